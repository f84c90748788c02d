//! `--notify`, `--ntfy`, `--exec` and systemd, each with a mock of its own.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::os::unix::net::UnixDatagram;
use std::{fs, thread};

use crossbeam_channel::Receiver;
use serde_json::Value;

use super::{PATIENCE, Station, eventually, write_script};
use crate::common::{Home, Run, alerting};

/// A web server that answers its first requests with `statuses`, and then takes all.
pub(crate) struct Recipient {
    pub(crate) url: String,
    /// The head and the body of each that it took.
    taken: Receiver<(String, Value)>,
}

impl Recipient {
    pub(crate) fn start(statuses: &'static [u16]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/secret", listener.local_addr().unwrap());
        let (sender, taken) = crossbeam_channel::unbounded();
        thread::spawn(move || {
            for (n, stream) in listener.incoming().enumerate() {
                let (mut stream, mut head) = (BufReader::new(stream.unwrap()), String::new());
                while stream.read_line(&mut head).unwrap() > 2 {}
                let length = head
                    .lines()
                    .find_map(|it| it.strip_prefix("content-length: "));
                let mut body = vec![0; length.unwrap().parse().unwrap()];
                stream.read_exact(&mut body).unwrap();
                let status = statuses.get(n).unwrap_or(&204);
                let answer = format!("HTTP/1.1 {status} \r\nContent-Length: 0\r\n\r\n");
                stream.get_mut().write_all(answer.as_bytes()).unwrap();
                if *status == 204 {
                    let _ = sender.send((head, serde_json::from_slice(&body).unwrap()));
                }
            }
        });
        Self { url, taken }
    }

    pub(crate) fn next(&self) -> Value {
        self.taken.recv_timeout(PATIENCE).unwrap().1
    }
}

#[test]
fn a_post_outlasts_its_servers_fault_and_a_restart_repeats_none() {
    let (home, recipient) = (Home::new(), Recipient::start(&[503]));
    let flags = format!("--db a.db --station roof --notify {}", recipient.url);
    let mut station = Station::start(&home, &flags);
    station.hears(&home, "TEST first");
    let alert = recipient.next();
    assert_eq!([&alert["text"], &alert["station"]], ["TEST first", "roof"]);
    assert!(!station.says("it answered 503").contains("secret"));
    station.stop();

    let mut station = Station::start(&home, &flags);
    station.hears(&home, "TEST first");
    station.hears(&home, "TEST second");
    assert_eq!(recipient.next()["text"], "TEST second");
}

#[test]
fn an_alert_that_no_server_took_fails_the_run() {
    let (home, recipient) = (Home::new(), Recipient::start(&[500; 9]));
    home.write_pcap("a.pcap", &[alerting(10, "TEST")], 5.0);
    let run = home.run(&format!("replay a.pcap --notify {}", recipient.url));
    run.failed(1, "notifications that no server took: 1");
}

#[test]
fn a_program_that_failed_is_run_again() {
    let home = Home::new();
    write_script(&home, "mkdir tried && exit 1; cat >>alerts");
    let mut station = Station::start(&home, "--db a.db --exec ./hook");
    station.hears(&home, "TEST again");
    eventually(|| {
        fs::read_to_string(home.path("alerts")).is_ok_and(|it| it.contains("TEST again"))
    });
}

#[test]
fn a_test_goes_to_everyone_that_the_station_would_tell() {
    let (home, plain, ntfy) = (Home::new(), Recipient::start(&[]), Recipient::start(&[403]));
    let config = format!(
        "station = 'roof'\nnotify = '{}'\nntfy = '{}'",
        plain.url, ntfy.url
    );
    home.write("site.toml", config);
    let mut notify = home.cbrx("notify --config site.toml");
    notify.env("CBRX_NTFY_TOKEN", "tk_1");
    Run::from(notify.output().unwrap()).failed(1, "check the token");
    Run::from(notify.output().unwrap()).succeeded();

    let (head, alert) = plain.taken.recv_timeout(PATIENCE).unwrap();
    assert!(head.starts_with("POST /secret ") && !head.contains("tk_1"));
    assert_eq!(alert["alert"]["test"], true);
    let (head, message) = ntfy.taken.recv_timeout(PATIENCE).unwrap();
    assert!(head.starts_with("POST / ") && head.contains("authorization: Bearer tk_1"));
    assert_eq!([&message["topic"], &message["message"]], ["secret", "TEST"]);
    assert!(message["title"].as_str().unwrap().ends_with("at roof)"));
    home.run("notify").failed(2, "nobody to tell");
}

#[test]
fn the_watchdog_is_fed_only_once_a_cell_is_heard() {
    let home = Home::new();
    let systemd = UnixDatagram::bind(home.path("systemd")).unwrap();
    systemd.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut live = Station::command(&home, "--db a.db");
    live.env("NOTIFY_SOCKET", home.path("systemd"));
    let mut station = Station::spawn(live);
    let next = || {
        let mut datagram = [0; 512];
        let length = systemd.recv(&mut datagram).unwrap();
        String::from_utf8_lossy(&datagram[..length]).into_owned()
    };
    let first = next();
    assert!(first.contains("STATUS=Starting") && !first.contains("WATCHDOG"));
    eventually(|| {
        station.send(&home, "TEST");
        next().contains("WATCHDOG=1")
    });
}

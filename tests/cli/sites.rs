//! `--mqtt` and `collect`, with a real mosquitto on the loopback.

mod watching;

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use serde_json::Value;

use crate::common::{Home, Run, alerting, of, texts};
use crate::record::talkative;

/// A process that does not outlive its test.
struct Running(Option<Child>);

impl Running {
    fn start(command: &mut Command) -> Self {
        Self(Some(
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        ))
    }

    fn wait(mut self) -> Run {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }

    fn terminate(self) -> Run {
        let pid = rustix::process::Pid::from_child(self.0.as_ref().unwrap());
        rustix::process::kill_process(pid, rustix::process::Signal::TERM).unwrap();
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            _ = child.kill();
            _ = child.wait();
        }
    }
}

/// A home with a port for a broker.
struct Site {
    home: Home,
    port: u16,
}

impl Site {
    fn new() -> Self {
        let port = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        Self {
            home: Home::new(),
            port,
        }
    }

    /// Starts a broker that keeps nothing across a restart.
    fn broker(&self, settings: &str) -> Running {
        // Run by root, it would otherwise become a user who cannot read its files.
        let config = format!(
            "user root\nlog_dest none\nlistener {} 127.0.0.1\n{settings}\n",
            self.port
        );
        self.home.write("mosquitto.conf", config);
        let path = env::var("PATH").unwrap() + ":/usr/sbin";
        let broker = Running::start(self.tool("mosquitto -c mosquitto.conf").env("PATH", path));
        until("the broker listens", || {
            TcpStream::connect(("127.0.0.1", self.port)).is_ok()
        });
        broker
    }

    fn tool(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = self.home.command(words.next().unwrap());
        command.args(words);
        command
    }

    /// Runs `mosquitto_pub` or `mosquitto_sub`, and gives what it printed.
    fn client(&self, line: &str) -> String {
        let mut client = self.tool(&format!("{line} -h 127.0.0.1 -p {} -q 1", self.port));
        Run::from(client.output().unwrap()).succeeded().stdout
    }

    fn cbrx(&self, line: &str) -> Command {
        self.home
            .cbrx(&format!("{line} --mqtt mqtt://127.0.0.1:{}", self.port))
    }

    fn messages(&self, db: &str) -> usize {
        self.home
            .run(&format!("history --json --db {db}"))
            .stdout
            .lines()
            .count()
    }

    fn rows(&self, db: &str) -> Value {
        self.home.events(&format!("verify --db {db}"))[0]["rows"].clone()
    }
}

const OPEN: &str = "allow_anonymous true";

#[track_caller]
fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(
            began.elapsed() < Duration::from_secs(60),
            "gave up waiting until {what}"
        );
        thread::sleep(Duration::from_millis(100));
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn nothing_is_lost_when_the_broker_is_killed_mid_run() {
    let site = Site::new();
    site.home.write_pcap("north.pcap", &[talkative(10)], 140.0);
    let broker = site.broker(OPEN);
    let collector = Running::start(&mut site.cbrx("collect --db all.db"));
    let mut north = site.cbrx("replay - --db north.db --station north");
    let mut north = Running::start(north.stdin(Stdio::piped()).arg("--id=0"));
    let mut input = north.0.as_mut().unwrap().stdin.take().unwrap();
    let pcap = site.home.read("north.pcap");
    let mut thirds = pcap.chunks(pcap.len().div_ceil(3));
    let mut feed = || std::io::Write::write_all(&mut input, thirds.next().unwrap()).unwrap();

    feed();
    until("messages arrive", || site.messages("all.db") > 0);
    drop(broker);
    feed();
    until("the station has more", || site.messages("north.db") > 30);

    // The station sends them while no collector is subscribed, so the broker drops them.
    collector.terminate().succeeded();
    let _broker = site.broker(OPEN);
    site.client("mosquitto_sub -t cbrx/north/record -C 1 -W 60");
    feed();
    until("the station has all", || site.messages("north.db") > 60);
    thread::sleep(Duration::from_millis(500));
    let collector = Running::start(&mut site.cbrx("collect --db all.db --json"));
    until("the gap is closed", || {
        site.messages("all.db") == site.messages("north.db")
    });

    drop(input);
    north.wait().succeeded();
    until("the records agree", || {
        site.rows("all.db") == site.rows("north.db")
    });
    assert!(collector.terminate().events()[0]["resends"].as_i64() > Some(0));
    assert_eq!(
        site.home.events("history --db all.db"),
        site.home.events("history --db north.db")
    );
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients"]
fn events_wait_for_the_broker_and_rubbish_is_refused() {
    let site = Site::new();
    site.home
        .write_pcap("a.pcap", &[alerting(10, "TEST")], 10.0);
    let replay = || {
        Run::from(
            site.cbrx("replay a.pcap --db a.db --station north")
                .output()
                .unwrap(),
        )
    };
    assert!(
        replay()
            .succeeded()
            .stderr
            .contains("rows wait in the record")
    );

    let _broker = site.broker(OPEN);
    let listen = "mosquitto_sub -c -i judge -t cbrx/+/event/message";
    site.client(&format!("{listen} -E"));
    site.home.write("large", vec![b' '; 1_500_000]);
    site.home.write("huge", vec![b' '; 5_000_000]);
    for (station, payload) in [("a", "-m {"), ("b", "-f large"), ("c", "-f huge")] {
        site.client(&format!(
            "mosquitto_pub -r -t cbrx/{station}/record {payload}"
        ));
    }
    let collector = Running::start(&mut site.cbrx("collect --db all.db --json"));
    until("the record is made", || {
        site.home.path("all.db-wal").exists()
    });
    replay().succeeded();

    let event: Value = serde_json::from_str(&site.client(&format!("{listen} -C 1 -W 60"))).unwrap();
    assert_eq!(
        (&event["station"], &event["text"]),
        (&"north".into(), &"TEST".into())
    );
    assert_eq!(
        site.client("mosquitto_sub -t cbrx/north/status -C 1 -W 60"),
        "offline\n"
    );
    until("the records agree", || {
        site.rows("all.db") == site.rows("a.db")
    });
    // The broker itself withholds the huge one.
    assert_eq!(collector.terminate().events()[0]["refused"], 2);
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients"]
fn a_limit_on_size_makes_batches_smaller_and_repeats_no_event() {
    // The last is too little for the long message alone.
    for (limit, takes_all) in [
        ("message_size_limit 8000", true),
        ("max_packet_size 8000", true),
        ("message_size_limit 1800", false),
    ] {
        let site = Site::new();
        let cells = [talkative(10), alerting(20, &"TEST ".repeat(270))];
        site.home.write_pcap("a.pcap", &cells, 70.0);
        let _broker = site.broker(&format!("{OPEN}\n{limit}"));
        let listen = "mosquitto_sub -c -i judge -t cbrx/+/event/message";
        site.client(&format!("{listen} -E"));
        let _collector = Running::start(&mut site.cbrx("collect --db all.db"));
        until("the record is made", || {
            site.home.path("all.db-wal").exists()
        });
        let station = Running::start(&mut site.cbrx("replay a.pcap --db a.db --json")).wait();
        let is_announced = limit.starts_with("max_packet_size");
        assert_eq!(station.stderr.contains("message_size_limit"), !is_announced);
        assert!(!station.stderr.contains("wait in"), "{}", station.stderr);
        assert_eq!(station.stderr.contains("too large for"), !takes_all);
        if takes_all {
            until("the records agree", || {
                site.rows("all.db") == site.rows("a.db")
            });
        }

        // With a repeat among them, this marker would not be the last.
        site.client("mosquitto_pub -t cbrx/judge/event/message -m {}");
        let sent = of("message", &station.events()).len() - usize::from(!takes_all);
        let heard = site.client(&format!("{listen} -C {} -W 60", sent + 1));
        assert!(sent > 30 && heard.ends_with("\n{}\n"), "{limit}: {heard}");
    }
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients"]
fn a_station_that_dies_is_marked_offline() {
    let site = Site::new();
    site.home
        .write_pcap("a.pcap", &[alerting(10, "TEST")], 120.0);
    let _broker = site.broker(OPEN);
    let station =
        Running::start(&mut site.cbrx("replay a.pcap --speed 1 --db a.db --station north"));
    let status = || site.client("mosquitto_sub -t cbrx/north/status -C 1 -W 60");
    assert_eq!(status(), "online\n");
    drop(station);
    until("the will is published", || status() == "offline\n");
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients"]
fn a_collector_hears_nothing_of_a_prefix_that_it_has_left() {
    let site = Site::new();
    let _broker = site.broker(OPEN);
    site.client("mosquitto_pub -r -t trial/a/record -m {");
    let refused = |prefix: &str| {
        let url = format!("mqtt://127.0.0.1:{}/{prefix}", site.port);
        let line = format!("collect --db all.db --duration 2 --mqtt {url}");
        site.home.events(&line)[0]["refused"].clone()
    };
    assert_eq!(refused("trial"), 1);
    site.client("mosquitto_pub -t trial/a/record -m {");
    assert_eq!(refused("cbrx"), 0);
}

#[test]
#[ignore = "needs mosquitto and openssl"]
fn tls_checks_the_broker_and_the_broker_checks_the_password() {
    let site = Site::new();
    let request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    for line in [
        format!("{request} -subj /CN=authority -keyout ca.key -out ca.pem"),
        format!("{request} -subj /CN=stranger -keyout other.key -out other.pem"),
        format!(
            "{request} -subj /CN=broker -keyout broker.key -out broker.pem -CA ca.pem -CAkey ca.key \
             -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:false"
        ),
        "mosquitto_passwd -b -c passwords north secret".into(),
    ] {
        Run::from(site.tool(&line).output().unwrap()).succeeded();
    }
    let _broker = site.broker("certfile broker.pem\nkeyfile broker.key\npassword_file passwords");
    let cbrx = |line: &str, authority: &str, password: &str| {
        let mut command = site
            .home
            .cbrx(&format!("{line} --mqtt mqtts://127.0.0.1:{}", site.port));
        command
            .env("CBRX_MQTT_CA", authority)
            .env("CBRX_MQTT_USERNAME", "north");
        Running::start(command.env("CBRX_MQTT_PASSWORD", password))
    };

    let refused =
        |authority, password| cbrx("collect --db x.db --duration 0", authority, password).wait();
    assert!(refused("other.pem", "secret").stderr.contains("TLS failed"));
    assert!(
        refused("ca.pem", "wrong")
            .stderr
            .contains("check CBRX_MQTT_USERNAME")
    );

    site.home
        .write_pcap("a.pcap", &[alerting(10, "TEST")], 10.0);
    let _collector = cbrx("collect --db all.db", "ca.pem", "secret");
    until("the record is made", || {
        site.home.path("all.db-wal").exists()
    });
    cbrx("replay a.pcap", "ca.pem", "secret").wait().succeeded();
    until("the message arrives", || site.messages("all.db") == 1);
    assert_eq!(texts(&site.home.events("history --db all.db")), ["TEST"]);
}

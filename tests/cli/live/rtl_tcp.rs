//! One radio over rtl_tcp: its settings, its faults, and recording it.

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::process::Stdio;

use jiff::Timestamp;
use serde_json::json;

use super::server::{self, Fault, Server};
use super::*;

#[test]
fn a_closed_or_silent_radio_is_reopened() {
    let (home, server) = (Home::new(), Server::new([talkative(25)]));
    let line = format!("live --device {} --arfcn 25 --rate 1M", server.address());
    let mut live = Running::start(&mut home.cbrx(&line));
    live.next(json!({"type": "cell", "arfcn": 25}));
    for (fault, reason) in [(Fault::Close, "connection"), (Fault::Stall, "3 s")] {
        server.inject(fault);
        let lost = live.next(json!({"type": "radio", "state": "lost"}));
        assert!(text(&lost["detail"]).contains(reason), "{lost}");
        live.next(json!({"type": "radio", "state": "opened"}));
        // A short outage is bridged with no new `sync`.
        live.next(json!({"type": "message", "arfcn": 25}));
    }
    let tuned = live
        .seen
        .iter()
        .rfind(|event| event["state"] == "tuned")
        .unwrap()
        .clone();
    let message = live.next(json!({"type": "message", "complete": true}));
    let time = |event: &Value| text(&event["time"]).parse::<Timestamp>().unwrap();
    assert!(time(&message) > time(&tuned), "times must skip the outage");

    let events = live.stop(Signal::TERM);
    assert_eq!(events.last().unwrap()["diagnosis"], "ok");
    let each_time = |value| vec![value; server.connections() as usize];
    assert_eq!(server.told(server::RATE), each_time(1_000_000));
    assert_eq!(server.told(server::DIRECT_SAMPLING), each_time(0));
    assert_eq!(server.told(server::MANUAL_GAIN), each_time(1));
    assert_eq!(server.told(server::FREQUENCY), each_time(939_700_000));
    assert_eq!(server.told(server::BIAS_TEE), [0; 0]);
}

#[test]
fn gain_from_the_configuration_file_backs_off_on_clipping() {
    let (home, server) = (Home::new(), Server::with_best_gain(15.0, [talkative(25)]));
    let settings = format!(
        "device = '{}'\narfcn = 99\ngain = 45\nbias-tee = true",
        server.address()
    );
    fs::create_dir_all(home.path(".config/cbrx")).unwrap();
    fs::write(home.path(".config/cbrx/config.toml"), settings).unwrap();

    let mut live = Running::start(&mut home.cbrx("live --freq 940.1M --rate 1M"));
    // The signal reaches full scale at about 28 dB.
    while live.next(json!({"state": "gain"}))["gain_db"]
        .as_f64()
        .unwrap()
        > 28.0
    {}
    live.any(json!({"type": "cell", "arfcn": 25}));
    live.stop(Signal::INT);
    let gains = server.values(server::GAIN);
    assert!(
        gains[0] == 445 && gains.is_sorted_by(|a, b| a > b),
        "{gains:?}"
    );
    server.wait_until_told(server::BIAS_TEE, &[1, 0]);
}

#[test]
fn a_recording_survives_a_gap_and_a_kill() {
    let (home, server) = (Home::new(), Server::new([talkative(25)]));
    let line = format!(
        "record site.sigmf-meta --device {} --arfcn 25 --rate 1M --position -33.9,18.4",
        server.address()
    );
    let mut record = home.cbrx(&line).stderr(Stdio::null()).spawn().unwrap();
    let wait_for = |bytes| {
        let began = Instant::now();
        let size = || fs::metadata(home.path("site.sigmf-data")).map_or(0, |file| file.len());
        while size() < bytes && began.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(20));
        }
    };
    wait_for(1);
    server.inject(Fault::Close);
    wait_for(4_000_000);
    record.kill().unwrap();
    record.wait().unwrap();

    let meta = fs::read(home.path("site.sigmf-meta")).unwrap();
    let meta: Value = serde_json::from_slice(&meta).unwrap();
    assert!(meta["captures"].as_array().unwrap().len() >= 2);
    let place = &meta["global"]["core:geolocation"]["coordinates"];
    assert_eq!(*place, json!([18.4, -33.9]));
    Running::start(&mut home.cbrx("replay site.sigmf-meta"))
        .next(json!({"type": "cell", "arfcn": 25}));
    refuses(1, &mut home.cbrx(&line), "--force");
    output_of(&mut home.cbrx(&format!("{line} --force --duration 0.1")));
}

#[test]
fn what_the_radio_cannot_do_is_refused_with_its_cure() {
    let (home, server) = (Home::new(), Server::new([]));
    let on_server = |line: &str| home.cbrx(&format!("{line} --device {}", server.address()));
    for (status, line, cure) in [
        (1, "live --rate 500k", "0.900001M to 3.2M"),
        (1, "live --arfcn 600", "beyond the tuner"),
        (1, "live --freq 1850M", "24M to 1764M"),
        (1, "scan --band pcs1900", "pcs1900 cannot be scanned"),
        (1, "scan --band b3", "b3 cannot be scanned"),
        (1, "live --earfcn 1300", "beyond the tuner"),
        (2, "live --earfcn 6300 --rate 1M", "1.2 MS/s or more"),
        (2, "live --band b20 --rat gsm", "`--rat`"),
        (2, "live --band 20", "as in b20"),
        (1, "live --exec ./missing --arfcn 1", "chmod"),
        (2, "live --freq 940M --freq 950M", "--dwell"),
        (2, "record x --arfcn 1,100", "--rate 22M"),
        (2, "record x", "--arfcn"),
    ] {
        refuses(status, &mut on_server(line), cure);
    }
    assert_eq!(server.told(server::FREQUENCY), [0; 0]);
    let list = output_of(&mut home.cbrx(&format!("devices {}", server.address())));
    assert_eq!(list, format!("{}  RTL-SDR (R820T)\n", server.address()));
}

#[test]
fn the_manuals_configuration_file_is_read() {
    let (home, server) = (Home::new(), Server::new([]));
    let manual = fs::read_to_string(crate::common::checkout("docs/live.md")).unwrap();
    let (_, example) = manual.split_once("```toml").unwrap();
    home.write("site.toml", example.split_once("```").unwrap().0);
    let line = format!(
        "record x --config site.toml --duration 1 -d {}",
        server.address()
    );
    home.run(&line).succeeded();
    assert_eq!(server.told(server::FREQUENCY), [940_500_000]);
    home.write("site.toml", "\n\ngain = 'loud'");
    home.run(&line)
        .failed(2, "site.toml: line 3: `gain` cannot be");
}

#[test]
fn a_wrong_server_is_named() {
    let (home, listener) = (Home::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let line = format!("live --device rtl_tcp://{}", listener.local_addr().unwrap());
    let serving = std::thread::spawn(move || {
        drop(listener.accept());
        listener
            .accept()
            .unwrap()
            .0
            .write_all(b"HTTP/1.1 400 Bad Request\r\n")
    });
    refuses(1, &mut home.cbrx(&line), "one client at a time");
    refuses(1, &mut home.cbrx(&line), "not an rtl_tcp server");
    serving.join().unwrap().unwrap();
    refuses(1, &mut home.cbrx(&line), "that `rtl_tcp` runs there");
}

#[test]
fn a_silent_r828d_gets_the_advice_on_the_blog_v4() {
    let (home, server) = (Home::new(), Server::new([]));
    let line = format!("live -a 25 --rate 1M --duration 1 -d {}", server.address());
    let is_advised = || text(&home.events(&line).pop().unwrap()["advice"]).contains("librtlsdr 2");
    assert!(!is_advised());
    server.set_tuner(server::R828D);
    assert!(is_advised());
}

#[test]
fn the_self_test_fails_a_slow_link() {
    let (home, server) = (Home::new(), Server::new([]));
    server.limit_link(0.9e6);
    let run = home.run(&format!(
        "devices --test --rate 1M --gain agc {}",
        server.address()
    ));
    run.failed(1, "failed its test");
    assert!(run.stdout.contains("FAILED   rate"), "{}", run.stdout);
}

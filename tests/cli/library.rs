//! The library gives what the program prints.

use std::net::UdpSocket;
use std::process::Command;
use std::time::Duration;

use cbrx::file::{Capture, SigmfWriter};
use cbrx::{Error, Event, GsmtapSocket, Options, Replay, SampleFormat};
use serde_json::Value;

use crate::common::{Home, Run, alerting, checkout, samples};

fn messages(events: impl Iterator<Item = cbrx::Result<Event>>) -> impl Iterator<Item = String> {
    events.filter_map(|event| match event.unwrap() {
        Event::Message(heard) => heard.message.text,
        _ => None,
    })
}

/// The GSMTAP packets of a cell that repeats one alert.
pub(crate) fn datagrams(home: &Home, text: &str) -> Vec<Vec<u8>> {
    let seconds = 5.0 + (text.len() / 20) as f64;
    home.write_pcap("sent.pcap", &[alerting(20, text)], seconds);
    let opened = Replay::default().open(&home.path("sent.pcap")).next();
    let Some(Ok(cbrx::file::Recording::Packets(mut packets))) = opened else {
        panic!("it is no capture");
    };
    std::iter::from_fn(|| Some(packets.read().unwrap()?.gsmtap.to_vec())).collect()
}

#[test]
fn the_events_are_the_programs() {
    let path = checkout("captures/two-cells.sigmf-meta");
    let printed = Home::new().cbrx("replay --json").arg(&path).output();
    let events = cbrx::replay(&path).unwrap().map(Result::unwrap);
    let news = events.filter(|event| !event.is_routine());
    let line = |event| serde_json::from_str(&serde_json::to_string(&event).unwrap()).unwrap();
    let yielded: Vec<Value> = news.map(line).collect();
    assert_eq!(yielded, Run::from(printed.unwrap()).events());
}

#[test]
fn a_gap_and_a_new_tuning_are_followed() {
    let (home, format, rate) = (Home::new(), SampleFormat::Cs8, 400e3);
    let path = home.path("moved.sigmf-meta");
    let mut writer = SigmfWriter::create(&path, format, rate, "TEST", None).unwrap();
    for (arfcn, text, index) in [(20, "TEST one", 0), (90, "TEST two", 5_000_000)] {
        let cell = alerting(arfcn, text);
        writer.begin_capture(Capture {
            centre_hz: Some(cell.carrier_hz()),
            time: None,
            index: Some(index),
        });
        writer.write(&samples(cell, format, rate, 5.0)).unwrap();
    }
    writer.finish().unwrap();
    let texts: Vec<_> = messages(cbrx::replay(path).unwrap()).collect();
    assert_eq!(texts, ["TEST one", "TEST two"]);
}

#[test]
fn a_bad_file_fails_at_once_or_after_the_good_ones_and_names_no_flag() {
    let home = Home::new();
    home.write("bare.cu8", [128; 4000]);
    home.write_pcap("good.pcap", &[alerting(20, "TEST")], 5.0);
    let error = cbrx::replay(home.path("bare.cu8")).unwrap_err();
    assert!(matches!(error, Error::File { .. }));
    let said = error.to_string();
    assert!(
        said.contains("bare.cu8") && said.contains("rate") && !said.contains("--"),
        "{said}"
    );

    let paths = ["bare.cu8", "good.pcap"].map(|name| home.path(name));
    let all: Vec<_> = Replay::default().events(paths).unwrap().collect();
    assert!(matches!(
        all[..],
        [.., Ok(Event::Summary(_)), Err(Error::File { .. })]
    ));
}

#[test]
fn gsmtap_is_followed_as_it_comes() {
    let socket = GsmtapSocket::bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let (address, mut options) = (socket.address(), Options::default());
    options.time_limit = Some(Duration::from_secs(90));
    let events = socket.events(options).unwrap();
    let tool = UdpSocket::bind("127.0.0.1:0").unwrap();
    for datagram in datagrams(&Home::new(), "TEST live") {
        tool.send_to(&datagram, address).unwrap();
    }
    assert_eq!(messages(events).next().unwrap(), "TEST live");
}

#[test]
fn the_first_example_fits_twelve_lines() {
    assert!(include_str!("../../examples/replay.rs").lines().count() <= 12);
}

#[test]
fn without_its_default_features_it_needs_no_terminal_or_database() {
    let mut tree = Command::new(env!("CARGO"));
    tree.current_dir(checkout(""))
        .args([
            "tree",
            "--offline",
            "--package=cbrx",
            "--no-default-features",
        ])
        .args(["--edges=normal", "--prefix=none"]);
    let crates = Run::from(tree.output().unwrap()).succeeded().stdout;
    assert!(crates.contains("cbrx-receiver"));
    for heavy in ["clap", "ratatui", "sqlite"] {
        assert!(!crates.contains(heavy), "{heavy}");
    }
}

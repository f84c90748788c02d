//! Samples that come late or not at all: a slow link, and a reader that does not keep up.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::Instant;

use cbrx_sdr::radio::{Loss, Radio, Report, Settings};
use jiff::Timestamp;
use serde_json::json;

use super::server::Server;
use super::*;
use crate::common::of;

#[test]
fn at_a_named_rate_a_slow_link_moves_no_cell_in_frequency_or_time() {
    let (home, server) = (Home::new(), Server::new([talkative(10), talkative(100)]));
    server.limit_link(0.75e6);
    let line = format!("live -a 10,100 --dwell 2 --rate 1M -d {}", server.address());
    let mut live = Running::start(&mut home.cbrx(&line));
    live.next(json!({"state": "overflow"}));
    for arfcn in [10, 100] {
        live.next(json!({"type": "cell", "arfcn": arfcn}));
    }
    let events = live.stop(Signal::TERM);
    assert!(server.connections() > 1, "its queue was never emptied");
    // A simulated cell's identity is its ARFCN.
    assert!(
        of("cell", &events)
            .iter()
            .all(|cell| cell["ci"] == cell["arfcn"])
    );

    // By its own frame numbers, a cell began at the same time whenever it is heard.
    let began = |sync: &&Value| {
        let time: Timestamp = text(&sync["time"]).parse().unwrap();
        time.as_duration().as_secs_f64() - sync["fn"].as_f64().unwrap() * 0.120 / 26.0
    };
    let syncs = of("sync", &events);
    let times = Vec::from_iter(syncs.iter().filter(|it| it["arfcn"] == 10).map(began));
    let agree = times.iter().all(|time| (time - times[0]).abs() < 0.3);
    assert!(times.len() > 1 && agree, "{times:?}");
}

/// Relays `server` as `ssh -L` would, with `delay` each way. Gives the near end's address.
fn tunnel(server: &Server, delay: Duration) -> String {
    let relay = move |mut from: TcpStream, mut to: TcpStream| {
        let (sender, under_way) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while let Ok(length @ 1..) = from.read(&mut buffer) {
                let _ = sender.send((Instant::now() + delay, buffer[..length].to_vec()));
            }
        });
        std::thread::spawn(move || {
            let _ = under_way.iter().try_for_each(|(due, bytes)| {
                std::thread::sleep(due.saturating_duration_since(Instant::now()));
                to.write_all(&bytes)
            });
            to.shutdown(Shutdown::Both)
        });
    };
    let (listener, port) = (TcpListener::bind("127.0.0.1:0").unwrap(), server.port);
    let address = format!("rtl_tcp://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let far = TcpStream::connect(("127.0.0.1", port)).unwrap();
            relay(near.try_clone().unwrap(), far.try_clone().unwrap());
            relay(far, near);
        }
    });
    address
}

#[test]
fn a_tunnel_s_delay_moves_no_cell_in_frequency() {
    let cells = [10, 100].map(|arfcn| talkative(arfcn).bsic(arfcn as u8 / 10));
    let (home, server) = (Home::new(), Server::new(cells));
    let address = tunnel(&server, Duration::from_millis(500));
    let line = format!("live -a 10,100 --dwell 2 --rate 1M -d {address}");
    let mut live = Running::start(&mut home.cbrx(&line));
    for arfcn in [10, 100] {
        live.next(json!({"type": "cell", "arfcn": arfcn}));
    }
    let events = live.stop(Signal::TERM);
    for sync in of("sync", &events) {
        assert_eq!(sync["arfcn"], 10 * sync["bsic"].as_u64().unwrap());
    }
}

#[test]
fn a_rate_that_nobody_named_follows_the_link_down() {
    let (home, server) = (Home::new(), Server::new([talkative(25)]));
    server.limit_link(2e6);
    let mut live = Running::start(&mut home.cbrx(&format!("live -a 25 -d {}", server.address())));
    let mut rates = vec![2.4e6];
    for link in [1.2e6, f64::INFINITY] {
        let warning = live.next(json!({"type": "warning", "kind": "other"}));
        assert!(text(&warning["text"]).contains("lowered to"), "{warning}");
        rates.extend(live.next(json!({"state": "tuned"}))["rate"].as_f64());
        live.next(json!({"type": "cell", "arfcn": 25}));
        server.limit_link(link);
    }
    assert!(rates[1] < 2e6 && rates[2] < 1.2e6, "{rates:?}");
    live.stop(Signal::TERM);
}

#[test]
fn a_full_queue_drops_samples_and_counts_them_exactly() {
    let (server, mut settings) = (Server::new([]), Settings::default());
    settings.rate = Some(1e6);
    let radio = Radio::open(&server.address().parse().unwrap(), &settings).unwrap();
    radio.tune(940e6).unwrap();
    let next = || radio.reports().recv_timeout(PATIENCE).unwrap();
    assert!(matches!(next(), Report::Tuned(_)));
    std::thread::sleep(Duration::from_secs(3));

    let (mut first, mut counted, mut dropped) = (None, 0, 0);
    loop {
        match next() {
            Report::Overflow(Loss::Queue(samples)) => dropped += samples,
            Report::Samples { time, .. } if dropped > 0 => {
                let seconds = time.duration_since(first.unwrap()).as_secs_f64();
                let error = seconds - (counted + dropped) as f64 / 1e6;
                return assert!(error.abs() < 0.05, "{counted} + {dropped} in {seconds} s");
            }
            Report::Samples { bytes, time } => {
                first.get_or_insert(time);
                counted += bytes.len() as u64 / 2;
            }
            _ => {}
        }
    }
}

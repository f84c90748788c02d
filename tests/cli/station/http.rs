//! `--http` as a client sees it.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use super::{Station, eventually};
use crate::common::Home;

/// The status and the body of the answer to a request that begins with `head`.
pub(crate) fn ask(address: &str, head: &str) -> (u16, String) {
    let (mut stream, mut answer) = (TcpStream::connect(address).unwrap(), String::new());
    write!(stream, "{head}\r\n\r\n").unwrap();
    stream.read_to_string(&mut answer).unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    (head[9..12].parse().unwrap(), body.into())
}

pub(crate) fn get(address: &str, path: &str) -> (u16, String) {
    ask(address, &format!("GET {path} HTTP/1.1\r\nHost: {address}"))
}

#[test]
fn health_metrics_and_the_page_agree() {
    let home = Home::new();
    let mut station = Station::start(&home, "--db a.db --http 0 --station roof");
    let page = station.page();
    assert!(page.starts_with("127.0.0.1:"));
    assert_eq!(get(&page, "/health").0, 503);
    assert!(get(&page, "/metrics").1.contains("\ncbrx_healthy 0\n"));

    eventually(|| {
        station.send(&home, "TEST served");
        get(&page, "/health").0 == 200
    });
    // The second is the history's, from the record.
    eventually(|| get(&page, "/").1.matches("TEST served").count() == 2);
    station.send(&home, "TEST served");
    eventually(|| get(&page, "/").1.contains("<title>Listening · roof"));
    let health: Value = get(&page, "/health").1.parse().unwrap();
    assert_eq!(health["station"], "roof");
    assert_eq!(health["operators"][0]["hearing"], "heard");
    let metrics = get(&page, "/metrics").1;
    for line in [
        "cbrx_healthy 1",
        "cbrx_alerts_total 1",
        r#"cbrx_operator_heard{mcc="001",mnc="01"} 1"#,
    ] {
        assert!(metrics.lines().any(|other| other == line), "{metrics}");
    }
}

#[test]
fn it_is_read_only_and_answers_to_its_own_names_alone() {
    let home = Home::new();
    let station = Station::start(&home, "--db a.db --http 0 --http-name proxy.example");
    let page = station.page();
    for (head, status) in [
        ("GET / HTTP/1.1\r\nHost: proxy.example", 200),
        ("HEAD / HTTP/1.0", 200),
        ("GET / HTTP/1.1\r\nHost: other.example", 421),
        ("GET http://other.example/ HTTP/1.1\r\nHost: localhost", 421),
        ("POST / HTTP/1.1\r\nHost: localhost", 405),
        ("GET /../a.db HTTP/1.1\r\nHost: localhost", 404),
        ("nonsense", 400),
    ] {
        assert_eq!(ask(&page, head).0, status, "{head}");
    }
    let second = home.run(&format!(
        "live --device gsmtap://:0 --db b.db --http {page}"
    ));
    second.failed(1, "--http needs a free port");
    assert!(!home.path("b.db").exists());
}

#[test]
fn slow_clients_hold_back_no_alert_and_no_other_client() {
    let home = Home::new();
    let mut station = Station::start(&home, "--db a.db --http 0");
    let page = station.page();
    let slow = |_| {
        let mut stream = TcpStream::connect(&page).unwrap();
        stream.write_all(b"GET / HTTP/1.1\r\nHo").unwrap();
        stream
    };
    let clients = Vec::from_iter((0..200).map(slow));
    station.hears(&home, "TEST despite them");
    eventually(|| get(&page, "/").1.contains("TEST despite them"));

    let is_open = |mut client: &TcpStream| {
        client.set_nonblocking(true).unwrap();
        let read = client.read(&mut [0]);
        read.is_err_and(|error| error.kind() == std::io::ErrorKind::WouldBlock)
    };
    assert!(clients.iter().filter(|client| is_open(client)).count() <= 128);
}

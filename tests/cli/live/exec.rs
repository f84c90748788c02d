//! `--exec`.

use std::fs;

use serde_json::json;

use super::server::Server;
use super::*;

#[test]
fn each_alert_reaches_the_program_as_data_even_while_it_hangs() {
    const ALERT: &str = "TEST $(touch hit); touch hit \" '";
    let serial = pages::serial(Scope::Cell, 1, 0);
    let cell =
        |arfcn, id, text| Cell::new(arfcn).basic(Carousel::pages(pages::text(id, serial, text)));
    let cells = [
        cell(24, 50, "TEST area"),
        cell(25, 4380, ALERT),
        cell(26, 4381, "TEST"),
    ];
    let (home, server) = (Home::new(), Server::new(cells));
    // Another process writes it: a file that this one has open cannot be run.
    let script = "#!/bin/sh\necho \"$#\" >>arguments\ncat >>alerts\necho chatter\nsleep 600\n";
    fs::write(home.path("draft"), script).unwrap();
    output_of(Command::new("install").args([home.path("draft"), home.path("my hook")]));

    let line = format!("live --arfcn 24,25,26 --rate 1M -d {}", server.address());
    let mut live = Running::start(home.cbrx(&line).args(["--exec", "./my hook"]));
    let printed = [50, 4380, 4381].map(|id| live.any(json!({"type": "message", "message_id": id})));
    live.stop(Signal::TERM);

    let alerts = fs::read_to_string(home.path("alerts")).unwrap();
    let mut alerts: Vec<Value> = alerts
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    alerts.sort_by_key(|alert| alert["message_id"].as_u64());
    for alert in &mut alerts {
        assert!(alert.as_object_mut().unwrap().remove("station").is_some());
    }
    assert_eq!(alerts, printed[1..]);
    assert_eq!(alerts[0]["text"], ALERT);
    assert_eq!(
        fs::read_to_string(home.path("arguments")).unwrap(),
        "0\n0\n"
    );
    assert!(!home.path("hit").exists());
}

//! Scanning and the choice of tunings, in the band of the railways, which is only 35 carriers wide.

use serde_json::json;

use super::server::{self, Server};
use super::*;

/// Two CBCHs that fit one tuning, one of them hopping; a third far off; and a cell with none.
fn town() -> [Cell; 4] {
    [
        talkative(940).sdcch8(2),
        Cell::new(943).no_cbch().plmn("001", "001"),
        talkative(968).hopping(1, &[966, 968, 973], 5, 0),
        talkative(971),
    ]
}

#[test]
fn a_scan_shared_by_two_radios_lists_each_cell_once() {
    let (one, two) = (Server::new(town()), Server::new(town()));
    let line = format!(
        "scan --band gsmr --rate 2.4M -d {} -d {}",
        one.address(),
        two.address()
    );
    let table = output_of(&mut Home::new().cbrx(&line));

    let rows: Vec<_> = table
        .lines()
        .skip(1)
        .take_while(|line| !line.is_empty())
        .collect();
    let wanted = [
        ("940  918.2   001-01", "SDCCH/8 TS2"),
        ("943  918.8  001-001", "none"),
        ("968  923.8   001-01", "SDCCH/8 TS1, hopping 966 968 973"),
        ("971  924.4   001-01", "SDCCH/4"),
    ];
    assert_eq!(rows.len(), wanted.len(), "{table}");
    for (row, (start, end)) in rows.iter().zip(wanted) {
        let ppm: f64 = row.split_whitespace().nth(8).unwrap().parse().unwrap();
        assert!(
            row.trim().starts_with(start) && row.ends_with(end),
            "{table}"
        );
        assert!((ppm - 31.0).abs() < 2.0, "{table}");
    }
    let steps = [one, two].map(|server| server.values(server::FREQUENCY).len());
    assert!(steps[0] + steps[1] == 4 && !steps.contains(&0), "{steps:?}");
}

#[test]
fn live_takes_the_tuning_with_most_cbchs_and_names_the_rest() {
    let [one, _other_operator, two, three] = town();
    let (home, server) = (Home::new(), Server::new([one, two, three]));
    let mut live = Running::start(
        &mut home.cbrx(&format!("live -b gsmr --rate 2.4M -d {}", server.address())),
    );
    let centre_hz = live.next(json!({"state": "tuned"}))["centre_hz"]
        .as_f64()
        .unwrap();
    assert!(
        (923.9e6..=924.3e6).contains(&centre_hz) && centre_hz % 200e3 == 100e3,
        "{centre_hz}"
    );
    live.next(json!({"type": "message", "arfcn": 968}));
    let warning = live.any(json!({"type": "warning", "kind": "other"}));
    assert!(
        text(&warning["text"]).contains("ARFCN 940. Add `--dwell"),
        "{warning}"
    );
    live.stop(Signal::TERM);
}

#[test]
fn the_radio_moves_to_hold_a_cbch_on_another_carrier() {
    let (home, server) = (Home::new(), Server::new([talkative(25).off_carrier(1, 33)]));
    let mut live =
        Running::start(&mut home.cbrx(&format!("live -a 25 --rate 2.4M -d {}", server.address())));
    live.next(json!({"type": "message", "arfcn": 25}));
    live.stop(Signal::TERM);
    assert_eq!(server.values(server::FREQUENCY), [939_700_000, 940_700_000]);
}

#[test]
fn when_every_cell_falls_silent_a_new_scan_finds_the_next() {
    let (home, server) = (Home::new(), Server::new([talkative(945)]));
    let line = format!(
        "live -b gsmr --rate 2M --rescan-after 2 -d {}",
        server.address()
    );
    let mut live = Running::start(&mut home.cbrx(&line));
    live.next(json!({"state": "tuned"}));
    live.next(json!({"type": "cell", "arfcn": 945}));
    server.set_cells([talkative(970)]);
    let text = "no cell has been heard for 2 s; scanning again";
    live.next(json!({"type": "warning", "text": text}));
    let tuned = live.next(json!({"state": "tuned"}));
    assert!((tuned["centre_hz"].as_f64().unwrap() - 924.2e6).abs() < 800e3);
    live.next(json!({"type": "sync", "arfcn": 970}));
    live.stop(Signal::TERM);
}

#[test]
fn tunings_take_turns() {
    let (home, server) = (Home::new(), Server::new([talkative(10), talkative(100)]));
    let line = format!(
        "live --arfcn 10,100 --dwell 2 --rate 1M -d {}",
        server.address()
    );
    let mut live = Running::start(&mut home.cbrx(&line));
    for arfcn in [10, 100, 10] {
        live.next(json!({"type": "sync", "arfcn": arfcn}));
    }
    let events = live.stop(Signal::TERM);
    assert!(!events.iter().any(|event| event["reason"] == "vanished"));
}

#[test]
fn two_radios_listen_together() {
    let cells = || [talkative(10), talkative(100)];
    let (home, one, two) = (Home::new(), Server::new(cells()), Server::new(cells()));
    let line = format!(
        "live -a 10,100 --rate 1M -d {} -d {}",
        one.address(),
        two.address()
    );
    let mut live = Running::start(&mut home.cbrx(&line));
    live.any(json!({"type": "message", "arfcn": 10}));
    live.any(json!({"type": "message", "arfcn": 100}));
    assert_eq!(
        live.stop(Signal::TERM).last().unwrap()["counters"]["cells"],
        2
    );
}

//! LTE through a dongle, in band 13, which is only 10 MHz wide.

use std::fs;

use cbrx_sim::lte;
use serde_json::json;

use super::server::Server;
use super::*;
use crate::common::texts;

const CACHE: &str = ".cache/cbrx/cells.json";
const WARNING: &str = "TEST: no action is needed.";

/// A cell of 5 MHz, whose System Information lies outside the band that holds its centre.
fn mast() -> Server {
    let alert = pages::text(4380, pages::serial(Scope::Cell, 1, 0), WARNING);
    let cell = lte::Cell::new(5230).prb(25);
    Server::new([]).with_lte([cell.warnings([lte::Warning::cmas(&alert)])])
}

#[test]
fn what_a_scan_finds_is_listened_to_at_the_next_start() {
    let (home, server) = (Home::new(), mast());
    let flags = format!("--band b13 --rate 1.92M -d {}", server.address());
    let table = output_of(&mut home.cbrx(&format!("scan {flags}")));
    let row = table.lines().nth(1).unwrap_or_default();
    assert!(row.starts_with("  5230  751.0   001-01"), "{table}");
    assert!(row.ends_with("5 MHz, warning"), "{table}");

    let mut live = Running::start(&mut home.cbrx(&format!("live {flags}")));
    live.next(json!({"state": "opened"}));
    let first = live.next(json!({"type": "radio"}));
    assert_eq!(
        (&first["state"], &first["centre_hz"]),
        (&json!("tuned"), &json!(751e6))
    );
    live.next(json!({"type": "message", "earfcn": 5230, "text": WARNING}));
    let summary = live.stop(Signal::TERM).pop().unwrap();
    let operator = &summary["operators"][0];
    assert!(
        matches(operator, &json!({"mnc": "01", "rats": ["lte"]})),
        "{summary}"
    );
    assert!(operator["heard_share"].as_f64() > Some(0.0), "{summary}");
}

#[test]
fn a_recording_keeps_its_retunes() {
    let (home, server) = (Home::new(), mast());
    let line = "record site.sigmf-meta --earfcn 5230 --rate 1.92M --duration 4";
    output_of(&mut home.cbrx(&format!("{line} -d {}", server.address())));
    let meta: Value = serde_json::from_slice(&home.read("site.sigmf-meta")).unwrap();
    let centre = |capture: usize| meta["captures"][capture]["core:frequency"].as_f64();
    assert!(
        centre(0) == Some(751e6) && centre(1) < Some(750.5e6),
        "{meta}"
    );
    assert_eq!(texts(&home.events("replay site.sigmf-meta")), [WARNING]);
}

#[test]
fn an_empty_scan_says_what_it_tried_and_replaces_a_damaged_cache_but_no_newer_one() {
    let (home, server) = (Home::new(), Server::new([]));
    fs::create_dir_all(home.path(".cache/cbrx")).unwrap();
    let scan = format!("scan --band b31 -d {}", server.address());
    for (content, words, is_kept) in [
        ("{\"version\": 2}", "newer", true),
        ("{\"ver", "cannot read", false),
    ] {
        home.write(CACHE, content);
        let run = home.run(&scan).succeeded();
        assert!(run.stdout.contains("Bands searched: b31."), "{run:?}");
        assert!(run.stderr.contains(words), "{run:?}");
        assert_eq!(home.read(CACHE) == content.as_bytes(), is_kept);
    }
    let advice = home
        .events(&format!("live --duration 0.1 -d {}", server.address()))
        .pop()
        .unwrap();
    assert!(
        text(&advice["advice"]).contains("cannot reach b3, dcs1800, b1"),
        "{advice}"
    );
}

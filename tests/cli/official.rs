//! `cbrx audit` with official alerts and positions.

use std::fs;

use serde_json::{Value, json};

use crate::common::{Home, alerting, of};

const TEXT: &str = "TEST: no action is needed.";

/// A record of one cell that sends an alert from noon, UTC, on 1 January 2026.
fn home(flags: &str) -> Home {
    let home = Home::new();
    home.write_pcap("a.pcap", &[alerting(10, TEXT)], 20.0);
    home.events(&format!("replay a.pcap --db a.db --station roof {flags}"));
    home
}

fn official(home: &Home, flags: &str) -> Value {
    of(
        "official",
        &home.events(&format!("audit --db a.db {flags}")),
    )[0]
    .clone()
}

#[test]
fn a_bad_file_is_named_and_the_rest_of_its_folder_is_used() {
    let home = home("");
    fs::create_dir_all(home.path("issued/2026")).unwrap();
    home.write("issued/broken.xml", "<alert><sent>");
    home.write("issued/.hidden", "\0");
    home.write(
        "issued/2026/drills.csv",
        format!("Sent;Text\n1.1.2026 13:00;{TEXT}\n"),
    );

    let run = home.run("audit --db a.db --official issued --time-zone +1 --json");
    assert_eq!(of("official", &run.events())[0]["alerts"], json!([1]));
    assert!(run.stderr.contains("broken.xml: the XML"), "{}", run.stderr);
    assert!(!run.stderr.contains("hidden"), "{}", run.stderr);

    let run = home.run("audit --db a.db --official issued");
    run.failed(
        1,
        "drills.csv, row 2: the time \"1.1.2026 13:00\" names no time zone",
    );
    run.failed(1, "--time-zone");
}

#[test]
fn a_stored_position_outranks_those_given_to_the_audit() {
    let table = "sent;text;area\n2026-01-01 12:00Z;TEST of another alert;-33.9,151.2 50\n";
    let expected = |stored: &str, given: &str| {
        let home = home(stored);
        home.write("t.csv", table);
        official(&home, &format!("--official t.csv {given}"))["expected"].as_bool()
    };
    assert_eq!(expected("", ""), None);
    assert_eq!(expected("", "--position -33.8,151.1"), Some(true));
    assert_eq!(
        expected("", "--position roof=1,2 --position -33.8,151.1"),
        Some(false)
    );
    assert_eq!(
        expected("--position -33.8,151.1", "--position roof=1,2"),
        Some(true)
    );
}

#[test]
fn a_position_that_is_not_used_is_told_of() {
    let home = home("--position 8.5,50.5");
    let warns = |given: &str| {
        let run = home.run(&format!("audit --db a.db --position {given}"));
        run.stderr.contains("runs of roof that stored 8.5,50.5")
    };
    assert_eq!(
        ["roof=50.5,8.5", "50.5,8.5", "8.5,50.5"].map(warns),
        [true, true, false]
    );
}

#[test]
fn no_file_of_the_users_is_overwritten() {
    let home = home("");
    let page =
        "<html><alert><sent>2026-01-01T12:00:00Z</sent><msgType>Ack</msgType></alert></html>";
    home.write("feed.html", page);
    home.run("audit --db a.db --official feed.html --html feed.html")
        .failed(2, "the input");
    home.run("demo --duration 0.1 --official feed.html")
        .failed(2, "--official would overwrite");
    assert_eq!(home.read("feed.html"), page.as_bytes());
    for _ in 0..2 {
        home.events("demo --duration 0.1 --official drill.xml");
    }
}

#[test]
fn compressed_files_are_read_and_unmarked_alerts_can_be_owed() {
    let home = home("");
    let info = "<info><headline>TEST of another alert</headline></info>";
    home.write(
        "a.xml",
        format!("<alert><sent>2026-01-01T12:00:00Z</sent>{info}</alert>"),
    );
    let mut tar = home.command("tar");
    assert!(
        tar.args(["czf", "a.tgz", "a.xml"])
            .status()
            .unwrap()
            .success()
    );
    let is_owed = |flags| official(&home, flags)["for_cell_broadcast"].clone();
    assert_eq!(is_owed("--official a.tgz"), false);
    assert_eq!(is_owed("--official a.tgz --all-cell-broadcast"), true);
}

//! The ways in which a run could lose what it has heard.

use std::fs;
use std::process::Stdio;

use rustix::process::Signal;

use super::{Station, eventually, is_stored};
use crate::common::{Home, Run, alerting, of, texts};
use crate::record::talkative;

#[test]
fn a_record_that_is_renamed_or_deleted_goes_on_in_a_new_file() {
    let home = Home::new();
    let history = |db: &str| texts(&home.events(&format!("history --db {db}"))).join(", ");
    let mut station = Station::start(&home, "--db a.db");
    station.hears(&home, "TEST before");
    eventually(|| is_stored(&home, "TEST before"));
    fs::rename(home.path("a.db"), home.path("old.db")).unwrap();
    station.says("goes on in a new file");
    assert_eq!(history("old.db"), "TEST before");
    home.run("verify --db old.db").succeeded();

    // The new file stands alone, with the alert that is still on the air.
    station.send(&home, "TEST before");
    station.hears(&home, "TEST between");
    eventually(|| history("a.db") == "TEST before, TEST between");

    fs::remove_file(home.path("a.db")).unwrap();
    station.says("goes on in a new file");
    station.hears(&home, "TEST after");
    station.stop();
    assert_eq!(history("a.db"), "TEST after");
    home.run("verify --db a.db").succeeded();
    assert_eq!(of("coverage", &home.events("audit --db a.db")).len(), 1);
}

#[test]
fn a_copy_of_the_file_alone_is_soon_whole() {
    let home = Home::new();
    let mut station = Station::start(&home, "--db a.db");
    station.hears(&home, "TEST copied");
    eventually(|| {
        fs::copy(home.path("a.db"), home.path("copy.db")).unwrap();
        home.run("history --db copy.db")
            .stdout
            .contains("TEST copied")
    });
}

#[test]
fn a_hang_up_begins_a_new_capture() {
    let home = Home::new();
    let mut station = Station::start(&home, "--db a.db --pcap a.pcap");
    let holds = |name: &str, text| home.run(&format!("replay {name}")).stdout.contains(text);
    station.hears(&home, "TEST before");
    eventually(|| holds("a.pcap", "TEST before"));
    fs::rename(home.path("a.pcap"), home.path("old.pcap")).unwrap();
    station.signal(Signal::HUP);
    eventually(|| home.path("a.pcap").exists());
    station.hears(&home, "TEST after");
    station.stop();
    assert!(holds("a.pcap", "TEST after") && !holds("old.pcap", "TEST after"));
}

#[test]
fn a_closed_pipe_costs_no_file_anything() {
    let home = Home::new();
    let cells = [talkative(10), alerting(20, "TEST"), alerting(30, "TEST")];
    home.write_pcap("a.pcap", &cells, 400.0);
    let unread = |line| {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = home.cbrx(line).stdout(Stdio::from(writer)).output();
        Run::from(output.unwrap()).succeeded();
    };
    unread("replay a.pcap --db a.db");
    unread("history --db a.db --cap cap");
    assert_eq!(fs::read_dir(home.path("cap")).unwrap().count(), 2);
    let (stored, sent) = (
        home.events("history --db a.db"),
        home.events("replay a.pcap"),
    );
    assert_eq!(texts(&stored), texts(&sent));
}

#[test]
fn a_report_that_cannot_be_written_leaves_the_last_one() {
    let home = Home::new();
    home.write_pcap("a.pcap", &[alerting(10, "TEST")], 10.0);
    home.run("replay a.pcap --db a.db").succeeded();
    home.write("report.html", "<!doctype html>the last");
    // The limit on a file's size stands in for a full disk. The record's index is not kept to it.
    let _reader = Station::start(&home, "--db a.db");
    let line = r#"trap '' XFSZ; ulimit -f 4; exec "$0" audit --db a.db --html report.html"#;
    let mut audit = home.command("sh");
    audit.args(["-c", line, crate::common::PROGRAM]);
    Run::from(audit.output().unwrap()).failed(1, "cannot write report.html");
    assert_eq!(home.read("report.html"), b"<!doctype html>the last");
}

//! `--db`, and the commands that read a record.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, SampleFormat, blocks};
use serde_json::Value;

use crate::common::{Home, PROGRAM, Run, alerting, of, samples, texts};

/// A cell with a new message in every slot.
pub(crate) fn talkative(arfcn: u16) -> Cell {
    Cell::new(arfcn)
        .ci(arfcn)
        .basic(Carousel::from_fn(move |slot| {
            let serial = pages::serial(Scope::Cell, slot.rem_euclid(1024) as u16, 0);
            blocks::page(&pages::text(900, serial, &format!("TEST {slot} of {arfcn}"))[0])
        }))
}

#[test]
fn a_file_is_stored_once_and_audited() {
    let home = Home::new();
    home.write_pcap(
        "a.pcap",
        &[alerting(10, "TEST \u{1b}[2J 試"), Cell::new(20)],
        30.0,
    );
    let heads = [(); 2].map(|()| {
        home.run("replay a.pcap --db a.db").succeeded();
        home.events("verify --db a.db")[0]["head"].clone()
    });
    assert_eq!(heads[0], heads[1]);

    let stored = home.events("history --db a.db --since 2026-01-01 --cell 10");
    assert_eq!(stored[0]["broadcasts"], 16);
    let audit = home.events("audit --db a.db --html a.html");
    let [finding] = of("finding", &audit)[..] else {
        panic!("{audit:?}")
    };
    assert_eq!(
        (&finding["rule"], &finding["arfcn"]),
        (&"not-broadcast".into(), &20.into())
    );
    assert!(home.read("a.html").starts_with(b"<!DOCTYPE html>"));
    let strict = home.events("audit --db a.db --witnesses 1");
    assert_eq!(of("finding", &strict)[0]["rule"], "lone-source");

    for command in ["history", "history --csv", "audit"] {
        let shown = home.run(&format!("{command} --db a.db")).succeeded().stdout;
        assert!(
            shown.contains("TEST \\u{1b}[2J") && !shown.contains('\u{1b}'),
            "{shown}"
        );
    }
    home.run("audit --db a.db --html a.db")
        .failed(2, "would overwrite the input");
}

#[test]
fn an_edited_record_fails_verification_and_is_not_merged() {
    let home = Home::new();
    home.write_pcap("a.pcap", &[alerting(10, "TEST of the north")], 10.0);
    home.run("replay a.pcap --db a.db").succeeded();
    assert!(home.events("merge --db all.db a.db")[0]["rows"].as_i64() > Some(10));

    let mut file = home.read("a.db");
    let at = file
        .windows(9)
        .position(|window| window == b"the north")
        .unwrap();
    file[at..at + 9].copy_from_slice(b"the south");
    home.write("a.db", file);
    let verified = home.run("verify --db a.db");
    verified.failed(1, "not as it was written");
    assert!(verified.stdout.contains("of `event` was edited"));
    home.run("merge --db other.db a.db")
        .failed(1, "nothing was merged");
    assert!(!home.path("other.db").exists());
}

#[test]
fn a_file_that_is_no_record_stops_the_run_before_it_starts() {
    let home = Home::new();
    home.write_pcap("a.pcap", &[alerting(10, "TEST")], 5.0);
    let before = home.read("a.pcap");
    home.run("replay a.pcap --db a.pcap")
        .failed(1, "not a cbrx record");
    assert_eq!(home.read("a.pcap"), before);
    home.run("history")
        .failed(1, ".local/share/cbrx/record.db: there is no such file");
}

#[test]
fn a_kill_loses_nothing_that_was_printed() {
    let home = Home::new();
    home.write_pcap("a.pcap", &[talkative(10)], 900.0);
    for lines in [3, 40, 150] {
        let db = format!("--db {lines}.db");
        let mut replay = home.cbrx(&format!("replay a.pcap --json {db}"));
        let mut replay = replay.stdout(Stdio::piped()).spawn().unwrap();
        let mut stdout = BufReader::new(replay.stdout.take().unwrap()).lines();
        let mut printed: Vec<_> = stdout.by_ref().take(lines).collect();
        // It can be read while it is written.
        assert!(!texts(&home.events(&format!("history {db}"))).is_empty());
        replay.kill().unwrap();
        assert_eq!(replay.wait().unwrap().code(), None);
        printed.extend(stdout);

        let parse = |line: std::io::Result<String>| serde_json::from_str(&line.ok()?).ok();
        let printed: Vec<Value> = printed.into_iter().filter_map(parse).collect();
        let stored = home.events(&format!("history {db}"));
        let stored = texts(&stored);
        assert!(texts(&printed).iter().all(|text| stored.contains(text)));
        home.run(&format!("verify {db}")).succeeded();
    }
}

#[test]
#[cfg(unix)]
fn a_disk_that_takes_no_more_does_not_stop_reception() {
    let home = Home::new();
    home.write_pcap("a.pcap", &[talkative(10)], 900.0);
    let script = "trap '' XFSZ; ulimit -f 400; exec \"$0\" replay a.pcap --json --db a.db";
    let mut run = Run::from(
        home.command("sh")
            .args(["-c", script, PROGRAM])
            .output()
            .unwrap(),
    );
    run.failed(1, "reception goes on");
    run.failed(1, "a.db lacks some of what was heard");

    run.status = Some(0);
    assert_eq!(texts(&run.events()), texts(&home.events("replay a.pcap")));
    home.run("verify --db a.db").succeeded();
}

#[test]
fn evidence_is_a_small_part_of_the_signal_and_decodes_again() {
    let home = Home::new();
    let text = format!("TEST of two pages. {}", "No action is needed. ".repeat(5));
    let signal = samples(alerting(20, &text), SampleFormat::Cs8, 500e3, 7.0);
    home.write("a.cs8", &signal);
    let first = home.events("replay a.cs8 --rate 500k --arfcn 20 --evidence kept");
    assert_eq!(texts(&first), [text.as_str()]);

    let files = std::fs::read_dir(home.path("kept")).unwrap();
    let mut files: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    files.sort();
    let [data, meta] = &files[..] else {
        panic!("{files:?}")
    };
    assert!(data.metadata().unwrap().len() < signal.len() as u64 / 10);
    let again = home.events(&format!(
        "replay kept/{}",
        meta.file_name().unwrap().display()
    ));
    assert_eq!(texts(&again), texts(&first));
    assert_eq!(of("message", &again)[0]["ci"], 20);
}

#[test]
fn a_bundle_gives_a_third_party_the_same_report() {
    let home = Home::new();
    home.write_pcap("a.pcap", &[alerting(10, "TEST of the north")], 10.0);
    home.run("replay a.pcap --db a.db").succeeded();
    home.write(
        "what's issued.csv",
        "sent,text\n2026-01-01 12:00,TEST of the north\n",
    );
    std::fs::create_dir(home.path("issued")).unwrap();
    home.write(
        "issued/more.csv",
        "sent,text\n2026-01-01 12:00,TEST of the south\n",
    );
    let command = "audit --db a.db --time-zone +01:00 --until 2100-01-01 --clock x=-2s --bundle made \
                   --official issued --official";
    let rest = [
        "what's issued.csv",
        "--title",
        "Test day <1>",
        "--author",
        "The lab's staff",
    ];
    let done = home.cbrx(command).args(rest).output().unwrap();
    assert!(done.status.success(), "{done:?}");
    std::fs::rename(home.path("made"), home.path("day")).unwrap();
    let report = String::from_utf8(home.read("day/report.html")).unwrap();
    for part in [
        "Test day &lt;1&gt;",
        "The lab's staff",
        "TEST of the south",
        "what-s-issued.csv",
        "--clock=x=-2s",
        "13:00:0",
    ] {
        assert!(report.contains(part), "{part}");
    }
    assert!(!report.contains("null"));

    std::fs::remove_file(home.path("day/report.html")).unwrap();
    let readme = String::from_utf8(home.read("day/README.txt")).unwrap();
    let commands = readme.rsplit("\n\n").next().unwrap();
    let script = format!(
        "cbrx() {{ '{}' \"$@\"; }}\n{commands}",
        env!("CARGO_BIN_EXE_cbrx")
    );
    let mut shell = std::process::Command::new("sh");
    let shell = shell.args(["-ec", &script]).current_dir(home.path("day"));
    let done = shell.env("TZ", "Asia/Tokyo").output().unwrap();
    assert!(done.status.success(), "{done:?}");

    home.run("audit --db a.db --bundle day")
        .failed(1, "not empty");
}

#[test]
fn evidence_of_a_silent_cell_replays_and_the_record_names_its_file() {
    let home = Home::new();
    let cells = vec![alerting(20, "TEST"), cbrx_sim::Cell::new(22).ci(22)];
    let radio = cbrx_sim::Radio::new(SampleFormat::Cs8, 1e6, 939.2e6);
    home.write("a.cs8", cbrx_sim::Simulator::new(radio, cells).record(17.0));
    home.events("replay a.cs8 --rate 1M --freq 939.2M --evidence kept --db a.db");

    let files = std::fs::read_dir(home.path("kept")).unwrap();
    let files: Vec<_> = files
        .map(|file| file.unwrap().file_name().into_string().unwrap())
        .collect();
    let is_of_silence = |name: &&String| name.contains("-silent-") && name.ends_with("data");
    let silent = files
        .iter()
        .find(is_of_silence)
        .unwrap_or_else(|| panic!("{files:?}"));
    assert_eq!(files.len(), 4);
    home.events(&format!("replay kept/{silent} --db again.db"));
    let again = home.events("audit --db again.db");
    let coverage = of("coverage", &again)
        .into_iter()
        .find(|cell| cell["ci"] == 22)
        .unwrap();
    assert!(coverage["decoded"].as_u64() >= Some(5), "{coverage}");

    home.run("audit --db a.db --html a.html").succeeded();
    assert!(
        String::from_utf8(home.read("a.html"))
            .unwrap()
            .contains(silent)
    );
}

//! No output replaces an input, another output or a file of another kind.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use crate::common::{Home, Run, alerting, checkout, texts};

/// A home with a capture, a recording, a record and a letter.
fn home() -> Home {
    let home = Home::new();
    home.write_pcap("in.pcap", &[alerting(20, "TEST")], 5.0);
    for ending in ["meta", "data"] {
        let capture = checkout(&format!("captures/alert.sigmf-{ending}"));
        fs::copy(capture, home.path(&format!("x.sigmf-{ending}"))).unwrap();
    }
    home.run("replay in.pcap --db a.db").succeeded();
    home.write("letter.txt", "Dear reader,\nthis is the only copy.\n");
    home
}

#[track_caller]
fn spares(home: &Home, victim: &str, line: &str) -> Run {
    let before = home.read(victim);
    let run = home.run(line);
    assert!(home.read(victim) == before, "{line} changed {victim}");
    assert_ne!(run.status, Some(0), "{line}");
    run
}

#[test]
fn an_input_is_spared_under_every_name() {
    let home = home();
    fs::hard_link(home.path("in.pcap"), home.path("hard.pcap")).unwrap();
    symlink("in.pcap", home.path("soft.pcap")).unwrap();
    symlink(".", home.path("here")).unwrap();
    for name in ["in.pcap", "./here/in.pcap", "hard.pcap", "soft.pcap"] {
        let run = spares(&home, "in.pcap", &format!("replay in.pcap --pcap {name}"));
        run.failed(2, "--pcap would overwrite the input in.pcap");
    }
    for flag in ["--pcap", "--db"] {
        for victim in ["x.sigmf-data", "x.sigmf-meta"] {
            spares(
                &home,
                victim,
                &format!("replay x.sigmf-meta {flag} {victim}"),
            );
        }
    }

    let (before, mut piped) = (home.read("in.pcap"), home.cbrx("replay - --pcap hard.pcap"));
    piped.stdin(File::open(home.path("in.pcap")).unwrap());
    Run::from(piped.output().unwrap()).failed(2, "the file on standard input");
    assert!(home.read("in.pcap") == before);
}

#[test]
fn a_file_of_another_kind_is_spared_by_each_flag() {
    let home = home();
    let lines = [
        "replay in.pcap --pcap",
        "replay in.pcap --db",
        "replay in.pcap --evidence",
        "replay in.pcap --save-content",
        "demo --duration 0.1 --pcap",
        "demo --duration 0.1 --db",
        "decode c00000320111d4e2940a --save-content",
        "merge a.db --db",
        "audit --db a.db --html",
    ];
    for line in lines {
        for victim in ["letter.txt", "x.sigmf-data"] {
            spares(&home, victim, &format!("{line} {victim}"));
        }
    }
    spares(&home, "a.db", "replay in.pcap --pcap a.db").failed(2, "is no packet capture");
    spares(&home, "a.db", "audit --db a.db --html a.db");
    spares(&home, "in.pcap", "replay x.sigmf-meta --db in.pcap");
}

#[test]
fn a_recording_replaces_only_a_recording_even_by_force() {
    let home = home();
    symlink("a.db", home.path("y.sigmf-data")).unwrap();
    symlink("letter.txt", home.path("z.sigmf-meta")).unwrap();
    // A port of the test's own, on which nothing answers.
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let radio = format!(
        "--device rtl_tcp://{} --arfcn 20",
        server.local_addr().unwrap()
    );
    for (victim, name) in [("a.db", "y"), ("letter.txt", "z")] {
        let run = spares(&home, victim, &format!("record {name} --force {radio}"));
        run.failed(2, "would overwrite");
    }
}

#[test]
fn two_outputs_cannot_share_a_file_that_is_yet_to_be_made() {
    let home = home();
    symlink("new", home.path("link")).unwrap();
    for name in ["new", "link", "new-wal"] {
        let run = home.run(&format!("replay in.pcap --db new --pcap {name}"));
        run.failed(2, "which --db writes");
        assert!(!home.path("new").exists());
    }
}

#[test]
fn a_capture_is_replaced_only_by_a_run_that_starts() {
    let home = home();
    home.write_pcap("old.pcap", &[alerting(30, "TEST old")], 20.0);
    for slip in [
        "missing.pcap",
        "in.pcap --exec ./missing",
        "in.pcap --evidence letter.txt",
        "in.pcap --alert-table letter.txt",
        "in.pcap --tui",
    ] {
        spares(&home, "old.pcap", &format!("replay {slip} --pcap old.pcap"));
    }
    home.run("replay in.pcap --pcap old.pcap").succeeded();
    assert_eq!(texts(&home.events("replay old.pcap")), ["TEST"]);
}

#[test]
fn evidence_that_is_replayed_into_its_own_folder_is_unchanged() {
    let home = home();
    home.run("replay x.sigmf-meta --evidence kept").succeeded();
    let mut files = fs::read_dir(home.path("kept"))
        .unwrap()
        .map(|file| file.unwrap().path());
    let data = files
        .find(|path| path.extension().unwrap() == "sigmf-data")
        .unwrap();
    let before = fs::read(&data).unwrap();
    let run = home
        .cbrx("replay --json --evidence kept")
        .arg(&data)
        .output();
    assert_eq!(texts(&Run::from(run.unwrap()).events()).len(), 1);
    assert!(fs::read(&data).unwrap() == before);
}

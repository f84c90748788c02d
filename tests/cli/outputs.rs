//! Text, JSON, filters and GSMTAP, from captures of blocks.

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::process::Stdio;

use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell};

use crate::common::{Home, Run, alerting, of, texts};

/// A home with `a.pcap`: an area name, a test alert in two languages, and a text with no language.
fn home() -> Home {
    let serial = pages::serial(Scope::Plmn, 5, 1);
    let pages = [
        pages::text(50, serial, "Harbour"),
        pages::ucs2(4380, serial, Some("en"), "TEST\r\nonly \x1b[2J\u{9b}"),
        pages::ucs2(4393, serial, Some("de"), "Probe"),
        pages::ucs2(900, serial, None, "Тест"),
    ];
    let home = Home::new();
    home.write_pcap(
        "a.pcap",
        &[Cell::new(20)
            .lac(7)
            .ci(8)
            .basic(Carousel::pages(pages.concat()))],
        20.0,
    );
    home
}

#[test]
fn text_shows_cells_messages_and_the_outcome() {
    let shown = home().run("replay a.pcap").succeeded().stdout;
    for wanted in [
        "2026-01-01 UTC\n12:00:0",
        "  ARFCN 20    cell 001-01 LAC 7 CI 8",
        " message 4380\n  ┃ TEST\n  ┃ only \\u{1b}[2J\\u{9b}\n",
        "  ARFCN 20    [TEST] ",
        "network-wide · code 5, update 1 · de\n",
        "\n\nCell broadcasts were received. (ok)\n",
        " · 1 cell · 4 messages · ",
    ] {
        assert!(shown.contains(wanted), "{wanted:?} is not in:\n{shown}");
    }
    assert_eq!(
        shown.matches("Harbour").count(),
        1,
        "repeats are not printed"
    );
    assert!(!shown.contains(|c: char| c.is_control() && c != '\n'));
}

#[test]
fn routine_events_are_printed_only_on_request() {
    let home = home();
    let count = |flags: &str, kind| of(kind, &home.events(&format!("replay a.pcap {flags}"))).len();
    assert_eq!(
        [
            count("", "block"),
            count("", "repeat"),
            count("-v", "block")
        ],
        [0; 3]
    );
    assert!(count("--blocks", "block") > 100 && count("-v", "repeat") > 3);
}

#[test]
fn filters_choose_among_messages() {
    let home = home();
    for (flags, wanted) in [
        ("--id 50,0x384", &[50, 900][..]),
        ("--id 4370-4399 --id 50", &[50, 4380, 4393]),
        ("--alerts-only", &[4380, 4393]),
        ("--language DE", &[900, 4393]),
        ("--language en-GB,fr --alerts-only", &[4380]),
    ] {
        let events = home.events(&format!("replay a.pcap {flags}"));
        let messages = of("message", &events);
        let mut ids: Vec<_> = messages
            .iter()
            .filter_map(|m| m["message_id"].as_u64())
            .collect();
        ids.sort_unstable();
        assert_eq!(ids, wanted, "{flags}");
        assert_eq!(events.last().unwrap()["counters"]["messages"], 4, "{flags}");
    }
    home.run("replay a.pcap --id 70000").failed(2, "65535");
    home.run("replay a.pcap --language german")
        .failed(2, "two letters");
}

#[test]
fn the_handset_speaks_only_when_asked() {
    let home = home();
    let verdicts = |flags: &str| {
        let shown = home
            .run(&format!("replay a.pcap --id 50 {flags}"))
            .succeeded()
            .stdout;
        shown
            .lines()
            .filter(|line| line.contains("phone: "))
            .collect::<String>()
    };
    home.write("off.toml", "\u{feff}active = false\r\n");
    assert_eq!(verdicts(""), "");
    assert!(!verdicts("--handset").is_empty());
    assert_ne!(verdicts("--phone off.toml"), verdicts("--handset"));
    home.write("bad.toml", "\nactive = perhaps");
    home.run("replay a.pcap --phone bad.toml")
        .failed(1, "bad.toml: line 2");
}

#[test]
fn our_pcap_replays_to_the_same_messages_and_is_what_is_sent_over_udp() {
    let home = Home::new();
    home.write_pcap(
        "a.pcap",
        &[alerting(20, "TEST one"), alerting(30, "TEST two")],
        5.0,
    );
    let listener = UdpSocket::bind("127.0.0.1:0").unwrap();
    let to = listener.local_addr().unwrap();
    let first = home.events(&format!("replay a.pcap --pcap b.pcap --gsmtap {to}"));
    let second = home.events("replay b.pcap");
    assert_eq!(texts(&first), ["TEST one", "TEST two"]);
    assert_eq!(of("message", &first), of("message", &second));

    listener.set_nonblocking(true).unwrap();
    let written = home.read("b.pcap");
    let (headers, gsmtap) = (16 + 14 + 20 + 8, 16 + 23);
    for record in written[24..].chunks(headers + gsmtap) {
        let mut datagram = [0; 64];
        let length = listener.recv(&mut datagram).unwrap();
        assert_eq!(datagram[..length], record[headers..]);
    }
}

#[test]
fn a_slip_overwrites_nothing() {
    let home = home();
    let before = home.read("a.pcap");
    home.run("replay a.pcap --pcap ./a.pcap")
        .failed(2, "overwrite");
    home.run("replay absent.cu8 --pcap a.pcap")
        .failed(1, "absent.cu8");
    assert!(home.read("a.pcap") == before);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let home = Home::new();
    home.write_pcap("a.pcap", &[alerting(20, "TEST")], 200.0);
    for form in ["", "--json"] {
        let mut command = home.cbrx(&format!("replay a.pcap -q --blocks {form}"));
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        assert_eq!(
            Run::from(child.wait_with_output().unwrap())
                .succeeded()
                .stderr,
            ""
        );
    }
}

#[test]
#[ignore = "needs tshark"]
fn wireshark_keeps_cells_apart_and_its_pcapng_replays() {
    let wanted = ["TEST one ".repeat(9) + "end", "TEST two ".repeat(9) + "end"];
    let cells =
        [alerting(20, &wanted[0]), alerting(30, &wanted[1])].map(|cell| cell.first_frame(0));
    let home = Home::new();
    home.write_pcap("a.pcap", &cells, 5.0);
    home.run("replay a.pcap --pcap b.pcap").succeeded();

    let arguments = "-n -r b.pcap -w c.pcapng -F pcapng -P -T fields -e gsm_cbs.message_content";
    let tshark = home
        .command("tshark")
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let shown = Run::from(tshark).succeeded().stdout;
    assert!(wanted.iter().all(|text| shown.contains(text)), "{shown}");
    assert_eq!(texts(&home.events("replay c.pcapng")), wanted);
}

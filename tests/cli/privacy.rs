//! Subscribers' identities are planted in every form of input, and come out of no output.
//!
//! `lte.rs` does the same for each channel in captures of LTE and NR.

mod inputs;

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::path::Path;

use cbrx_l1::{Channel, FRAME_SECONDS};
use cbrx_sdr::file::{Given, Piece, Recording};
use cbrx_sim::lte::{self, Content, Warning};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Etws, SampleFormat, Subscriber};

use self::inputs::{SECONDS, TEXT, cell, pcap};
use crate::common::{Home, Run, of, samples, texts};
use crate::tui::Terminal;

const RATE: f64 = 500e3;

/// Whether an identity is there, even with spaces or colons between its digits.
fn holds_identity(bytes: &[u8]) -> bool {
    let joined: Vec<u8> = bytes
        .iter()
        .copied()
        .filter(|c| !b" :\n".contains(c))
        .collect();
    let found = |trace: &Vec<u8>| {
        [bytes, &joined]
            .iter()
            .any(|bytes| bytes.windows(trace.len()).any(|part| part == trace))
    };
    Subscriber::TEST.traces().iter().any(found)
}

#[track_caller]
fn assert_clean(run: &Run) {
    assert!(!holds_identity(run.stdout.as_bytes()), "{}", run.stdout);
    assert!(!holds_identity(run.stderr.as_bytes()), "{}", run.stderr);
}

/// Searches every file in a folder, and counts them. Samples are judged by a test of their own.
fn search(path: &Path) -> usize {
    if let Ok(entries) = fs::read_dir(path) {
        return entries.map(|entry| search(&entry.unwrap().path())).sum();
    }
    let is_samples = path
        .extension()
        .is_some_and(|ending| ending == "sigmf-data");
    assert!(
        is_samples || !holds_identity(&fs::read(path).unwrap()),
        "{}",
        path.display()
    );
    1
}

/// Runs the first of the files through text, JSON, the log with its warnings, GSMTAP, a program,
/// evidence and the record, and searches all that results. MQTT is fed from the record.
fn nothing_leaks(files: &[(&str, &[u8])]) -> Home {
    let (inputs, home) = (Home::new(), Home::new());
    files
        .iter()
        .for_each(|(name, bytes)| inputs.write(name, bytes));
    let listener = UdpSocket::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let outputs = format!(
        "-vv --blocks --handset --pcap out.pcap --db record.db --save-content content \
         --evidence evidence --exec cat --gsmtap {}",
        listener.local_addr().unwrap()
    );
    let replay = |form: &str| {
        let mut command = home.cbrx(&format!("replay {outputs} {form}"));
        Run::from(command.arg(inputs.path(files[0].0)).output().unwrap()).succeeded()
    };

    let json = replay("--json");
    let events = json.events();
    assert_eq!(texts(&events), [TEXT]);
    assert!(json.stderr.contains(r#""type":"etws""#), "the program ran");
    assert_eq!(of("etws", &events).len(), 1, "the paging channel was read");
    let blocks = of("block", &events);
    let count = |channel: &str| blocks.iter().filter(|it| it["channel"] == channel).count();
    assert!(count("ccch") > 20 || count("paging") > 0);

    let queries = [
        "history",
        "history --json",
        "history --csv",
        "audit --html report.html",
    ];
    let queries = queries.map(|query| home.run(&format!("{query} --db record.db")).succeeded());
    assert!(queries[0].stdout.contains(TEXT));
    [json, replay("")]
        .iter()
        .chain(&queries)
        .for_each(assert_clean);

    let (mut datagram, mut datagrams) = ([0; 256], 0);
    while let Ok(length) = listener.recv(&mut datagram) {
        assert!(!holds_identity(&datagram[..length]));
        datagrams += 1;
    }
    assert!(datagrams > 10);
    assert!(
        search(&home.path("")) >= 3,
        "a pcap, a record and a report were written"
    );
    home
}

/// Every container of samples leads to the same receiver, so one stands for all.
#[test]
fn no_identity_comes_out_of_a_recording_nor_is_in_its_evidence() {
    let paged = |sent: cbrx_sim::Sent| sent.channel == Channel::Ccch && holds_identity(&sent.block);
    assert!(cell().sent(0.0..SECONDS).any(paged));
    let signal = samples(cell(), SampleFormat::Cs8, RATE, SECONDS);
    let text = b"sample_rate=500000\ncenter_frequency=939000000\n";
    let home = nothing_leaks(&[("A.C8", &signal), ("A.TXT", text)]);

    // The samples that were kept, by their place in the signal.
    let file = fs::read_dir(home.path("evidence"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    let meta = fs::read(file.with_extension("sigmf-meta")).unwrap();
    let meta: serde_json::Value = serde_json::from_slice(&meta).unwrap();
    let mut at = meta["captures"][0]["core:global_index"].as_u64().unwrap();
    let Some(Ok(Recording::Samples(mut evidence))) =
        cbrx_sdr::file::open(&file, &Given::default()).next()
    else {
        panic!("the evidence cannot be read");
    };
    let mut kept = Vec::new();
    while let Some(piece) = evidence.read().unwrap() {
        let start = at;
        match piece {
            Piece::Samples(bytes) => {
                at += bytes.len() as u64 / 2;
                kept.push(start..at);
            }
            Piece::Seam(gap) => at += gap.lost,
        }
    }
    // The middle of a burst is kept only for the FCCH, the SCH, the BCCH and the CBCH.
    let first = cell().sent(0.0..SECONDS).next().unwrap();
    let mut bursts = 0;
    for n in 0..(8.0 * SECONDS / FRAME_SECONDS) as i64 {
        let middle = (first.time + (n as f64 + 0.5) * FRAME_SECONDS / 8.0) * RATE;
        if kept.iter().any(|span| span.contains(&(middle as u64))) {
            let (timeslot, frame) = (n % 8, first.frame.offset(n / 8).t3());
            let is_broadcast = frame % 10 < 2 || matches!(frame, 2..6 | 32..36);
            assert!(
                timeslot == 0 && is_broadcast,
                "timeslot {timeslot} of frame {frame}"
            );
            bursts += 1;
        }
    }
    assert!(bursts > 16);
}

#[test]
fn no_identity_comes_out_of_lte_paging_or_traffic() {
    let alert = pages::text(4380, pages::serial(Scope::Cell, 1, 0), TEXT);
    let warnings = [Warning::primary(Etws::test(1)), Warning::cmas(&alert)];
    let cell = lte::Cell::new(6300)
        .prb(6)
        .subscriber(Subscriber::TEST)
        .warnings(warnings);
    // Paging does not keep identities to whole octets.
    let holds = |block: &[u8]| {
        let shifted = |bits| {
            Vec::from_iter(
                block
                    .windows(2)
                    .map(|two| (u16::from_be_bytes([two[0], two[1]]) >> bits) as u8),
            )
        };
        (1..=8).any(|bits| holds_identity(&shifted(bits)))
    };
    for content in [Content::Paging, Content::Dedicated] {
        assert!(
            cell.sent(0.0..1.0)
                .any(|sent| sent.content == content && holds(&sent.block))
        );
    }
    let signal = crate::lte_air::record([cell], 1.5);
    let home = nothing_leaks(&[("a_806M_1920k.cs8", &signal)]);
    assert!(!holds(&home.read("out.pcap")));
}

#[test]
fn no_identity_comes_out_of_a_capture_however_it_is_labelled() {
    for datagrams in [inputs::mislabelled(), inputs::livemon(), inputs::phone()] {
        let capture = pcap(&datagrams);
        assert!(holds_identity(&capture));
        nothing_leaks(&[("a.pcap", &capture)]);
    }
}

#[test]
fn no_identity_comes_out_of_a_burst_file() {
    nothing_leaks(&[("a.bursts", &inputs::bursts())]);
}

#[test]
fn no_identity_comes_out_of_a_log_nor_out_of_the_warnings_about_it() {
    let mut warnings = 0;
    for log in inputs::grgsm_logs().iter().chain(&inputs::phone_logs()) {
        assert!(holds_identity(log.as_bytes()), "{log}");
        let home = Home::new();
        let decode = |form| {
            let line = format!("decode -vv --handset --save-content content {form}");
            home.pipe(&line, log.as_bytes()).succeeded()
        };
        let json = decode("--json");
        assert_eq!(of("message", &json.events()).len(), 1, "{log}");
        assert_eq!(texts(&json.events()), [TEXT], "{log}");
        assert!(json.stderr.contains("passed over"), "{}", json.stderr);
        warnings += json.stderr.matches(", line ").count();
        [json, decode("")].iter().for_each(assert_clean);
        search(&home.path(""));
    }
    assert!(warnings > 0);
}

#[test]
fn no_identity_comes_out_of_a_tool_that_is_followed_live() {
    let home = Home::new();
    let (reader, writer) = std::io::pipe().unwrap();
    let line = "live --device gsmtap://127.0.0.1:0 -vv --json --blocks --duration 90 --pcap a.pcap --db a.db";
    let mut command = home.cbrx(line);
    let mut live = command
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    drop(command);

    let mut said = String::new();
    for line in BufReader::new(reader).lines().map(Result::unwrap) {
        if let Some((_, address)) = line.split_once("listening for GSMTAP on ") {
            let tool = UdpSocket::bind("127.0.0.1:0").unwrap();
            for (_, datagram) in inputs::livemon() {
                tool.send_to(&datagram, address).unwrap();
            }
        }
        said += &line;
        if said.contains(TEXT) && said.contains(r#""type":"etws""#) {
            live.kill().unwrap();
        }
    }
    live.wait().unwrap();
    assert!(
        said.contains(TEXT) && !holds_identity(said.as_bytes()),
        "{said}"
    );
    assert!(search(&home.path("")) >= 2);
}

#[test]
#[ignore = "needs tmux"]
fn no_identity_is_in_any_view_of_the_terminal_ui() {
    let home = Home::new();
    home.write("a.pcap", pcap(&inputs::mislabelled()));
    home.write("b.pcap", pcap(&inputs::phone()));
    home.write("c.bursts", inputs::bursts());
    home.write(
        "d_939M_500k.cs8",
        samples(cell(), SampleFormat::Cs8, RATE, SECONDS),
    );
    // Tall enough for the whole log, and wide enough for a message's detail beside the list.
    let line = "replay a.pcap b.pcap c.bursts d_939M_500k.cs8 --tui -vv";
    let terminal = Terminal::run_in(home, line, [200, 300]);
    terminal.comes_to_show("ENDED");
    let signs = ["LAC/CI", "Serial", "• new", "─ Schedule", "stored", "─ Log"];
    for (view, sign) in (1..).zip(signs) {
        let screen = terminal
            .press(&view.to_string())
            .screen_once(|screen| screen.contains(sign));
        assert!(!holds_identity(screen.as_bytes()), "{screen}");
    }
}

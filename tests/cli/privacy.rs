//! Subscribers' identities are planted in the paging and dedicated channels, and do not come out.

use std::fs;
use std::net::UdpSocket;
use std::path::Path;

use cbrx_l1::{Block, Channel};
use cbrx_sim::{Cell, Etws, SampleFormat, Subscriber};

use crate::common::{Home, alerting, of, samples, texts};

const TEXT: &str = "TEST of privacy";
const SECONDS: f64 = 4.5;

/// A cell that pages the subscriber, first alone and then beside an ETWS notification, and
/// answers the subscriber on the SDCCHs next to its CBCH.
fn cell() -> Cell {
    alerting(20, TEXT)
        .subscriber(Subscriber::TEST)
        .at(2.0)
        .etws(Etws::test(0x3120))
}

fn holds_identity(bytes: &[u8]) -> bool {
    let found = |trace: &Vec<u8>| bytes.windows(trace.len()).any(|window| window == trace);
    Subscriber::TEST.traces().iter().any(found)
}

/// Runs the input through text, JSON, the log, GSMTAP, a program and the record, and searches all
/// that results. MQTT is fed from the record.
fn nothing_leaks(name: &str, input: &[u8]) {
    let (inputs, home) = (Home::new(), Home::new());
    inputs.write(name, input);
    let listener = UdpSocket::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let outputs = format!(
        "-vv --blocks --handset --pcap out.pcap --db record.db --save-content content \
         --exec cat --gsmtap {}",
        listener.local_addr().unwrap()
    );
    let replay = |form: &str| {
        let mut command = home.cbrx(&format!("replay {outputs} {form}"));
        crate::common::Run::from(command.arg(inputs.path(name)).output().unwrap()).succeeded()
    };

    let json = replay("--json");
    let events = json.events();
    assert_eq!(texts(&events), [TEXT]);
    assert!(json.stderr.contains(r#""type":"etws""#), "the program ran");
    assert_eq!(of("etws", &events).len(), 1, "the paging channel was read");
    assert!(
        of("block", &events)
            .iter()
            .filter(|block| block["channel"] == "ccch")
            .count()
            > 20
    );

    let queries = [
        "history",
        "history --json",
        "history --csv",
        "audit --html report.html",
    ];
    let queries = queries.map(|query| home.run(&format!("{query} --db record.db")).succeeded());
    assert!(queries[0].stdout.contains(TEXT));
    for run in [json, replay("")].iter().chain(&queries) {
        assert!(!holds_identity(run.stdout.as_bytes()), "{}", run.stdout);
        assert!(!holds_identity(run.stderr.as_bytes()), "{}", run.stderr);
    }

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
}

/// Searches every file in a folder, and counts them.
fn search(path: &Path) -> usize {
    if let Ok(entries) = fs::read_dir(path) {
        return entries.map(|entry| search(&entry.unwrap().path())).sum();
    }
    assert!(
        !holds_identity(&fs::read(path).unwrap()),
        "{}",
        path.display()
    );
    1
}

#[test]
fn no_identity_comes_out_of_a_recording() {
    let paged = |sent: cbrx_sim::Sent| sent.channel == Channel::Ccch && holds_identity(&sent.block);
    assert!(cell().sent(0.0..SECONDS).any(paged));
    nothing_leaks(
        "a_939M_500k.cs8",
        &samples(cell(), SampleFormat::Cs8, 500e3, SECONDS),
    );
}

/// Other receivers capture dedicated channels too, and may label any block as anything.
#[test]
fn no_identity_comes_out_of_a_capture_however_it_is_labelled() {
    // BCCH, CCCH, AGCH, PCH, SDCCH, SDCCH/4, SDCCH/8, TCH/F, both CBCHs, and SDCCH/4's SACCH.
    const LABELS: [u8; 11] = [1, 2, 4, 5, 6, 7, 8, 9, 12, 15, 0x87];
    let mut dedicated: Block = [0x2b; 23];
    let response = [
        0x01, 0x73, 0x35, 0x06, 0x27, 0x07, 3, 0x33, 0x19, 0xa2, 5, 0xf4,
    ];
    dedicated[..16]
        .copy_from_slice(&[&response[..], &Subscriber::TEST.tmsi.to_be_bytes()].concat());

    let mut capture = Vec::new();
    let mut writer = cbrx_sdr::file::PacketWriter::new(&mut capture).unwrap();
    for sent in cell().sent(0.0..SECONDS) {
        let mut write = |arfcn: u8, label: u8, block: &Block| {
            let time = jiff::Timestamp::from_millisecond((sent.time * 1e3) as i64).unwrap();
            let header = [
                [2, 4, 1, 0],
                [0, arfcn, 0, 0],
                sent.frame.get().to_be_bytes(),
                [label, 0, 2, 0],
            ];
            writer
                .write(time, &[header.as_flattened(), block].concat())
                .unwrap();
        };
        let label = match sent.channel {
            Channel::Bcch => 1,
            Channel::Ccch => 2,
            Channel::Basic | Channel::Extended => 15,
        };
        write(20, label, &sent.block);
        // On carriers of their own, so that none is passed over as a duplicate.
        for (n, label) in (0..).zip(LABELS) {
            write(30 + n, label, &dedicated);
            if sent.channel == Channel::Ccch && sent.time < 2.0 {
                write(50 + n, label, &sent.block);
            }
        }
    }
    assert!(holds_identity(&capture));
    nothing_leaks("a.pcap", &capture);
}

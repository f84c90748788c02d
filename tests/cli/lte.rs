//! Captures of LTE and NR, in the framing of each tool that writes them.

mod sibs;

use cbrx_sim::Subscriber;
use cbrx_sim::pages::{self, Page};
use serde_json::{Value, json};

use self::sibs::{lte_sib1, lte_sib10, lte_sib12, segments, uper};
use crate::common::{Home, Run, of};

const TEXT: &str = "TEST of a warning on two pages. No action is needed. No action is needed. No \
    action is needed. The end.";
const LTE_CI: u64 = 0x123_4567;
const NR_CI: u64 = 0xF_1234_5678;

fn warning() -> Vec<Page> {
    pages::text(4380, 0x4010, TEXT)
}

fn lte_messages() -> Vec<Vec<u8>> {
    let first = vec![lte_sib1(LTE_CI, true), lte_sib10(4355, 1)];
    [first, lte_sib12(&warning(), 60)].concat()
}

/// SIB1 of a cell of 001-01, which schedules SIB8 (TS 38.331 6.2.2).
fn nr_sib1() -> Vec<(u64, u32)> {
    // Of SIB1's optional fields only the schedule is there, and of the cell's only the TAC.
    let presence = [(0b001_0000_0000, 11), (0, 2), (0, 4), (0b010, 3)];
    let network = [(0, 4), (1, 1), (0x001, 12), (0, 1), (0x01, 8)];
    let cell = [(0xAB_CDEF, 24), (NR_CI, 36), (1, 1)];
    let schedule = [
        (0, 4),
        (0, 5),
        (0, 1),
        (3, 3),
        (0, 5),
        (0, 2),
        (0, 1),
        (6, 4),
        (0, 4),
    ];
    [&presence[..], &network, &cell, &schedule].concat()
}

/// Each SIB by its number.
fn nr_sibs() -> Vec<(u8, Vec<(u64, u32)>)> {
    let sib8 = |(n, segment): (usize, Vec<_>)| {
        (
            8,
            [&[(0, 1), (u64::from(n == 0), 1), (0, 2)], &segment[..]].concat(),
        )
    };
    let sib6 = vec![(0, 2), (4355, 16), (1, 16), (0x0680, 16)];
    let sib8s = segments(&warning(), 60).into_iter().enumerate().map(sib8);
    [(1, nr_sib1()), (6, sib6)]
        .into_iter()
        .chain(sib8s)
        .collect()
}

fn nr_messages() -> Vec<Vec<u8>> {
    let message = |(number, sib): (u8, Vec<_>)| match number {
        1 => uper(&[&[(1, 2)], &sib]),
        _ => uper(&[&[(0, 5), (0, 5), (0, 1), (u64::from(number) - 2, 3)], &sib]),
    };
    nr_sibs().into_iter().map(message).collect()
}

fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    let header = [40_000, port, 8 + payload.len() as u16, 0].map(u16::to_be_bytes);
    [header.as_flattened(), payload].concat()
}

fn ip(port: u16, payload: &[u8]) -> Vec<u8> {
    let length = 28 + payload.len() as u16;
    let header = [0x4500, length, 0, 0, 0x4011, 0, 0x7f00, 1, 0x7f00, 1].map(u16::to_be_bytes);
    [header.as_flattened(), &udp(port, payload)].concat()
}

fn gsmtap_2(kind: u8, sub_type: u8, payload: &[u8]) -> Vec<u8> {
    let header = [
        2, 4, kind, 0, 0x18, 0x9c, 0, 0, 0, 0, 0, 0, sub_type, 0, 0, 0,
    ];
    ip(4729, &[&header, payload].concat())
}

/// As SCAT writes it, with channel number 70,000 and PCI 5.
fn gsmtap_3(kind: u16, sub_type: u16, payload: &[u8]) -> Vec<u8> {
    let header = [0x0300, 6, kind, sub_type, 2, 4, 1, 4464, 5, 2, 5, 0xfffe].map(u16::to_be_bytes);
    ip(4729, &[header.as_flattened(), payload].concat())
}

/// With the SI-RNTI and a frame number.
fn context(rnti_type: u8, payload: &[u8]) -> Vec<u8> {
    [&[1, 1, rnti_type, 2, 0xff, 0xff, 4, 0x01, 0x05, 1], payload].concat()
}

fn mac(signature: &str, rnti_type: u8, payload: &[u8]) -> Vec<u8> {
    [signature.as_bytes(), &context(rnti_type, payload)].concat()
}

fn exported(dissector: &str, payload: &[u8]) -> Vec<u8> {
    let name = format!("{dissector:\0<20}");
    [&[0, 12, 0, 20], name.as_bytes(), &[0; 4], payload].concat()
}

fn pcap(link_type: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let header = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, link_type];
    let mut file = header.map(u32::to_le_bytes).concat();
    for (second, frame) in (1_772_360_100..).zip(frames) {
        let length = frame.len() as u32;
        file.extend([second, 0, length, length].map(u32::to_le_bytes).concat());
        file.extend(frame);
    }
    file
}

/// Each capture with its technology, and whether Wireshark 4.0 knows its framing.
fn captures() -> Vec<(&'static str, bool, Vec<u8>)> {
    let framed = |link_type, messages: Vec<Vec<u8>>, frame: &dyn Fn(&[u8]) -> Vec<u8>| {
        let frames: Vec<_> = messages.iter().map(|message| frame(message)).collect();
        pcap(link_type, &frames)
    };
    let lte = |link_type, known, frame| ("lte", known, framed(link_type, lte_messages(), frame));
    let nr = |link_type, known, frame| ("nr", known, framed(link_type, nr_messages(), frame));
    let bare =
        |(number, sib): (u8, Vec<_>)| gsmtap_3(0x0503, 0x0206 + u16::from(number), &uper(&[&sib]));
    let bare: Vec<_> = nr_sibs().into_iter().map(bare).collect();
    vec![
        lte(228, true, &|m| gsmtap_2(13, 5, m)),
        lte(228, false, &|m| gsmtap_3(0x0403, 3, m)),
        lte(228, true, &|m| ip(9999, &mac("mac-lte", 4, m))),
        lte(149, true, &|m| udp(0xdead, &mac("mac-lte", 4, m))),
        lte(147, true, &|m| context(4, m)),
        lte(252, true, &|m| exported("lte-rrc.bcch.dl.sch", m)),
        nr(228, false, &|m| gsmtap_3(0x0503, 2, m)),
        nr(228, true, &|m| ip(9999, &mac("mac-nr", 4, m))),
        nr(149, true, &|m| udp(0xdead, &mac("mac-nr", 4, m))),
        nr(252, true, &|m| exported("nr-rrc.bcch.dl.sch", m)),
        ("nr", false, pcap(228, &bare)),
    ]
}

/// A capture of one cell that warns.
pub(crate) fn example() -> Vec<u8> {
    captures().remove(0).2
}

fn pick(kind: &str, fields: &str, events: &[Value]) -> Value {
    let row = |event: &Value| {
        fields
            .split(' ')
            .map(|f| event[f].clone())
            .collect::<Value>()
    };
    of(kind, events).into_iter().map(row).collect()
}

#[test]
fn every_framing_gives_the_cell_and_its_warnings() {
    let home = Home::new();
    for (n, (rat, _, capture)) in captures().into_iter().enumerate() {
        home.write("a.pcap", capture);
        let events = home.events("replay a.pcap");
        let (ci, tac) = if rat == "lte" {
            (LTE_CI, 7)
        } else {
            (NR_CI, 0xAB_CDEF)
        };
        let cell = pick("cell", "rat ci tac warning_scheduled", &events);
        assert_eq!(cell, json!([[rat, ci, tac, true]]), "capture {n}");
        assert_eq!(
            pick("message", "ci text", &events),
            json!([[ci, TEXT]]),
            "capture {n}"
        );
        assert_eq!(
            pick("etws", "ci message_id", &events),
            json!([[ci, 4355]]),
            "capture {n}"
        );
    }
}

#[test]
fn gsmtap_3_gives_the_whole_earfcn_and_the_pci() {
    let home = Home::new();
    home.write(
        "a.pcap",
        pcap(228, &[gsmtap_3(0x0403, 3, &lte_sib1(1, false))]),
    );
    let events = home.events("replay a.pcap");
    assert_eq!(pick("cell", "earfcn pci", &events), json!([[70_000, 5]]));
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_same_from_those_captures() {
    let home = Home::new();
    for (n, (rat, known, capture)) in captures().into_iter().enumerate() {
        if !known {
            continue;
        }
        home.write("a.pcap", capture);
        let mut tshark = home.command("tshark");
        tshark.args(["-r", "a.pcap", "-V"]);
        tshark.args([
            "--enable-heuristic",
            "mac_lte_udp",
            "--enable-heuristic",
            "mac_nr_udp",
        ]);
        for (link, dissector) in [("0 (DLT=147)", "mac-lte-framed"), ("2 (DLT=149)", "udp")] {
            tshark.arg("-o");
            tshark.arg(format!(
                r#"uat:user_dlts:"User {link}","{dissector}","0","","0","""#
            ));
        }
        let shown = Run::from(tshark.output().unwrap()).succeeded().stdout;
        let ci = if rat == "lte" { LTE_CI } else { NR_CI };
        for wanted in [&TEXT[..40], &TEXT[93..], &ci.to_string(), "(4355)"] {
            assert!(
                shown.contains(wanted),
                "capture {n} lacks {wanted}: {shown}"
            );
        }
        assert!(!shown.contains("Malformed"), "capture {n}: {shown}");
    }
}

/// Each channel that is not the BCCH carries a valid warning whose text is the subscriber's IMSI, so
/// any channel that was parsed would show.
#[test]
fn a_phone_s_own_signalling_reaches_no_output() {
    let traces = Subscriber::TEST.traces();
    let page = pages::text(4370, 1, Subscriber::TEST.imsi);
    let private = [lte_sib12(&page, 90).remove(0), traces.concat()];
    let mut frames = vec![gsmtap_2(13, 5, &lte_sib1(1, true))];
    for payload in &private {
        let others = |count: u8, bcch: [u8; 2]| (0..count).filter(move |n| !bcch.contains(n));
        frames.extend(others(23, [5, 9]).map(|channel| gsmtap_2(13, channel, payload)));
        frames.extend([4, 12, 14, 15, 18].map(|kind| gsmtap_2(kind, 5, payload)));
        frames.extend(others(13, [3, 4]).map(|channel| gsmtap_3(0x0403, channel.into(), payload)));
        frames.extend(others(10, [2, 2]).map(|channel| gsmtap_3(0x0503, channel.into(), payload)));
        frames.extend([0x0404, 0x0504].map(|nas| gsmtap_3(nas, 2, payload)));
        for signature in ["mac-lte", "mac-nr"] {
            frames.extend(others(10, [4, 4]).map(|rnti| ip(9999, &mac(signature, rnti, payload))));
        }
    }
    let home = Home::new();
    home.write("a.pcap", pcap(228, &frames));

    let events = home.events("replay a.pcap");
    let counters = &of("summary", &events)[0]["counters"];
    assert_eq!(counters["gsmtap_packets"], 1);
    assert_eq!(counters["gsmtap_not_broadcast"], frames.len() - 1);
    let mut written = Vec::new();
    for line in [
        "replay a.pcap --blocks -vv --db a.db --pcap out.pcap",
        "replay a.pcap --blocks -vv --json",
        "history --db a.db --json",
    ] {
        let run = home.run(line).succeeded();
        written.extend([run.stdout, run.stderr].concat().bytes());
    }
    written.extend([home.read("a.db"), home.read("out.pcap")].concat());
    for trace in traces {
        assert!(!written.windows(trace.len()).any(|part| part == trace));
    }
}

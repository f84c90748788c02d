//! Phones' logs of GSM, which have no frame numbers and no ARFCN, and change cell without notice.

use std::ops::Range;

use cbrx_l1::{Block, Channel};
use cbrx_sim::{Carousel, Cell, Etws, Subscriber, pages::Scope};
use serde_json::json;

use super::{
    gsmtap::{Capture, replay, saying},
    leaks, talking, text,
};

const SI1: u8 = 0x19;
const SI3: u8 = 0x1B;
const SI4: u8 = 0x1C;

fn packet(channel: Channel, block: &Block) -> Vec<u8> {
    let mut header = [2, 4, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    header[12] = match channel {
        Channel::Bcch => 1,
        Channel::Ccch => 2,
        _ => 0x0f,
    };
    [&header[..], block].concat()
}

/// All that the cell sends on its BCCH, its CCCH and its basic CBCH.
pub(super) fn log(cell: &Cell, seconds: Range<f64>) -> Capture {
    let read = cell
        .sent(seconds)
        .filter(|s| s.channel != Channel::Extended);
    read.map(|sent| (sent.time, packet(sent.channel, &sent.block)))
        .collect()
}

/// System Information of the given types, at the given times.
fn read(cell: &Cell, blocks: &[(f64, u8)]) -> Capture {
    let of_type = |kind| {
        let mut bcch = cell.sent(0.0..4.0).filter(|s| s.channel == Channel::Bcch);
        bcch.find(|sent| sent.block[2] == kind).unwrap().block
    };
    let logged = |&(time, kind)| (time, packet(Channel::Bcch, &of_type(kind)));
    blocks.iter().map(logged).collect()
}

fn pages(cell: &Cell, seconds: Range<f64>) -> Capture {
    let mut packets = log(cell, seconds);
    packets.retain(|(_, datagram)| datagram[12] == 0x0f);
    packets
}

#[test]
fn what_a_log_does_not_say_is_null() {
    let stream = replay(&log(&talking(20), 0.0..6.0));
    let found = stream.pick("cell", "ci arfcn frequency_hz level_dbfs snr_db phone_log");
    assert_eq!(found, json!([[20, null, null, null, null, true]]));
    assert_eq!(stream.pick("message", "text ci"), json!([["TEST", 20]]));
    for kind in ["slot", "block"] {
        let events = stream.of(kind);
        assert!(!events.is_empty());
        assert!(
            events
                .iter()
                .all(|e| e["fn"].is_null() && e["level_dbfs"].is_null())
        );
    }
}

#[test]
fn every_phone_s_framing_gives_the_same_events() {
    let cell = talking(20)
        .hopping(1, &[20, 22], 3, 0)
        .subscriber(Subscriber::TEST);
    let plain = log(&cell.at(2.0).etws(Etws::test(1)), 0.0..6.0);
    let qcsuper = |datagram: &mut Vec<u8>| {
        datagram[2] = 2;
        if datagram[12] != 0x0f {
            datagram.remove(16);
        }
    };
    let version_3 = |datagram: &mut Vec<u8>| {
        let header = [
            3,
            0,
            0,
            5,
            2,
            0,
            0,
            datagram[12],
            0,
            2,
            0,
            4,
            0,
            0,
            0,
            0,
            0xff,
            0xfe,
        ];
        datagram.splice(..16, header);
    };
    let all_ccch = |datagram: &mut Vec<u8>| datagram[12] = 2;

    let wanted = replay(&plain);
    assert_eq!(wanted.pick("cell", "cbch/arfcns"), json!([[20, 22]]));
    assert_eq!((wanted.counter("etws"), wanted.counter("messages")), (1, 1));
    for framing in [qcsuper, version_3, all_ccch] {
        let mut packets = plain.clone();
        packets.iter_mut().for_each(|packet| framing(&mut packet.1));
        let stream = replay(&packets);
        assert!(!leaks(&serde_json::to_vec(&stream.0).unwrap()));
        for (kind, paths) in [
            ("cell", "ci cbch"),
            ("etws", "serial"),
            ("message", "text ci"),
        ] {
            assert_eq!(stream.pick(kind, paths), wanted.pick(kind, paths));
        }
    }
}

/// The two cells are in one location area, and their parameters are the same.
#[test]
fn no_system_information_goes_to_the_cell_before_or_after() {
    let one = Cell::new(20).hopping(1, &[20, 22], 3, 0);
    let two = Cell::new(40).hopping(2, &[40, 44], 5, 0);
    let cells = |first: &[_], second: &[_]| {
        let packets = [read(&one, first), read(&two, second)].concat();
        replay(&packets).pick("cell", "ci cbch/hsn cbch/arfcns")
    };
    let (whole, no_si1) = (
        [(0.0, SI1), (0.3, SI3), (0.6, SI4)],
        [(0.0, SI3), (0.3, SI4)],
    );
    for later in [2.0, 30.0] {
        assert_eq!(
            cells(&whole, &[(later, SI3), (later + 0.3, SI4)]),
            json!([[20, 3, [20, 22]], [40, 5, []]])
        );
        assert_eq!(
            cells(
                &whole,
                &[(later, SI4), (later + 0.2, SI1), (later + 0.7, SI3)]
            ),
            json!([[20, 3, [20, 22]], [40, 5, [40, 44]]])
        );
    }
    let si1_first = |at: f64| cells(&no_si1, &[(at, SI1), (at + 0.5, SI3), (at + 0.7, SI4)]);
    assert_eq!(si1_first(30.0), json!([[20, 3, []], [40, 5, [40, 44]]]));
    assert_eq!(
        si1_first(2.0),
        json!([[20, 3, []], [40, 5, []]]),
        "either's"
    );
}

#[test]
fn pages_go_to_the_cell_that_the_phone_is_on() {
    let (one, two) = (
        saying(Cell::new(20), "TEST one"),
        saying(Cell::new(40), "TEST two"),
    );
    let named = [log(&one, 0.0..6.0), log(&two, 6.0..12.0)].concat();
    assert_eq!(
        replay(&named).pick("message", "ci text"),
        json!([[20, "TEST one"], [40, "TEST two"]])
    );
    let unnamed = [
        log(&one, 0.0..6.0),
        read(&two, &[(7.0, SI4)]),
        pages(&two, 8.0..12.0),
    ];
    assert_eq!(
        replay(&unnamed.concat()).pick("message", "ci text"),
        json!([[20, "TEST one"], [null, "TEST two"]])
    );
}

#[test]
fn blocks_of_two_pages_are_not_spliced() {
    let both = ["a", "b"].map(|letter| text(50, Scope::Cell, &letter.repeat(90)));
    let cell = Cell::new(20).basic(Carousel::pages(both.concat()));
    let mut packets = pages(&cell, 0.0..8.0);
    let start = packets.iter().position(|p| p.1[16] == 0x20).unwrap();
    let whole = packets.drain(start..start + 8).collect::<Vec<_>>();
    assert_eq!(replay(&whole).counter("pages"), 2);
    assert_eq!(
        replay(&[&whole[..2], &whole[6..]].concat()).counter("pages"),
        0
    );
}

#[test]
fn a_log_is_no_evidence_of_silence() {
    let stream = replay(&log(&Cell::new(20), 0.0..10.0));
    let summary = stream.summary();
    assert_eq!(summary["diagnosis"], "cbch-unreadable");
    assert!(summary["advice"].to_string().contains("does not show"));
    assert!(
        stream
            .of("slot")
            .iter()
            .all(|slot| slot["phone_log"] == true)
    );
}

#[test]
fn a_cell_of_which_only_si3_was_read_is_listed_with_its_cbch_unknown() {
    let glimpses = [(20, 0.0), (40, 10.0)].map(|(n, at)| read(&Cell::new(n), &[(at, SI3)]));
    let stream = replay(&glimpses.concat());
    assert_eq!(
        stream.pick("cell", "ci cbch"),
        json!([[20, null], [40, null]])
    );
    assert!(
        stream
            .of("cell")
            .iter()
            .all(|cell| cell["fault"].is_string())
    );
}

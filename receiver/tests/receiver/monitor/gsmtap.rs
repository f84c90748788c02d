//! Captures in place of a radio.

use std::{fs, process::Command};

use cbrx_l1::{Arfcn, Band, Channel, Timeslot};
use cbrx_l2::gsmtap::Packet;
use cbrx_receiver::{Event, Measurements, Monitor, Settings};
use cbrx_sim::{
    Carousel, Cell, Etws, Radio, SampleFormat, Sent, Simulator, Subscriber, pages::Scope,
};
use serde_json::json;

use super::{Bench, Stream, at, checkout, in_order, leaks, talking, text};

/// Seconds, and a datagram.
pub(super) type Capture = Vec<(f64, Vec<u8>)>;

/// As gr-gsm writes it: a CBCH is labelled as an SDCCH, and bears its own carrier's number.
pub(super) fn capture(cells: &[Cell], seconds: f64) -> Capture {
    let datagram = |(cell, sent): (&Cell, Sent)| {
        let cbch = cell.cbch(sent.time).filter(|_| sent.channel.is_cbch());
        let packet = Packet {
            arfcn: cbch.map_or(cell.arfcn(), |cbch| cbch.arfcn(sent.frame).unwrap()),
            pcs: false,
            timeslot: cbch.map_or(Timeslot::ZERO, |cbch| cbch.timeslot),
            frame: sent.frame,
            channel: Channel::Bcch,
            level_db: -70,
            snr_db: 20,
            block: sent.block,
        };
        let mut datagram = packet.encode().unwrap();
        datagram[12] = match sent.channel {
            Channel::Bcch => 1,
            Channel::Ccch => 2,
            _ if sent.frame.t3() == 32 => 7,
            _ => 8,
        };
        (sent.time, datagram)
    };
    let labelled = cells.iter().map(|cell| (cell, cell));
    in_order(labelled, 0.0..seconds)
        .into_iter()
        .map(datagram)
        .collect()
}

pub(super) fn replay(capture: &Capture) -> Stream {
    replay_with(Settings::default(), capture)
}

pub(super) fn replay_with(settings: Settings, capture: &Capture) -> Stream {
    let (mut monitor, mut events) = (Monitor::new(settings), Vec::new());
    for (seconds, datagram) in capture {
        monitor.gsmtap(at(*seconds), datagram, &mut events);
    }
    let end = capture.last().map_or(0.0, |last| last.0);
    monitor.finish(at(end), Measurements::default(), &mut events);
    Stream(events)
}

pub(super) fn saying(cell: Cell, words: &str) -> Cell {
    cell.basic(Carousel::pages(text(50, Scope::Cell, words)))
}

pub(super) fn is_cbch(datagram: &[u8]) -> bool {
    datagram[12] >= 7
}

#[test]
fn our_own_packets_give_the_same_events_again() {
    let cells = [
        talking(20).hopping(2, &[22, 24], 3, 1),
        Cell::new(600).band(Band::Pcs1900),
    ];
    let first = Bench::new(cells).listen(8.0).finish();
    let start = at(0.0);
    let packet = |event: &Event| match event {
        Event::Block(block) => Some((
            event.time().duration_since(start).as_secs_f64(),
            block.gsmtap()?,
        )),
        _ => None,
    };
    let again = replay(&first.0.iter().filter_map(packet).collect());
    for (kind, paths) in [
        ("cell", "arfcn frequency_hz ci cbch"),
        ("slot", "arfcn fn outcome hex"),
        ("message", "arfcn text"),
    ] {
        assert_eq!(again.pick(kind, paths), first.pick(kind, paths));
    }
}

#[test]
#[ignore = "needs gr-gsm"]
fn gr_gsm_s_own_packets_give_the_broadcasts_and_nothing_private() {
    let cell = talking(20)
        .subscriber(Subscriber::TEST)
        .at(2.0)
        .etws(Etws::test(1));
    let radio = Radio::new(SampleFormat::Cf32, 5e5, cell.carrier_hz());
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, Simulator::new(radio, [cell]).record(4.0)).unwrap();

    let script = "import grgsm, sys\n\
        for packet in grgsm.receive(sys.argv[1], 5e5, 939e6, 0): print('packet', packet.hex())";
    let mut judge = Command::new("/usr/bin/python3");
    judge
        .current_dir(checkout("tests/judges"))
        .args(["-B", "-c", script]);
    let printed = String::from_utf8(judge.arg(file.path()).output().unwrap().stdout).unwrap();
    let packets = printed
        .lines()
        .filter_map(|line| line.strip_prefix("packet "));
    let stream = replay(
        &packets
            .map(|hex| (0.0, cbrx_cbs::hex::decode(hex).unwrap()))
            .collect(),
    );

    assert_eq!(stream.pick("message", "text ci"), json!([["TEST", 20]]));
    assert_eq!(
        (stream.counter("etws"), stream.counter("gsmtap_malformed")),
        (1, 0)
    );
    assert!(stream.counter("gsmtap_not_broadcast") > 30);
    assert!(!leaks(&serde_json::to_vec(&stream.0).unwrap()));
}

#[test]
fn a_cbch_on_other_carriers_goes_to_its_cell() {
    let cells = [
        saying(Cell::new(20).hopping(1, &[30, 32, 34], 9, 0), "TEST one"),
        saying(
            Cell::new(25)
                .hopping(1, &[30, 32, 34], 9, 1)
                .first_frame(90_000),
            "TEST two",
        ),
    ];
    let stream = replay(&capture(&cells, 12.0));
    let mut found = stream.pick("message", "arfcn text");
    found
        .as_array_mut()
        .unwrap()
        .sort_by_key(ToString::to_string);
    assert_eq!(found, json!([[20, "TEST one"], [25, "TEST two"]]));
}

#[test]
fn a_page_from_before_its_cell_named_the_carrier_goes_to_that_cell() {
    let mut packets = capture(&[saying(Cell::new(20).off_carrier(1, 30), "TEST")], 12.0);
    packets.retain(|(seconds, datagram)| is_cbch(datagram) || *seconds > 3.0);
    let stream = replay(&packets);
    assert_eq!(stream.pick("message", "arfcn ci"), json!([[20, 20]]));
    assert!(
        stream
            .0
            .iter()
            .any(|e| matches!(e, Event::Message(_)) && e.time() < at(3.0))
    );
    assert_eq!(
        stream.pick("lost", "arfcn reason"),
        json!([[20, "merged"], [20, "ended"]])
    );
}

#[test]
fn two_cells_on_one_arfcn_are_told_apart_by_their_frame_clocks() {
    let other = Cell::new(20).ci(2).first_frame(408 * 100 - 150);
    let stream = replay(&capture(
        &[saying(Cell::new(20), "TEST one"), saying(other, "TEST two")],
        8.0,
    ));
    assert_eq!(
        stream.pick("message", "ci text"),
        json!([[20, "TEST one"], [2, "TEST two"]])
    );
}

#[test]
fn a_capture_made_faster_than_real_time_is_one_cell() {
    let mut packets = capture(&[talking(20)], 40.0);
    packets.iter_mut().for_each(|(seconds, _)| *seconds /= 50.0);
    assert_eq!(replay(&packets).pick("lost", "cell_key"), json!([0]));
}

#[test]
fn a_capture_of_the_cbch_alone_gives_its_messages() {
    let mut packets = capture(&[talking(20)], 10.0);
    packets.retain(|(_, datagram)| is_cbch(datagram));
    let stream = replay(&packets);
    assert_eq!(
        stream.pick("message", "text arfcn bsic mcc"),
        json!([["TEST", 20, null, null]])
    );
    assert_eq!(stream.summary()["diagnosis"], "ok");
}

#[test]
fn packets_captured_twice_count_once() {
    let once = capture(&[talking(20)], 8.0);
    let twice = once
        .iter()
        .flat_map(|packet| [packet.clone(), packet.clone()])
        .collect();
    let (once, twice) = (replay(&once), replay(&twice));
    assert_eq!(twice.of("slot"), once.of("slot"));
    assert_eq!(
        twice.counter("duplicate_blocks"),
        once.counter("cbch_blocks")
    );
}

#[test]
fn a_short_hole_is_loss_and_a_long_one_is_not_listening() {
    let with_hole = |length: f64| {
        let mut packets = capture(&[talking(20)], 10.0 + length);
        packets.retain(|(seconds, _)| !(4.0..4.0 + length).contains(seconds));
        let stream = replay(&packets);
        (
            stream.counter("cbch_blocks_lost"),
            stream.pick("lost", "reason"),
        )
    };
    assert_eq!(with_hole(1.883), (8, json!(["ended"])));
    assert_eq!(with_hole(60.0), (0, json!(["ended"])));
    assert_eq!(with_hole(200.0), (0, json!(["vanished", "ended"])));
}

#[test]
fn an_idle_sdcch_is_no_cbch() {
    let mut packets = capture(&[Cell::new(20).no_cbch()], 4.0);
    for (seconds, mut datagram) in capture(&[Cell::new(20).sdcch8(1)], 4.0) {
        datagram[16..19].copy_from_slice(&[3, 3, 1]);
        packets.extend(is_cbch(&datagram).then_some((seconds, datagram)));
    }
    packets.sort_by(|a, b| a.0.total_cmp(&b.0));
    packets.push((4.0, b"not GSMTAP".to_vec()));
    let stream = replay(&packets);
    assert_eq!(stream.summary()["diagnosis"], "no-cbch");
    assert_eq!(
        (
            stream.counter("gsmtap_not_broadcast"),
            stream.counter("gsmtap_malformed")
        ),
        (17, 1)
    );
}

#[test]
fn the_count_of_cells_is_bounded() {
    let (_, datagram) = &capture(&[talking(20)], 1.0)[0];
    let numbered = |n: u32| {
        let mut datagram = datagram.clone();
        datagram[4..6].copy_from_slice(&Arfcn::wrapping(n as u16).get().to_be_bytes());
        datagram[8..12].copy_from_slice(&(n / 1024 * 51_000).to_be_bytes());
        (0.0, datagram)
    };
    let stream = replay(&(0..1030).map(numbered).collect());
    let dropped = stream
        .of("lost")
        .into_iter()
        .filter(|l| l["reason"] == "vanished");
    assert_eq!(dropped.count(), 6);
}

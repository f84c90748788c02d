//! Captures whose packets are wrongly labelled, or that hold nothing to read.

use cbrx_l1::Band;
use cbrx_receiver::{Measurements, Monitor, Settings};
use cbrx_sim::{Cell, Subscriber};
use serde_json::json;

use super::{
    Stream, at,
    gsmtap::{Capture, capture, is_cbch, replay, replay_with},
    leaks, talking,
};

const SI1: u8 = 0x19;
const SI4: u8 = 0x1C;

fn changed(mut packets: Capture, mut change: impl FnMut(&mut Vec<u8>)) -> Capture {
    packets.iter_mut().for_each(|packet| change(&mut packet.1));
    packets
}

fn is_si(kind: u8, datagram: &[u8]) -> bool {
    datagram[12] == 1 && datagram[18] == kind
}

#[test]
fn a_cbch_is_found_under_any_label_of_a_control_channel() {
    for cell in [talking(20).sdcch4(), talking(20).sdcch8(2)] {
        for label in [0, 1, 2, 4, 5, 6, 7, 8] {
            let packets = changed(capture(std::slice::from_ref(&cell), 6.0), |datagram| {
                if is_cbch(datagram) {
                    datagram[12] = label;
                }
            });
            let found = replay(&packets).pick("message", "text ci");
            assert_eq!(found, json!([["TEST", 20]]), "label {label}");
        }
    }
}

/// A SACCH's first octet is a power level and two flags, and can read as any block type.
#[test]
fn a_page_in_the_wrong_place_or_from_a_traffic_channel_is_not_passed_on() {
    let sacch = 0x87;
    for (timeslot, frames_later, label) in [(0, 0, sacch), (0, 0, 9), (0, 10, 2), (3, 0, 8)] {
        let packets = changed(capture(&[talking(20).sdcch4()], 8.0), |datagram| {
            if is_cbch(datagram) {
                let frame = u32::from_be_bytes(datagram[8..12].try_into().unwrap());
                datagram[8..12].copy_from_slice(&(frame + frames_later).to_be_bytes());
                (datagram[3], datagram[12]) = (timeslot, label);
            }
        });
        let stream = replay(&packets);
        assert_eq!(stream.counter("cbch_blocks"), 0, "label {label}");
        assert!(stream.summary()["packets"]["GSM dedicated channel"].as_u64() > Some(25));
    }
}

#[test]
fn paging_in_the_frames_of_a_combined_cbch_stays_paging() {
    let cell = Cell::new(20).sdcch8(1).subscriber(Subscriber::TEST);
    let mut packets = capture(&[cell], 8.0);
    packets.retain(|(_, datagram)| datagram[12] == 2);
    let stream = replay(&packets);
    assert_eq!(stream.counter("ccch_blocks"), packets.len() as u64);
    assert!(!leaks(&serde_json::to_vec(&stream.0).unwrap()));
}

#[test]
fn arfcn_0_is_believed_only_if_the_cell_confirms_it() {
    for layout in [Cell::sdcch4, |cell: Cell| cell.sdcch8(1)] {
        for (arfcn, wanted) in [(0, json!([[0, 935e6]])), (20, json!([[null, null]]))] {
            let packets = capture(&[layout(talking(arfcn))], 8.0);
            let stream = replay(&changed(packets, |datagram| datagram[4..6].fill(0)));
            assert_eq!(stream.pick("cell", "arfcn frequency_hz"), wanted);
            assert_eq!(stream.pick("message", "arfcn frequency_hz"), wanted);
        }
    }
}

#[test]
fn pcs_1900_is_told_by_the_band_indicator_or_by_the_user() {
    let (dcs, pcs) = (json!([1822.8e6]), json!([1947.8e6]));
    let frequency = |cell: Cell, has_si1: bool, band| {
        let mut packets = capture(&[cell], 8.0);
        packets.retain(|(_, datagram)| has_si1 || !is_si(SI1, datagram));
        let mut settings = Settings::default();
        settings.band = band;
        let stream = replay_with(settings, &packets);
        let found = stream.pick("cell", "frequency_hz");
        assert_eq!(stream.pick("message", "frequency_hz"), found);
        (found, stream.of("warning").len())
    };
    let (cell, band) = (|| talking(600), Band::Pcs1900);
    assert_eq!(frequency(cell().band(band), true, None), (pcs.clone(), 0));
    assert_eq!(frequency(cell(), true, None), (dcs.clone(), 0));
    assert_eq!(frequency(cell(), false, None), (dcs, 0));
    assert_eq!(frequency(cell(), false, Some(band)), (pcs.clone(), 0));
    assert_eq!(frequency(cell(), true, Some(band)), (pcs, 1));
}

#[test]
fn a_cell_with_a_faulty_si4_is_listed_and_not_said_to_lack_a_cbch() {
    let packets = changed(capture(&[Cell::new(20)], 4.0), |datagram| {
        if is_si(SI4, datagram) {
            datagram[16 + 14] = 0b00001 << 3;
        }
    });
    let stream = replay(&packets);
    let fault = "System Information 4 puts the CBCH on channel type 00001, which is no SDCCH";
    assert_eq!(
        stream.pick("cell", "ci cbch fault"),
        json!([[20, null, fault]])
    );
    assert_ne!(stream.summary()["diagnosis"], "no-cbch");
}

#[test]
fn a_capture_with_nothing_to_read_says_what_it_holds() {
    let summary = |types: &[u8], tcp| {
        let (mut monitor, mut events) = (Monitor::new(Settings::default()), Vec::new());
        for &kind in types {
            let datagram = [&[2, 4, kind][..], &[0; 30]].concat();
            monitor.gsmtap(at(0.0), &datagram, &mut events);
        }
        monitor.count_packets([("TCP", tcp)]);
        monitor.finish(at(0.0), Measurements::default(), &mut events);
        Stream(events).summary()
    };
    let mixed = summary(&[0x0c, 0x0c, 0x12], 5);
    assert_eq!(mixed["diagnosis"], "nothing-read");
    assert_eq!(
        mixed["packets"],
        json!({"TCP": 5, "UMTS": 2, "LTE or NR signalling": 1})
    );
    assert!(
        mixed["advice"]
            .to_string()
            .contains("8 packets: 5 TCP, 2 UMTS, 1 LTE")
    );
    assert!(summary(&[], 0)["advice"].to_string().contains("no packets"));
}

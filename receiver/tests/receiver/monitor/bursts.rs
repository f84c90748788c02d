//! Bursts in GSMTAP. The program's tests read a burst file from gr-gsm itself.

use cbrx_l1::burst::{self, Burst};
use cbrx_l1::coding::{sch, xcch};
use cbrx_l1::{Block, Bsic, Channel, FRAME_SECONDS, FrameNumber};
use cbrx_sim::{Cell, Etws};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::gsmtap::{Capture, replay};
use super::talking;

const BSIC: Bsic = Bsic::wrapping(21);

/// The SCH and all broadcast blocks of a cell, in order.
fn bursts(cell: &Cell, seconds: f64) -> Capture {
    let mut all = Capture::new();
    for sent in cell.sent(0.0..seconds) {
        let cbch = cell.cbch(sent.time).filter(|_| sent.channel.is_cbch());
        let mut send = |frames: i64, bits: Burst| {
            let frame = sent.frame.offset(frames);
            let arfcn = cbch.map_or(cell.arfcn(), |cbch| cbch.arfcn(frame).unwrap());
            let timeslot = cbch.map_or(0, |cbch| cbch.timeslot.get());
            let header = [
                [2, 4, 3, timeslot],
                [0, arfcn.get() as u8, 0xc4, 0],
                frame.get().to_be_bytes(),
                [0; 4],
            ];
            let time = sent.time + frames as f64 * FRAME_SECONDS;
            all.push((time, [header.as_flattened(), &bits].concat()));
        };
        if sent.channel == Channel::Bcch {
            send(
                -1,
                burst::synchronisation(&sch::encode(BSIC, sent.frame.offset(-1))),
            );
        }
        for (n, bits) in (0..).zip(xcch::encode(&sent.block)) {
            send(
                n,
                burst::normal(&bits, cbch.map_or(BSIC.tsc(), |cbch| cbch.tsc)),
            );
        }
    }
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all
}

fn frame(datagram: &[u8]) -> FrameNumber {
    FrameNumber::wrapping(u32::from_be_bytes(datagram[8..12].try_into().unwrap()))
}

/// What gr-gsm writes for one carrier when it is not told its number.
fn unnumbered(mut capture: Capture, arfcn: u8) -> Capture {
    capture.retain(|(_, datagram)| datagram[5] == arfcn);
    capture.iter_mut().for_each(|(_, datagram)| datagram[5] = 0);
    capture
}

fn cell() -> Cell {
    talking(20).bsic(BSIC.get())
}

#[test]
fn a_cbch_is_read_wherever_its_carriers_are_in_the_file() {
    let hopping = cell().hopping(2, &[20, 24, 28], 7, 1);
    for cell in [cell(), cell().sdcch8(1), cell().off_carrier(3, 24), hopping] {
        let stream = replay(&bursts(&cell.etws(Etws::test(0x3120)), 8.0));
        assert_eq!(
            stream.pick("message", "text arfcn bsic"),
            json!([["TEST", 20, 21]])
        );
        assert_eq!(
            (stream.of("etws").len(), stream.counter("cbch_blocks_lost")),
            (1, 0)
        );
    }
}

#[test]
fn a_carrier_without_a_number_is_not_taken_for_arfcn_0() {
    for cell in [cell(), cell().sdcch8(1)] {
        let stream = replay(&unnumbered(bursts(&cell, 8.0), 20));
        assert_eq!(
            stream.pick("message", "text arfcn frequency_hz"),
            json!([["TEST", null, null]])
        );
    }
    let hopping = bursts(&cell().hopping(2, &[20, 24], 7, 1), 8.0);
    let diagnosis = &replay(&unnumbered(hopping, 20)).summary()["diagnosis"];
    assert_eq!(diagnosis, "cbch-out-of-band");
}

/// The CBCH is on another carrier, and this one has an SDCCH in its timeslot.
#[test]
fn a_dedicated_channel_in_the_guessed_place_is_no_idle_cbch() {
    let cell = cell().off_carrier(1, 24);
    for (start, diagnosis) in [
        ([0x03, 0x03, 0x01], "cbch-unreadable"),
        ([0x01, 0x73, 0x35], "cbch-out-of-band"),
    ] {
        let mut block: Block = [0x2b; 23];
        block[..3].copy_from_slice(&start);
        let mut capture = bursts(&cell, 8.0);
        for (_, datagram) in capture.iter_mut().filter(|(_, datagram)| datagram[5] == 24) {
            let bits = xcch::encode(&block)[frame(datagram).t3() as usize % 4];
            datagram[5] = 20;
            datagram[16..].copy_from_slice(&burst::normal(&bits, cell.cbch(0.0).unwrap().tsc));
        }
        let stream = replay(&unnumbered(capture, 20));
        assert_eq!(stream.summary()["diagnosis"], diagnosis);
        assert_eq!(stream.counter("cbch_blocks"), 0);
    }
}

#[test]
fn nothing_is_decoded_unless_the_sch_confirms_the_frame_numbers() {
    let mut capture = bursts(&cell(), 4.0);
    for (_, datagram) in &mut capture {
        let later = frame(datagram).offset(51).get();
        datagram[8..12].copy_from_slice(&later.to_be_bytes());
    }
    assert_eq!(replay(&capture).counter("bcch_blocks"), 0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn bit_errors_are_corrected_and_damage_invents_nothing(
        flips in prop::collection::vec(16..164usize, 997),
        damage in prop::collection::vec((any::<prop::sample::Index>(), 0..164usize, any::<u8>()), 300),
    ) {
        let mut capture = bursts(&cell(), 6.0);
        for ((_, datagram), flips) in capture.iter_mut().zip(flips.chunks(2).cycle()) {
            flips.iter().for_each(|&at| datagram[at] ^= 1);
        }
        prop_assert_eq!(replay(&capture).pick("message", "text"), json!(["TEST"]));
        for (packet, at, octet) in damage {
            packet.get_mut(&mut capture).1[at] = octet;
        }
        prop_assert!(replay(&capture).of("message").iter().all(|message| message["text"] == "TEST"));
    }
}

//! Bursts of hard bits, and the blocks that four of them make.

use std::ops::Range;

use cbrx_l1::burst::{self, Burst};
use cbrx_l1::coding::{sch, xcch};
use cbrx_l1::{Arfcn, Block, Bsic, Channel, FrameNumber, Tsc};
use cbrx_l2::gsmtap;
use jiff::Timestamp;

use crate::Heard;

/// Where the bits of a normal and of a synchronisation burst are (TS 45.002 5.2.3, 5.2.5).
const PAYLOAD: [Range<usize>; 2] = [3..61, 87..145];
const TRAINING: Range<usize> = 61..87;
const SCH_PAYLOAD: [Range<usize>; 2] = [3..42, 106..145];
/// The log-odds of a hard bit: ln(0.88 / 0.12), for more errors than the code can correct.
const HARD_BIT: f32 = 2.0;
/// Noise has this few errors in a training sequence once in 200 times. A burst with more is erased.
const MAX_TRAINING_ERRORS: usize = 6;
/// Other bits have this few errors against a dummy burst under once in 1e20 times.
const MAX_DUMMY_ERRORS: usize = 15;

pub(super) struct Packet<'a> {
    pub(super) arfcn: Arfcn,
    pub(super) pcs: bool,
    pub(super) timeslot: u8,
    pub(super) heard: Heard,
    pub(super) bits: &'a Burst,
}

impl<'a> Packet<'a> {
    pub(super) fn parse(time: Timestamp, datagram: &'a [u8]) -> Option<Self> {
        let gsmtap::Burst {
            arfcn,
            pcs,
            timeslot,
            frame,
            signal,
            bits,
            ..
        } = gsmtap::Burst::parse(datagram)?;
        Some(Self {
            arfcn,
            pcs,
            timeslot,
            heard: Heard {
                time,
                frame,
                signal,
            },
            bits,
        })
    }

    pub(super) fn soft<const N: usize>(&self, halves: [Range<usize>; 2]) -> [f32; N] {
        let mut bits = halves.into_iter().flat_map(|half| &self.bits[half]);
        std::array::from_fn(|_| {
            if bits.next() == Some(&0) {
                HARD_BIT
            } else {
                -HARD_BIT
            }
        })
    }

    /// The BSIC, if this is an SCH that gives the packet's own frame number.
    pub(super) fn sch(&self) -> Option<Bsic> {
        let frame = self.heard.frame;
        let is_place = self.timeslot == 0 && frame.t3() % 10 == 1;
        let (bsic, said) = is_place.then(|| sch::decode(&self.soft(SCH_PAYLOAD)))??;
        (said == frame).then_some(bsic)
    }
}

/// The four bursts of a block. One that is missing stays at zero.
pub(super) struct Interleaved {
    pub(super) channel: Channel,
    pub(super) heard: Heard,
    pub(super) soft: [[f32; 116]; 4],
    pub(super) has_last: bool,
    /// The bursts that have a training sequence without errors, and the dummy bursts.
    pub(super) flawless: usize,
    pub(super) dummies: usize,
}

impl Interleaved {
    /// Adds burst `n` to the block in `slot`, which is begun anew if it is another's.
    pub(super) fn add(
        slot: &mut Option<Self>,
        channel: Channel,
        n: u32,
        packet: &Packet,
        tsc: Tsc,
    ) {
        let frame = packet.heard.frame.offset(-i64::from(n));
        slot.take_if(|block| block.heard.frame != frame);
        let block = slot.get_or_insert(Self {
            channel,
            heard: Heard {
                frame,
                ..packet.heard
            },
            soft: [[0.0; 116]; 4],
            has_last: false,
            flawless: 0,
            dummies: 0,
        });
        let expected = burst::normal(&[0; 116], tsc);
        let errors = TRAINING.filter(|&k| packet.bits[k] != expected[k]).count();
        let unlike_dummy = packet
            .bits
            .iter()
            .zip(burst::DUMMY)
            .filter(|&(&a, b)| a != b);
        let is_dummy = unlike_dummy.count() <= MAX_DUMMY_ERRORS;
        if errors <= MAX_TRAINING_ERRORS && !is_dummy {
            block.soft[n as usize] = packet.soft(PAYLOAD);
        }
        block.flawless += usize::from(errors == 0);
        block.dummies += usize::from(is_dummy);
        block.has_last = n == 3;
    }

    pub(super) fn is_over(&self, now: FrameNumber) -> bool {
        self.has_last || now.since(self.heard.frame) > 3
    }

    /// With two bursts erased, fewer bits are left than a block and its parity have.
    pub(super) fn decode(&self) -> Option<Block> {
        let erased = self.soft.iter().filter(|soft| soft[0] == 0.0).count();
        (erased < 2).then(|| xcch::decode(&self.soft))?
    }
}

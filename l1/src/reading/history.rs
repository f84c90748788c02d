//! Keeps the blocks of two versions of a page out of one message slot.
//!
//! A weak reception of a block that has just changed can be taken for the old block, about once in
//! 400 times. Among blocks of the new version, that would make a page that nobody sent. So a block
//! is given out only if it has been heard together with those before it in its slot, in this slot
//! and in earlier ones, well enough to rule that out.

use std::collections::VecDeque;

use super::{
    evidence::{CLOSE_RIVALS, Evidence},
    reception::Reception,
};
use crate::{
    Block, FrameNumber, MULTIFRAME,
    coding::xcch::{Coded, Codeword, SAFE_MARGIN},
};

/// The blocks of a message slot (TS 45.002 6.5.4).
const BLOCKS: usize = 4;
/// The slots that are remembered: two minutes of the basic and the extended CBCH.
const MAX_SLOTS: usize = 128;

/// What one multiframe brought.
#[derive(Default)]
enum Heard {
    #[default]
    Nothing,
    /// It decoded without help from repeats.
    Decoded(Block),
    Weak(Box<Reception>),
}

/// The latest message slots of a cell's CBCH.
#[derive(Default)]
pub(crate) struct History {
    /// The latest comes last.
    slots: VecDeque<[Heard; BLOCKS]>,
    latest: Option<u32>,
    /// The blocks that have been given out in the latest slot.
    given: [Option<Block>; BLOCKS],
}

impl History {
    /// Notes the block in `frame`, which decoded by itself.
    pub(crate) fn note_decoded(&mut self, frame: FrameNumber, block: Block) {
        self.note(frame, Heard::Decoded(block));
    }

    /// Notes the soft bits of a block that did not.
    pub(crate) fn note_weak(&mut self, frame: FrameNumber, soft: &Coded<f32>) {
        self.note(frame, Heard::Weak(Box::new(Reception::new(soft))));
    }

    fn note(&mut self, frame: FrameNumber, heard: Heard) {
        let slot = Some(frame.get() / (BLOCKS as u32 * MULTIFRAME));
        if self.latest != slot {
            if self.slots.len() == MAX_SLOTS {
                self.slots.pop_front();
            }
            self.slots.push_back(Default::default());
            (self.latest, self.given) = (slot, Default::default());
        }
        if let Some(slot) = self.slots.back_mut() {
            slot[place(frame)] = heard;
        }
    }

    /// Whether `block` may be given out for `frame`, which has just been noted.
    pub(crate) fn admit(&mut self, frame: FrameNumber, block: Block) -> bool {
        let last = place(frame);
        self.given[last] = Some(block);
        let first = (self.given[..last].iter())
            .rposition(Option::is_none)
            .map_or(0, |lost| lost + 1);
        let decoded = |heard: &Heard| matches!(heard, Heard::Decoded(_));
        let admitted = first == last
            || (self.slots.back()).is_some_and(|slot| slot[first..=last].iter().all(decoded))
            || self.were_sent_together(first, &self.given[first..=last]);
        self.given[last] = admitted.then_some(block);
        admitted
    }

    /// A cumulative sum test. Were the blocks never in one slot, then in each slot one of them would
    /// be another version, and the least of their odds would be those of a false hypothesis. Such
    /// odds add up to [`SAFE_MARGIN`] over a run of slots once in 1e9 times.
    ///
    /// That version has other parity, unless it is one of a block's few close rivals. Each of those
    /// has a sum of its own.
    fn were_sent_together(&self, first: usize, blocks: &[Option<Block>]) -> bool {
        let codewords = Vec::from_iter(blocks.iter().flatten().copied().map(Codeword::new));
        let mut sums = vec![0.0; codewords.len() * CLOSE_RIVALS];
        self.slots.iter().rev().any(|slot| {
            let pairs = || slot[first..].iter().zip(&codewords);
            // Slots are picked by their data and judged by their parity, whose noise is independent.
            let alike = pairs().all(|(heard, codeword)| match heard {
                Heard::Nothing => false,
                Heard::Decoded(block) => *block == codeword.block,
                Heard::Weak(reception) => reception.has_data_like(codeword),
            });
            if !alike {
                return false;
            }
            let llr = pairs().map(|(heard, codeword)| match heard {
                Heard::Weak(weak) => Evidence::new(&weak.soft()).against_updates(codeword),
                _ => (SAFE_MARGIN, [SAFE_MARGIN; CLOSE_RIVALS]),
            });
            let (parities, rivals): (Vec<_>, Vec<_>) = llr.unzip();
            let least = parities.into_iter().fold(SAFE_MARGIN, f32::min);
            for (sum, rival) in sums.iter_mut().zip(rivals.as_flattened()) {
                *sum = f32::max(0.0, *sum + least.min(*rival));
            }
            sums.iter().all(|&sum| sum >= SAFE_MARGIN)
        })
    }
}

fn place(frame: FrameNumber) -> usize {
    frame.tc() as usize % BLOCKS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    /// Whether `claimed` is given out whole in the last of the slots that were `sent`, at -8 dB.
    fn is_admitted(sent: &[[Block; 4]], claimed: [Block; 4], random: &mut Random) -> bool {
        let (mut history, mut admitted) = (History::default(), true);
        for (n, block) in sent.as_flattened().iter().enumerate() {
            let frame = FrameNumber::wrapping(n as u32 * MULTIFRAME);
            history.note_weak(frame, &random.soft_bits(&Codeword::new(*block).bits, -8.0));
            admitted &= n / 4 + 1 < sent.len() || history.admit(frame, claimed[n % 4]);
        }
        admitted
    }

    #[test]
    fn the_new_version_of_a_page_is_admitted_but_no_mixture() {
        let (mut random, mut admitted) = (Random::new(13), 0);
        for bit in 0..184 {
            let old = [(); 4].map(|()| random.block());
            let (mut new, changed) = (old, 1 + bit % 3);
            new[0][2] ^= 1;
            new[changed][bit / 8] ^= 1 << (bit % 8);
            let sent = [[old; 8], [new; 8]].concat();
            admitted += u32::from(is_admitted(&sent, new, &mut random));
            for stale in [0, changed] {
                let mut mixture = new;
                mixture[stale] = old[stale];
                assert!(!is_admitted(&sent, mixture, &mut random), "bit {bit}");
            }
        }
        assert!(admitted > 170, "{admitted} of 184");
    }
}

//! Wins blocks from their repeats, which are found by the correlation of their soft bits.
//!
//! The sum of repeats only suggests a block. It is given out when the reception in hand bears it
//! out, parity and all. Nothing is output merely because it was expected.

use std::{cell::LazyCell, collections::VecDeque};

use super::{
    budget::Budget,
    evidence::{Evidence, confidence},
    reception::Reception,
};
use crate::coding::{
    ListDecoder,
    xcch::{Coded, Codeword},
};

/// The blocks that are remembered, and the receptions that wait for more repeats: those of a
/// carousel of one minute, and of two minutes.
pub(super) const MAX_KNOWN: usize = 64;
const MAX_WAITING: usize = 128;
/// The receptions most like the one in hand, from which its repeats are picked. At -9 dB it takes
/// about six.
const SHORTLIST: usize = 24;
/// The deviations above chance by which a repeat correlates with the sum so far. An unrelated
/// reception gets there once in 700 times.
const ALIKE: f32 = 3.0;
/// Sums are decoded from this confidence on, which is that of -2.2 dB, where a short list begins to
/// succeed. Each further attempt waits for a gain in confidence that is worth about 0.8 dB.
const PROMISING: f32 = 0.62;
const FURTHER: f32 = 0.06;
const ATTEMPTS: u64 = 4;
const PATHS_AN_ATTEMPT: u64 = 24;
pub(super) const PATHS: u64 = ATTEMPTS * PATHS_AN_ATTEMPT;

/// The past of one place in a channel's cycle, where only the blocks of that place can recur.
#[derive(Default)]
pub(crate) struct Repeats {
    /// The most recently heard comes last.
    known: VecDeque<Codeword>,
    waiting: VecDeque<Reception>,
}

impl Repeats {
    /// Notes a block that was decoded.
    pub(crate) fn remember(&mut self, codeword: &Codeword) {
        if let Some(place) = self
            .known
            .iter()
            .position(|known| known.block == codeword.block)
        {
            self.known.remove(place);
        } else {
            // Its receptions would only mislead the sums for an update of it.
            self.waiting.retain(|waiting| !waiting.may_be(codeword));
        }
        if self.known.len() == MAX_KNOWN {
            self.known.pop_front();
        }
        self.known.push_back(codeword.clone());
    }

    /// The block of `soft`, if earlier receptions give it away. Else `soft` waits for later ones.
    pub(crate) fn rescue(
        &mut self,
        soft: &Coded<f32>,
        budget: &mut Budget,
        decoder: &mut ListDecoder,
    ) -> Option<Codeword> {
        let (reception, evidence) = (Reception::new(soft), LazyCell::new(|| Evidence::new(soft)));
        let mut explained = false;
        for known in self
            .known
            .iter()
            .rev()
            .filter(|known| reception.may_be(known))
        {
            if evidence.bears_out(known) {
                return Some(known.clone());
            }
            explained = true;
        }
        if budget.spend(1.0)
            && let Some(suggested) = self.combine(&reception, decoder)
        {
            self.remember(&suggested);
            if evidence.bears_out(&suggested) {
                return Some(suggested);
            }
            explained |= reception.may_be(&suggested);
        }
        if !explained {
            if self.waiting.len() == MAX_WAITING {
                self.waiting.pop_front();
            }
            self.waiting.push_back(reception);
        }
        None
    }

    /// Adds the reception most like the sum so far, again and again, decoding on the way.
    fn combine(&self, reception: &Reception, decoder: &mut ListDecoder) -> Option<Codeword> {
        let mut ranks = [(f32::MIN, 0); MAX_WAITING];
        for (n, waiting) in self.waiting.iter().enumerate() {
            ranks[n] = (reception.likeness(waiting), n);
        }
        ranks.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let mut shortlist = &mut ranks[..SHORTLIST.min(self.waiting.len())];

        let (mut sum, mut attempts) = (reception.soft(), 0);
        while attempts < ATTEMPTS {
            let best =
                (0..shortlist.len()).max_by(|&a, &b| shortlist[a].0.total_cmp(&shortlist[b].0));
            shortlist.swap(0, best.filter(|&best| shortlist[best].0 > ALIKE)?);
            let repeat = self.waiting[shortlist[0].1].soft();
            sum.iter_mut()
                .zip(repeat)
                .for_each(|(sum, llr)| *sum += llr);
            if confidence(&sum) > PROMISING + FURTHER * attempts as f32 {
                attempts += 1;
                if let found @ Some(_) = Codeword::search(decoder, &sum, PATHS_AN_ATTEMPT) {
                    return found;
                }
            }
            let so_far = Reception::new(&sum);
            shortlist = &mut shortlist[1..];
            for (rank, n) in shortlist.iter_mut() {
                *rank = so_far.likeness(&self.waiting[*n]);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, testing::Random};

    /// Which of `sent` are rescued. None may be rescued as another.
    fn rescued(repeats: &mut Repeats, sent: impl Iterator<Item = Block>, snr_db: f32) -> Vec<bool> {
        let (mut random, mut decoder) = (Random::new(6), ListDecoder::default());
        let rescue = |block| {
            let soft = random.soft_bits(&Codeword::new(block).bits, snr_db);
            let found = repeats.rescue(&soft, &mut Budget::FULL.clone(), &mut decoder);
            found
                .inspect(|found| assert_eq!(found.block, block))
                .is_some()
        };
        sent.map(rescue).collect()
    }

    #[test]
    fn interleaved_repeats_are_sorted_out_at_minus_eight_decibels() {
        let mut random = Random::new(7);
        let cycle = [(); 3].map(|()| random.block());
        let got = rescued(
            &mut Repeats::default(),
            cycle.into_iter().cycle().take(45),
            -8.0,
        );
        assert!(
            !got[..6].contains(&true) && got[24..].iter().filter(|&&got| got).count() > 14,
            "{got:?}"
        );
    }

    #[test]
    fn an_update_of_any_one_bit_is_not_masked_by_the_old_block() {
        let old = Random::new(8).block();
        for bit in 0..184 {
            let mut new = old;
            new[bit / 8] ^= 1 << (bit % 8);
            let sent = [old; 6].into_iter().chain([new; 8]);
            let got = rescued(&mut Repeats::default(), sent, -5.0);
            assert!(
                got[..6].contains(&true) && got[6..].contains(&true),
                "bit {bit}: {got:?}"
            );
        }
    }
}

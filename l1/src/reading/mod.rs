//! From four bursts to a block. Each stage runs only if the one before has failed.
//!
//! 1. The channel is estimated from the training sequence, and a soft-output equaliser follows. The
//!    first and the third burst spell the whole block. If they leave no doubt of it or of its sender,
//!    the other two are never cut out. Otherwise a Viterbi decoder takes all four.
//! 2. The bursts of other cells on the carrier are subtracted.
//! 3. Channel and noise are estimated again, from all symbols. Single-antenna interference
//!    cancellation (SAIC) suppresses what is left of other transmitters, on this carrier or the next.
//! 4. Turbo equalisation feeds the decoder's LLRs back into stages 2 and 3.
//! 5. List decoding tries further paths against the Fire code.
//! 6. Repeats of the block are found by their correlation, and added up.
//!
//! Stages 2 to 6 draw on a [`Budget`]. A block that decodes must still pass [`attribution`].
//!
//! # False blocks
//!
//! | One could come from | Guard | Chance |
//! |---|---|---|
//! | A wrong path that passes the Fire code | [`allowance`]: each block earns 1,000 paths, and each path passes once in 2^40. | 9.1e-10 a block, over any run |
//! | A fade that favours a valid block a few bits away | The block must lead each such rival by an LLR of 21. | Under 1e-9 for each rival |
//! | A block that is read from two bursts | Each bit must have an LLR of 5.25, and any other valid block differs in 4 or more. | Under 1e-9 for each rival |
//! | Noise that looks like a known block | [`evidence`]: the reception itself must favour that block over noise by an LLR of 28. | Under 5e-11 |
//! | A page made of two versions' blocks | [`history`]: the blocks must have been heard together, by an LLR of 21. | Under 1e-9 for each run of slots |
//!
//! The last four bounds hold if the soft bits do not overstate their LLRs.

mod allowance;
mod attribution;
mod budget;
mod bursts;
mod evidence;
mod history;
mod reception;
mod repeats;
mod vacancy;

use cbrx_dsp::Samples;

pub(crate) use self::{
    allowance::Allowance,
    attribution::{Attribution, Peer, Place, Refusal, Sender},
    budget::Budget,
    bursts::{ALL, Bursts, Separation, first_pass},
    evidence::MAX_LLR,
    history::History,
    repeats::Repeats,
    vacancy::Vacancy,
};
use crate::{
    coding::xcch::{Coded, Codeword, MAX_PATHS},
    ddc::Workspace,
};

/// Early decoding tries one path.
const EARLY_PATHS: u64 = 1;

// A block is tried as it came, without other cells, and with its repeats.
const _: () = assert!(2 * bursts::SHALLOW_PATHS + repeats::PATHS < MAX_PATHS / 2);

/// A block that passed its check, and is its cell's.
pub(crate) struct Decoded {
    pub(crate) codeword: Codeword,
    pub(crate) sender: Sender,
    pub(crate) combined: bool,
    pub(crate) doubtful: bool,
}

/// What came of reading a block.
#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) decoded: Option<Decoded>,
    /// Why a block that passed its check on the way was not the answer.
    pub(crate) refusal: Option<Refusal>,
    /// What there was instead, if there was clearly no block.
    pub(crate) vacancy: Option<Vacancy>,
    /// The best soft bits that owe nothing to the code, if the first pass failed.
    pub(crate) unaided: Option<Coded<f32>>,
}

/// The reading of one block of one cell.
pub(crate) struct Reading<'a> {
    pub(crate) place: Place<'a>,
    pub(crate) attribution: &'a mut Attribution,
    /// Earlier blocks that this one may repeat.
    pub(crate) repeats: Option<&'a mut Repeats>,
    pub(crate) allowance: &'a mut Allowance,
    pub(crate) outcome: Outcome,
}

impl Reading<'_> {
    /// Decodes `bursts` as far as `budget` allows. `extract` gives the samples of one of them, and
    /// `separate` takes other cells out of one.
    pub(crate) fn decode(
        mut self,
        mut bursts: Bursts,
        extract: impl Fn(usize, &mut Workspace) -> Option<Samples>,
        separate: impl FnMut(usize, &mut Budget, &mut Workspace) -> Option<Separation>,
        budget: &mut Budget,
        work: &mut Workspace,
    ) -> Outcome {
        let (tried, paths) = (work.decoder.tried, self.allowance.grant());
        let profile = self.place.profile;
        bursts.demodulate(bursts::EVEN, profile, |n| extract(n, work));
        self.outcome.decoded = self.early(&bursts).or_else(|| {
            bursts.demodulate(ALL, profile, |n| extract(n, work));
            self.stages(bursts, separate, paths - EARLY_PATHS, budget, work)
        });
        (self.allowance).spend(EARLY_PATHS + work.decoder.tried - tried);
        if let (Some(decoded), Some(repeats)) = (&self.outcome.decoded, self.repeats) {
            repeats.remember(&decoded.codeword);
        }
        self.outcome
    }

    /// Early decoding: where two bursts leave no doubt of a block or its sender, they are enough.
    fn early(&mut self, bursts: &Bursts) -> Option<Decoded> {
        if !self.place.peers.is_empty() || self.attribution.suspects_second() {
            return None;
        }
        let codeword = Codeword::from_even_bits(&bursts.soft())?;
        let sender = bursts.sender(&codeword, self.place);
        sender
            .is_clear()
            .then(|| self.judge(codeword, sender, false))?
    }

    fn stages(
        &mut self,
        mut plain: Bursts,
        mut separate: impl FnMut(usize, &mut Budget, &mut Workspace) -> Option<Separation>,
        paths: u64,
        budget: &mut Budget,
        work: &mut Workspace,
    ) -> Option<Decoded> {
        let found = Codeword::search(&mut work.decoder, &plain.soft(), 1);
        if let decoded @ Some(_) = self.attribute(&plain, found, false) {
            return decoded;
        }
        self.outcome.vacancy = Vacancy::of(plain.samples(), self.place);
        if self.outcome.vacancy == Some(Vacancy::DummyBursts) {
            return None;
        }
        let mut separated = plain.separated(self.place.profile, |n| separate(n, budget, work));
        if let Some(bursts) = &separated {
            let found = Codeword::search(&mut work.decoder, &bursts.soft(), 1);
            if let decoded @ Some(_) = self.attribute(bursts, found, false) {
                return decoded;
            }
        }

        // Subtraction can go wrong where SAIC alone would not, so the plain bursts keep their turn.
        let ways = 1 + u64::from(separated.is_some());
        let deep_paths = (paths - repeats::PATHS) / ways - bursts::SHALLOW_PATHS;
        let mut clearest: Option<(Coded<f32>, &Bursts)> = None;
        for bursts in separated.iter_mut().chain([&mut plain]) {
            if !budget.spend(1.0) {
                break;
            }
            let unaided = bursts.unaided();
            let found = bursts.iterate(deep_paths, budget, &mut work.decoder);
            if found.is_some() {
                match self.attribute(bursts, found, false) {
                    None => continue,
                    decoded => return decoded,
                }
            }
            clearest.get_or_insert((unaided, bursts));
        }

        let (unaided, bursts) = clearest?;
        self.outcome.unaided = Some(unaided);
        let found = (self.repeats.as_mut()?).rescue(&unaided, budget, &mut work.decoder);
        self.attribute(bursts, found, true)
    }

    fn attribute(
        &mut self,
        bursts: &Bursts,
        found: Option<Codeword>,
        combined: bool,
    ) -> Option<Decoded> {
        let codeword = found?;
        let sender = bursts.sender(&codeword, self.place);
        self.judge(codeword, sender, combined)
    }

    fn judge(&mut self, codeword: Codeword, sender: Sender, combined: bool) -> Option<Decoded> {
        match self
            .attribution
            .judge(&sender, self.place, combined.then_some(&codeword.block))
        {
            Ok(beyond_doubt) => Some(Decoded {
                codeword,
                sender,
                combined,
                doubtful: combined || !beyond_doubt,
            }),
            Err(refusal) => {
                self.outcome.refusal = self.outcome.refusal.max(Some(refusal));
                None
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        coding::{ListDecoder, xcch::CODED_BITS},
        testing::Random,
    };

    /// Soft bits go straight to the deepest searches, since a demodulator would call noise hopeless
    /// and stop. `CBRX_NOISE_BLOCKS` sets the length of the run.
    #[test]
    fn noise_gives_no_block() {
        let blocks =
            std::env::var("CBRX_NOISE_BLOCKS").map_or(1000, |count| count.parse().unwrap());
        let (mut random, mut decoder) = (Random::new(blocks), ListDecoder::default());
        let (mut repeats, mut allowance) = (Repeats::default(), Allowance::default());
        (0..repeats::MAX_KNOWN).for_each(|_| repeats.remember(&Codeword::new(random.block())));
        for block in 0..blocks {
            let noise = [(); CODED_BITS]
                .map(|()| (random.uniform() - random.uniform()) * (2 << (block % 4)) as f32);
            let (tried, paths) = (decoder.tried, allowance.grant() - repeats::PATHS);
            let found = Codeword::search(&mut decoder, &noise, paths)
                .or_else(|| repeats.rescue(&noise, &mut Budget::FULL.clone(), &mut decoder));
            assert!(found.is_none(), "block {block}");
            allowance.spend(decoder.tried - tried);
        }
        println!("{blocks} blocks, {} paths", decoder.tried);
        assert!((blocks * MAX_PATHS * 9 / 10..=blocks * MAX_PATHS).contains(&decoder.tried));
    }
}

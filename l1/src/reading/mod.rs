//! From four bursts to a block, spending more work only where less has failed.

mod allowance;
mod budget;
mod evidence;
mod reception;
mod repeats;

use std::array;

use cbrx_dsp::{DelayProfile, Demodulator, Samples, Soft, dot, expected_symbol};

pub(crate) use self::{allowance::Allowance, budget::Budget, repeats::Repeats};
use crate::{
    Block, Tsc,
    burst::{self, NORMAL_LAYOUT},
    coding::{
        ListDecoder,
        xcch::{self, CODED_BITS, Coded, Codeword, MOST_PATHS},
    },
};

/// Paths tried after each pass but the last.
const PATHS_A_PASS: u64 = 8;
/// Passes with the decoder's feedback: in noise, and while an interferer is being cancelled.
const PASSES: [u64; 2] = [4, 10];
/// The paths that all but the last, deep search may need.
const SHALLOW_PATHS: u64 = 1 + PASSES[1] * PATHS_A_PASS + repeats::PATHS;
/// So many paths cost about as much as a pass.
const PATHS_FOR_A_PASS: u64 = 1500;
const _: () = assert!(SHALLOW_PATHS < MOST_PATHS / 2);

/// The confidence under which a half-rate code has no chance.
const HOPELESS: f32 = 0.42;
/// Max-log decoding overstates its odds, and errors would feed on themselves.
const FEEDBACK: f32 = 0.6;

/// A block that passed its check.
pub(crate) struct Decoded {
    pub(crate) block: Block,
    pub(crate) combined: bool,
    /// The mean powers of signal and noise in its bursts.
    pub(crate) power: f32,
    pub(crate) noise: f32,
}

/// The bursts of one block under demodulation. One that lies outside the band is missing.
pub(crate) struct Bursts {
    tsc: Tsc,
    known: Soft,
    bursts: [Option<Demodulator>; 4],
}

impl Bursts {
    /// Makes the first pass over what `samples` gives for each burst.
    pub(crate) fn new(
        tsc: Tsc,
        profile: &DelayProfile,
        mut samples: impl FnMut(usize) -> Option<Samples>,
    ) -> Self {
        let known = NORMAL_LAYOUT.known(&burst::normal(&[0; 116], tsc));
        let first_pass =
            |samples| Demodulator::new(&samples, profile, &known, NORMAL_LAYOUT.training());
        Self {
            tsc,
            known,
            bursts: array::from_fn(|n| samples(n).map(first_pass)),
        }
    }

    /// The log-likelihood that the training sequences explain.
    pub(crate) fn training_fit(&self) -> f32 {
        self.bursts
            .iter()
            .flatten()
            .map(Demodulator::training_fit)
            .sum()
    }

    /// Decodes the block as far as `budget` allows. `repeats` has earlier blocks that it may repeat.
    pub(crate) fn decode(
        &mut self,
        mut repeats: Option<&mut Repeats>,
        allowance: &mut Allowance,
        budget: &mut Budget,
        decoder: &mut ListDecoder,
    ) -> Option<Decoded> {
        let (tried, deep_paths) = (decoder.tried, allowance.grant() - SHALLOW_PATHS);
        let mut found = Codeword::search(decoder, &self.soft(), 1);
        let mut combined = false;
        if found.is_none() && budget.spend() {
            self.refine(&[0.0; CODED_BITS]);
            // These owe nothing to the code, so they are fair evidence for or against any block.
            let unaided = self.soft();
            found = self.iterate(deep_paths, budget, decoder);
            if let (None, Some(repeats)) = (&found, &mut repeats) {
                found = repeats.rescue(&unaided, budget, decoder);
                combined = true;
            }
        }
        allowance.spend(decoder.tried - tried);
        let codeword = found?;
        if let Some(repeats) = repeats {
            repeats.remember(&codeword);
        }
        let (power, noise) = self.powers(&codeword);
        Some(Decoded {
            block: codeword.block,
            combined,
            power,
            noise,
        })
    }

    /// Turbo equalisation: decoder and demodulator take turns.
    fn iterate(
        &mut self,
        deep_paths: u64,
        budget: &mut Budget,
        decoder: &mut ListDecoder,
    ) -> Option<Codeword> {
        let mut soft = self.soft();
        for pass in 0.. {
            let interfered = self.bursts.iter().flatten().any(Demodulator::interfered);
            let hopeless = confidence(&soft) < HOPELESS;
            if hopeless && !(interfered && pass < PASSES[0]) {
                return None;
            }
            if pass >= PASSES[usize::from(interfered)] || !budget.spend() {
                break;
            }
            if let found @ Some(_) = Codeword::search(decoder, &soft, PATHS_A_PASS) {
                return found;
            }
            self.refine(
                &decoder
                    .extrinsic(&soft)
                    .map(|odds| FEEDBACK * odds.clamp(-20.0, 20.0)),
            );
            soft = self.soft();
        }
        let affordable = (0..deep_paths.div_ceil(PATHS_FOR_A_PASS))
            .take_while(|_| budget.spend())
            .count();
        let paths = (affordable as u64 * PATHS_FOR_A_PASS).clamp(PATHS_A_PASS, deep_paths);
        Codeword::search(decoder, &soft, paths)
    }

    fn soft(&self) -> Coded<f32> {
        let coded = |burst: &Demodulator| NORMAL_LAYOUT.coded(burst.soft());
        xcch::deinterleave(
            &self
                .bursts
                .each_ref()
                .map(|burst| burst.as_ref().map_or([0.0; 116], coded)),
        )
    }

    fn refine(&mut self, feedback: &Coded<f32>) {
        for (burst, coded) in self.bursts.iter_mut().zip(xcch::interleave(feedback, 0.0)) {
            let mut prior = self.known;
            NORMAL_LAYOUT.set_coded(&mut prior, &coded);
            burst.iter_mut().for_each(|burst| burst.refine(&prior));
        }
    }

    fn powers(&self, sent: &Codeword) -> (f32, f32) {
        let (mut power, mut noise, mut count) = (0.0, 0.0, 0.0);
        for (burst, bits) in self.bursts.iter().zip(xcch::interleave(&sent.bits, 1)) {
            if let Some(burst) = burst {
                let powers = burst.powers(&burst::symbols(&burst::normal(&bits, self.tsc)));
                (power, noise, count) = (power + powers.0, noise + powers.1, count + 1.0);
            }
        }
        (power / count, noise / count)
    }
}

/// The mean square of the expected symbols: 0 when nothing is known, 1 when all is.
fn confidence(soft: &Coded<f32>) -> f32 {
    let symbols = soft.map(expected_symbol);
    dot(&symbols, &symbols) / CODED_BITS as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    /// Soft bits go straight to the deepest searches, since a demodulator would call noise hopeless
    /// and stop. `CBRX_NOISE_BLOCKS` sets the length of the run.
    #[test]
    fn noise_gives_no_block() {
        let blocks =
            std::env::var("CBRX_NOISE_BLOCKS").map_or(1000, |count| count.parse().unwrap());
        let (mut random, mut decoder) = (Random::new(blocks), ListDecoder::default());
        let (mut repeats, mut allowance) = (Repeats::default(), Allowance::default());
        (0..repeats::MOST_KNOWN).for_each(|_| repeats.remember(&Codeword::new(random.block())));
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
        assert!((blocks * MOST_PATHS * 9 / 10..=blocks * MOST_PATHS).contains(&decoder.tried));
    }
}

//! The four bursts of a block under demodulation.

use std::array;

use cbrx_dsp::{Canceller, DelayProfile, Demodulator, Samples, Soft, Sounding, expected_symbol};

use super::{
    attribution::{Place, Sender},
    budget::Budget,
    evidence::confidence,
};
use crate::{
    Tsc,
    burst::{self, NORMAL_LAYOUT},
    coding::{
        ListDecoder,
        xcch::{self, CODED_BITS, Coded, Codeword},
    },
};

/// Paths tried after each pass but the last.
const PATHS_A_PASS: u64 = 8;
/// Passes with the decoder's feedback: in noise, and while an interferer is being cancelled. More
/// gain nothing in the sensitivity benchmark.
const PASSES: [u64; 2] = [4, 10];
/// The paths that one reception of a block may try before its last, deep search.
pub(super) const SHALLOW_PATHS: u64 = 1 + PASSES[1] * PATHS_A_PASS;
/// So many paths cost about as much as a pass (`cargo bench --bench kernels -p cbrx-l1`).
const PATHS_FOR_A_PASS: u64 = 1500;
/// Other cells are subtracted anew in every so many passes, as the wanted symbols become clearer.
const PASSES_A_SUBTRACTION: u64 = 3;

/// The confidence under which a half-rate code has no chance. At its capacity, -2.8 dB, it is 0.57.
const HOPELESS: f32 = 0.42;
/// Max-log decoding overstates its odds, and errors would feed on themselves. Turbo decoders
/// usually scale by 0.6 to 0.7.
const FEEDBACK: f32 = 0.6;
/// Larger odds than these, 5e8 to 1, change nothing in the demodulator.
const MAX_FEEDBACK: f32 = 20.0;
/// From this signal-to-noise ratio on (13 dB), the linear model's own error would show as noise,
/// and neither a wrong training sequence nor a rival transmitter can hide in what is left.
const CLEAN: f32 = 20.0;
/// The most that a first pass's model and estimate leave of a burst (-18 dB) without any noise.
const MODEL_ERROR: f32 = 0.016;

/// A burst with those that overlap it: its 176 samples, and 160 on each side.
pub(crate) type Separation = Canceller<496>;

/// The numbers of the bursts that hold the even coded bits, and of all.
pub(super) const EVEN: &[usize] = &[0, 2];
pub(crate) const ALL: &[usize] = &[0, 1, 2, 3];

/// The first pass over a normal burst.
pub(crate) fn first_pass(samples: &Samples, profile: &DelayProfile, tsc: Tsc) -> Demodulator {
    let known = burst::known_of_normal(tsc);
    Demodulator::new(samples, profile, &known, NORMAL_LAYOUT.training())
}

/// The bursts of one block. One that lies outside the band is missing.
pub(crate) struct Bursts {
    tsc: Tsc,
    known: Soft,
    bursts: [Option<Demodulator>; 4],
    /// The bursts, by their number, from which other cells are being subtracted.
    separations: Vec<(usize, Separation)>,
}

impl Bursts {
    /// A block of which no burst has been looked at.
    pub(crate) fn new(tsc: Tsc) -> Self {
        Self {
            tsc,
            known: burst::known_of_normal(tsc),
            bursts: [const { None }; 4],
            separations: Vec::new(),
        }
    }

    /// Makes the first pass over what `samples` gives for those of `numbers` that have not had it.
    pub(crate) fn demodulate(
        &mut self,
        numbers: &[usize],
        profile: &DelayProfile,
        mut samples: impl FnMut(usize) -> Option<Samples>,
    ) {
        for &n in numbers {
            if self.bursts[n].is_none()
                && let Some(samples) = samples(n)
            {
                self.bursts[n] = Some(first_pass(&samples, profile, self.tsc));
            }
        }
    }

    /// Adds the paths to `profile` that the training sequences show and that it lacks, as when the
    /// carrier has a transmitter of its own. If there are any, makes the first pass again.
    pub(crate) fn add_missed_paths(&mut self, profile: &mut DelayProfile) {
        let bursts = self.bursts.iter().flatten();
        let missed = bursts.filter_map(|b| b.missed_path(&self.known, NORMAL_LAYOUT.training()));
        if missed
            .map(|(delay, power)| profile.add_path(delay, power))
            .count()
            > 0
        {
            for burst in self.bursts.iter_mut().flatten() {
                *burst = first_pass(burst.samples(), profile, self.tsc);
            }
        }
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = &Samples> {
        self.bursts.iter().flatten().map(Demodulator::samples)
    }

    /// The same block without other cells, if `separate` can take them out of any of its bursts.
    pub(super) fn separated(
        &self,
        profile: &DelayProfile,
        mut separate: impl FnMut(usize) -> Option<Separation>,
    ) -> Option<Self> {
        let separations = Vec::from_iter((0..4).filter_map(|n| Some((n, separate(n)?))));
        separations.first()?;
        let mut bursts = self.bursts.clone();
        for (n, separation) in &separations {
            bursts[*n] = Some(first_pass(&separation.wanted(), profile, self.tsc));
        }
        Some(Self {
            bursts,
            separations,
            ..*self
        })
    }

    pub(super) fn soft(&self) -> Coded<f32> {
        let coded = |burst: &Demodulator| NORMAL_LAYOUT.coded(burst.soft());
        let bursts = self.bursts.each_ref();
        xcch::deinterleave(&bursts.map(|burst| burst.as_ref().map_or([0.0; 116], coded)))
    }

    /// The second pass. Its soft bits owe nothing to the code, so they are fair evidence for or
    /// against any block.
    pub(super) fn unaided(&mut self) -> Coded<f32> {
        self.refine(&self.priors(&[0.0; CODED_BITS]));
        self.soft()
    }

    /// Turbo equalisation: decoder and demodulator take turns.
    pub(super) fn iterate(
        &mut self,
        deep_paths: u64,
        budget: &mut Budget,
        decoder: &mut ListDecoder,
    ) -> Option<Codeword> {
        let mut soft = self.soft();
        for pass in 0.. {
            let interfered = !self.separations.is_empty()
                || self.bursts.iter().flatten().any(Demodulator::interfered);
            let hopeless = confidence(&soft) < HOPELESS;
            if hopeless && !(interfered && pass < PASSES[0]) {
                return None;
            }
            if pass >= PASSES[usize::from(interfered)] || !budget.spend(1.0) {
                break;
            }
            if let found @ Some(_) = Codeword::search(decoder, &soft, PATHS_A_PASS) {
                return found;
            }
            let scale = |llr: f32| FEEDBACK * llr.clamp(-MAX_FEEDBACK, MAX_FEEDBACK);
            let priors = self.priors(&decoder.extrinsic(&soft).map(scale));
            if pass % PASSES_A_SUBTRACTION == 1 {
                self.subtract_again(&priors, budget);
            }
            self.refine(&priors);
            soft = self.soft();
        }
        let affordable = (0..deep_paths.div_ceil(PATHS_FOR_A_PASS))
            .take_while(|_| budget.spend(1.0))
            .count();
        let paths = (affordable as u64 * PATHS_FOR_A_PASS).clamp(PATHS_A_PASS, deep_paths);
        Codeword::search(decoder, &soft, paths)
    }

    fn priors(&self, feedback: &Coded<f32>) -> [Soft; 4] {
        xcch::interleave(feedback, 0.0).map(|coded| {
            let mut prior = self.known;
            NORMAL_LAYOUT.set_coded(&mut prior, &coded);
            prior
        })
    }

    fn refine(&mut self, priors: &[Soft; 4]) {
        for (burst, prior) in self.bursts.iter_mut().zip(priors) {
            burst.iter_mut().for_each(|burst| burst.refine(prior));
        }
    }

    fn subtract_again(&mut self, priors: &[Soft; 4], budget: &mut Budget) {
        for (n, separation) in &mut self.separations {
            if let Some(burst) = &mut self.bursts[*n]
                && budget.spend_on_replicas(separation.bursts())
            {
                let symbols = array::from_fn(|k| expected_symbol(burst.soft()[k] + priors[*n][k]));
                separation.cancel_given(&symbols);
                burst.replace_samples(&separation.wanted());
            }
        }
    }

    /// What the bursts show of the transmitter of the block that was decoded from them.
    pub(super) fn sender(&self, sent: &Codeword, place: Place<'_>) -> Sender {
        let lock = place.lock;
        let symbols = |bits| burst::symbols(&burst::normal(bits, self.tsc));
        let coded = xcch::interleave(&sent.bits, 1);
        let pairs = self.bursts.iter().zip(&coded);
        let mut bursts = Vec::with_capacity(coded.len());
        bursts.extend(pairs.filter_map(|(burst, bits)| Some((burst.as_ref()?, symbols(bits)))));
        let mean = |of: fn(&Demodulator, &Soft) -> (f32, f32)| {
            let (each, count) = (
                bursts.iter().map(|(b, sent)| of(b, sent)),
                bursts.len() as f32,
            );
            each.fold((0.0, 0.0), |sum, one| {
                (sum.0 + one.0 / count, sum.1 + one.1 / count)
            })
        };
        let alone = |power: f32, left: f32| {
            // What the linear model cannot resolve, the SCH's replicas have measured.
            let noise = lock.noise().max(left - MODEL_ERROR * power).min(left);
            Sender::alone(power, noise, left)
        };
        let (power, noise) = mean(Demodulator::powers);
        if power > CLEAN * noise || power > CLEAN * mean(|b, sent| (0.0, b.in_band_noise(sent))).1 {
            return alone(power, noise);
        }
        // The noise may be the cell's own echoes, on paths that the profile lacks.
        if 2.0 * power > CLEAN * lock.noise() {
            let (power, noise) = mean(|burst, sent| {
                let sounding = Sounding::new(burst.samples(), sent, 0.0);
                (sounding.power, sounding.noise)
            });
            if power > CLEAN * noise {
                return alone(power, noise);
            }
        }
        let midambles = bursts.iter().map(|(burst, symbols)| {
            burst.midamble(symbols, NORMAL_LAYOUT.training(), place.profile)
        });
        let untouched = self.separations.is_empty();
        Sender::of(&Vec::from_iter(midambles), self.tsc, noise, untouched)
    }
}

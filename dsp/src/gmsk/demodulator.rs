//! One burst, from samples to soft bits, in as many passes as it deserves.

use std::{array, ops::Range};

use crate::{
    BURST_SYMBOLS, DelayProfile, KNOWN, LEAD, Midamble, Samples, Soft,
    gmsk::{
        burst::{INTERIOR, Taps, correlate, expected_symbol, residual},
        channel_filter::NOISE_BANDWIDTH,
        equaliser::Observation,
        estimate::{Basis, Estimator},
        pulse::{PATH_TAPS, delay},
        sounding::{least_squares, matched_power},
        whitening::{NoiseModel, Whitener},
    },
    simd::dot,
};

/// The linear model of GMSK is no truer than this share of the received power.
const MODEL_ERROR: f32 = 0.002;
/// The data on each side of a training sequence reaches one of its 26 samples' worth, like noise.
const DATA_LEAK: f32 = 0.04;
/// The estimate of about two and a half paths absorbs a tenth of the noise in those 26 samples.
const TRAINING_UNBIAS: f32 = 1.1;

/// A path is missed if it explains this share of what the others leave of the training sequence,
/// which noise does in one burst of 100.
const MISSED_SHARE: f32 = 0.3;
/// It must also have this share of the received power, or it does no harm.
const HARMFUL_SHARE: f32 = 0.05;

/// From this change of a path with each symbol, a Doppler shift of 100 Hz, the change is estimated.
const FAST_FADING: f32 = 0.0016;
const MIDDLE: f32 = (BURST_SYMBOLS - 1) as f32 / 2.0;

/// A burst under demodulation.
#[derive(Clone)]
pub struct Demodulator {
    samples: Samples,
    basis: Basis,
    taps: Taps,
    /// Times `doppler_spread`: how the taps change with each symbol, if that is worth estimating.
    slope: Option<Taps>,
    doppler_spread: f32,
    floor: f32,
    soft: Soft,
    training_fit: f32,
    interfered: bool,
}

impl Demodulator {
    /// The first pass: the channel from the symbols in `training` alone, and white noise. `known`
    /// has the soft bits of training and tail, and 0 elsewhere.
    pub fn new(
        samples: &Samples,
        profile: &DelayProfile,
        known: &Soft,
        training: Range<usize>,
    ) -> Self {
        let (basis, symbols) = (Basis::new(profile), known.map(expected_symbol));
        let received = samples.power(INTERIOR);
        let whitener = Whitener::for_white_noise(profile.noise() + DATA_LEAK * received);
        let mut estimator = Estimator::new(&basis);
        estimator.observe(
            &whitener.apply(samples),
            &whitener,
            &symbols,
            training.clone(),
            training.len() as f32,
        );
        let (taps, training_fit) = estimator.solve();

        let clear = training.start + LEAD + 1..training.end + LEAD - 1;
        let floor = MODEL_ERROR * received + 1e-20;
        let noise = residual(samples, &taps, &symbols).power(clear) * TRAINING_UNBIAS + floor;
        let mut burst = Self {
            samples: *samples,
            basis,
            taps,
            slope: None,
            doppler_spread: profile.doppler_spread(),
            floor,
            soft: *known,
            training_fit,
            interfered: false,
        };
        burst.equalise(&NoiseModel::white(noise), known);
        burst
    }

    /// One more pass of expectation and maximisation: noise and channel from all symbols, as well
    /// as they are known, then the equaliser again. `prior` has the known bits, and whatever a
    /// decoder has to say of the others.
    pub fn refine(&mut self, prior: &Soft) {
        let symbols = array::from_fn(|k| expected_symbol(self.soft[k] + prior[k]));
        let ramp: Soft = array::from_fn(|k| self.doppler_spread * (k as f32 - MIDDLE));
        let ramped: Soft = array::from_fn(|k| ramp[k] * symbols[k]);
        let mut rest = residual(&self.samples, &self.taps, &symbols);
        if let Some(slope) = &self.slope {
            rest = residual(&rest, slope, &ramped);
        }
        let noise = NoiseModel::fit(&rest, &self.taps, &symbols, self.floor);
        self.interfered = noise.predicts();

        self.taps = self.estimate(&noise, &self.samples, &symbols, &[1.0; _]);
        // The ramp is orthogonal to the constant, so the two are estimated apart.
        self.slope = (self.doppler_spread > FAST_FADING && !self.interfered).then(|| {
            let rest = residual(&self.samples, &self.taps, &symbols);
            self.estimate(&noise, &rest, &ramped, &ramp)
        });
        self.equalise(&noise, prior);
    }

    /// Goes on with better `samples` of the same burst, such as a [`Canceller`](crate::Canceller)
    /// gives. They count from the next pass.
    pub fn replace_samples(&mut self, samples: &Samples) {
        self.samples = *samples;
    }

    /// The taps of `symbols`, whose squares are expected to be those of `weights`.
    fn estimate(
        &self,
        noise: &NoiseModel,
        samples: &Samples,
        symbols: &Soft,
        weights: &Soft,
    ) -> Taps {
        let mut estimator = Estimator::new(&self.basis);
        for (range, whitener) in noise.stretches() {
            let energy = dot(&weights[range.clone()], &weights[range.clone()]);
            estimator.observe(&whitener.apply(samples), whitener, symbols, range, energy);
        }
        estimator.solve().0
    }

    fn equalise(&mut self, noise: &NoiseModel, prior: &Soft) {
        let mut observation = Observation::EMPTY;
        for (range, whitener) in noise.stretches() {
            let whitened = whitener.apply(&self.samples);
            observation.describe(range, &whitened, &whitener.apply(&self.taps));
            if let Some(slope) = &self.slope {
                let ramp = |k| self.doppler_spread * (k as f32 - MIDDLE);
                observation.add_slope(&whitened, &whitener.apply(slope), ramp);
            }
        }
        self.soft = observation.equalise(prior);
    }

    /// The soft bits of the last pass, without their prior.
    pub fn soft(&self) -> &Soft {
        &self.soft
    }

    /// The log-likelihood that the training sequence explains. It is highest at the right timing.
    pub fn training_fit(&self) -> f32 {
        self.training_fit
    }

    /// The samples that it is working on.
    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    /// The delay and power of a path that the profile lacks, if the training sequence shows one.
    /// `known` and `training` are as in [`new`](Self::new).
    pub fn missed_path(&self, known: &Soft, training: Range<usize>) -> Option<(f32, f32)> {
        let symbols = known.map(expected_symbol);
        let rest = residual(&self.samples, &self.taps, &symbols);
        let left = rest.power(training.start + LEAD..training.end + LEAD);
        let least = (MISSED_SHARE * left).max(HARMFUL_SHARE * self.samples.power(INTERIOR));
        let seen = correlate(&rest, &symbols, training.clone());
        let powers = PATH_TAPS
            .iter()
            .map(|path| path.project(&seen).norm_sqr() / training.len().pow(2) as f32);
        let (path, power) = powers.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        (power > least).then(|| (delay(path), power))
    }

    /// Whether the last pass cancelled an interferer. Further passes then gain much.
    pub fn interfered(&self) -> bool {
        self.interfered
    }

    /// Examines the place of the `training` sequence, once the data among `symbols` is known.
    pub fn midamble(
        &self,
        symbols: &Soft,
        training: Range<usize>,
        profile: &DelayProfile,
    ) -> Midamble {
        let data: Soft = array::from_fn(|k| symbols[k] * f32::from(!training.contains(&k)));
        let mut burst = self.clone();
        let white = NoiseModel::white(self.powers(symbols).1 + self.floor);
        let rough = self.estimate(&white, &self.samples, &data, &data);
        let rest = residual(&self.samples, &rough, symbols);
        let noise = NoiseModel::fit(&rest, &rough, symbols, self.floor);
        (burst.taps, burst.slope) = (rough, None);
        if noise.predicts() {
            burst.taps = self.estimate(&noise, &self.samples, &data, &data);
        }
        burst.equalise(&noise, &data.map(|symbol| KNOWN * symbol));

        // An echo that the profile lacks would leave the sender's own training sequence behind. It
        // shows in the data too, which a second transmitter does not.
        let rest = residual(&rest, &least_squares(&rest, &data), symbols);
        Midamble::new(burst.soft, rough.dot(&rough), rest, training, profile)
    }

    /// The power of what passes the matched filter besides the `symbols` that were sent. Unlike the
    /// noise of [`powers`](Self::powers), it has little of the neighbouring carriers in it.
    pub fn in_band_noise(&self, symbols: &Soft) -> f32 {
        matched_power(&residual(&self.samples, &self.taps, symbols))
    }

    /// The power of the signal and of the noise, given the `symbols` that were sent. The noise
    /// includes the error of the linear model; that of a [`Replica`](crate::Replica) does not.
    pub fn powers(&self, symbols: &Soft) -> (f32, f32) {
        let noise = residual(&self.samples, &self.taps, symbols).power(INTERIOR);
        (self.taps.dot(&self.taps), noise / NOISE_BANDWIDTH)
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex32;

    use super::*;
    use crate::{
        Sounding,
        testing::{Random, TestChannel},
    };

    /// The bit error rate after so many refinements.
    fn error_rate(passes: usize, channel: impl Fn(&Soft, &mut Random) -> TestChannel) -> f32 {
        let (mut random, mut profile, mut errors) = (Random::new(7), DelayProfile::default(), 0);
        for round in 0..120 {
            let sent = random.symbols();
            let samples = channel(&sent, &mut random).receive(&mut random);
            if round < 40 {
                profile.learn(&Sounding::new(&samples, &sent, 1.5));
                continue;
            }
            let known = array::from_fn(|k| KNOWN * sent[k] * f32::from((61..87).contains(&k)));
            let mut burst = Demodulator::new(&samples, &profile, &known, 61..87);
            (0..passes).for_each(|_| burst.refine(&known));
            let wrong = |&k: &usize| (burst.soft()[k] + known[k]) * sent[k] <= 0.0;
            errors += (0..BURST_SYMBOLS).filter(wrong).count();
        }
        errors as f32 / (80.0 * 122.0)
    }

    #[test]
    fn errors_in_white_noise_are_near_the_bound_for_antipodal_signals() {
        // Q(sqrt 2) is 7.9%; half a decibel worse is 9.1%.
        let rate = error_rate(2, |sent, random| {
            TestChannel::new(0.0).path(sent, 0.2, random.phase(), 0.0)
        });
        assert!((0.07..0.091).contains(&rate), "{rate}");
    }

    #[test]
    fn a_late_echo_is_equalised() {
        let rate = error_rate(1, |sent, random| {
            TestChannel::new(12.0)
                .path(sent, 0.0, random.phase(), 0.0)
                .path(sent, 4.7, random.phase(), 0.0)
        });
        assert!(rate < 0.004, "{rate}");
    }

    #[test]
    fn interferers_are_cancelled() {
        for (offset_hz, amplitude) in [(0.0, 1.2), (200e3, 10.0)] {
            let channel = |sent: &Soft, random: &mut Random| {
                let gain = Complex32::from(amplitude) * random.phase();
                TestChannel::new(30.0)
                    .path(sent, 0.0, Complex32::ONE, 0.0)
                    .path(&random.symbols(), 0.4, gain, offset_hz)
            };
            let (before, after) = (error_rate(0, channel), error_rate(5, channel));
            assert!(
                before > 0.1 && after < before / 4.0,
                "{offset_hz}: {before} to {after}"
            );
        }
    }
}

//! The channel's delay and Doppler spread, as learnt from soundings.

use std::{f64::consts::TAU, ops::Range};

use num_complex::Complex32;

use super::sounding::{DELAY_STEP_S, DELAYS, Sounding};
use crate::{
    frame::{SLOT_S, SUBCARRIER_HZ},
    simd::Fft,
    stats::{peak, vertex},
};

const MIDDLE: usize = DELAYS / 2;
/// The delays that one symbol's reference signals can tell apart: 5.5 us to either side.
const PATHS: Range<usize> = DELAYS / 4..DELAYS * 3 / 4;
/// The soundings that are averaged.
const MEMORY: f32 = 32.0;
/// What lies further below the strongest path is the window's leakage.
const DYNAMIC_RANGE: f32 = 1e-4;
/// A path of this power over the noise is assumed at delay 0, so that there is always one.
const ASSUMED_SNR: f32 = 0.02;

/// What a sounding shows of a cell's presence, timing and frequency.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Measurement {
    /// How far the known paths stand above the noise, in its standard deviations.
    pub(crate) presence: f32,
    /// The same at just the expected time, which no search has lifted.
    pub(crate) presence_in_place: f32,
    /// How much later than expected they came, and the variance of that.
    pub(crate) delay_s: (f64, f64),
    /// How much higher than expected the carrier is, and the variance of that.
    pub(crate) frequency_hz: (f64, f64),
    /// How the channel turns between a slot's two symbols, on the scale of `presence`.
    pub(crate) short_turn: Complex32,
}

/// The mean of recent soundings.
#[derive(Clone)]
pub(crate) struct Profile {
    power: [f32; DELAYS],
    noise: f32,
    /// The power of the paths, and the part of it that changes from slot to slot.
    whole: f32,
    changing: f32,
    soundings: f32,
    looks: f32,
    /// `power`, where it stands clear of the noise, less the noise.
    paths: [f32; DELAYS],
}

impl Default for Profile {
    fn default() -> Self {
        let (power, paths) = ([0.0; DELAYS], [0.0; DELAYS]);
        Self {
            power,
            noise: 0.0,
            whole: 0.0,
            changing: 0.0,
            soundings: 0.0,
            looks: 0.0,
            paths,
        }
    }
}

impl Profile {
    /// Adds a sounding, whose paths came `delay_s` later than they will from now on.
    pub(crate) fn learn(&mut self, sounding: &Sounding, delay_s: f64) {
        self.soundings = (self.soundings + 1.0).min(MEMORY);
        self.looks = self.soundings * sounding.looks;
        let share = self.soundings.recip();
        let blend = |mean: &mut f32, new: f32| *mean += share * (new - *mean);
        let shift = (delay_s / DELAY_STEP_S).round() as isize;
        let at = |n: usize| n.wrapping_add_signed(shift) % DELAYS;
        (0..DELAYS).for_each(|n| blend(&mut self.power[n], sounding.power[at(n)]));
        blend(&mut self.noise, sounding.noise);

        let threshold = self.noise * (1.0 + 2.5 / self.looks.sqrt() + 2.0 / self.looks);
        let threshold = threshold.max(DYNAMIC_RANGE * peak(self.power).1);
        self.paths = assumed_path(sounding, self.noise);
        for n in PATHS.filter(|&n| self.power[n] > threshold) {
            self.paths[n] = self.paths[n].max(self.power[n] - self.noise);
        }

        let scale = self.paths.iter().sum::<f32>().recip();
        let weighted =
            |of: &dyn Fn(usize) -> f32| PATHS.map(|n| self.paths[n] * scale * of(at(n))).sum();
        let whole: f32 = weighted(&|n| sounding.power[n] - sounding.noise);
        let lasting: f32 = weighted(&|n| sounding.turn[n].re);
        blend(&mut self.whole, whole);
        blend(&mut self.changing, whole - lasting);
    }

    /// Finds the known paths in a sounding, up to `reach_s` from where they were.
    pub(crate) fn measure(&self, sounding: &Sounding, reach_s: f64) -> Measurement {
        let mut weights = if self.soundings > 0.0 {
            self.paths
        } else {
            assumed_path(sounding, 1.0)
        };
        let strongest = peak(weights).1;
        weights.iter_mut().for_each(|weight| *weight /= strongest);
        let reach = ((reach_s / DELAY_STEP_S) as usize).clamp(1, PATHS.start - 1);
        let moved = |shift: usize| PATHS.start + shift - reach - 1..PATHS.end + shift - reach - 1;
        let matches: Vec<_> = (0..=2 * reach + 2)
            .map(|shift| cbrx_dsp::dot(&weights[PATHS], &sounding.power[moved(shift)]))
            .collect();
        let best = 1 + peak(matches[1..=2 * reach + 1].iter().copied()).0;
        let shift = best as f64 - reach as f64 - 1.0
            + vertex(matches[best - 1], matches[best], matches[best + 1]);

        let (sum, squares) = (
            weights.iter().sum::<f32>(),
            cbrx_dsp::dot(&weights, &weights),
        );
        let deviation = ((squares * sounding.resolution()).min(sum * sum) / sounding.looks).sqrt();
        let presence = (matches[best] / sounding.noise - sum) / deviation;
        let [turn, short_turn] = [&sounding.turn, &sounding.short_turn].map(|turns| {
            let turns = weights[PATHS].iter().zip(&turns[moved(best)]);
            turns.map(|(weight, turn)| turn * weight).sum::<Complex32>()
        });

        let snr = f64::from(presence.max(0.1) * sounding.looks.sqrt());
        let resolution_s = 1.0 / (sounding.width as f64 * SUBCARRIER_HZ);
        // Fading moves both, however strong the signal is.
        let (spread_s, fading) = (self.moments(&weights).1, f64::from(self.decorrelation()));
        let radian_hz = 1.0 / (TAU * SLOT_S);
        Measurement {
            presence,
            short_turn: short_turn / (sounding.noise * deviation),
            presence_in_place: (matches[reach + 1] / sounding.noise - sum) / deviation,
            delay_s: (
                shift * DELAY_STEP_S,
                resolution_s.powi(2) * (0.003 + 1.0 / snr) + 0.05 * spread_s.powi(2),
            ),
            frequency_hz: (
                f64::from(turn.arg()) * radian_hz,
                (4.0 / snr + fading) * radian_hz.powi(2),
            ),
        }
    }

    /// Moves the paths so that their mean delay is near 0, and gives by how much they are now earlier.
    pub(crate) fn centre(&mut self) -> f64 {
        const SLACK_S: f64 = 0.3e-6;
        let mean_s = self.moments(&self.paths).0;
        let shift = if mean_s.abs() > SLACK_S {
            (mean_s / DELAY_STEP_S) as isize
        } else {
            0
        };
        self.power
            .rotate_left(shift.rem_euclid(DELAYS as isize) as usize);
        self.paths
            .rotate_left(shift.rem_euclid(DELAYS as isize) as usize);
        shift as f64 * DELAY_STEP_S
    }

    /// The mean delay and the RMS delay spread.
    fn moments(&self, paths: &[f32; DELAYS]) -> (f64, f64) {
        let moment = |order| {
            PATHS
                .map(|n| f64::from(paths[n]) * (n as f64 - MIDDLE as f64).powi(order))
                .sum::<f64>()
        };
        let (mean, square) = (moment(1) / moment(0), moment(2) / moment(0));
        (
            mean * DELAY_STEP_S,
            (square - mean * mean).max(0.0).sqrt() * DELAY_STEP_S,
        )
    }

    /// One port's mean power in a resource element.
    pub(crate) fn signal(&self) -> f32 {
        self.paths.iter().sum::<f32>() / DELAYS as f32
    }

    pub(crate) fn noise(&self) -> f32 {
        self.noise
    }

    /// One less the channel's correlation from a slot to the next.
    fn decorrelation(&self) -> f32 {
        let share = if self.whole > 0.0 {
            self.changing / self.whole
        } else {
            0.0
        };
        share.clamp(1e-4, 0.8)
    }

    /// The channel's covariance between subcarriers, for `lags` lags.
    pub(super) fn frequency_covariance(&self, lags: usize) -> Vec<Complex32> {
        let mut values = vec![Complex32::ZERO; 3 * DELAYS];
        for n in PATHS {
            values[(n + 3 * DELAYS - MIDDLE) % (3 * DELAYS)].re = self.paths[n] / DELAYS as f32;
        }
        Fft::new(3 * DELAYS).forward(&mut values);
        values.truncate(lags);
        values
    }

    /// The channel's correlation between the symbols of a subframe, for a Gaussian Doppler spectrum.
    pub(super) fn time_correlation(&self, slot: usize) -> Vec<Complex32> {
        let correlation =
            |lag: usize| (1.0 - self.decorrelation()).powf((lag as f32 / slot as f32).powi(2));
        (0..2 * slot).map(|lag| correlation(lag).into()).collect()
    }
}

/// A weak path at delay 0, as the window of `sounding` would show it.
fn assumed_path(sounding: &Sounding, noise: f32) -> [f32; DELAYS] {
    let half_width = 0.8 * sounding.resolution();
    let height = ASSUMED_SNR * noise * DELAYS as f32 / half_width;
    std::array::from_fn(|n| height * (1.0 - n.abs_diff(MIDDLE) as f32 / half_width).max(0.0))
}

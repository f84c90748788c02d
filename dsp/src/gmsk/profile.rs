//! What is known of a channel before a burst arrives: the mean power of each path.
//!
//! Paths fade independently, but their mean powers last for seconds. Estimating only the paths
//! that exist, each weighted by its power, costs far less noise than estimating every tap.

use std::{array, sync::LazyLock};

use crate::{
    Samples, Sounding,
    gmsk::{
        burst::INTERIOR,
        pulse::{DIRECT, PATH_TAPS, PATHS, delay, path_at},
        sounding::CHANGE_SPAN,
    },
};

/// The most paths that an estimate uses.
pub(crate) const MAX_PATHS: usize = 8;
/// The soundings that are averaged: 2 to 11 s, which outlasts the fades of a walker.
const MEMORY: u32 = 48;
/// The sweeps of least squares after each sounding: more while each one still moves the mean by an
/// eighth or more.
const SWEEPS: [u32; 2] = [16, 4];
const SETTLED: u32 = 8;
/// A path this far (18 dB) below the strongest adds more noise to an estimate than signal.
const FAINTEST: f32 = 0.015;
/// The share of the power that is kept for paths which one sounding has missed.
const UNSEEN: f32 = 0.25;
/// The symbols from a path at which its pulse is still within 10 dB of its peak.
const PULSE_REACH: f32 = 1.25;

/// The share of one path's power that shows at another's delay.
static OVERLAP: LazyLock<[[f32; PATHS]; PATHS]> = LazyLock::new(|| {
    PATH_TAPS
        .each_ref()
        .map(|a| PATH_TAPS.each_ref().map(|b| a.project(b).norm_sqr()))
});

/// A power delay profile, learnt from soundings.
#[derive(Clone, Debug, Default)]
pub struct DelayProfile {
    soundings: u32,
    /// The mean power seen at each delay: `powers`, blurred by `OVERLAP`.
    seen: [f32; PATHS],
    powers: [f32; PATHS],
    power: f32,
    noise: f32,
    change: f32,
}

impl DelayProfile {
    /// A guess for a first burst: its paths lie within a symbol of the strongest.
    pub fn compact(samples: &Samples) -> Self {
        let received = samples.power(INTERIOR);
        Self {
            power: received / 2.0,
            noise: received / 4.0,
            ..Self::default()
        }
    }

    /// Another guess for a first burst: it has strong echoes.
    pub fn dispersed(samples: &Samples) -> Self {
        let mut profile = Self::compact(samples);
        for symbols in [-4, -2, 2, 4, 5] {
            profile.powers[DIRECT.saturating_add_signed(2 * symbols)] = profile.power / 8.0;
        }
        profile
    }

    /// The mean power of the signal.
    pub fn power(&self) -> f32 {
        self.power
    }

    /// The mean power of noise and interference.
    pub fn noise(&self) -> f32 {
        self.noise
    }

    /// Takes one more sounding into the averages.
    pub fn learn(&mut self, sounding: &Sounding) {
        self.soundings = self.soundings.saturating_add(1);
        let weight = (self.soundings.min(MEMORY) as f32).recip();
        let average = |mean: &mut f32, value: f32| *mean += weight * (value - *mean);
        average(&mut self.power, sounding.power);
        average(&mut self.noise, sounding.noise);
        average(&mut self.change, sounding.change);
        self.seen
            .iter_mut()
            .zip(sounding.seen)
            .for_each(|(mean, value)| average(mean, value));

        // Non-negative least squares by coordinate descent, from the last solution.
        let mut excess = self.seen;
        let explain = |excess: &mut [f32; PATHS], path: usize, power: f32| {
            // Most paths have no power, and keep none.
            if power != 0.0 {
                let shares = excess.iter_mut().zip(&OVERLAP[path]);
                shares.for_each(|(excess, share)| *excess -= share * power);
            }
        };
        (0..PATHS).for_each(|path| explain(&mut excess, path, self.powers[path]));
        for _ in 0..SWEEPS[usize::from(self.soundings >= SETTLED)] {
            for path in (0..PATHS).map(|n| (DIRECT + 7 * n) % PATHS) {
                let change = excess[path].max(-self.powers[path]);
                self.powers[path] += change;
                explain(&mut excess, path, change);
            }
        }
    }

    /// The profile of a signal that is late by one of `delays`, each within a symbol or so.
    #[must_use]
    pub fn delayed(&self, delays: &[f32]) -> Self {
        let mut powers = [0.0; PATHS];
        for symbols in delays {
            for (path, power) in self.powers.iter().enumerate() {
                let place = (path as f32 + 2.0 * symbols).clamp(0.0, (PATHS - 1) as f32);
                let share = power / delays.len() as f32;
                powers[place as usize] += share * (1.0 - place.fract());
                powers[place.ceil() as usize] += share * place.fract();
            }
        }
        Self {
            powers,
            ..self.clone()
        }
    }

    /// Adds a path that the soundings have not shown. Its delay may be half a symbol off.
    pub fn add_path(&mut self, delay: f32, power: f32) {
        for (error, share) in [(-0.5, 0.25), (0.0, 1.0), (0.5, 0.25)] {
            let known = &mut self.powers[path_at(delay + error)];
            *known = known.max(share * power);
        }
    }

    /// The mean power that soundings have shown at a delay in symbols.
    pub fn power_at(&self, delay: f32) -> f32 {
        self.seen[path_at(delay)]
    }

    /// Tells whether a signal that is so many symbols late could be taken for one of the paths.
    pub fn coverage(&self) -> impl Fn(f32) -> bool + use<> {
        let least = FAINTEST * self.powers.iter().copied().fold(0.0, f32::max);
        let counts = |&path: &usize| path == DIRECT || self.powers[path] > least;
        let [first, last] = [(0..PATHS).find(counts), (0..PATHS).rfind(counts)]
            .map(|path| delay(path.unwrap_or(DIRECT)));
        move |symbols| first - PULSE_REACH < symbols && symbols < last + PULSE_REACH
    }

    /// The RMS Doppler shift of the paths, in radians a symbol.
    pub(crate) fn doppler_spread(&self) -> f32 {
        (self.change / self.power.max(1e-30)).clamp(0.0, 0.5).sqrt() / CHANGE_SPAN
    }

    /// The strongest paths and their powers, strongest first.
    pub(crate) fn paths(&self) -> impl Iterator<Item = (usize, f32)> {
        // A few soundings may have missed a path in a fade, and the timing is still rough.
        let doubt = self.power * UNSEEN / (1 + self.soundings.min(1000)) as f32;
        let powers: [_; PATHS] = array::from_fn(|path| {
            let near = if delay(path).abs() == 1.0 { 1.0 } else { 0.0 };
            let direct = if path == DIRECT { 2.0 } else { 0.0 };
            self.powers[path] + doubt * (near + direct)
        });
        let least = FAINTEST * powers.into_iter().fold(0.0, f32::max);
        let (mut paths, mut count) = ([(0, 0.0); PATHS], 0);
        for path in powers.into_iter().enumerate().filter(|path| path.1 > least) {
            paths[count] = path;
            count += 1;
        }
        paths[..count].sort_by(|a, b| b.1.total_cmp(&a.1));
        paths.into_iter().take(count.min(MAX_PATHS))
    }
}

//! Multipath fading: the extended models of TS 36.101 annex B.2, with uncorrelated ports.

use std::f64::consts::{PI, TAU};

use num_complex::Complex32;

use crate::random::{Random, phasor};

/// Waves that add up to one Rayleigh tap.
const SCATTERERS: usize = 16;

/// A delay profile (table B.2.1-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// Extended pedestrian A: echoes up to 0.41 µs.
    Epa,
    /// Extended vehicular A: up to 2.51 µs.
    Eva,
    /// Extended typical urban: up to 5 µs.
    Etu,
}

impl Profile {
    /// Each tap's delay in nanoseconds and mean power in dB.
    #[rustfmt::skip]
    fn taps(self) -> &'static [(u16, f64)] {
        match self {
            Self::Epa => &[(0, 0.0), (30, -1.0), (70, -2.0), (90, -3.0), (110, -8.0), (190, -17.2), (410, -20.8)],
            Self::Eva => &[(0, 0.0), (30, -1.5), (150, -1.4), (310, -3.6), (370, -0.6), (710, -9.1), (1090, -7.0), (1730, -12.0), (2510, -16.9)],
            Self::Etu => &[(0, -1.0), (50, -1.0), (120, -1.0), (200, 0.0), (230, 0.0), (500, 0.0), (1600, -3.0), (2300, -5.0), (5000, -7.0)],
        }
    }
}

/// A delay profile, and how fast it changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fading {
    /// Sets the echoes.
    pub profile: Profile,
    /// The greatest Doppler shift.
    pub doppler_hz: f64,
}

impl Fading {
    /// A walk.
    pub const EPA5: Self = Self::new(Profile::Epa, 5.0);
    /// A drive.
    pub const EVA70: Self = Self::new(Profile::Eva, 70.0);
    /// A fast drive through a town.
    pub const ETU300: Self = Self::new(Profile::Etu, 300.0);

    /// Any profile at any speed.
    pub const fn new(profile: Profile, doppler_hz: f64) -> Self {
        Self {
            profile,
            doppler_hz,
        }
    }
}

#[derive(Debug)]
struct Tap {
    amplitude: f32,
    /// Each wave's Doppler shift, and its phase in turns.
    rays: Vec<(f64, f64)>,
    /// What the tap's delay does to each bin.
    slope: Vec<Complex32>,
}

/// The path from one port, of unit mean power.
#[derive(Debug)]
pub(super) struct Path {
    taps: Vec<Tap>,
    response: Vec<Complex32>,
}

impl Path {
    /// A path for bins that lie `hz` from the carrier. Without fading it only turns the phase.
    pub(super) fn new(fading: Option<Fading>, hz: &[f64], random: &mut Random) -> Self {
        let Some(Fading {
            profile,
            doppler_hz,
        }) = fading
        else {
            let response = vec![phasor(random.fraction()); hz.len()];
            return Self {
                taps: Vec::new(),
                response,
            };
        };
        let total: f64 = profile.taps().iter().map(|tap| crate::power(tap.1)).sum();
        let tap = |&(ns, db): &(u16, f64)| {
            // One arrival in each equal sector gives the classical Doppler spectrum.
            let ray = |n| {
                let angle = PI * (n as f64 + random.fraction()) / SCATTERERS as f64;
                (doppler_hz * angle.cos(), random.fraction())
            };
            let turn = |hz: &f64| Complex32::cis((-TAU * hz * f64::from(ns) * 1e-9) as f32);
            Tap {
                amplitude: (crate::power(db) / total / SCATTERERS as f64).sqrt() as f32,
                rays: (0..SCATTERERS).map(ray).collect(),
                slope: hz.iter().map(turn).collect(),
            }
        };
        Self {
            taps: profile.taps().iter().map(tap).collect(),
            response: vec![Complex32::ZERO; hz.len()],
        }
    }

    /// The gain of each bin at a time.
    pub(super) fn response(&mut self, time: f64) -> &[Complex32] {
        if !self.taps.is_empty() {
            self.response.fill(Complex32::ZERO);
        }
        for tap in &self.taps {
            let rays = tap.rays.iter().map(|(hz, turns)| phasor(turns + hz * time));
            let gain = rays.sum::<Complex32>() * tap.amplitude;
            for (sum, slope) in self.response.iter_mut().zip(&tap.slope) {
                *sum += gain * slope;
            }
        }
        &self.response
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fades_have_unit_power_and_the_classical_spectrum() {
        for profile in [Profile::Epa, Profile::Eva, Profile::Etu] {
            let fading = Fading::new(profile, 100.0);
            let mut path = Path::new(Some(fading), &[0.0], &mut Random::new(&[5]));
            let gains: Vec<_> = (0..40_000)
                .map(|n| path.response(f64::from(n) * 1e-4)[0])
                .collect();
            let correlation = |lag: usize| {
                let products = gains[lag..].iter().zip(&gains).map(|(a, b)| a * b.conj());
                products.sum::<Complex32>().norm() / gains.len() as f32
            };
            assert!((correlation(0) - 1.0).abs() < 0.12, "{profile:?}");
            // The autocorrelation is J0(2π fd τ), whose first zero is at 2.405.
            assert!(
                correlation(10) > 0.8 && correlation(38) < 0.1,
                "{profile:?}"
            );
        }
    }

    #[test]
    fn delay_spreads_are_the_standards() {
        for (profile, spread) in [
            (Profile::Epa, 43.0),
            (Profile::Eva, 357.0),
            (Profile::Etu, 991.0),
        ] {
            let moment = |order| -> f64 {
                let taps = profile.taps().iter();
                taps.map(|&(ns, db)| crate::power(db) * f64::from(ns).powi(order))
                    .sum()
            };
            let variance = moment(2) / moment(0) - (moment(1) / moment(0)).powi(2);
            assert!((variance.sqrt() - spread).abs() < 1.0, "{profile:?}");
        }
    }
}

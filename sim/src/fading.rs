//! Multipath fading: the six-tap profiles of TS 45.005 annex C.

use std::f64::consts::PI;

use cbrx_dsp::SYMBOL_RATE;
use num_complex::Complex32;

use crate::gmsk::{OVERSAMPLING, SAMPLES};
use crate::random::{Random, phasor};

/// The rate of a modulated burst's samples.
const RATE: f64 = SYMBOL_RATE * OVERSAMPLING as f64;
/// Room for the longest echo, 17.2 µs, and for the sample that interpolation looks ahead to.
const LONGEST_DELAY: usize = 40;
/// Samples in a burst with its echoes.
pub(crate) const FADED_SAMPLES: usize = SAMPLES + LONGEST_DELAY;
/// Tap gains are exact at the ends of pieces this long, a quarter of a burst, and linear between.
const PIECE: usize = SAMPLES / 4;
/// Waves that add up to one Rayleigh tap.
const SCATTERERS: usize = 16;
/// The share of a Rice tap's power in its direct path (annex C.2).
const DIRECT_SHARE: f64 = 0.91 / (0.91 + 0.41 / 2.0);
const LIGHT_KM_H: f64 = 299_792.458 * 3600.0;

/// A kind of terrain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Terrain {
    /// Typical urban (TU): echoes up to 5 µs.
    Urban,
    /// Hilly terrain (HT): a second cluster of echoes after 15 µs.
    Hilly,
    /// Rural area (RA): short echoes and a direct path.
    Rural,
}

impl Terrain {
    /// Each tap's delay in microseconds and mean power in dB.
    #[rustfmt::skip]
    fn taps(self) -> [(f64, f64); 6] {
        match self {
            Self::Urban => [(0.0, -3.0), (0.2, 0.0), (0.5, -2.0), (1.6, -6.0), (2.3, -8.0), (5.0, -10.0)],
            Self::Hilly => [(0.0, 0.0), (0.1, -1.5), (0.3, -4.5), (0.5, -7.5), (15.0, -8.0), (17.2, -17.7)],
            Self::Rural => [(0.0, 0.0), (0.1, -4.0), (0.2, -8.0), (0.3, -12.0), (0.4, -16.0), (0.5, -20.0)],
        }
    }
}

/// A terrain, and the speed at which the receiver moves through it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fading {
    /// Sets the echoes.
    pub terrain: Terrain,
    /// Sets how fast they change.
    pub speed_km_h: f64,
}

impl Fading {
    /// A fixed antenna in a town. The echoes stand still, and add up differently on each carrier.
    pub const TU0: Self = Self::new(Terrain::Urban, 0.0);
    /// A car in a town.
    pub const TU50: Self = Self::new(Terrain::Urban, 50.0);
    /// A car among hills.
    pub const HT100: Self = Self::new(Terrain::Hilly, 100.0);
    /// A fast train.
    pub const RA250: Self = Self::new(Terrain::Rural, 250.0);

    /// Any terrain at any speed.
    pub const fn new(terrain: Terrain, speed_km_h: f64) -> Self {
        Self {
            terrain,
            speed_km_h,
        }
    }
}

/// One wave that reaches the receiver.
#[derive(Debug)]
struct Ray {
    amplitude: f32,
    doppler_hz: f64,
    /// The profile's exact delay, in seconds, which sets how the phase differs between carriers.
    delay: f64,
    turns: f64,
}

/// The rays whose delays round to one sample.
#[derive(Debug)]
struct Tap {
    delay: usize,
    rays: Vec<Ray>,
}

impl Tap {
    fn gain(&self, time: f64, carrier_hz: f64) -> Complex32 {
        let turns = |ray: &Ray| ray.turns + ray.doppler_hz * time - carrier_hz * ray.delay;
        self.rays
            .iter()
            .map(|ray| phasor(turns(ray)) * ray.amplitude)
            .sum()
    }
}

/// The path from one base station, of unit mean power.
#[derive(Debug)]
pub(crate) struct Multipath(Vec<Tap>);

impl Multipath {
    pub(crate) fn new(fading: Fading, carrier_hz: f64, random: &mut Random) -> Self {
        let fastest_hz = carrier_hz * fading.speed_km_h / LIGHT_KM_H;
        let profile = fading
            .terrain
            .taps()
            .map(|(us, db)| (us * 1e-6, crate::power(db)));
        let total: f64 = profile.iter().map(|(_, power)| power).sum();

        let mut taps: Vec<Tap> = Vec::new();
        for (delay, power) in profile {
            let rice = fading.terrain == Terrain::Rural && taps.is_empty();
            let direct = if rice { DIRECT_SHARE } else { 0.0 };
            // One arrival in each equal sector gives the classical Doppler spectrum.
            let mut arrivals: Vec<(f64, f64)> = (0..SCATTERERS)
                .map(|n| (PI * (n as f64 + random.fraction()) / SCATTERERS as f64).cos())
                .map(|cosine| (cosine, (1.0 - direct) / SCATTERERS as f64))
                .collect();
            arrivals.extend(rice.then_some((0.7, direct)));
            let rays = arrivals.into_iter().map(|(cosine, share)| Ray {
                amplitude: (share * power / total).sqrt() as f32,
                doppler_hz: fastest_hz * cosine,
                delay,
                turns: random.fraction(),
            });
            let delay = (delay * RATE).round() as usize;
            match taps.last_mut() {
                Some(tap) if tap.delay == delay => tap.rays.extend(rays),
                _ => taps.push(Tap {
                    delay,
                    rays: rays.collect(),
                }),
            }
        }
        Self(taps)
    }

    /// Passes a burst that begins at `time`, in seconds, through the channel.
    pub(crate) fn apply(
        &self,
        wave: &[Complex32; SAMPLES],
        time: f64,
        carrier_hz: f64,
        faded: &mut [Complex32; FADED_SAMPLES],
    ) {
        faded.fill(Complex32::ZERO);
        for tap in &self.0 {
            let mut gain = tap.gain(time, carrier_hz);
            let pieces = wave.chunks(PIECE).zip(faded[tap.delay..].chunks_mut(PIECE));
            for (index, (piece, echo)) in pieces.enumerate() {
                let next = tap.gain(time + ((index + 1) * PIECE) as f64 / RATE, carrier_hz);
                let slope = (next - gain) / PIECE as f32;
                for ((sum, sample), n) in echo.iter_mut().zip(piece).zip(0..PIECE as i32) {
                    *sum += sample * (gain + slope * n as f32);
                }
                gain = next;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    const CARRIER: f64 = 940e6;

    /// The channel's gain for a bare carrier, every 0.1 ms for four seconds.
    fn gains(fading: Fading, carrier_hz: f64) -> Vec<Complex32> {
        let path = Multipath::new(fading, CARRIER, &mut Random::new(&[3]));
        let at = |time| path.0.iter().map(|tap| tap.gain(time, carrier_hz)).sum();
        (0..40_000).map(|n| at(f64::from(n) * 1e-4)).collect()
    }

    fn correlation(a: &[Complex32], b: &[Complex32]) -> Complex32 {
        a.iter()
            .zip(b)
            .map(|(a, b)| a * b.conj())
            .sum::<Complex32>()
            / a.len() as f32
    }

    #[test]
    fn every_profile_has_unit_mean_power() {
        for fading in [Fading::TU50, Fading::HT100, Fading::RA250] {
            let gains = gains(fading, CARRIER);
            let power = correlation(&gains, &gains).re;
            assert!((power - 1.0).abs() < 0.12, "{fading:?}: {power}");
        }
    }

    #[test]
    fn urban_fades_are_rayleigh_with_the_classical_spectrum() {
        let gains = gains(Fading::TU50, CARRIER);
        let deep = gains.iter().filter(|gain| gain.norm_sqr() < 0.1).count();
        assert!((deep as f64 / gains.len() as f64 - 0.095).abs() < 0.025);
        // The autocorrelation is J0(2π fd τ), whose first zero is at 2.405.
        let zero = 2.405 / (TAU * CARRIER * 50.0 / LIGHT_KM_H) / 1e-4;
        assert!(correlation(&gains[zero as usize..], &gains).norm() < 0.1);
        assert!(correlation(&gains[zero as usize / 4..], &gains).re > 0.8);
    }

    #[test]
    fn still_echoes_give_each_carrier_a_lasting_gain_of_its_own() {
        let [one, other] = [0.0, 600e3].map(|offset| gains(Fading::TU0, CARRIER + offset));
        assert_eq!(one.first(), one.last());
        assert!((one[0].norm() - other[0].norm()).abs() > 0.05);
    }

    #[test]
    fn carriers_far_apart_fade_differently() {
        let like = |offset| {
            let other = gains(Fading::TU50, CARRIER + offset);
            correlation(&gains(Fading::TU50, CARRIER), &other).norm()
        };
        assert!(like(10e3) > 0.85 && like(1.4e6) < 0.6);
    }
}

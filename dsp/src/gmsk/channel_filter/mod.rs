//! Cuts one carrier's burst out of the wideband samples: mixer, low-pass filter and resampler.
//!
//! From 8.1 MS/s up, a first stage leaves five or six samples a symbol. Cells do not share it. A cell
//! needs about a fortieth of the samples, so even 120 cells filter each sample only three times.

mod decimator;

use std::f64::consts::{PI, TAU};

use fearless_simd::{f32x8, prelude::*};
use num_complex::{Complex32, Complex64};

use self::decimator::{Decimator, GROUP};
use crate::{
    LEAD, Planar, Ring, SYMBOL_RATE,
    simd::{LANES, load},
};

/// The filter reaches this many symbols to each side.
pub(crate) const REACH: f64 = 5.0;
/// The -6 dB point, in symbol rates. At one sample a symbol it leaves noise nearly white, and
/// keeps a neighbour's aliases at the band's edge, where whitening can remove them.
const CUTOFF: f64 = 0.525;
/// Of the Kaiser window: about 50 dB of rejection next to the passband, and more further out.
const SHAPE: f64 = 4.5;
/// From this distance on, the filter takes off those 50 dB.
pub(crate) const STOP_HZ: f64 = 190e3;
/// The noise that the filter passes, in symbol rates.
pub(crate) const NOISE_BANDWIDTH: f32 = 0.97;
/// Output times are rounded to no worse than this fraction of a symbol.
const STEPS_PER_SYMBOL: f64 = 64.0;

/// The filter's impulse response, with a gain of 1, at a time in symbols.
pub(crate) fn impulse_response(time: f64) -> f64 {
    let bessel = |x: f64| (1..16).rfold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2));
    if time.abs() >= REACH {
        return 0.0;
    }
    let window = bessel(SHAPE * (1.0 - (time / REACH).powi(2)).sqrt()) / bessel(SHAPE);
    match time {
        0.0 => 2.0 * CUTOFF,
        _ => window * (TAU * CUTOFF * time).sin() / (PI * time),
    }
}

/// Where a burst is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BurstPosition {
    /// The sample at the middle of its first symbol's pulse.
    pub sample: f64,
    /// Its carrier's distance above the centre frequency.
    pub carrier_hz: f64,
    /// Whether the samples have I and Q swapped, which mirrors the spectrum.
    pub swapped: bool,
}

/// Room for [`ChannelFilter::extract`] to work in. It grows to the longest extract, and stays.
#[derive(Default)]
pub struct Scratch {
    wideband: Vec<[f32; 2]>,
    mixed: Vec<Planar<LANES>>,
    decimator: decimator::Scratch,
}

/// A polyphase filter from one sample rate to one sample a symbol.
pub struct ChannelFilter {
    rate: f64,
    /// The first stage, at high rates.
    decimator: Option<Decimator>,
    /// Samples a symbol after that stage.
    per_symbol: f64,
    phases: usize,
    /// Taps in each phase, and the zeros on each side of them.
    length: usize,
    padding: usize,
    taps: Vec<f32>,
}

impl ChannelFilter {
    /// A filter for samples at `rate` a second, which is at least the symbol rate.
    pub fn new(rate: f64) -> Self {
        let decimator = Decimator::new(rate);
        let (factor, variance) = decimator
            .as_ref()
            .map_or((1, 0.0), |first| (first.factor, first.variance()));
        let per_symbol = rate / SYMBOL_RATE / factor as f64;
        let phases = (STEPS_PER_SYMBOL / per_symbol).ceil() as usize;
        let length = (2.0 * REACH * per_symbol).ceil() as usize;
        let padding = ((GROUP - 1) as f64 * per_symbol).ceil() as usize + LANES;
        let stride = length + 2 * padding;
        let taps = (0..phases * stride).map(|n| {
            let delay = (n / stride) as f64 / phases as f64 + padding as f64;
            let time = ((n % stride + 1) as f64 - delay) / per_symbol - REACH;
            let [before, now, after] =
                [-1.0, 0.0, 1.0].map(|step| impulse_response(time + step / per_symbol));
            // Taking off some of the second difference makes up for the first stage's droop.
            let tap = now - variance / 2.0 * (before - 2.0 * now + after);
            if time.abs() < REACH {
                (tap / per_symbol) as f32
            } else {
                0.0
            }
        });
        Self {
            rate,
            decimator,
            per_symbol,
            phases,
            length,
            padding,
            taps: taps.collect(),
        }
    }

    /// `N` derotated samples, one a symbol, of which number [`LEAD`] is at `position`.
    pub fn extract<const N: usize>(
        &self,
        ring: &Ring,
        position: BurstPosition,
        scratch: &mut Scratch,
    ) -> Planar<N> {
        const { assert!(N.is_multiple_of(GROUP)) };
        let mut out = Planar::ZERO;
        let [re, im] = &mut out.parts;
        self.extract_into(ring, position, scratch, [re, im]);
        out.derotate();
        out
    }

    fn extract_into(
        &self,
        ring: &Ring,
        position: BurstPosition,
        scratch: &mut Scratch,
        out: [&mut [f32]; 2],
    ) {
        let per_symbol = self.per_symbol;
        let (factor, delay) = self
            .decimator
            .as_ref()
            .map_or((1.0, 0.0), |first| (first.factor as f64, first.delay));
        let lead = (LEAD as f64 + REACH) * per_symbol - 0.5 / self.phases as f64;
        let start = position.sample - lead * factor - delay;
        let count = (out[0].len() as f64 * per_symbol) as usize + self.length + 1;
        let count = count.next_multiple_of(2 * LANES);
        if scratch.wideband.len() < count {
            scratch.wideband.resize(count, [0.0; 2]);
            scratch.mixed.resize(count / LANES, Planar::ZERO);
        }
        let wideband = &mut scratch.wideband[..count];
        // Swapping I and Q mirrors the spectrum, before the mixer or after it.
        let [re, im] = out;
        let (sign, out) = if position.swapped {
            (1.0, [im, re])
        } else {
            (-1.0, [re, im])
        };
        let turn = sign * TAU * position.carrier_hz / self.rate;
        let (first, offset) = (
            (start.floor() + factor) as i64,
            (start - start.floor()) / factor,
        );
        match &self.decimator {
            Some(decimator) => decimator.apply(ring, first, turn, &mut scratch.decimator, wideband),
            None => ring.read(first, wideband),
        }
        vectorised!(simd => mix(simd, wideband.as_flattened(), turn * factor, &mut scratch.mixed));
        vectorised!(simd => self.decimate(simd, &scratch.mixed, offset, out));
    }

    #[inline(always)]
    fn decimate<S: Simd>(
        &self,
        simd: S,
        mixed: &[Planar<LANES>],
        offset: f64,
        [re, im]: [&mut [f32]; 2],
    ) {
        // Times have 32 bits of fraction.
        let [mut time, step] = [offset, self.per_symbol].map(|v| (v * (1u64 << 32) as f64) as u64);
        let groups = re
            .as_chunks_mut::<GROUP>()
            .0
            .iter_mut()
            .zip(im.as_chunks_mut::<GROUP>().0);
        for (re, im) in groups {
            let last = ((time + (GROUP as u64 - 1) * step) >> 32) as usize + self.length;
            let vectors = (time >> 32) as usize / LANES..last.div_ceil(LANES);
            let mut taps: [&[[f32; LANES]]; GROUP] = [&[]; GROUP];
            for taps in &mut taps {
                let phase = ((u64::from(time as u32) * self.phases as u64) >> 32) as usize;
                let early = (time >> 32) as usize - vectors.start * LANES;
                let first = phase * (self.length + 2 * self.padding) + self.padding - early;
                *taps = &self.taps[first..].as_chunks().0[..vectors.len()];
                time += step;
            }
            // Eight lanes, so that all the sums fit the registers of AVX2.
            let mut sums = [[f32x8::splat(simd, 0.0); GROUP]; 2];
            for (v, input) in mixed[vectors].iter().enumerate() {
                for half in [0, LANES / 2] {
                    let i = f32x8::from_slice(simd, &input.parts[0][half..][..LANES / 2]);
                    let q = f32x8::from_slice(simd, &input.parts[1][half..][..LANES / 2]);
                    for n in 0..GROUP {
                        let taps = f32x8::from_slice(simd, &taps[n][v][half..][..LANES / 2]);
                        sums[0][n] = taps.mul_add(i, sums[0][n]);
                        sums[1][n] = taps.mul_add(q, sums[1][n]);
                    }
                }
            }
            let [i, q] = sums;
            totals!(i[0], i[1], i[2], i[3]).store_slice(re);
            totals!(q[0], q[1], q[2], q[3]).store_slice(im);
        }
    }
}

/// Turns sample `n` of interleaved I and Q by `n * turn` radians.
#[inline(always)]
fn mix<S: Simd>(simd: S, samples: &[f32], turn: f64, out: &mut [Planar<LANES>]) {
    let (one, mut phasor) = (Complex64::cis(turn), Complex64::ONE);
    // Two oscillators take turns, so that neither waits for its own last step.
    let start = Planar::<{ 2 * LANES }>::from_fn(|_| {
        let now = phasor;
        phasor *= one;
        Complex32::new(now.re as f32, now.im as f32)
    });
    let (step_cos, step_sin) = (phasor.re as f32, phasor.im as f32);
    let [cos, sin] = &start.parts;
    let mut oscillators = [
        (load(simd, cos), load(simd, sin)),
        (load(simd, &cos[LANES..]), load(simd, &sin[LANES..])),
    ];
    for (samples, out) in samples
        .chunks_exact(4 * LANES)
        .zip(out.as_chunks_mut::<2>().0)
    {
        for (n, (cos, sin)) in oscillators.iter_mut().enumerate() {
            let samples = &samples[2 * LANES * n..];
            let (i, q) = load(simd, samples).deinterleave(load(simd, &samples[LANES..]));
            i.mul_sub(*cos, q * *sin).store_slice(&mut out[n].parts[0]);
            i.mul_add(*sin, q * *cos).store_slice(&mut out[n].parts[1]);
            (*cos, *sin) = (
                cos.mul_sub(step_cos, *sin * step_sin),
                cos.mul_add(step_sin, *sin * step_cos),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        SampleFormat,
        testing::{on_both_paths, ring_of},
    };

    fn gain_db(rate: f64, offset_hz: f64, swapped: bool) -> f32 {
        let carrier_hz = rate / 10.0;
        let turn = TAU * (carrier_hz + offset_hz) / rate * if swapped { -1.0 } else { 1.0 };
        let ring = ring_of((0..20_000).map(|n| Complex32::cis((turn * f64::from(n) % TAU) as f32)));
        let position = BurstPosition {
            sample: 3000.3,
            carrier_hz,
            swapped,
        };
        let filter = ChannelFilter::new(rate);
        let out = on_both_paths(|| {
            let out: Planar<32> = filter.extract(&ring, position, &mut Scratch::default());
            out.parts.as_flattened().to_vec()
        });
        10.0 * (out.iter().map(|v| v * v).sum::<f32>() / 32.0).log10()
    }

    #[test]
    fn the_first_stage_lets_no_alias_into_the_channel() {
        for rate in [8.2e6, 14.9e6, 20e6, 40e6, 61.44e6] {
            let output_rate = ChannelFilter::new(rate).per_symbol * SYMBOL_RATE;
            assert!(output_rate < rate / 5.0);
            for offset_hz in (-140..=140).step_by(20).map(|khz| f64::from(khz) * 1e3) {
                for alias in [-1.0, 1.0, 2.0] {
                    let db = gain_db(rate, alias * output_rate + offset_hz, false);
                    assert!(db < -68.0, "{db} dB at {offset_hz} Hz, {rate} S/s");
                }
            }
        }
    }

    #[test]
    fn every_format_gives_the_same_burst_at_the_right_time() {
        // Two tones that are in phase at the spot, over DC and through an unbalanced mixer.
        let (rate, sample, carrier_hz) = (40e6, 201_000.4, -7.3e6);
        let imbalance = Complex32::new(0.2, -0.2);
        let tone = |hz: f64, n: f64| Complex32::cis((TAU * hz / rate * (n - sample) % TAU) as f32);
        let samples: Vec<_> = (0..240_000)
            .map(|n| (tone(carrier_hz - 80e3, n.into()) + tone(carrier_hz + 30e3, n.into())) * 0.25)
            .map(|x| x + imbalance * x.conj() + Complex32::new(0.2, -0.1))
            .collect();
        let position = BurstPosition {
            sample,
            carrier_hz,
            swapped: false,
        };
        for &format in SampleFormat::ALL {
            // The burst lies across the wrap.
            let (mut ring, mut bytes) = (Ring::new(format, 210_000), Vec::new());
            format.encode(&samples, &mut bytes);
            ring.write(&bytes);
            ring.calibrate(ring.held());
            ring.undo_imbalance(imbalance);
            let magnitudes = on_both_paths(|| {
                let out: Planar<128> =
                    ChannelFilter::new(rate).extract(&ring, position, &mut Scratch::default());
                (0..128).map(|n| out.get(n).norm()).collect()
            });
            for (n, got) in magnitudes.into_iter().enumerate() {
                let beat = (PI * 110e3 * (n as f64 - LEAD as f64) / SYMBOL_RATE).cos() as f32;
                let wanted = 0.5 * beat.abs() * (1.0 - imbalance.norm_sqr());
                assert!(
                    (got - wanted).abs() < 0.006,
                    "{format} {n}: {got}, not {wanted}"
                );
            }
        }
    }

    #[test]
    fn the_spectral_mask_holds_at_any_rate_and_with_i_and_q_swapped() {
        for (rate, swapped) in [
            (1e6, false),
            (2.048e6, true),
            (20e6, false),
            (61.44e6, true),
        ] {
            for side in [-1.0, 1.0] {
                assert!(gain_db(rate, side * 90e3, swapped).abs() < 0.2, "{rate}");
                assert!(gain_db(rate, side * 190e3, swapped) < -48.0, "{rate}");
                assert!(gain_db(rate, side * 390e3, swapped) < -55.0, "{rate}");
            }
        }
    }
}

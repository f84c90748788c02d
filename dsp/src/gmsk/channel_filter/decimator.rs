//! The channel filter's first stage at high rates: a short band-pass filter that keeps one output
//! in many.
//!
//! It only has to stop what would alias onto the channel, so three taps for each input do. They
//! work on the radio's own integers, with the mixer, the gain and the correction of I/Q imbalance
//! folded in.

use std::f64::consts::TAU;

use fearless_simd::{f32x4, f32x8, i16x16, i16x32, i32x16, prelude::*, u8x32, u16x32};
use num_complex::Complex64;

use crate::{Ring, SYMBOL_RATE, SampleFormat};

/// Outputs that are computed together, so that each input or tap is loaded once for all of them.
pub(super) const GROUP: usize = 4;
/// The samples that a kernel takes at once. The count of taps is a multiple.
const CHUNK: usize = 16;
/// The fewest outputs a symbol. Aliases are then 69 dB down: a cubic with Chebyshev's zeros stays
/// within a quarter of `(0.5 / 4.5)^3` across the channel.
const PER_SYMBOL: f64 = 5.0;

/// For the real output and for the imaginary one, the weights of I and Q in a chunk.
type Taps<T> = [[T; 2 * CHUNK]; 2];

/// Room to work in.
#[derive(Default)]
pub(super) struct Scratch {
    float_taps: Vec<Taps<f32>>,
    integer_taps: Vec<Taps<i16>>,
    floats: Vec<[f32; 2]>,
    bytes: Vec<u8>,
}

pub(super) struct Decimator {
    /// Inputs for each output.
    pub(super) factor: usize,
    /// The input on which the first output is centred.
    pub(super) delay: f64,
    /// A low-pass filter with a gain of 1, then zeros up to whole chunks.
    prototype: Vec<f64>,
}

impl Decimator {
    /// The decimator for `rate`, if that is high enough for one: 8.1 MS/s.
    pub(super) fn new(rate: f64) -> Option<Self> {
        let most = (rate / SYMBOL_RATE / PER_SYMBOL) as usize;
        let length = (3 * most) / CHUNK * CHUNK;
        let factor = length.div_ceil(3).min(most);
        if length == 0 {
            return None;
        }
        // Three moving sums, each with a null in every band that aliases onto the channel.
        let mut taps = vec![Complex64::ONE];
        for null in [-1.0, 0.0, 1.0] {
            let turn = TAU * null * 0.75f64.sqrt() * SYMBOL_RATE / 2.0 / rate;
            let mut longer = vec![Complex64::ZERO; taps.len() + factor - 1];
            for (n, tap) in taps.iter().enumerate() {
                for k in 0..factor {
                    longer[n + k] += tap * Complex64::cis(turn * k as f64);
                }
            }
            taps = longer;
        }
        let gain: Complex64 = taps.iter().sum();
        let mut prototype: Vec<_> = taps.iter().map(|tap| (tap / gain).re).collect();
        prototype.resize(length, 0.0);
        Some(Self {
            factor,
            delay: (taps.len() - 1) as f64 / 2.0,
            prototype,
        })
    }

    /// The impulse response's variance, in outputs squared. It sets how the passband droops.
    pub(super) fn variance(&self) -> f64 {
        let taps = self.prototype.iter().enumerate();
        taps.map(|(n, tap)| tap * ((n as f64 - self.delay) / self.factor as f64).powi(2))
            .sum()
    }

    /// Fills `out`, which is whole groups long, from the samples from `first` on. It passes the
    /// frequency that `turn` radians a sample would bring to rest, and does not move it.
    pub(super) fn apply(
        &self,
        ring: &Ring,
        first: i64,
        turn: f64,
        scratch: &mut Scratch,
        out: &mut [[f32; 2]],
    ) {
        let inputs = |outputs: usize| (outputs - 1) * self.factor + self.prototype.len();
        let conversion = ring.conversion();
        let (size, count) = (conversion.format.sample_size(), inputs(out.len()));
        let stored = u64::try_from(first)
            .map(|first| ring.raw(first..first + count as u64))
            .ok()
            .filter(|[head, tail]| head.len() + tail.len() == count * size);

        let Some([head, tail]) = stored.filter(|_| conversion.format != SampleFormat::Cf32) else {
            // Floats need bounds, and samples that are not held need zeros. The ring gives both.
            self.modulate(turn, Complex64::ZERO, &mut scratch.float_taps, |tap| {
                tap as f32
            });
            const BATCH: usize = 16 * GROUP;
            scratch.floats.resize(inputs(BATCH), [0.0; 2]);
            for (n, out) in out.chunks_mut(BATCH).enumerate() {
                let floats = &mut scratch.floats[..inputs(out.len())];
                ring.read(first + (n * BATCH * self.factor) as i64, floats);
                let (floats, taps) = (floats.as_flattened(), &scratch.float_taps);
                vectorised!(simd => filter_floats(simd, floats, taps, self.factor, out));
            }
            return;
        };
        let bytes = if tail.is_empty() {
            head
        } else {
            scratch.bytes.clear();
            scratch.bytes.extend_from_slice(head);
            scratch.bytes.extend_from_slice(tail);
            &scratch.bytes
        };

        // A tap must fit 16 bits, and a sum 32. I and Q together bring under 1.5 times a sample's
        // range to a sum, and correcting an imbalance makes a tap under 1.4 times as large.
        let peak = self.prototype[self.delay as usize];
        let largest_sample = if size == 2 { 255.0 } else { 32768.0 };
        let scale = f64::min(32767.0 / peak, f64::from(i32::MAX) / 1.5 / largest_sample) / 1.4;
        let imbalance = ring.imbalance();
        let imbalance = Complex64::new(imbalance.re.into(), imbalance.im.into());
        self.modulate(turn, imbalance, &mut scratch.integer_taps, |tap| {
            (tap * scale + 0.5f64.copysign(tap)) as i16
        });
        let taps = &scratch.integer_taps[..];
        let dc = [0, 1].map(|part| {
            let mut sums = [0; 2];
            for pair in taps.iter().flat_map(|taps| taps[part].as_chunks::<2>().0) {
                sums = [sums[0] + i32::from(pair[0]), sums[1] + i32::from(pair[1])];
            }
            sums[0] as f32 * conversion.zero[0] + sums[1] as f32 * conversion.zero[1]
        });
        if size == 2 {
            // Octets are loaded as all the I of a chunk, and then all its Q.
            for part in scratch.integer_taps.as_flattened_mut() {
                *part = std::array::from_fn(|n| part[2 * (n % CHUNK) + n / CHUNK]);
            }
        }
        let filter = IntegerFilter {
            taps: &scratch.integer_taps,
            factor: self.factor,
            dc,
            gain: conversion.gain / scale as f32,
        };
        match conversion.format {
            SampleFormat::Cu8 => vectorised!(simd => filter.apply::<_, Unsigned>(simd, bytes, out)),
            SampleFormat::Cs8 => vectorised!(simd => filter.apply::<_, Signed>(simd, bytes, out)),
            _ => vectorised!(simd => filter.apply::<_, Short>(simd, bytes, out)),
        }
    }

    /// The taps that turn `y - imbalance * conj(y)` by `turn` a sample, and filter it.
    fn modulate<T: Copy + Default>(
        &self,
        turn: f64,
        imbalance: Complex64,
        taps: &mut Vec<Taps<T>>,
        quantise: impl Fn(f64) -> T,
    ) {
        let step = Complex64::cis(turn);
        let (mut of_i, mut of_q) = (1.0 - imbalance, (1.0 + imbalance) * Complex64::I);
        taps.resize(self.prototype.len() / CHUNK, Default::default());
        for ([re, im], weights) in taps.iter_mut().zip(self.prototype.as_chunks::<CHUNK>().0) {
            for (n, weight) in weights.iter().enumerate() {
                (re[2 * n], im[2 * n]) = (quantise(weight * of_i.re), quantise(weight * of_i.im));
                (re[2 * n + 1], im[2 * n + 1]) =
                    (quantise(weight * of_q.re), quantise(weight * of_q.im));
                (of_i, of_q) = (of_i * step, of_q * step);
            }
        }
    }
}

/// How I and Q are stored.
trait Integer {
    const SAMPLE_SIZE: usize;

    /// The values of two chunks, side by side. Octets are parted by shifts, which cost less than
    /// widening.
    fn load<S: Simd>(simd: S, chunks: [&[u8]; 2]) -> [i16x32<S>; 2];
}

struct Unsigned;
struct Signed;
struct Short;

#[inline(always)]
fn side_by_side<S: Simd>(simd: S, a: &[u8], b: &[u8]) -> i16x32<S> {
    let both = u8x32::from_slice(simd, a).combine(u8x32::from_slice(simd, b));
    both.bitcast()
}

impl Integer for Unsigned {
    const SAMPLE_SIZE: usize = 2;

    #[inline(always)]
    fn load<S: Simd>(simd: S, [a, b]: [&[u8]; 2]) -> [i16x32<S>; 2] {
        let pairs: u16x32<S> = side_by_side(simd, a, b).bitcast();
        [(pairs & 0xFF).bitcast(), (pairs >> 8).bitcast()]
    }
}

impl Integer for Signed {
    const SAMPLE_SIZE: usize = 2;

    #[inline(always)]
    fn load<S: Simd>(simd: S, [a, b]: [&[u8]; 2]) -> [i16x32<S>; 2] {
        let pairs = side_by_side(simd, a, b);
        [(pairs << 8) >> 8, pairs >> 8]
    }
}

impl Integer for Short {
    const SAMPLE_SIZE: usize = 4;

    #[inline(always)]
    fn load<S: Simd>(simd: S, [a, b]: [&[u8]; 2]) -> [i16x32<S>; 2] {
        [
            side_by_side(simd, &a[..32], &b[..32]),
            side_by_side(simd, &a[32..], &b[32..]),
        ]
    }
}

struct IntegerFilter<'a> {
    taps: &'a [Taps<i16>],
    factor: usize,
    /// What the taps make of no signal.
    dc: [f32; 2],
    gain: f32,
}

impl IntegerFilter<'_> {
    #[inline(always)]
    fn apply<S: Simd, I: Integer>(&self, simd: S, bytes: &[u8], out: &mut [[f32; 2]]) {
        let (stride, chunk) = (self.factor * I::SAMPLE_SIZE, CHUNK * I::SAMPLE_SIZE);
        let dc = f32x4::from_fn(simd, |lane| self.dc[lane % 2]);
        let length = self.taps.len() * chunk;
        for (group, out) in out.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            let bytes = &bytes[group * GROUP * stride..];
            let inputs: [_; GROUP] = std::array::from_fn(|n| &bytes[n * stride..][..length]);
            // Two outputs share each vector, which fills those of AVX-512.
            let mut sums = [[i32x16::splat(simd, 0); 2]; GROUP / 2];
            for (at, taps) in self.taps.iter().enumerate() {
                for n in 0..GROUP / 2 {
                    let (a, b) = (
                        &inputs[2 * n][at * chunk..],
                        &inputs[2 * n + 1][at * chunk..],
                    );
                    let [low, high] = I::load(simd, [&a[..chunk], &b[..chunk]]);
                    for part in 0..2 {
                        let first = i16x16::from_slice(simd, &taps[part][..CHUNK]);
                        let second = i16x16::from_slice(simd, &taps[part][CHUNK..]);
                        sums[n][part] += low.pairwise_dot_product(first.combine(first));
                        sums[n][part] += high.pairwise_dot_product(second.combine(second));
                    }
                }
            }
            for ([re, im], out) in sums.into_iter().zip(out.chunks_exact_mut(2)) {
                let ((a, c), (b, d)) = (re.split(), im.split());
                let totals: f32x4<S> = totals!(a, b, c, d).to_float();
                ((totals - dc) * self.gain).store_slice(out.as_flattened_mut());
            }
        }
    }
}

#[inline(always)]
fn filter_floats<S: Simd>(
    simd: S,
    values: &[f32],
    taps: &[Taps<f32>],
    factor: usize,
    out: &mut [[f32; 2]],
) {
    let stride = 2 * factor;
    for (pair, out) in out.as_chunks_mut::<2>().0.iter_mut().enumerate() {
        let first = &values[2 * pair * stride..][..stride + taps.len() * 2 * CHUNK];
        let inputs = first
            .chunks_exact(2 * CHUNK)
            .zip(first[stride..].chunks_exact(2 * CHUNK));
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for (taps, (first, second)) in taps.iter().zip(inputs) {
            for at in [0, 8, 16, 24] {
                for n in 0..4 {
                    let values = f32x8::from_slice(simd, &[first, second][n / 2][at..][..8]);
                    let taps = f32x8::from_slice(simd, &taps[n % 2][at..][..8]);
                    sums[n] = values.mul_add(taps, sums[n]);
                }
            }
        }
        totals!(sums[0], sums[1], sums[2], sums[3]).store_slice(out.as_flattened_mut());
    }
}

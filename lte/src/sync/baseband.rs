//! Cuts six resource blocks out of the band, at 128 samples a symbol.

use std::f64::consts::PI;

use num_complex::Complex32;

use crate::{
    frame::SUBCARRIER_HZ,
    samples::Samples,
    simd::{LANES, filter, phasor, rotate},
};

/// The samples of a symbol without its prefix.
pub(super) const SYMBOL: usize = 128;
pub(super) const RATE: f64 = SYMBOL as f64 * SUBCARRIER_HZ;
pub(super) const HALF_FRAME: usize = 9600;
/// The filter's length, in output samples.
const SPAN: f64 = 8.0;
/// The steps of an output sample that the filter can be delayed by.
const STEPS: f64 = 32.0;

/// A polyphase band-pass filter that passes 0.6 MHz to either side of one frequency.
pub(super) struct Downconverter<'a> {
    samples: Samples<'a>,
    /// The frequency, in turns an input sample.
    turns: f64,
    /// The input samples for each output sample.
    ratio: f64,
    /// The taps for each delay within an input sample. Their count is a power of two.
    phases: Vec<Vec<[f32; 2 * LANES]>>,
}

impl<'a> Downconverter<'a> {
    /// For the signal at `hz`, whose time runs at a pace that the clock's `drift` gives.
    pub(super) fn new(samples: Samples<'a>, hz: f64, drift: f64) -> Self {
        let ratio = samples.tuning.rate / RATE * (1.0 + drift);
        let turns = samples.tuning.offset_hz(hz) / samples.tuning.rate;
        // Where the radio's band is the narrower, the filter must stop its images.
        let period = (ratio * 1.1).max(1.0);
        let (count, length) = (
            (STEPS / ratio).log2().ceil().max(0.0).exp2(),
            ((SPAN * period) as usize).next_multiple_of(LANES),
        );
        let phase = |delay: f64| {
            let tap = |n: usize| {
                let x = n as f64 + 1.0 - length as f64 / 2.0 - delay;
                let sinc = if x.abs() < 1e-9 {
                    1.0 / period
                } else {
                    (PI * x / period).sin() / (PI * x)
                };
                (sinc * (0.54 + 0.46 * (2.0 * PI * x / length as f64).cos())) as f32
            };
            let taps: Vec<_> = (0..length).map(|n| [tap(n); 2]).collect();
            taps.as_flattened().as_chunks().0.to_vec()
        };
        let phases = (0..count as usize)
            .map(|n| phase((n as f64 + 0.5) / count))
            .collect();
        Self {
            samples,
            turns,
            ratio,
            phases,
        }
    }

    /// `count` samples from the time `start_s` on.
    pub(super) fn extract(&self, start_s: f64, count: usize) -> Vec<Complex32> {
        /// Few enough for their input to stay in the cache.
        const BATCH: usize = 256;
        let (start, length) = (
            self.samples.tuning.sample(start_s),
            LANES * self.phases[0].len(),
        );
        let mut mixer = vec![Complex32::ONE; (BATCH as f64 * self.ratio) as usize + length + 2];
        rotate(&mut mixer, 0.0, -self.turns);
        let (mut out, mut input) = (vec![Complex32::ZERO; count], mixer.clone());
        for (batch, out) in out.chunks_mut(BATCH).enumerate() {
            let position = start + (batch * BATCH) as f64 * self.ratio;
            let first = position.floor();
            self.samples
                .read(first as i64 + 1 - length as i64 / 2, &mixer, &mut input);
            let turn = phasor(-self.turns * (first - start));
            let count = self.phases.len();
            vectorised!(simd => for (n, out) in out.iter_mut().enumerate() {
                let step = ((position - first + n as f64 * self.ratio) * count as f64) as u32 as usize;
                *out = filter(simd, &input[step >> count.ilog2()..], &self.phases[step & (count - 1)]) * turn;
            });
        }
        out
    }
}

/// A time as a count of samples.
pub(super) fn samples_in(seconds: f64) -> usize {
    (seconds * RATE).round() as usize
}

/// Where a bin lies in the spectrum of a symbol.
pub(super) fn place(bin: i32) -> usize {
    bin.rem_euclid(SYMBOL as i32) as usize
}

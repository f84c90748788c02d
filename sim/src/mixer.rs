//! Places a burst in the radio's samples, at any time, rate and frequency.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

/// Samples that share one exact value of the carrier.
const RUN: usize = 32;
/// Bits after the point in a position within the burst.
const FRACTION_BITS: u32 = 32;

/// Where a burst falls in the output.
pub(crate) struct Placement {
    /// The output sample, not below 0, at which the burst's first sample lies.
    pub start: f64,
    /// Samples of the burst for each output sample.
    pub step: f64,
    /// Turns of the carrier for each output sample.
    pub frequency: f64,
    /// Amplitude, and phase at the start.
    pub gain: Complex64,
}

/// Adds `burst` to `output`, which must be long enough for it.
pub(crate) fn add(burst: &[Complex32], at: &Placement, output: &mut [Complex32]) {
    let narrow = |z: Complex64| Complex32::new(z.re as f32, z.im as f32);
    let fixed = |position: f64| (position * (1u64 << FRACTION_BITS) as f64) as u64;

    let turn = Complex64::cis(TAU * at.frequency);
    let mut run_turn = Complex64::ONE;
    let within_run: [Complex32; RUN] = std::array::from_fn(|_| {
        let here = narrow(run_turn);
        run_turn *= turn;
        here
    });

    let first = at.start.ceil();
    let count = ((burst.len() - 2) as f64 / at.step - (first - at.start)) as usize;
    let (mut position, step) = (fixed((first - at.start) * at.step), fixed(at.step));
    let mut carrier = at.gain;
    for run in output[first as usize..][..count].chunks_mut(RUN) {
        let mut baseband = [Complex32::ZERO; RUN];
        for sample in &mut baseband[..run.len()] {
            let index = (position >> FRACTION_BITS) as usize;
            let fraction = position as u32 as f32 / (1u64 << FRACTION_BITS) as f32;
            *sample = burst[index] + (burst[index + 1] - burst[index]) * fraction;
            position += step;
        }
        let phase = narrow(carrier);
        for ((sum, sample), turned) in run.iter_mut().zip(&baseband).zip(&within_run) {
            *sum += sample * turned * phase;
        }
        carrier *= run_turn;
    }
}

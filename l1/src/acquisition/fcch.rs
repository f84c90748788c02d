//! The frequency correction burst: a tone of 148 symbols (TS 45.002 5.2.4).

use std::{array, f32::consts::TAU};

use cbrx_dsp::{BurstPosition, LEAD, Planar, SYMBOL_RATE, SpurModel, Tone};
use num_complex::Complex32;

use crate::{
    ddc::{Ddc, Workspace},
    tracking::TONE_HZ,
};

/// Symbols are integrated and dumped in eights, which also keeps the neighbouring carriers out.
/// The sums that are looked at span two bursts, so they hold any that a window of the periodogram saw.
const SUM_SYMBOLS: usize = 8;
const SUMS: usize = 40;
const BURST_SUMS: usize = 18;
/// The frequencies that are tried cover one bin of the periodogram and a little more. They lie a
/// quarter of the tone's bandwidth apart, which is 1.8 kHz.
const TRIALS: usize = 11;
const TRIAL_HZ: f32 = 450.0;
/// The least share of the power near the tone that must be in it. A sum of 8 symbols gains 9 dB,
/// so a cell at -8 dB has 0.56 there. Noise has one share in 18 on average.
const PURITY: f32 = 0.42;

/// Where an FCCH is.
#[derive(Clone, Copy)]
pub(super) struct Fcch {
    /// Its first symbol, to within a few symbols, or some tens in deep noise.
    pub(super) sample: f64,
    /// Its tone's distance above the centre frequency.
    pub(super) tone_hz: f64,
}

/// The FCCH around a periodogram's peak, if the peak is a tone of that length.
pub(super) fn refine(ddc: &Ddc, tone: &Tone, work: &mut Workspace) -> Option<Fcch> {
    let first = tone.sample - ddc.tuning.samples((SUMS * SUM_SYMBOLS / 2) as f64);
    let position = BurstPosition {
        sample: first + ddc.tuning.samples(LEAD as f64),
        carrier_hz: tone.hz - TONE_HZ,
        swapped: false,
    };
    let samples: Planar<{ SUMS * SUM_SYMBOLS }> =
        ddc.extract_with(SpurModel::Steady, position, work);
    let pieces: [Complex32; SUMS] = array::from_fn(|piece| {
        (0..SUM_SYMBOLS)
            .map(|n| samples.get(piece * SUM_SYMBOLS + n))
            .sum()
    });

    let offset_hz = |trial: f32| (trial - (TRIALS / 2) as f32) * TRIAL_HZ;
    let powers: [[f32; SUMS - BURST_SUMS]; TRIALS] = array::from_fn(|trial| {
        let turn = Complex32::cis(
            -TAU * offset_hz(trial as f32) * SUM_SYMBOLS as f32 / SYMBOL_RATE as f32,
        );
        let (mut phasor, mut sum) = (Complex32::ONE, Complex32::ZERO);
        let sums = pieces.map(|piece| {
            let before = sum;
            (sum, phasor) = (sum + piece * phasor, phasor * turn);
            before
        });
        array::from_fn(|start| (sums[start + BURST_SUMS] - sums[start]).norm_sqr())
    });
    let places =
        (1..TRIALS - 1).flat_map(|trial| (0..SUMS - BURST_SUMS).map(move |start| (trial, start)));
    let (trial, start) = places.max_by(|a, b| powers[a.0][a.1].total_cmp(&powers[b.0][b.1]))?;

    let [below, peak, above] = [trial - 1, trial, trial + 1].map(|trial| powers[trial][start]);
    let total: f32 = pieces[start..][..BURST_SUMS]
        .iter()
        .map(Complex32::norm_sqr)
        .sum();
    let vertex = 0.5 * (above - below) / (2.0 * peak - below - above).max(1e-30);
    (peak > PURITY * total * BURST_SUMS as f32).then(|| Fcch {
        sample: first + ddc.tuning.samples((start * SUM_SYMBOLS) as f64 - 2.0),
        tone_hz: tone.hz + f64::from(offset_hz(trial as f32 + vertex.clamp(-1.0, 1.0))),
    })
}

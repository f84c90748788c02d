//! The frequency correction burst: a tone of 148 symbols (TS 45.002 5.2.4).

use std::{array, f32::consts::TAU};

use cbrx_dsp::{LEAD, Planar, SYMBOL_RATE, Spot, SpurModel, Tone};
use num_complex::Complex32;

use crate::{
    air::{Air, Workspace},
    tracking::TONE_HZ,
};

/// Symbols are summed in eights, which also keeps the neighbouring carriers out.
const PIECE: usize = 8;
const PIECES: usize = 40;
const BURST_PIECES: usize = 18;
/// The frequencies that are tried cover one bin of the periodogram and a little more.
const TRIALS: usize = 11;
const TRIAL_HZ: f32 = 450.0;
/// The least share of the power near the tone that must be in it. At -8 dB it is about 0.6.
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
pub(super) fn refine(air: &Air, tone: &Tone, work: &mut Workspace) -> Option<Fcch> {
    let first = tone.sample - air.tuning.samples((PIECES * PIECE / 2) as f64);
    let spot = Spot {
        sample: first + air.tuning.samples(LEAD as f64),
        carrier_hz: tone.hz - TONE_HZ,
        swapped: false,
    };
    let samples: Planar<{ PIECES * PIECE }> = air.extract_with(SpurModel::Steady, spot, work);
    let pieces: [Complex32; PIECES] =
        array::from_fn(|piece| (0..PIECE).map(|n| samples.get(piece * PIECE + n)).sum());

    let offset_hz = |trial: f32| (trial - (TRIALS / 2) as f32) * TRIAL_HZ;
    let powers: [[f32; PIECES - BURST_PIECES]; TRIALS] = array::from_fn(|trial| {
        let turn =
            Complex32::cis(-TAU * offset_hz(trial as f32) * PIECE as f32 / SYMBOL_RATE as f32);
        let (mut phasor, mut sum) = (Complex32::ONE, Complex32::ZERO);
        let sums = pieces.map(|piece| {
            let before = sum;
            (sum, phasor) = (sum + piece * phasor, phasor * turn);
            before
        });
        array::from_fn(|start| (sums[start + BURST_PIECES] - sums[start]).norm_sqr())
    });
    let places = (1..TRIALS - 1)
        .flat_map(|trial| (0..PIECES - BURST_PIECES).map(move |start| (trial, start)));
    let (trial, start) = places.max_by(|a, b| powers[a.0][a.1].total_cmp(&powers[b.0][b.1]))?;

    let [below, peak, above] = [trial - 1, trial, trial + 1].map(|trial| powers[trial][start]);
    let total: f32 = pieces[start..][..BURST_PIECES]
        .iter()
        .map(Complex32::norm_sqr)
        .sum();
    let vertex = 0.5 * (above - below) / (2.0 * peak - below - above).max(1e-30);
    (peak > PURITY * total * BURST_PIECES as f32).then(|| Fcch {
        sample: first + air.tuning.samples((start * PIECE) as f64 - 2.0),
        tone_hz: tone.hz + f64::from(offset_hz(trial as f32 + vertex.clamp(-1.0, 1.0))),
    })
}

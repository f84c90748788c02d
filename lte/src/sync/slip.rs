//! Finds a known cell's frame timing by its reference signals, after samples were lost.
//!
//! They lie all over the carrier, so this works at its edge, where there is no PSS.

use std::ops::Range;

use num_complex::Complex32;

use super::baseband::{Downconverter, HALF_FRAME, RATE, SYMBOL, place, samples_in};
use crate::{
    crs,
    frame::{CENTRE_PRB, FRAME_S, Layout, RB, SLOT_S, SUBCARRIER_HZ, SYMBOL_S},
    ofdm::Position,
    samples::Samples,
    simd::{Fft, add_power, multiply, phasor},
    stats::{peak, surprise},
};

const FRAME: usize = 2 * HALF_FRAME;
const SLOT: usize = FRAME / 20;
/// The size of the matched filters' FFTs.
const BLOCK: usize = 2048;
/// Noise gives one of a frame's lags this surprise in fewer than one search in ten thousand.
const MIN_SURPRISE: f32 = 19.0;

/// How much later a cell's frames begin than `frame`, the position of one of them, would have it:
/// up to 5 ms either way. The search takes `frames` frames from about `time_s` on, in `prbs`.
pub(crate) fn find_slip(
    samples: Samples,
    layout: &Layout,
    prbs: &Range<usize>,
    frame: Position,
    time_s: f64,
    frames: usize,
) -> Option<f64> {
    let (period_s, length) = ((1.0 + frame.drift) / RATE, frames * FRAME + BLOCK);
    let run = samples.runs().find(|run| run.end > time_s)?;
    let start_s = time_s
        .min(run.end - length as f64 * period_s)
        .max(run.start);
    let first = prbs.start + prbs.len().saturating_sub(CENTRE_PRB + 1) / 2;
    let prbs = first..prbs.end.min(first + CENTRE_PRB + 1);
    let middle = layout.bin(RB * (prbs.start + prbs.end) / 2);
    let hz = frame.hz + f64::from(middle) * SUBCARRIER_HZ / (1.0 + frame.drift);
    let signal = Downconverter::new(samples, hz, frame.drift).extract(start_s, length);

    let (mut fft, filters) = (Fft::new(BLOCK), matched_filters(layout, &prbs, middle));
    let mut sums = vec![0.0; FRAME];
    for start in (0..frames * FRAME).step_by(SLOT) {
        let mut spectrum = signal[start..][..BLOCK].to_vec();
        fft.forward(&mut spectrum);
        for (slot, filter) in &filters {
            let mut matched = spectrum.clone();
            multiply(&mut matched, filter);
            fft.inverse(&mut matched);
            let sums = &mut sums[(start + FRAME - slot * SLOT) % FRAME..][..SLOT];
            vectorised!(_ => add_power(sums, &matched));
        }
    }
    let ((lag, power), mean) = (
        peak(sums.iter().copied()),
        sums.iter().sum::<f32>() / FRAME as f32,
    );
    // The load, and with it the noise, changes from slot to slot, so not every look counts.
    (surprise(power / mean, frames * filters.len().max(4) / 2 + 1) > MIN_SURPRISE).then(|| {
        let frame_s = FRAME_S * (1.0 + frame.drift);
        let slip_s = start_s + lag as f64 * period_s - frame.start_s;
        slip_s - (slip_s / frame_s).round() * frame_s
    })
}

/// For ports 0 and 1 in each slot that is always downlink: its number, and its filter's spectrum.
fn matched_filters(
    layout: &Layout,
    prbs: &Range<usize>,
    middle: i32,
) -> Vec<(usize, Vec<Complex32>)> {
    let (mut filters, mut short, mut long) = (Vec::new(), Fft::new(SYMBOL), Fft::new(BLOCK));
    for subframe in [0, 5] {
        let combs = crs::sent(layout, subframe, prbs);
        for (slot, port) in
            (0..2).flat_map(|slot| (0..layout.ports.min(2)).map(move |port| (slot, port)))
        {
            let mut filter = vec![Complex32::ZERO; BLOCK];
            for comb in combs
                .iter()
                .filter(|comb| comb.port == port && comb.symbol / layout.cp.slot() == slot)
            {
                let start_s = layout.cp.symbol_start(comb.symbol) - slot as f64 * SLOT_S;
                let symbol = &mut filter[samples_in(start_s)..][..SYMBOL];
                let turn = phasor(-f64::from(middle) * start_s / SYMBOL_S);
                for (k, value) in comb.subcarriers().zip(&comb.values) {
                    symbol[place(layout.bin(k) - middle)] = value * turn;
                }
                short.inverse(symbol);
            }
            long.forward(&mut filter);
            filters.push((
                2 * subframe + slot,
                filter
                    .iter()
                    .map(|value| value.conj() / BLOCK as f32)
                    .collect(),
            ));
        }
    }
    filters
}

//! Finds further cells on a known carrier, once the known cells' synchronisation signals have been
//! subtracted.

use std::sync::LazyLock;

use num_complex::Complex32;

use super::{
    baseband::{Downconverter, HALF_FRAME, RATE, SYMBOL, samples_in},
    pss::{self, LENGTH, ROOTS, Sequence},
    sss::{self, Detection, Hypothesis, LEAD},
};
use crate::{
    frame::{Layout, SYMBOL_S},
    ofdm::Position,
    samples::Samples,
    simd::{Fft, add_scaled, inner_product, multiply, phasor},
    stats::{peak, quantile, surprise},
};

/// The size of the matched filter's FFTs.
const BLOCK: usize = 1024;
/// The samples before the first PSS that is sought, and after the last.
const MARGIN: usize = 2 * LEAD;
/// The peaks of each root that are looked into.
const PEAKS: usize = 2;
/// Noise gives one of a root's 9,600 peaks this surprise in about one search in twenty.
const MIN_SURPRISE: f32 = 10.0;
/// Cells in lockstep are subtracted in turn, so many times.
const ROUNDS: usize = 3;

/// Orthonormal shapes that span a channel with delays from -1.5 to 2.5 us.
static CHANNEL_SHAPES: LazyLock<Vec<Sequence>> = LazyLock::new(|| {
    let mut shapes: Vec<Sequence> = Vec::new();
    for delay_us in [0.0, 0.5, -0.5, 1.0, -1.0, 1.7, -1.5, 2.5] {
        let mut shape: Sequence =
            std::array::from_fn(|n| phasor(-f64::from(pss::bin(n)) * delay_us * 1e-6 / SYMBOL_S));
        for earlier in &shapes {
            let overlap = inner_product(&shape, earlier);
            add_scaled(&mut shape, -overlap, earlier);
        }
        let length = inner_product(&shape, &shape).re.sqrt();
        shapes.push(shape.map(|value| value / length));
    }
    shapes
});

/// The cells that the latest `half_frames` show beside the `known` ones. Each of those is given with
/// the position of some subframe 0, and the `carrier`'s frequency and drift are those of the best.
pub(crate) fn neighbours(
    samples: Samples,
    carrier: Position,
    known: &[(Layout, Position)],
    half_frames: usize,
) -> Vec<Detection> {
    let (held, period_s) = (samples.held(), (1.0 + carrier.drift) / RATE);
    let room =
        (((held.end - held.start) / period_s) as usize).saturating_sub(2 * MARGIN) / HALF_FRAME;
    let half_frames = half_frames.min(room);
    if half_frames < 2 {
        return Vec::new();
    }
    let length = half_frames * HALF_FRAME + 2 * MARGIN;
    let start_s = held.end - length as f64 * period_s;
    let mut signal =
        Downconverter::new(samples, carrier.hz, carrier.drift).extract(start_s, length);

    let frame_start = |position: &Position| {
        ((position.start_s - start_s) / period_s)
            .round()
            .rem_euclid(2.0 * HALF_FRAME as f64) as usize
    };
    let mut places = Vec::new();
    for _ in 0..ROUNDS {
        known
            .iter()
            .for_each(|(layout, position)| subtract(&mut signal, layout, frame_start(position)));
    }
    // A site's other sectors have their PSS just where the known one had its.
    for (layout, position) in known {
        let pss = frame_start(position) + samples_in(sss::offsets_s(layout.duplex, layout.cp)[1]);
        places.extend(
            (0..ROOTS.len()).map(|sector| (sector, (pss + HALF_FRAME - MARGIN) % HALF_FRAME)),
        );
    }
    places.extend(pss_peaks(&signal[MARGIN..], half_frames));
    places.sort_unstable();
    places.dedup();

    let found = places.into_iter().filter_map(|(sector, lag)| {
        let window =
            |n: usize| signal[MARGIN + n * HALF_FRAME + lag - LEAD..][..LEAD + SYMBOL].to_vec();
        let (windows, start_s) = (
            (0..half_frames).map(window).collect(),
            start_s + (MARGIN + lag) as f64 * period_s,
        );
        let mut found = Hypothesis {
            sector,
            windows,
            start_s,
            hz: carrier.hz,
            drift: carrier.drift,
        }
        .identify()?;
        // Cells of one carrier agree in frequency far better than a weak one can be measured.
        found.position.hz = carrier.hz;
        Some(found)
    });
    let mut found: Vec<_> = found.collect();
    found.sort_by(|a, b| b.score.total_cmp(&a.score));
    found
}

/// Subtracts a cell's SSS and PSS. The channel is fitted to the SSS, as other cells may share the PSS.
fn subtract(signal: &mut [Complex32], layout: &Layout, frame_start: usize) {
    let [sss_at, pss_at] = sss::offsets_s(layout.duplex, layout.cp).map(samples_in);
    let (prefix, mut fft) = (samples_in(layout.cp.seconds()), Fft::new(SYMBOL));
    let primary = pss::sequence(ROOTS[layout.pci % 3]);
    for n in 0..signal.len() / HALF_FRAME + 3 {
        let Some(start) =
            (frame_start + n * HALF_FRAME + sss_at).checked_sub(2 * HALF_FRAME + prefix)
        else {
            continue;
        };
        let Some(signal) = signal.get_mut(start..start + prefix + pss_at - sss_at + SYMBOL) else {
            return;
        };
        let (secondary, mut raw) = (
            sss::sequence(layout.pci, n % 2),
            sss::demodulate(&mut fft, signal, prefix),
        );
        multiply(&mut raw, &secondary);
        let mut channel = [Complex32::ZERO; LENGTH];
        for shape in &*CHANNEL_SHAPES {
            add_scaled(
                &mut channel,
                inner_product(&raw, shape) / SYMBOL as f32,
                shape,
            );
        }
        for (mut sequence, at) in [(secondary, 0), (primary, pss_at - sss_at)] {
            multiply(&mut sequence, &channel);
            let symbol = pss::waveform(&sequence);
            let sent = symbol[SYMBOL - prefix..].iter().chain(&symbol);
            signal[at..]
                .iter_mut()
                .zip(sent)
                .for_each(|(value, sent)| *value -= sent);
        }
    }
}

/// The sectors and lags at which a matched filter stands out, over all half-frames.
fn pss_peaks(signal: &[Complex32], half_frames: usize) -> Vec<(usize, usize)> {
    const HOP: usize = HALF_FRAME / 12;
    let (mut fft, filters) = (
        Fft::new(BLOCK),
        ROOTS.map(|root| pss::matched_filter(root, BLOCK)),
    );
    let mut sums = vec![vec![0.0; HALF_FRAME]; ROOTS.len()];
    for start in (0..half_frames * HALF_FRAME).step_by(HOP) {
        let mut spectrum = signal[start..][..BLOCK].to_vec();
        // A TDD phone nearby can be far stronger than the cells.
        let scale = inner_product(&spectrum, &spectrum).re.max(1e-30).recip();
        fft.forward(&mut spectrum);
        for (sums, filter) in sums.iter_mut().zip(&filters) {
            let mut matched = spectrum.clone();
            multiply(&mut matched, filter);
            fft.inverse(&mut matched);
            let sums = &mut sums[start % HALF_FRAME..][..HOP];
            vectorised!(_ => sums.iter_mut().zip(&matched).for_each(|(sum, value)| *sum += value.norm_sqr() * scale));
        }
    }
    let mut peaks = Vec::new();
    for (sector, mut sums) in sums.into_iter().enumerate() {
        let noise = quantile(sums.iter().step_by(16).copied(), 0.55);
        for _ in 0..PEAKS {
            let (lag, power) = peak(sums.iter().copied());
            peaks.extend(
                (surprise(power / noise, half_frames) > MIN_SURPRISE).then_some((sector, lag)),
            );
            sums[lag.saturating_sub(8)..HALF_FRAME.min(lag + 8)].fill(0.0);
        }
    }
    peaks
}

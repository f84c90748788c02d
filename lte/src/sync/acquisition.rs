//! From a peak of the carrier search to a cell: the PSS's exact time, frequency and drift, and its SSS.

use num_complex::Complex32;

use super::{
    baseband::{Downconverter, HALF_FRAME, RATE, SYMBOL},
    carrier_search::Peak,
    pss::{self, PERIOD, ROOTS},
    sss::{Detection, Hypothesis, LEAD},
};
use crate::{
    frame::HALF_FRAME_S,
    samples::Samples,
    simd::{Fft, rotate},
    stats::{peak, surprise},
};

/// The samples in which each PSS is sought. Their spectrum has four bins for each subcarrier.
const SEGMENT: usize = 4 * SYMBOL;
/// The PSS may begin at any of the first so many of them.
const LAGS: usize = SEGMENT - SYMBOL;
/// The frequencies that are tried, in bins to either side: every other one within 0.24 MHz.
const REACH: i32 = 64;
/// The most half-frames that are added up.
const MAX_HALF_FRAMES: usize = 40;
/// The greatest error of a sample clock.
const MAX_DRIFT: f64 = 150e-6;
/// A chirp that is shifted in frequency looks almost like one that is shifted in time, so the SSS
/// must choose among so many of the best.
const RIVALS: usize = 5;
/// Below this, noise would have given the best PSS more often than not.
const MIN_SURPRISE: f32 = 14.0;

/// One frequency's best fit.
struct Fit {
    bins: i32,
    /// In the middle half-frame.
    lag: usize,
    /// The samples by which it comes later in each half-frame.
    slope: f64,
    power: f32,
}

/// The cell behind `found`, from the latest `half_frames`, and whether I and Q are swapped. That may
/// be known already, and so may the clock's `drift`.
pub(crate) fn acquire(
    samples: Samples,
    found: &Peak,
    half_frames: usize,
    swapped: Option<bool>,
    drift: Option<f64>,
) -> Option<(Detection, bool)> {
    let (held, lead_s) = (samples.held(), (LEAD + LAGS / 2) as f64 / RATE);
    let index = |time_s: f64| (time_s - found.time_s) / HALF_FRAME_S;
    let last = index(held.end - SEGMENT as f64 / RATE).floor();
    let first = index(held.start + lead_s)
        .ceil()
        .max(last + 1.0 - half_frames.clamp(6, MAX_HALF_FRAMES) as f64);
    let start_s = found.time_s + first * HALF_FRAME_S - lead_s;
    let centre_hz = samples.tuning.centre_hz.unwrap_or(0.0);
    let converter = Downconverter::new(samples, centre_hz + found.offset_hz, 0.0);
    let extract = |n| converter.extract(start_s + n as f64 * HALF_FRAME_S, LEAD + SEGMENT);
    let segments: Vec<_> = (0..(last + 1.0 - first) as usize).map(extract).collect();

    // The same samples show the root 63 - u if I and Q are swapped.
    let readings = [(false, found.root), (true, PERIOD - found.root)].into_iter();
    let readings = readings.filter(|reading| swapped.is_none_or(|swapped| swapped == reading.0));
    let sectors: Vec<_> = readings
        .filter_map(|(swapped, root)| {
            Some((swapped, ROOTS.iter().position(|&known| known == root)?))
        })
        .collect();
    if sectors.is_empty() || segments.len() < 2 {
        return None;
    }
    let fits = best_fits(&segments, found.root, drift);
    let detections = fits
        .iter()
        .flat_map(|fit| sectors.iter().map(move |sector| (fit, sector)))
        .filter_map(|(fit, &(swapped, sector))| {
            let lag =
                |n: usize| fit.lag as f64 + fit.slope * (n as f64 - (segments.len() / 2) as f64);
            let turns = f64::from(fit.bins) / SEGMENT as f64;
            let windows = segments.iter().enumerate().map(|(n, segment)| {
                let mut window = segment[lag(n).round() as usize..][..LEAD + SYMBOL].to_vec();
                rotate(&mut window, 0.0, -turns);
                window
                    .iter()
                    .map(|value| if swapped { value.conj() } else { *value })
                    .collect()
            });
            let offset_hz = found.offset_hz + turns * RATE;
            let mut hypothesis = Hypothesis {
                sector,
                windows: windows.collect(),
                start_s: start_s + (LEAD as f64 + lag(0)) / RATE,
                hz: centre_hz + if swapped { -offset_hz } else { offset_hz },
                drift: fit.slope / HALF_FRAME as f64,
            };
            hypothesis.retune();
            Some((hypothesis.identify()?, swapped))
        });
    detections.max_by(|a, b| a.0.score.total_cmp(&b.0.score))
}

/// The frequencies at which a matched filter finds most, the best first.
fn best_fits(segments: &[Vec<Complex32>], root: usize, drift: Option<f64>) -> Vec<Fit> {
    let (mut fft, filter) = (Fft::new(SEGMENT), pss::matched_filter(root, SEGMENT));
    let spectra: Vec<_> = segments
        .iter()
        .map(|segment| {
            let mut spectrum = segment[LEAD..].to_vec();
            fft.forward(&mut spectrum);
            spectrum.repeat(2)
        })
        .collect();
    let count = segments.len();
    let steps = (MAX_DRIFT * (HALF_FRAME * count) as f64).ceil() as i32;
    let slopes: Vec<_> = match drift {
        Some(drift) => vec![drift.clamp(-MAX_DRIFT, MAX_DRIFT) * HALF_FRAME as f64],
        None => (-steps..=steps)
            .map(|step| f64::from(step) / count as f64)
            .collect(),
    };
    let margin = steps as usize / 2 + 2;

    let (mut powers, mut matched) = (vec![[0.0; LAGS]; count], [Complex32::ZERO; SEGMENT]);
    let (mut fits, mut noise) = (Vec::new(), 0.0);
    for bins in (-REACH..=REACH).step_by(2) {
        for (powers, spectrum) in powers.iter_mut().zip(&spectra) {
            let shifted = &spectrum[bins.rem_euclid(SEGMENT as i32) as usize..];
            vectorised!(_ => matched.iter_mut().zip(shifted).zip(&filter).for_each(|((out, bin), gain)| *out = bin * gain));
            fft.inverse(&mut matched);
            vectorised!(_ => powers.iter_mut().zip(&matched).for_each(|(power, value)| *power = value.norm_sqr()));
        }
        noise += crate::fec::likelihood::sum(powers.as_flattened(), |power| power)
            / (LAGS * (REACH as usize + 1)) as f32;
        let by_slope = slopes.iter().map(|&slope| {
            let mut sums = [0.0; LAGS];
            let sums = &mut sums[2 * margin..];
            vectorised!(_ => for (n, powers) in powers.iter().enumerate() {
                let first = margin as f64 + slope * (n as f64 - (count / 2) as f64) + 0.5;
                sums.iter_mut().zip(&powers[first as usize..]).for_each(|(sum, power)| *sum += power);
            });
            let (lag, power) = peak(sums.iter().copied());
            Fit { bins, lag: lag + margin, slope, power }
        });
        fits.extend(by_slope.max_by(|a, b| a.power.total_cmp(&b.power)));
    }
    fits.retain(|fit| surprise(fit.power / noise, count) > MIN_SURPRISE);
    fits.sort_by(|a, b| b.power.total_cmp(&a.power));
    fits.truncate(RIVALS);
    fits
}

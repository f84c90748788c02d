//! Measures a channel with a burst whose symbols are known.

use std::array;

use num_complex::Complex32;

use crate::{
    BURST_SYMBOLS, LEAD, Planar, SYMBOL_RATE, Samples, Soft,
    cholesky::Cholesky,
    gmsk::{
        burst::{INTERIOR, TAPS, Taps, autocorrelate, correlate, residual},
        pulse::{DIRECT, PATH_TAPS, PATHS, delay},
    },
    simd::{dot, slide, slide_both},
};

const SYMBOLS: f32 = BURST_SYMBOLS as f32;
const THIRD: usize = BURST_SYMBOLS / 3;
/// A peak this far (10 dB) below a path out of reach is taken for that path's echo or sidelobe.
const FAINT_ECHO: f32 = 10.0;
/// The symbols from a burst's first third to its last.
pub(crate) const CHANGE_SPAN: f32 = (BURST_SYMBOLS - THIRD - 2) as f32;

/// What a known burst tells of its channel.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sounding {
    /// The power of the signal over all paths.
    pub power: f32,
    /// The power of noise and interference, judged by what passes the matched filter.
    pub noise: f32,
    /// The delay, in symbols, of the strongest path within reach.
    pub delay: f32,
    /// That path's power; 0 if it is only the skirt or a faint echo of a path out of reach.
    pub peak: f32,
    /// The delay of the strongest path of all, to half a symbol.
    pub strongest_delay: f32,
    /// That path's power.
    pub strongest: f32,
    /// The CFO: how far the carrier lies above the frequency that the burst was extracted at.
    pub frequency_error_hz: f32,
    /// The power of the peak's change over [`CHANGE_SPAN`] symbols, less what noise adds.
    pub(crate) change: f32,
    /// The power at each path's delay, less the noise there.
    pub(crate) seen: [f32; PATHS],
}

impl Sounding {
    /// Sounds the channel with `symbols` of ±1, looking for a peak within `reach` symbols.
    pub fn new(samples: &Samples, symbols: &Soft, reach: f32) -> Self {
        let taps = least_squares(samples, symbols);
        let rest = residual(samples, &taps, symbols);
        let unbias = SYMBOLS / (SYMBOLS - TAPS as f32);
        let noise = (matched_power(&rest) * unbias).max(1e-20);
        let raw = PATH_TAPS
            .each_ref()
            .map(|path| path.project(&taps).norm_sqr());

        let within_reach = (1..PATHS - 1).filter(|&path| delay(path).abs() <= reach.max(0.0));
        let best = within_reach
            .max_by(|&a, &b| raw[a].total_cmp(&raw[b]))
            .unwrap_or(DIRECT);
        let strongest = (0..PATHS)
            .max_by(|&a, &b| raw[a].total_cmp(&raw[b]))
            .unwrap_or(DIRECT);
        let [early, peak, late] = [raw[best - 1], raw[best], raw[best + 1]];
        let genuine = peak > early.max(late) && raw[strongest] < FAINT_ECHO * peak;
        let vertex = if genuine {
            0.5 * (late - early) / (2.0 * peak - early - late)
        } else {
            0.0
        };

        let [first, last] = [1, BURST_SYMBOLS - THIRD - 1].map(|start| {
            PATH_TAPS[best].project(&correlate(samples, symbols, start..start + THIRD))
                / THIRD as f32
        });
        let turn = (last * first.conj()).arg() / CHANGE_SPAN;
        let tap_noise = rest.power(INTERIOR) * unbias * TAPS as f32 / SYMBOLS;
        Self {
            power: (taps.dot(&taps) - tap_noise)
                .max(peak - noise / SYMBOLS)
                .max(0.0),
            noise,
            delay: delay(best) + vertex / 2.0,
            peak: if genuine { peak } else { 0.0 },
            strongest_delay: delay(strongest),
            strongest: raw[strongest],
            frequency_error_hz: turn * (SYMBOL_RATE / std::f64::consts::TAU) as f32,
            change: (last - first).norm_sqr() - 2.0 * noise / THIRD as f32,
            seen: raw.map(|power| power - noise / SYMBOLS),
        }
    }

    /// The peak's power over what noise alone gives on average.
    pub fn significance(&self) -> f32 {
        self.peak * SYMBOLS / self.noise
    }

    /// The same for the strongest path, within reach or not.
    pub fn strongest_significance(&self) -> f32 {
        self.strongest * SYMBOLS / self.noise
    }
}

/// All taps, with no assumption about which paths exist.
pub(crate) fn least_squares(samples: &Samples, symbols: &Soft) -> Taps {
    let lags = autocorrelate(&symbols[..BURST_SYMBOLS]);
    let gram = array::from_fn(|i| array::from_fn(|j| lags[i.abs_diff(j)]));
    let factor = Cholesky::<TAPS>::new(gram, TAPS);
    let correlation = correlate(samples, symbols, 0..BURST_SYMBOLS);
    Taps {
        parts: correlation.parts.map(|part| factor.solve(part)),
    }
}

/// The complex output of the filter matched to `taps`.
fn matched_complex(samples: &Samples, taps: &Taps) -> [Soft; 2] {
    let (mut out, turned) = ([[0.0; _]; 2], taps.times_j());
    for (n, part) in samples.parts.iter().enumerate() {
        slide_both(&[taps.parts[n], turned.parts[n]], part, &mut out);
    }
    out
}

pub(crate) fn matched_power(samples: &Samples) -> f32 {
    let parts = matched_complex(samples, &PATH_TAPS[DIRECT]);
    let inner = parts.each_ref().map(|part| &part[4..BURST_SYMBOLS - 4]);
    inner
        .iter()
        .map(|part| dot(part, part) / part.len() as f32)
        .sum()
}

/// Finds `training` in `samples`, trying `LAGS` (whole vectors) places for its first symbol, from
/// sample `first + LEAD` on. Gives the best lag, and its power over what noise gives on average.
pub fn locate<const N: usize, const LAGS: usize>(
    samples: &Planar<N>,
    training: &[f32],
    first: usize,
) -> (usize, f32) {
    // Three taps make a matched filter, which keeps the neighbouring carriers out.
    let side = PATH_TAPS[DIRECT].get(LEAD + 1).norm() / PATH_TAPS[DIRECT].get(LEAD).norm();
    let filtered = Planar::<N>::from_fn(|n| {
        let [before, after] = [n.saturating_sub(1), (n + 1).min(N - 1)].map(|n| samples.get(n));
        samples.get(n) + (after - before) * Complex32::new(0.0, side)
    });
    let start = first + LEAD;
    let mut correlation = Planar::<LAGS>::ZERO;
    for (out, part) in correlation.parts.iter_mut().zip(&filtered.parts) {
        slide(training, &part[start..], out);
    }
    let power = |lag: usize| correlation.get(lag).norm_sqr();
    let best = (0..LAGS)
        .max_by(|&a, &b| power(a).total_cmp(&power(b)))
        .unwrap_or(0);
    let received = filtered.power(start + best..start + best + training.len());
    (
        best,
        power(best) / (received * training.len() as f32).max(1e-20),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, TestChannel};

    #[test]
    fn delay_frequency_and_noise_are_measured() {
        let mut random = Random::new(3);
        for (delay, hz) in [(0.0, 0.0), (0.7, 400.0), (-1.2, -300.0)] {
            let symbols = random.symbols();
            let channel = TestChannel::new(12.0).path(&symbols, delay, Complex32::cis(1.0), hz);
            let sounding = Sounding::new(&channel.receive(&mut random), &symbols, 2.0);
            let snr_db = 10.0 * (sounding.power / sounding.noise).log10();
            assert!((sounding.delay - delay as f32).abs() < 0.1, "{sounding:?}");
            assert!(
                (sounding.frequency_error_hz - hz as f32).abs() < 90.0,
                "{sounding:?}"
            );
            // A frequency error counts as noise.
            assert!(hz != 0.0 || (snr_db - 12.0).abs() < 1.5, "{snr_db}");
        }
    }

    #[test]
    fn a_burst_out_of_reach_is_no_peak() {
        let mut random = Random::new(4);
        let symbols = random.symbols();
        let samples = TestChannel::new(30.0)
            .path(&symbols, 4.6, Complex32::ONE, 0.0)
            .receive(&mut random);
        assert_eq!(Sounding::new(&samples, &symbols, 1.5).peak, 0.0);
        assert!(Sounding::new(&samples, &symbols, 5.0).significance() > 1000.0);
    }
}

//! The soft-output equaliser: max-log BCJR on Ungerboeck's metric.
//!
//! The metric needs only the matched filter's output and the channel's autocorrelation. So the
//! trellis need not span the taps, only the lags at which symbols still disturb each other.

use std::{array, ops::Range};

use fearless_simd::{f32x16, prelude::*};

use crate::{
    BURST_SYMBOLS, Samples, Soft,
    gmsk::{
        burst::{PADDED_SYMBOLS, Taps, matched},
        trellis::{Metrics, arrivals, departures, margin, survivors},
    },
    simd::{LANES, dot},
};

/// Lags in the long trellis (64 states), which hilly terrain needs. The short one has 4.
const LAGS: usize = 6;
/// The interference that the short trellis may neglect: 2% of the noise, and as much of the signal
/// as the linear model of GMSK misses anyway.
const NEGLIGIBLE: [f32; 2] = [0.02, 0.002];

/// All that the equaliser needs to know of a burst.
pub(crate) struct Observation {
    matched: Soft,
    /// The channel's autocorrelation at lags from 1, before and from `split`.
    lags: [[f32; LAGS]; 2],
    split: usize,
    long: bool,
}

impl Observation {
    pub(crate) const EMPTY: Self = Self {
        matched: [0.0; PADDED_SYMBOLS],
        lags: [[0.0; LAGS]; 2],
        split: 0,
        long: false,
    };

    /// Describes the first or last `symbols`, by samples and taps whitened to noise of variance 1.
    pub(crate) fn describe(&mut self, symbols: Range<usize>, samples: &Samples, taps: &Taps) {
        self.matched[symbols.clone()].copy_from_slice(&matched(samples, taps)[symbols.clone()]);
        let at = |lag: usize| {
            taps.parts
                .iter()
                .map(|part| dot(part, &part[lag..]))
                .sum::<f32>()
        };
        let (energy, lags) = (at(0), array::from_fn(|n| at(n + 1)));
        self.lags[usize::from(symbols.start > 0)] = lags;
        self.split = if symbols.start > 0 {
            symbols.start
        } else {
            symbols.end
        };
        // Noise at the matched filter's output has variance `energy`, and the signal its square.
        let neglected = 2.0 * dot(&lags[4..], &lags[4..]);
        self.long |= neglected > (NEGLIGIBLE[0] + NEGLIGIBLE[1] * energy) * energy;
    }

    /// Lets the taps of symbol `k` differ by `ramp(k)` times `slope`. What that does to the
    /// interference between symbols is too little to count.
    pub(crate) fn add_slope(
        &mut self,
        samples: &Samples,
        slope: &Taps,
        ramp: impl Fn(usize) -> f32,
    ) {
        for (k, extra) in matched(samples, slope).into_iter().enumerate() {
            self.matched[k] += ramp(k) * extra;
        }
    }

    /// The soft bits that the burst adds to `prior`.
    pub(crate) fn equalise(&self, prior: &Soft) -> Soft {
        if self.long {
            vectorised!(simd => self.bcjr::<_, 4>(simd, prior))
        } else {
            vectorised!(simd => self.bcjr::<_, 1>(simd, prior))
        }
    }

    #[inline(always)]
    fn bcjr<S: Simd, const V: usize>(&self, simd: S, prior: &Soft) -> Soft {
        let zero = [f32x16::splat(simd, 0.0); V];
        let interference = [
            interference(simd, &self.lags[0]),
            interference(simd, &self.lags[1]),
        ];
        // Both recursions share a loop, as each mostly waits for its own last step.
        let mut posteriors = [zero; BURST_SYMBOLS];
        let (mut forward, mut backward) = (zero, zero);
        for (early, late) in (0..BURST_SYMBOLS).zip((0..BURST_SYMBOLS).rev()) {
            forward = survivors(arrivals(&forward, &self.gain(early, prior, &interference)));
            for v in 0..V {
                posteriors[early][v] += forward[v];
                posteriors[late][v] += backward[v];
            }
            backward = survivors(departures(
                &backward,
                &self.gain(late, prior, &interference),
            ));
        }
        let mut soft = [0.0; PADDED_SYMBOLS];
        for (k, states) in posteriors.iter().enumerate() {
            soft[k] = margin(states) - prior[k];
        }
        soft
    }

    #[inline(always)]
    fn gain<S: Simd, const V: usize>(
        &self,
        k: usize,
        prior: &Soft,
        interference: &[Metrics<S, V>; 2],
    ) -> Metrics<S, V> {
        let mut gain = interference[usize::from(k >= self.split)];
        for states in &mut gain {
            *states = -*states + (self.matched[k] + 0.5 * prior[k]);
        }
        gain
    }
}

/// What the symbols of each state add to the matched filter's output for the next.
#[inline(always)]
fn interference<S: Simd, const V: usize>(simd: S, lags: &[f32; LAGS]) -> Metrics<S, V> {
    let memory = (V * LANES).ilog2() as usize;
    let mut sums = [f32x16::splat(simd, 0.0); V];
    for (v, sum) in sums.iter_mut().enumerate() {
        for (n, &lag) in lags[..memory].iter().enumerate() {
            let symbol = |lane| 1.0 - 2.0 * ((v * LANES + lane) >> (memory - 1 - n) & 1) as f32;
            *sum = f32x16::from_fn(simd, symbol).mul_add(lag, *sum);
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        KNOWN,
        gmsk::burst::residual,
        testing::{Random, on_both_paths},
    };

    #[test]
    fn soft_bits_equal_those_of_an_exhaustive_search() {
        const FREE: Range<usize> = 70..78;
        let mut random = Random::new(5);
        for length in [3, 7] {
            let taps = Taps::from_fn(|n| random.complex() * f32::from(n < length));
            let (sent, noise) = (random.symbols(), Samples::from_fn(|_| random.complex()));
            let samples = residual(&noise, &taps, &sent.map(|symbol| -symbol));
            let prior = array::from_fn(|k| {
                if FREE.contains(&k) {
                    0.0
                } else {
                    KNOWN * sent[k]
                }
            });
            let mut observation = Observation::EMPTY;
            observation.describe(0..BURST_SYMBOLS, &samples, &taps);
            assert_eq!(observation.long, length > 5);
            let soft = on_both_paths(|| observation.equalise(&prior)[FREE].to_vec());

            let likelihood = |pattern: usize| {
                let mut symbols = sent;
                FREE.for_each(|k| {
                    symbols[k] = 1.0 - 2.0 * (pattern >> (k - FREE.start) & 1) as f32
                });
                let rest = residual(&samples, &taps, &symbols);
                -0.5 * rest.dot(&rest)
            };
            for (n, soft) in soft.into_iter().enumerate() {
                let patterns = |bit| (0..256).filter(move |pattern| pattern >> n & 1 == bit);
                let best = |bit| patterns(bit).map(likelihood).fold(f32::MIN, f32::max);
                assert!(
                    (soft - (best(0) - best(1))).abs() < 0.1,
                    "{length} taps, bit {n}"
                );
            }
        }
    }
}

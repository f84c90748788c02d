//! A tuning's samples, addressed by time and frequency.
//!
//! Times are seconds by the radio's sample clock, and frequencies are as its tuner counts them. Both
//! run on across retunes, so what is known of a cell holds in any tuning.

use std::ops::Range;

use cbrx_dsp::Ring;
use num_complex::Complex32;

use crate::frame::Layout;

/// The share of the rate, on each side of the centre, that is used. The rest is the filter's edge.
const USABLE: f64 = 0.49;

/// What a radio's samples hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub(crate) rate: f64,
    /// Where this is unknown, frequencies count from the centre.
    pub(crate) centre_hz: Option<f64>,
    /// The time of sample 0.
    pub(crate) start_s: f64,
}

impl Tuning {
    /// A frequency's distance above the centre.
    pub(crate) fn offset_hz(&self, hz: f64) -> f64 {
        hz - self.centre_hz.unwrap_or(0.0)
    }

    pub(crate) fn sample(&self, time: f64) -> f64 {
        (time - self.start_s) * self.rate
    }

    pub(crate) fn time(&self, sample: f64) -> f64 {
        self.start_s + sample / self.rate
    }

    /// The resource blocks of the carrier at `hz` that lie in the band.
    pub(crate) fn prbs_in_band(&self, layout: &Layout, hz: f64) -> Range<usize> {
        let is_inside = |prb: &usize| {
            let span = layout.span_hz(&(*prb..prb + 1));
            [span.start, span.end]
                .iter()
                .all(|edge| (self.offset_hz(hz) + edge).abs() <= USABLE * self.rate)
        };
        let mut inside = (0..layout.prb).filter(is_inside);
        let first = inside.next();
        first.map_or(0..0, |first| first..inside.next_back().unwrap_or(first) + 1)
    }
}

/// The samples that are held.
#[derive(Clone, Copy)]
pub(crate) struct Samples<'a> {
    pub(crate) ring: &'a Ring,
    pub(crate) tuning: Tuning,
    /// Whether I and Q are to be swapped back.
    pub(crate) swapped: bool,
}

impl Samples<'_> {
    pub(crate) fn held(&self) -> Range<f64> {
        self.times(self.ring.held())
    }

    /// The stretches that are held without a gap, oldest first.
    pub(crate) fn runs(&self) -> impl Iterator<Item = Range<f64>> {
        self.ring.runs().map(|run| self.times(run))
    }

    fn times(&self, samples: Range<u64>) -> Range<f64> {
        self.tuning.time(samples.start as f64)..self.tuning.time(samples.end as f64)
    }

    pub(crate) fn holds(&self, times: Range<f64>) -> bool {
        self.runs()
            .any(|run| run.start <= times.start && times.end <= run.end)
    }

    /// Fills `out` with the samples from `first` on, each times its weight.
    pub(crate) fn read(&self, first: i64, weights: &[Complex32], out: &mut [Complex32]) {
        // Few enough to stay in the nearest cache.
        const BATCH: usize = 512;
        let (mut raw, sign) = ([[0.0; 2]; BATCH], if self.swapped { -1.0 } else { 1.0 });
        for (n, (weights, out)) in weights.chunks(BATCH).zip(out.chunks_mut(BATCH)).enumerate() {
            let raw = &mut raw[..weights.len()];
            self.ring.read(first + (n * BATCH) as i64, raw);
            vectorised!(_ => for ((out, [i, q]), weight) in out.iter_mut().zip(&*raw).zip(weights) {
                *out = Complex32::new(*i, q * sign) * weight;
            });
        }
    }
}

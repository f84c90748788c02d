//! Finds short tones anywhere in the band, with one stream of FFTs for all carriers.

use std::{f32::consts::PI, ops::Range, sync::Arc};

use fearless_simd::{f32x16, prelude::*};
use num_complex::Complex32;
use rustfft::Fft;

use crate::{
    Ring, SYMBOL_RATE, Spur,
    simd::{self, LANES, load},
    spur::Notches,
};

/// The longest window, in symbols. It is a little shorter than a burst.
const LONGEST: f64 = 128.0;
/// The share of a window that is tapered at each end: little, since taper costs sensitivity.
const TAPER: f32 = 0.1;

/// The strongest moment of one frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tone {
    /// The middle of the window that held it.
    pub sample: f64,
    /// Its distance above the centre frequency.
    pub hz: f64,
    /// Its power.
    pub power: f32,
    /// Its power over the mean at that frequency.
    pub contrast: f32,
}

/// The mean and the peak of each frequency's power over a run of windows.
#[derive(Clone)]
pub struct Periodogram {
    rate: f64,
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    bins: Vec<Complex32>,
    fft_room: Vec<Complex32>,
    windows: Range<i64>,
    /// How many of them were taken.
    count: u32,
    sum: Vec<f32>,
    peak: Vec<f32>,
    /// The peak's window, counted from `windows.start`.
    when: Vec<f32>,
}

impl Periodogram {
    /// A periodogram for samples at `rate` a second, which is at least the symbol rate.
    pub fn new(rate: f64) -> Self {
        let size = simd::fft_size(((LONGEST * rate / SYMBOL_RATE) as usize).max(64));
        let fft = simd::fft(size);
        let taper = |n: usize| {
            let edge = (n.min(size - 1 - n) as f32 + 0.5) / (TAPER * size as f32);
            (0.5 - 0.5 * (PI * edge.min(1.0)).cos()) / (size as f32 * (1.0 - TAPER))
        };
        Self {
            rate,
            window: (0..size).map(taper).collect(),
            bins: vec![Complex32::ZERO; size],
            fft_room: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            windows: 0..0,
            count: 0,
            sum: vec![0.0; size],
            peak: vec![0.0; size],
            when: vec![0.0; size],
        }
    }

    /// Samples from one window to the next.
    pub fn hop(&self) -> usize {
        self.window.len() / 2
    }

    /// Starts afresh, with the windows that are centred on these multiples of the hop.
    pub fn measure(&mut self, ring: &Ring, windows: Range<i64>) {
        self.measure_with(ring, windows, true, &[]);
    }

    /// As [`measure`](Self::measure), with `spurs` taken out.
    ///
    /// If the windows are `overlapping`, one lies nearly inside any burst. If not, every other one is
    /// left out, and a burst that straddles two stands out up to 3 dB less.
    pub fn measure_with(
        &mut self,
        ring: &Ring,
        windows: Range<i64>,
        overlapping: bool,
        spurs: &[Spur],
    ) {
        let (size, hop) = (self.window.len(), self.hop());
        let stride = if overlapping { 1 } else { 2 };
        let mut notches = Notches::new(spurs, self.rate, (size, stride as usize * hop), response);
        self.sum.fill(0.0);
        self.peak.fill(0.0);
        self.when.fill(0.0);
        self.count = 0;
        for window in windows.clone().filter(|window| window % stride == 0) {
            self.count += 1;
            let first = (window - 1) * hop as i64;
            // A spur that a gap cuts off splatters over the band.
            let holds = |run: Range<u64>| {
                run.start as i64 <= first && first + size as i64 <= run.end as i64
            };
            if !spurs.is_empty() && !ring.runs().any(holds) {
                notches.restart();
                continue;
            }
            ring.read_tapered(first, &self.window, &mut self.bins);
            self.fft
                .process_with_scratch(&mut self.bins, &mut self.fft_room);
            notches.apply(&mut self.bins);
            vectorised!(simd => self.accumulate(simd, (window - windows.start) as f32));
        }
        self.windows = windows;
    }

    #[inline(always)]
    fn accumulate<S: Simd>(&mut self, simd: S, now: f32) {
        let totals = self
            .sum
            .chunks_exact_mut(LANES)
            .zip(self.peak.chunks_exact_mut(LANES));
        let rows = self
            .bins
            .chunks_exact(LANES)
            .zip(self.when.chunks_exact_mut(LANES));
        for ((bins, when), (sum, peak)) in rows.zip(totals) {
            let mut parts = [[0.0; 2]; LANES];
            for (part, bin) in parts.iter_mut().zip(bins) {
                *part = [bin.re, bin.im];
            }
            let parts = parts.as_flattened();
            let (re, im) = load(simd, parts).deinterleave(load(simd, &parts[LANES..]));
            let power = re.mul_add(re, im * im);
            let higher = power.simd_gt(load(simd, peak));
            (load(simd, sum) + power).store_slice(sum);
            power.max(load(simd, peak)).store_slice(peak);
            // `now` only rises. A plain select would become a masked store, which is slow on AMD.
            higher
                .select(f32x16::splat(simd, now), f32x16::splat(simd, 0.0))
                .max(load(simd, when))
                .store_slice(when);
        }
    }

    /// Takes in the measurement of the windows that follow this one's.
    pub fn extend(&mut self, later: &Self) {
        let offset = (later.windows.start - self.windows.start) as f32;
        for (sum, more) in self.sum.iter_mut().zip(&later.sum) {
            *sum += more;
        }
        let peaks = self.peak.iter_mut().zip(&mut self.when);
        for ((peak, when), (&other, then)) in peaks.zip(later.peak.iter().zip(&later.when)) {
            *when = when.max(f32::from(other > *peak) * (then + offset));
            *peak = peak.max(other);
        }
        self.count += later.count;
        self.windows.end = later.windows.end;
    }

    /// The bins from the lowest frequency up.
    fn ascending(&self) -> impl Iterator<Item = usize> + use<> {
        (self.hop()..self.sum.len()).chain(0..self.hop())
    }

    /// The mean power in each bin, from the lowest frequency up. A tone has its own power.
    pub fn spectrum(&self) -> impl Iterator<Item = f32> {
        let count = self.count.max(1) as f32;
        self.ascending().map(move |bin| self.sum[bin] / count)
    }

    /// The peaks of at least this contrast, from the lowest frequency up.
    pub fn tones(&self, contrast: f32) -> impl Iterator<Item = Tone> {
        let others = self.count as f32 - 1.0;
        self.ascending().enumerate().filter_map(move |(n, bin)| {
            let (power, rest) = (self.peak[bin], self.sum[bin] - self.peak[bin]);
            (power * others > contrast * rest).then(|| Tone {
                sample: (self.windows.start as f64 + f64::from(self.when[bin])) * self.hop() as f64,
                hz: (n as f64 / self.sum.len() as f64 - 0.5) * self.rate,
                power,
                contrast: power * others / rest.max(1e-30),
            })
        })
    }
}

/// The window's transform at a distance in bins: a rectangle's, times that of the half cosine which
/// rounds its ends.
fn response(bins: f64) -> f64 {
    let sinc = |x: f64| match x * std::f64::consts::PI {
        0.0 => 1.0,
        angle => angle.sin() / angle,
    };
    let taper = f64::from(TAPER);
    let rounding = sinc(taper * bins - 0.5) + sinc(taper * bins + 0.5);
    sinc((1.0 - taper) * bins) * rounding / (2.0 * sinc(0.5))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, on_both_paths, ring_of};

    #[test]
    fn a_short_tone_stands_out_and_a_steady_one_does_not() {
        let mut random = Random::new(8);
        let ring = ring_of((0..50_000).map(|n| {
            let tone = |hz: f64| Complex32::cis((f64::from(n) * hz / 1e6 % 1.0) as f32 * 2.0 * PI);
            let on = f32::from((30_000..30_546).contains(&n));
            random.complex() + tone(125e3) + tone(-250e3) * on
        }));
        let found = on_both_paths(|| {
            let [mut early, mut late] = [Periodogram::new(1e6), Periodogram::new(1e6)];
            early.measure(&ring, 1..100);
            late.measure(&ring, 100..250);
            early.extend(&late);
            early
                .tones(60.0)
                .flat_map(|tone| [tone.hz as f32, tone.sample as f32])
                .collect()
        });
        assert_eq!(found.len(), 2, "{found:?}");
        assert!((found[0] + 250e3).abs() < 1.0 && (found[1] - 30_273.0).abs() < 200.0);
    }
}

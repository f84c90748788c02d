//! Measures the faults of a radio's front end in a fine spectrum, and keeps their remedies current.
//!
//! About once a second, four long FFTs show what the radio has added to the air. A steady tone with
//! over an eighth of its channel's power is a spur. It is subtracted from the search's FFTs, and
//! fitted and subtracted again in each burst. If opposite frequencies are correlated, I and Q are out
//! of balance, and that is undone as samples leave the ring.

mod imbalance;
#[cfg(test)]
mod tests;

use std::{f64::consts::TAU, ops::Range, sync::Arc};

use num_complex::Complex32;
use rustfft::Fft;

use self::imbalance::Imbalance;
use crate::{
    Ring, SYMBOL_RATE, Spur, simd,
    spectrum::{BLOCK_HZ, Spectrum, WINDOWS},
    spur,
};

/// The longest window, in symbols. It tells spurs apart that lie 1.5 kHz from each other.
const LONGEST: f64 = 1024.0;
/// The shortest, in symbols: one burst.
const SHORTEST: f64 = 148.0;
/// The measurements that come one after another at the start. The second refines the imbalance.
const AT_ONCE: u32 = 2;
/// The seconds between measurements: within the second for which a lock outlasts a new spur, and
/// sooner while there are spurs to follow.
const PERIOD: f64 = 0.85;
const PERIOD_WITH_SPURS: f64 = 0.2;

/// Finds spurs and I/Q imbalance in a [`Ring`], with no knowledge of the signals in it.
pub struct FrontEnd {
    pub(crate) rate: f64,
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    bins: Vec<Complex32>,
    fft_room: Vec<Complex32>,
    spectrum: Spectrum,
    imbalance: Imbalance,
    spurs: Vec<Spur>,
    measurements: u32,
    /// The sample from which the next measurement is due.
    due: u64,
}

impl FrontEnd {
    /// For samples at `rate` a second, which is at least the symbol rate.
    pub fn new(rate: f64) -> Self {
        let size = simd::fft_size((LONGEST * rate / SYMBOL_RATE) as usize);
        let (fft, bin_hz) = (simd::fft(size), rate / size as f64);
        Self {
            rate,
            window: Vec::new(),
            bins: vec![Complex32::ZERO; size],
            fft_room: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            spectrum: Spectrum {
                mean: vec![0.0; size],
                least: vec![0.0; size],
                bin_hz,
                block_bins: (BLOCK_HZ / bin_hz).round() as usize,
                noise_bins: 1.0,
                correlated_bins: 1.0,
                single_bursts: false,
            },
            imbalance: Imbalance::new(),
            spurs: Vec::new(),
            measurements: 0,
            due: 0,
        }
    }

    /// The spurs, strongest first.
    pub fn spurs(&self) -> &[Spur] {
        &self.spurs
    }

    /// Takes note of the newest `samples`, and measures them if that is due. From then on `ring`
    /// undoes the imbalance that was found.
    pub fn update(&mut self, ring: &mut Ring, samples: Range<u64>) {
        if samples.end < self.due {
            return;
        }
        let Some((starts, length)) = self.windows(ring, samples.clone()) else {
            return;
        };
        self.shape_window(length);
        self.spectrum.mean.fill(0.0);
        self.spectrum.least.fill(f32::INFINITY);
        for (window, start) in starts.into_iter().enumerate() {
            let (samples, padding) = self.bins.split_at_mut(length);
            ring.read_tapered(start as i64, &self.window, samples);
            padding.fill(Complex32::ZERO);
            self.fft
                .process_with_scratch(&mut self.bins, &mut self.fft_room);
            vectorised!(_ => accumulate(&self.bins, &mut self.spectrum));
            self.imbalance.add(window, &self.bins, &self.spectrum);
        }
        spur::update(&mut self.spurs, &self.spectrum);
        ring.undo_imbalance(self.imbalance.update(ring.imbalance(), &self.spectrum));

        self.measurements = self.measurements.saturating_add(1);
        let period = match self.spurs[..] {
            _ if self.measurements < AT_ONCE => 0.0,
            [] => PERIOD,
            _ => PERIOD_WITH_SPURS,
        };
        self.due = samples.end + (period * self.rate) as u64;
    }

    /// The first sample of each window, and their length. None may hold a gap.
    fn windows(&self, ring: &Ring, samples: Range<u64>) -> Option<([u64; WINDOWS], usize)> {
        let size = self.bins.len() as u64;
        let mut runs = ring.runs().map(|run| run.start.max(samples.start)..run.end);
        if let Some(run) = runs.find(|run| run.start + WINDOWS as u64 * size <= run.end) {
            let spacing = (run.end - run.start) / WINDOWS as u64;
            let starts = std::array::from_fn(|n| run.start + n as u64 * spacing);
            return Some((starts, size as usize));
        }
        // The evidence for an alert holds single bursts, with gaps between them.
        let burst = (SHORTEST * self.rate / SYMBOL_RATE) as u64;
        let runs: Vec<_> = ring
            .runs()
            .filter(|run| run.end - run.start >= burst)
            .collect();
        let runs = runs.last_chunk::<WINDOWS>()?;
        let length = runs
            .iter()
            .fold(size, |least, run| least.min(run.end - run.start));
        Some((runs.each_ref().map(|run| run.start), length as usize))
    }

    /// The four-term Blackman-Harris window, whose sidelobes lie 92 dB down.
    fn shape_window(&mut self, length: usize) {
        const TERMS: [f64; 4] = [0.35875, -0.48829, 0.14128, -0.01168];
        if self.window.len() == length {
            return;
        }
        self.window.clear();
        self.window.extend((0..length).map(|n| {
            let cos = (TAU * (n as f64 + 0.5) / length as f64).cos();
            let harmonics = [
                1.0,
                cos,
                2.0 * cos * cos - 1.0,
                (4.0 * cos * cos - 3.0) * cos,
            ];
            let sum: f64 = TERMS.iter().zip(harmonics).map(|(a, b)| a * b).sum();
            (sum / TERMS[0] / length as f64) as f32
        }));
        // Both follow from the terms: the sums of their second and of their fourth powers.
        let padding = self.bins.len() as f32 / length as f32;
        self.spectrum.noise_bins = 2.0 * padding;
        self.spectrum.correlated_bins = 2.76 * padding;
        self.spectrum.single_bursts = length < self.bins.len();
    }
}

#[inline(always)]
fn accumulate(bins: &[Complex32], spectrum: &mut Spectrum) {
    let totals = spectrum.mean.iter_mut().zip(&mut spectrum.least);
    for (bin, (mean, least)) in bins.iter().zip(totals) {
        let power = bin.norm_sqr();
        *mean += power / WINDOWS as f32;
        *least = if power < *least { power } else { *least };
    }
}

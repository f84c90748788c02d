//! Looks for a PSS at every frequency of the band at once.
//!
//! With a crystal 120 ppm off, a carrier can seem to lie anywhere, and a matched filter for each
//! frequency would cost a hundred FFTs for each sample of a wide band. But a Zadoff-Chu sequence is a
//! chirp: each subcarrier times the conjugate of its neighbour gives a tone across the subcarriers,
//! whose pitch depends on the root alone. Timing only sets its phase. So these products can be added
//! up from half-frame to half-frame, and one sum over each 930 kHz then shows a PSS.

use std::ops::Range;

use num_complex::Complex32;

use super::pss::{LENGTH, PERIOD};
use crate::{
    frame::{HALF_FRAME_S, SUBCARRIER_HZ, SYMBOL_S},
    samples::Samples,
    simd::{Fft, add_power, fast_sizes, phasor},
    stats::peak,
};

/// The windows of a half-frame. Each is a symbol long, and they overlap by half.
const WINDOWS: usize = 150;
/// The three roots, and the one that swapped I and Q make of the first.
const ROOTS: [usize; 4] = [25, 29, 34, 38];
/// A root gives two tones, since a symbol is cyclic and its window is not.
const TONES: usize = 2 * ROOTS.len();
/// Tones are summed over blocks of so many bins, of about 7.5 kHz each.
const BLOCK: usize = 16;
/// The blocks that a PSS fills.
const BLOCKS: usize = 8;
/// Noise beats this score in about one look in twenty for each MHz.
const MIN_SCORE: f32 = 13.5;
/// The mean score of noise.
const NOISE_SCORE: f32 = 1.78;
/// The most peaks that one evaluation gives.
const MAX_PEAKS: usize = 6;

/// Where a PSS seems to be, in samples whose I and Q have not been swapped back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Peak {
    pub(super) root: usize,
    /// When one of them begins, to within half a symbol.
    pub(super) time_s: f64,
    /// Above the radio's centre, to within 0.2 MHz.
    pub(crate) offset_hz: f64,
}

/// The sums of one look. They take 160 kB for each MS/s.
pub(crate) struct CarrierSearch {
    start_s: f64,
    half_frames: usize,
    rate: f64,
    fft: Fft,
    /// Signs that alternate, which put the band's centre in the middle of the spectrum.
    window: Vec<Complex32>,
    /// For each window and bin, the product with the bin a subcarrier below.
    products: Vec<Complex32>,
    power: Vec<f32>,
}

impl CarrierSearch {
    /// A look that begins at `start_s`.
    pub(crate) fn new(rate: f64, start_s: f64) -> Self {
        let length = (rate * SYMBOL_S).round() as usize;
        let size = fast_sizes()
            .min_by_key(|size| size.abs_diff(2 * length))
            .unwrap_or(2 * length);
        Self {
            start_s,
            half_frames: 0,
            rate,
            fft: Fft::new(size),
            window: (0..length)
                .map(|n| {
                    if n % 2 == 0 {
                        Complex32::ONE
                    } else {
                        -Complex32::ONE
                    }
                })
                .collect(),
            products: vec![Complex32::ZERO; WINDOWS * size],
            power: vec![0.0; size],
        }
    }

    pub(crate) fn half_frames(&self) -> usize {
        self.half_frames
    }

    /// The time that the next half-frame takes.
    pub(crate) fn next(&self) -> Range<f64> {
        let start_s = self.start_s + self.half_frames as f64 * HALF_FRAME_S;
        start_s..start_s + HALF_FRAME_S + SYMBOL_S
    }

    /// Adds the next half-frame.
    pub(crate) fn add(&mut self, samples: &Samples) {
        let (start_s, mut bins) = (self.next().start, vec![Complex32::ZERO; self.power.len()]);
        for (n, products) in self.products.chunks_mut(bins.len()).enumerate() {
            let first = samples.tuning.sample(start_s + n as f64 * SYMBOL_S / 2.0);
            samples.read(first as i64, &self.window, &mut bins);
            bins[self.window.len()..].fill(Complex32::ZERO);
            self.fft.forward(&mut bins);
            vectorised!(_ => {
                add_power(&mut self.power, &bins);
                for ((sum, bin), below) in products[2..].iter_mut().zip(&bins[2..]).zip(&bins) {
                    *sum += bin * below.conj();
                }
            });
        }
        self.half_frames += 1;
    }

    /// The places that stand out and whose offset is `wanted`, the clearest first.
    pub(crate) fn peaks(&self, wanted: impl Fn(f64) -> bool) -> Vec<Peak> {
        let (size, sums) = (self.power.len(), self.block_sums());
        let mut best: Vec<_> = (0..(size / BLOCK + 1).saturating_sub(BLOCKS))
            .filter_map(|first| {
                let offset_hz = ((first + BLOCKS / 2) * BLOCK) as f64 / size as f64 * self.rate
                    - self.rate / 2.0;
                let (index, score) = wanted(offset_hz).then(|| best_score(&sums, first))?;
                let time_s = self.start_s + (index / ROOTS.len()) as f64 * SYMBOL_S / 2.0;
                Some((
                    score,
                    Peak {
                        root: ROOTS[index % ROOTS.len()],
                        time_s,
                        offset_hz,
                    },
                ))
            })
            .collect();
        let threshold = MIN_SCORE + (self.rate / 2e6).ln().max(0.0) as f32;
        best.retain(|found| found.0 > threshold);
        best.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut peaks: Vec<Peak> = Vec::new();
        for (_, found) in best {
            let is_apart = |other: &Peak| {
                (other.offset_hz - found.offset_hz).abs() > LENGTH as f64 * SUBCARRIER_HZ
            };
            if peaks.len() < MAX_PEAKS && peaks.iter().all(is_apart) {
                peaks.push(found);
            }
        }
        peaks
    }

    /// For each window and block, the real and the imaginary part of each tone.
    fn block_sums(&self) -> Vec<Vec<Lanes>> {
        let size = self.power.len();
        // What is the same in every window is a spur's. The bins' powers are evened out as well.
        let mut mean = vec![Complex32::ZERO; size];
        for products in self.products.chunks(size) {
            vectorised!(_ => mean.iter_mut().zip(products).for_each(|(mean, value)| *mean += value * (1.0 / WINDOWS as f32)));
        }
        let subcarriers = self.rate / size as f64 / SUBCARRIER_HZ;
        let pitch = |tone: usize| {
            subcarriers * (ROOTS[tone / 2] as f64 / PERIOD as f64 - (tone % 2) as f64)
        };
        let mut tones = [Complex32::ONE; TONES];
        let steps: [_; TONES] = std::array::from_fn(|tone| phasor(pitch(tone)));
        let weights: Vec<Lanes> = (0..size)
            .map(|k| {
                tones
                    .iter_mut()
                    .zip(steps)
                    .for_each(|(tone, step)| *tone *= step);
                let weight = 2.0 / (self.power[k] + self.power[k.saturating_sub(2)]).max(1e-30);
                [
                    tones.map(|tone| tone.re * weight),
                    tones.map(|tone| tone.im * weight),
                ]
            })
            .collect();

        let sums = self.products.chunks(size).map(|products| {
            let mut sums = vec![[[0.0; TONES]; 2]; size / BLOCK];
            vectorised!(_ => for (block, out) in sums.iter_mut().enumerate() {
                let [mut re, mut im] = [[0.0; TONES]; 2];
                let bins = block * BLOCK..(block + 1) * BLOCK;
                for ((product, mean), [cos, sin]) in products[bins.clone()].iter().zip(&mean[bins.clone()]).zip(&weights[bins]) {
                    let value = product - mean;
                    for tone in 0..TONES {
                        re[tone] += value.re * cos[tone] - value.im * sin[tone];
                        im[tone] += value.re * sin[tone] + value.im * cos[tone];
                    }
                }
                *out = [re, im];
            });
            sums
        });
        sums.collect()
    }
}

/// The real and the imaginary parts of a value for each tone.
type Lanes = [[f32; TONES]; 2];

/// Among all windows and roots for the blocks from `first` on: the best one, and its score.
fn best_score(sums: &[Vec<Lanes>], first: usize) -> (usize, f32) {
    let mut scores = [[0.0; ROOTS.len()]; WINDOWS];
    vectorised!(_ => for (scores, sums) in scores.iter_mut().zip(sums) {
        let mut total = [0.0; 2 * TONES];
        for block in &sums[first..first + BLOCKS] {
            total.iter_mut().zip(block.as_flattened()).for_each(|(total, value)| *total += value);
        }
        let sizes: [_; TONES] = std::array::from_fn(|tone| (total[tone] * total[tone] + total[TONES + tone] * total[TONES + tone]).sqrt());
        *scores = std::array::from_fn(|root| (sizes[2 * root] + sizes[2 * root + 1]).powi(2));
    });
    let scores = scores.as_flattened();
    let (index, best) = peak(scores.iter().copied());
    (
        index,
        best * NOISE_SCORE * scores.len() as f32 / scores.iter().sum::<f32>().max(1e-30),
    )
}

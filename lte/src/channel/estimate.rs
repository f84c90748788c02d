//! The linear MMSE estimate of each port's channel over a subframe.
//!
//! The profile's covariances are factored into a few shapes over frequency and a few over time. The
//! channel is a sum of their products, with coefficients that are independent and of unit variance.
//! A still channel has a handful of coefficients, so its 200 reference signals leave almost no
//! noise. Unlike a filter or an FFT, this loses nothing at the carrier's edges, where System
//! Information usually lies.

use std::ops::Range;

use num_complex::Complex32;

use super::{
    Profile,
    matrix::{low_rank_factor, solve},
    sounding::parts,
};
use crate::{
    crs::{Comb, SPACING},
    frame::{Layout, MAX_SYMBOLS, RB},
    simd::{add_scaled, correlate},
    stats::quantile,
};

const MAX_FREQUENCY_SHAPES: usize = 32;
const MAX_TIME_SHAPES: usize = 3;
/// Shapes are added until what they leave out is this far below the noise.
const TOLERANCE: f32 = 0.004;
/// The noise is taken to be at least this share of the signal, for the sake of `f32`.
const MIN_NOISE: f32 = 3e-4;

/// A subframe's channel and noise, in the resource blocks that lie in the band.
pub(crate) struct Estimate {
    pub(super) layout: Layout,
    pub(super) subcarriers: Range<usize>,
    /// The time shapes at each symbol.
    time: [[f32; MAX_TIME_SHAPES]; MAX_SYMBOLS],
    time_shapes: usize,
    /// For each subcarrier and port, the weight of each time shape.
    weights: Vec<[Complex32; MAX_TIME_SHAPES]>,
    /// Noise, interference and the estimate's own error, in each resource block.
    noise: Vec<f32>,
}

impl Estimate {
    /// From the `received` reference signals. Only the first `sure_ports` ports tell the noise.
    pub(crate) fn new(
        layout: &Layout,
        sure_ports: usize,
        prbs: &Range<usize>,
        received: &[Comb],
        profile: &Profile,
    ) -> Self {
        let (signal, subcarriers) = (profile.signal(), RB * prbs.start..RB * prbs.end);
        let noise = profile.noise().max(MIN_NOISE * signal);
        let widest = parts(prbs).map(|part| part.len()).max().unwrap_or(0);
        let covariance = profile.frequency_covariance(RB * widest + 1);
        let frequency = low_rank_factor(&covariance, TOLERANCE * noise, MAX_FREQUENCY_SHAPES);
        let time = low_rank_factor(
            &profile.time_correlation(layout.cp.slot()),
            TOLERANCE * noise / signal,
            MAX_TIME_SHAPES,
        );
        let time_at = |symbol: usize, shape: usize| {
            time.get(shape)
                .and_then(|shape| shape.get(symbol))
                .map_or(0.0, |value| value.re)
        };

        let mut estimate = Self {
            layout: *layout,
            subcarriers,
            time: std::array::from_fn(|symbol| std::array::from_fn(|shape| time_at(symbol, shape))),
            time_shapes: time.len(),
            weights: vec![[Complex32::ZERO; MAX_TIME_SHAPES]; RB * prbs.len() * layout.ports],
            noise: vec![noise; prbs.len()],
        };
        // If some resource blocks prove to be interfered with, the second fit trusts them less.
        for _ in 0..2 {
            let assumed = estimate.noise.clone();
            parts(prbs).for_each(|part| estimate.fit(&part, received, &frequency));
            let fitted = (frequency.len() * time.len()) as f32 / (8 * widest) as f32;
            estimate.measure_noise(
                received,
                sure_ports,
                1.0 + fitted.min(0.5),
                MIN_NOISE * signal,
            );
            if estimate
                .noise
                .iter()
                .zip(assumed)
                .all(|(now, assumed)| *now < 4.0 * assumed)
            {
                break;
            }
        }
        estimate
    }

    /// A port's channel at a resource element in the band.
    #[inline(always)]
    pub(crate) fn at(&self, port: usize, symbol: usize, subcarrier: usize) -> Complex32 {
        let [a, b, c] =
            self.weights[(subcarrier - self.subcarriers.start) * self.layout.ports + port];
        let time = self.time[symbol];
        a * time[0] + b * time[1] + c * time[2]
    }

    #[inline(always)]
    pub(super) fn noise_at(&self, subcarrier: usize) -> f32 {
        self.noise[(subcarrier - self.subcarriers.start) / RB]
    }

    /// Fits the coefficients of one part of the carrier, port by port.
    fn fit(&mut self, part: &Range<usize>, received: &[Comb], frequency: &[Vec<Complex32>]) {
        let (rank, shapes) = (frequency.len(), self.time_shapes);
        let (size, lowest) = (rank * shapes, self.layout.bin(RB * part.start));
        let staggers =
            [0, 3].map(|shift| Stagger::new(self, part, shift + self.layout.pci % 3, frequency));
        let pilots = 2 * (part.start - self.subcarriers.start / RB)
            ..2 * (part.end - self.subcarriers.start / RB);

        for port in 0..self.layout.ports {
            let mut coefficients = vec![Complex32::ZERO; size];
            let mut time_gram = [[[0.0; MAX_TIME_SHAPES]; MAX_TIME_SHAPES]; 2];
            for comb in received.iter().filter(|comb| comb.port == port) {
                let (stagger, time) = (comb.first % SPACING / 3, self.time[comb.symbol]);
                vectorised!(simd => for (i, weighted) in staggers[stagger].weighted.iter().enumerate() {
                    let matched = correlate(simd, &comb.values[pilots.clone()], weighted);
                    (0..shapes).for_each(|shape| coefficients[shape * rank + i] += matched * time[shape]);
                });
                for (row, a) in time_gram[stagger].iter_mut().zip(time) {
                    row.iter_mut().zip(time).for_each(|(sum, b)| *sum += a * b);
                }
            }
            let mut gram = vec![Complex32::ZERO; size * size];
            vectorised!(_ => for (n, row) in gram.chunks_mut(size).enumerate() {
                for (shape, sums) in row.chunks_mut(rank).enumerate().take(n / rank + 1) {
                    for (stagger, time_gram) in staggers.iter().zip(&time_gram) {
                        add_scaled(sums, time_gram[n / rank][shape].into(), &stagger.gram[n % rank * rank..]);
                    }
                }
            });
            solve(&mut gram, &mut coefficients);
            for (shape, coefficients) in coefficients.chunks(rank).enumerate() {
                let mut by_bin = vec![Complex32::ZERO; frequency[0].len()];
                vectorised!(_ => for (&coefficient, frequency) in coefficients.iter().zip(frequency) {
                    add_scaled(&mut by_bin, coefficient, frequency);
                });
                for k in RB * part.start..RB * part.end {
                    let weights =
                        &mut self.weights[(k - self.subcarriers.start) * self.layout.ports + port];
                    weights[shape] = by_bin[(self.layout.bin(k) - lowest) as usize];
                }
            }
        }
    }

    /// Sets each resource block's noise from what the fit leaves, times `allowance`.
    fn measure_noise(&mut self, received: &[Comb], ports: usize, allowance: f32, least: f32) {
        let (mut left, mut looks) = (vec![0.0; self.noise.len()], 0.0);
        for comb in received.iter().filter(|comb| comb.port < ports) {
            for (n, (k, value)) in comb.subcarriers().zip(&comb.values).enumerate() {
                left[n / 2] += (value - self.at(comb.port, comb.symbol, k)).norm_sqr();
            }
            looks += 2.0;
        }
        // One block's few looks are noisy, so it has the usual noise unless it clearly differs.
        let (median, spread) = (
            quantile(left.iter().copied(), 0.5),
            1.0 + 4.0 / f32::sqrt(looks),
        );
        let is_usual = |left: f32| (median / (spread * spread)..=median * spread).contains(&left);
        let usual = left.iter().filter(|&&left| is_usual(left));
        let mean = usual.clone().sum::<f32>() / usual.count().max(1) as f32;
        for (noise, left) in self.noise.iter_mut().zip(left) {
            *noise = (if is_usual(left) { mean } else { left } * allowance / looks).max(least);
        }
    }
}

/// The frequency shapes at the reference signals of one of the two staggered combs.
struct Stagger {
    /// Each over the noise there.
    weighted: Vec<Vec<Complex32>>,
    /// Their products with each other, over the noise.
    gram: Vec<Complex32>,
}

impl Stagger {
    fn new(
        estimate: &Estimate,
        part: &Range<usize>,
        shift: usize,
        frequency: &[Vec<Complex32>],
    ) -> Self {
        let lowest = estimate.layout.bin(RB * part.start);
        let subcarriers = (RB * part.start + shift..RB * part.end).step_by(SPACING);
        let places: Vec<_> = subcarriers
            .map(|k| {
                (
                    (estimate.layout.bin(k) - lowest) as usize,
                    estimate.noise_at(k).recip(),
                )
            })
            .collect();
        let sample = |shape: &Vec<Complex32>, weigh: bool| -> Vec<_> {
            places
                .iter()
                .map(|&(bin, weight)| shape[bin] * if weigh { weight } else { 1.0 })
                .collect()
        };
        let weighted: Vec<_> = frequency.iter().map(|shape| sample(shape, true)).collect();
        let rank = frequency.len();
        let mut gram = vec![Complex32::ZERO; rank * rank];
        for (j, shape) in frequency.iter().enumerate() {
            let plain = sample(shape, false);
            vectorised!(simd => for i in j..rank {
                gram[i * rank + j] = correlate(simd, &plain, &weighted[i]);
                gram[j * rank + i] = gram[i * rank + j].conj();
            });
        }
        Self { weighted, gram }
    }
}

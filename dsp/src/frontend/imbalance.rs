//! Blind estimation of I/Q imbalance.
//!
//! A mixer whose I and Q differ in gain or phase gives `y = x + w conj(x)`: each carrier has an
//! image at the opposite frequency. Opposite frequencies of `x` are unrelated, so the mean product
//! of bins `k` and `-k` is `w` times the sum of their powers. A pair counts by the inverse of its
//! variance, so a strong carrier opposite a weak one sets `w` just as finely as the weak one needs.

use num_complex::Complex32;

use crate::spectrum::{BLOCK_HZ, Spectrum, WINDOWS};

/// A GMSK carrier a quarter of the symbol rate off the centre is related to its own mirror image.
/// So pairs count only beyond `GUARD_HZ`, and only above the skirts of what lies within
/// `CENTRAL_HZ`. Those start 35 dB down, and fall by a decibel in 10 kHz (TS 45.005 4.2.1).
const GUARD_HZ: f64 = 200e3;
const CENTRAL_HZ: f64 = 70e3;
const SKIRT: f32 = 3e-4;
const SKIRT_FALL_PER_BLOCK: f32 = 0.83;
/// An image above -10 dB is no imbalance: the signal itself is real, or one of I and Q is dead.
const LARGEST: f32 = 0.3;
/// The variance that `w` is allowed to gain between measurements, as the radio warms up (-70 dB).
const WANDER: f32 = 1e-7;
/// `w` is undone once its square is so many times its variance, which chance does once in `e^10`.
const SIGNIFICANT: f32 = 10.0;

/// Sums over a block of bins and the opposite block, in one window.
#[derive(Clone, Copy, Default)]
struct Pair {
    product: Complex32,
    powers: [f32; 2],
}

impl Pair {
    fn power(&self) -> f32 {
        self.powers[0] + self.powers[1]
    }
}

/// A Kalman filter for `w`.
pub(crate) struct Imbalance {
    pairs: Vec<[Pair; WINDOWS]>,
    estimate: Complex32,
    variance: f32,
}

impl Imbalance {
    pub(crate) fn new() -> Self {
        Self {
            pairs: Vec::new(),
            estimate: Complex32::ZERO,
            variance: LARGEST * LARGEST,
        }
    }

    /// Takes the FFT of one of a measurement's windows.
    pub(crate) fn add(&mut self, window: usize, bins: &[Complex32], spectrum: &Spectrum) {
        let (above, below) = bins[1..].split_at(bins.len() / 2 - 1);
        let above = above.chunks_exact(spectrum.block_bins);
        let below = below.rchunks_exact(spectrum.block_bins);
        self.pairs.resize(above.len(), Default::default());
        for (pairs, (above, below)) in self.pairs.iter_mut().zip(above.zip(below)) {
            let mut pair = Pair::default();
            for (above, below) in above.iter().zip(below.iter().rev()) {
                pair.product += above * below;
                pair.powers[0] += above.norm_sqr();
                pair.powers[1] += below.norm_sqr();
            }
            pairs[window] = pair;
        }
    }

    /// Ends a measurement of samples from which `undone` was already taken. Gives what to undo now.
    pub(crate) fn update(&mut self, undone: Complex32, spectrum: &Spectrum) -> Complex32 {
        self.variance += WANDER;
        if let Some((rest, variance)) = self.measurement(spectrum) {
            let gain = self.variance / (self.variance + variance);
            self.estimate += (undone + rest - self.estimate) * gain;
            self.variance = gain * variance;
        }
        let square = self.estimate.norm_sqr();
        if square > SIGNIFICANT * self.variance && square < LARGEST * LARGEST {
            self.estimate
        } else {
            Complex32::ZERO
        }
    }

    /// The imbalance that is left in the samples, and the variance of that.
    fn measurement(&self, spectrum: &Spectrum) -> Option<(Complex32, f32)> {
        let independent = (WINDOWS * spectrum.block_bins) as f32 / spectrum.correlated_bins;
        // For each window, the weighted sums of products and of powers.
        let mut sums = [(Complex32::ZERO, 0.0); WINDOWS];
        let sides = |pairs: &[Pair; WINDOWS]| {
            [0, 1].map(|side| pairs.iter().map(|pair| pair.powers[side]).sum::<f32>())
        };
        let central = self.pairs.iter().take((CENTRAL_HZ / BLOCK_HZ) as usize);
        let mut skirt = SKIRT * central.flat_map(sides).fold(0.0, f32::max);
        for pairs in self.pairs.iter().skip((GUARD_HZ / BLOCK_HZ) as usize) {
            let [above, below] = sides(pairs);
            let (power, masked) = (above + below, above.min(below) < skirt);
            skirt *= SKIRT_FALL_PER_BLOCK;
            let product: Complex32 = pairs.iter().map(|pair| pair.product).sum();
            if masked || !power.is_normal() || (product / power).norm_sqr() > LARGEST * LARGEST {
                continue;
            }
            let weight = independent / (above / power * (below / power)).max(1e-9);
            for (sum, pair) in sums.iter_mut().zip(pairs) {
                sum.0 += pair.product / power * weight;
                sum.1 += pair.power() / power * weight;
            }
        }
        let weight: f32 = sums.iter().map(|sum| sum.1).sum();
        let mean = sums.iter().map(|sum| sum.0).sum::<Complex32>() / weight;
        // Signals need not be Gaussian, so the windows must also agree among themselves.
        let errors = sums.iter().map(|sum| (sum.0 - mean * sum.1) / weight);
        let scatter = errors.map(|error| error.norm_sqr()).sum::<f32>() * WINDOWS as f32
            / (WINDOWS - 1) as f32;
        (weight > 0.0).then(|| (mean, scatter.max(weight.recip())))
    }
}

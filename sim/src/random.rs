//! Seeded random numbers, and Gaussian noise from tables.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex32;

const PHASE_BITS: u32 = 10;
const RADIUS_BITS: u32 = 13;

/// The unit circle in equal steps.
static PHASORS: LazyLock<[Complex32; 1 << PHASE_BITS]> = LazyLock::new(|| {
    std::array::from_fn(|n| Complex32::cis((TAU * n as f64 / f64::from(1 << PHASE_BITS)) as f32))
});

/// Quantiles of the Rayleigh distribution of unit power. The last lies 4.4 deviations out.
static RADII: LazyLock<[f32; 1 << RADIUS_BITS]> = LazyLock::new(|| {
    std::array::from_fn(|n| (-((n as f32 + 0.5) / (1 << RADIUS_BITS) as f32).ln()).sqrt())
});

/// The point that lies `turns` round the unit circle, to within a thousandth of a turn.
pub(crate) fn phasor(turns: f64) -> Complex32 {
    PHASORS[(turns * PHASORS.len() as f64) as i64 as usize % PHASORS.len()]
}

/// A seeded generator (SplitMix64). It is cheap to start, so every burst can have its own and
/// a signal can begin at any time.
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// A stream that depends on every one of `keys`, and on their order.
    pub fn new(keys: &[u64]) -> Self {
        keys.iter()
            .fold(Self(0), |mut state, key| Self(state.bits() ^ key))
    }

    /// The next 64 bits.
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    /// The next `N` octets.
    pub fn octets<const N: usize>(&mut self) -> [u8; N] {
        std::array::from_fn(|_| self.bits() as u8)
    }

    /// The next `N` bits, one to an octet.
    pub(crate) fn unpacked<const N: usize>(&mut self) -> [u8; N] {
        let mut bits = [0; N];
        for eight in bits.chunks_mut(8) {
            let lowest = self.bits() & 0x0101_0101_0101_0101;
            eight.copy_from_slice(&lowest.to_le_bytes()[..eight.len()]);
        }
        bits
    }

    /// A whole number below `bound`.
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }

    /// A number from 0 up to, but not including, 1.
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Adds white Gaussian noise of the given RMS amplitude to an even number of samples.
    pub(crate) fn add_noise(&mut self, samples: &mut [Complex32], rms: f32) {
        let (phasors, radii) = (&*PHASORS, &*RADII);
        let draw = |bits: u64| {
            let radius = radii[(bits >> PHASE_BITS) as usize % radii.len()];
            phasors[bits as usize % phasors.len()] * (radius * rms)
        };
        for [first, second] in samples.as_chunks_mut().0 {
            let bits = self.bits();
            *first += draw(bits);
            *second += draw(bits >> 32);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_is_white_and_gaussian() {
        let mut noise = vec![Complex32::ZERO; 1 << 18];
        Random::new(&[1]).add_noise(&mut noise, 2.0);
        let mean = |of: &dyn Fn(usize) -> f32| {
            (8..noise.len()).map(|n| f64::from(of(n))).sum::<f64>() / noise.len() as f64
        };
        assert!((mean(&|n| noise[n].norm_sqr()) - 4.0).abs() < 0.04);
        let kurtosis = mean(&|n| noise[n].re.powi(4)) / mean(&|n| noise[n].re.powi(2)).powi(2);
        assert!((kurtosis - 3.0).abs() < 0.05, "{kurtosis}");
        for lag in 1..8 {
            assert!(mean(&|n| (noise[n] * noise[n - lag].conj()).re).abs() < 0.03);
        }
    }

    #[test]
    fn keys_count_in_order() {
        let first = |keys: &[u64]| Random::new(keys).bits();
        assert_eq!(first(&[1, 2]), first(&[1, 2]));
        assert_ne!(first(&[1, 2]), first(&[2, 1]));
    }
}

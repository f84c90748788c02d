//! What the unit tests share.

use num_complex::Complex32;

/// SplitMix64.
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub(crate) fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ z >> 31
    }

    /// Complex Gaussian noise of power 1.
    pub(crate) fn noise(&mut self) -> Complex32 {
        let mut uniform = || ((self.next() >> 41) as f32 + 0.5) / (1 << 23) as f32;
        Complex32::from_polar((-uniform().ln()).sqrt(), std::f32::consts::TAU * uniform())
    }

    pub(crate) fn normal(&mut self) -> f32 {
        self.noise().re * std::f32::consts::SQRT_2
    }

    /// The LLR of one bit of a QPSK symbol whose Es/N0 is `snr`.
    pub(crate) fn llr(&mut self, bit: bool, snr: f32) -> f32 {
        crate::scrambling::flip(2.0 * snr, bit) + 2.0 * snr.sqrt() * self.normal()
    }
}

//! The pseudo-random sequence (TS 36.211 7.2), and QPSK (7.1.2).

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;

/// Both registers can be stepped by this many bits at once.
const STRIDE: usize = 28;
/// The bits that are discarded at the start: `N_C`.
const WARM_UP: usize = 1600;

/// The Gold sequence of length 31.
pub(crate) struct Gold {
    x1: u32,
    x2: u32,
    bits: u32,
    left: usize,
}

impl Gold {
    /// The sequence of `c_init`, from its bit `first` on.
    pub(crate) fn new(c_init: u32, first: usize) -> Self {
        let (x1, x2) = (1, c_init & 0x7FFF_FFFF);
        let mut gold = Self {
            x1,
            x2,
            bits: 0,
            left: 0,
        };
        let skipped = WARM_UP + first;
        (0..=skipped / STRIDE).for_each(|_| gold.refill());
        gold.bits >>= skipped % STRIDE;
        gold.left -= skipped % STRIDE;
        gold
    }

    fn refill(&mut self) {
        const MASK: u32 = (1 << STRIDE) - 1;
        let (a, b) = (self.x1, self.x2);
        (self.bits, self.left) = (a ^ b, STRIDE);
        self.x1 = a >> STRIDE | ((a ^ a >> 3) & MASK) << 3;
        self.x2 = b >> STRIDE | ((b ^ b >> 1 ^ b >> 2 ^ b >> 3) & MASK) << 3;
    }

    #[inline]
    pub(crate) fn bit(&mut self) -> bool {
        if self.left == 0 {
            self.refill();
        }
        let bit = self.bits & 1 == 1;
        (self.bits, self.left) = (self.bits >> 1, self.left - 1);
        bit
    }

    pub(crate) fn descramble(mut self, llrs: &mut [f32]) {
        llrs.iter_mut()
            .for_each(|llr| *llr = flip(*llr, self.bit()));
    }

    /// The symbols that carry `bits`, scrambled.
    pub(crate) fn modulate(mut self, bits: impl IntoIterator<Item = bool>) -> Vec<Complex32> {
        let bits: Vec<_> = bits.into_iter().map(|bit| bit ^ self.bit()).collect();
        let pairs = bits.as_chunks().0.iter();
        pairs.map(|&[i, q]| qpsk(i, q)).collect()
    }
}

/// `value`, negated if `bit` is set. Random bits would defeat the prediction of a branch.
#[inline(always)]
pub(crate) fn flip(value: f32, bit: bool) -> f32 {
    f32::from_bits(value.to_bits() ^ u32::from(bit) << 31)
}

#[inline(always)]
pub(crate) fn qpsk(i: bool, q: bool) -> Complex32 {
    Complex32::new(flip(FRAC_1_SQRT_2, i), flip(FRAC_1_SQRT_2, q))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strides_give_the_standards_recurrence() {
        let c_init = 0x1234_5677;
        let mut x1: Vec<_> = (0..31).map(|n| n == 0).collect();
        let mut x2: Vec<_> = (0..31).map(|n| c_init >> n & 1 == 1).collect();
        for n in 0..2000 {
            x1.push(x1[n + 3] ^ x1[n]);
            x2.push(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n]);
        }
        for first in [0, 1, 24, 27, 208] {
            let mut gold = Gold::new(c_init, first);
            assert!((WARM_UP + first..2000).all(|n| gold.bit() == x1[n] ^ x2[n]));
        }
    }
}

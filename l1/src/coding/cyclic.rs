//! The block codes: the Fire code (4.1.2) and the SCH's parity (4.7).

/// A shortened cyclic code whose parity bits are sent inverted.
#[derive(Clone, Copy)]
pub(super) struct CyclicCode {
    /// The generator polynomial without its highest term.
    generator: u64,
    pub(super) parity_bits: usize,
}

/// (D^23 + 1)(D^17 + D^3 + 1)
pub(super) const FIRE: CyclicCode = CyclicCode {
    generator: 0x00_0482_0009,
    parity_bits: 40,
};
/// D^10 + D^8 + D^6 + D^5 + D^4 + D^2 + 1
pub(super) const SCH_PARITY: CyclicCode = CyclicCode {
    generator: 0x175,
    parity_bits: 10,
};

impl CyclicCode {
    /// What a whole codeword leaves when divided by the generator: all ones.
    pub(super) const fn valid_remainder(self) -> u64 {
        (1 << self.parity_bits) - 1
    }

    /// The remainder after one more bit of the dividend.
    pub(super) const fn shift(self, remainder: u64, bit: u8) -> u64 {
        let carry = remainder >> (self.parity_bits - 1);
        ((remainder << 1 | bit as u64) & self.valid_remainder()) ^ (carry * self.generator)
    }

    /// What `word` leaves when divided by the generator.
    pub(super) fn remainder(self, word: &[u8]) -> u64 {
        word.iter().fold(0, |rest, &bit| self.shift(rest, bit))
    }

    /// The generator polynomial's bits, from its highest term down.
    pub(super) fn generator_bits(self) -> impl Iterator<Item = u8> {
        let whole = self.generator | 1 << self.parity_bits;
        (0..=self.parity_bits)
            .rev()
            .map(move |n| (whole >> n) as u8 & 1)
    }

    /// Overwrites the end of `word` with the parity of the bits before.
    pub(super) fn write_parity(self, word: &mut [u8]) {
        let data = word.len() - self.parity_bits;
        word[data..].fill(0);
        let parity = !self.remainder(word);
        for (n, bit) in word[data..].iter_mut().rev().enumerate() {
            *bit = (parity >> n) as u8 & 1;
        }
    }
}

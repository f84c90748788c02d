//! A block's soft bits in an octet each: small to keep, and quick to compare.

use std::ops::Range;

use cbrx_dsp::expected_symbol;

use super::evidence::MAX_LLR;
use crate::coding::xcch::{CODED_BITS, Coded, Codeword, FIRST_PARITY_BIT};

/// The LLR of one step.
const UNIT: f32 = MAX_LLR / 127.0;
/// The whole block, its parity and its data, each with the share of the promised agreement that it
/// must show. At -8 dB each lies over two and a half deviations below what the true block shows.
const PARTS: [(Range<usize>, f32); 3] = [
    (0..CODED_BITS, 0.7),
    (FIRST_PARITY_BIT..CODED_BITS, 0.55),
    (0..FIRST_PARITY_BIT, 0.6),
];

pub(super) struct Reception {
    llr: Coded<i8>,
    norm: f32,
    /// For each of `PARTS`: the most that the bits which are 1 in its block may add up to.
    limits: [i32; 3],
}

impl Reception {
    pub(super) fn new(soft: &Coded<f32>) -> Self {
        let llr = soft.map(|llr| (llr / UNIT) as i8);
        let promises = llr.map(|llr| f32::from(llr) * expected_symbol(f32::from(llr) * UNIT));
        // The agreement with a block is the sum of all odds, less twice that of its ones.
        let limits = PARTS.map(|(part, share)| {
            let promised = cbrx_dsp::dot(&promises[part.clone()], &[share; CODED_BITS]);
            (dot(&llr[part], &[1u8; CODED_BITS]) - promised as i32) / 2
        });
        Self {
            llr,
            norm: (dot(&llr, &llr) as f32).sqrt().max(1.0),
            limits,
        }
    }

    pub(super) fn soft(&self) -> Coded<f32> {
        self.llr.map(|llr| f32::from(llr) * UNIT)
    }

    /// The correlation with another reception, in deviations of that of unrelated ones.
    pub(super) fn likeness(&self, other: &Self) -> f32 {
        dot(&self.llr, &other.llr) as f32 * (CODED_BITS as f32).sqrt() / (self.norm * other.norm)
    }

    /// Whether it agrees with a block about as well as its own odds promise, in the parity too.
    pub(super) fn may_be(&self, codeword: &Codeword) -> bool {
        self.agrees(0, codeword) && self.agrees(1, codeword)
    }

    /// Whether it agrees so with a block's data, whatever its parity.
    pub(super) fn has_data_like(&self, codeword: &Codeword) -> bool {
        self.agrees(2, codeword)
    }

    fn agrees(&self, part: usize, codeword: &Codeword) -> bool {
        let bits = PARTS[part].0.clone();
        dot(&self.llr[bits.clone()], &codeword.bits[bits]) < self.limits[part]
    }
}

fn dot<T: Copy + Into<i16>>(a: &[i8], b: &[T]) -> i32 {
    a.iter()
        .zip(b)
        .map(|(&a, &b)| i32::from(a) * i32::from(b.into()))
        .sum()
}

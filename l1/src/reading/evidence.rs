//! Whether one reception, by itself, bears out a block that is known from others.

use std::{array, f32::consts::LN_2};

use cbrx_dsp::dot;

use crate::coding::xcch::{CODED_BITS, Coded, Codeword, FIRST_PARITY_BIT};

/// No one bit counts for more than this, since a burst of interference can make it lie.
pub(super) const MOST_ODDS: f32 = 8.0;
/// The log-odds against noise that a block needs. Noise gives them once in e^28 times, so under
/// 5e-11 for all the blocks that a reception may be held against.
const WHOLE: f32 = 28.0;
/// The log-odds against other parity that a block needs. An update may change one bit of the data,
/// but it changes about half of the parity's coded bits.
const PARITY: f32 = 6.0;
/// The rivals from here on differ in only one or two bits of the data and a few of the parity.
const FIRST_CLOSE_RIVAL: usize = 167;

/// One reception's soft bits, made ready to judge blocks by.
pub(super) struct Evidence {
    soft: Coded<f32>,
    /// For the data and for the parity: the log-odds of all zeros against noise.
    zeros: [f32; 2],
    /// The log-odds that the block which was sent is expected to have there.
    expected: [f32; 2],
}

impl Evidence {
    pub(super) fn new(soft: &Coded<f32>) -> Self {
        let soft = soft.map(|odds| odds.clamp(-MOST_ODDS, MOST_ODDS));
        let (mut zeros, mut expected) = ([0.0; 2], [0.0; 2]);
        for (k, odds) in soft.into_iter().enumerate() {
            let (part, against) = (usize::from(k >= FIRST_PARITY_BIT), (-odds.abs()).exp());
            let if_right = LN_2 - (1.0 + against).ln();
            zeros[part] += if_right + odds.min(0.0);
            expected[part] += if_right - odds.abs() * against / (1.0 + against);
        }
        Self {
            soft,
            zeros,
            expected,
        }
    }

    pub(super) fn bears_out(&self, codeword: &Codeword) -> bool {
        let ones: Coded<f32> = codeword.bits.map(f32::from);
        let parts = [0..FIRST_PARITY_BIT, FIRST_PARITY_BIT..CODED_BITS];
        let [data, parity] = array::from_fn(|n| {
            self.zeros[n] - dot(&ones[parts[n].clone()], &self.soft[parts[n].clone()])
        });
        data + parity >= WHOLE.max(0.4 * (self.expected[0] + self.expected[1]))
            && parity >= PARITY.max(0.4 * self.expected[1])
            && codeword.margins(&self.soft)[FIRST_CLOSE_RIVAL..]
                .iter()
                .all(|&margin| margin > 0.0)
    }
}

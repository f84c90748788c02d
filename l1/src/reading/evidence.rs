//! Whether one reception, by itself, bears out a block that is known from others.

use std::{array, f32::consts::LN_2};

use cbrx_dsp::{dot, expected_symbol};

use crate::coding::xcch::{CODED_BITS, Coded, Codeword, FIRST_PARITY_BIT};

/// No one bit counts for more than this, since a burst of interference can make it lie.
pub(crate) const MAX_LLR: f32 = 8.0;
/// The LLR against noise that a block needs. Noise gives it once in e^28 times, so under
/// 5e-11 for all the blocks that a reception may be held against.
const WHOLE: f32 = 28.0;
/// The LLR against other parity that a block needs. An update may change one bit of the data,
/// but it changes about half of the parity's coded bits.
const PARITY: f32 = 6.0;
/// The share of its expected LLR that a block must reach. At a high signal-to-noise ratio the
/// bounds above are too easy for a block that differs from the one sent in a few bits.
const EXPECTED_SHARE: f32 = 0.4;
/// The rivals from here on differ in only one or two bits of the data and a few of the parity.
const FIRST_CLOSE_RIVAL: usize = 167;
pub(super) const CLOSE_RIVALS: usize = 184 - FIRST_CLOSE_RIVAL;

/// One reception's soft bits, made ready to judge blocks by.
pub(super) struct Evidence {
    soft: Coded<f32>,
    /// For the data and for the parity: the LLR of all zeros against noise.
    zeros: [f32; 2],
    /// The LLR that the block which was sent is expected to have there.
    expected: [f32; 2],
}

impl Evidence {
    pub(super) fn new(soft: &Coded<f32>) -> Self {
        let soft = soft.map(|llr| llr.clamp(-MAX_LLR, MAX_LLR));
        let (mut zeros, mut expected) = ([0.0; 2], [0.0; 2]);
        for (k, llr) in soft.into_iter().enumerate() {
            let (part, against) = (usize::from(k >= FIRST_PARITY_BIT), (-llr.abs()).exp());
            let if_right = LN_2 - (1.0 + against).ln();
            zeros[part] += if_right + llr.min(0.0);
            expected[part] += if_right - llr.abs() * against / (1.0 + against);
        }
        Self {
            soft,
            zeros,
            expected,
        }
    }

    pub(super) fn bears_out(&self, codeword: &Codeword) -> bool {
        let [data, parity] = self.against_noise(codeword);
        data + parity >= WHOLE.max(EXPECTED_SHARE * (self.expected[0] + self.expected[1]))
            && parity >= PARITY.max(EXPECTED_SHARE * self.expected[1])
            && self
                .against_close_rivals(codeword)
                .iter()
                .all(|&llr| llr > 0.0)
    }

    /// The LLR of a block against one with other parity, and against each close rival. An
    /// update is one or the other, however little it changes.
    pub(super) fn against_updates(&self, codeword: &Codeword) -> (f32, [f32; CLOSE_RIVALS]) {
        (
            self.against_noise(codeword)[1],
            self.against_close_rivals(codeword),
        )
    }

    /// The LLR of its data and of its parity.
    fn against_noise(&self, codeword: &Codeword) -> [f32; 2] {
        let ones: Coded<f32> = codeword.bits.map(f32::from);
        let parts = [0..FIRST_PARITY_BIT, FIRST_PARITY_BIT..CODED_BITS];
        array::from_fn(|n| {
            self.zeros[n] - dot(&ones[parts[n].clone()], &self.soft[parts[n].clone()])
        })
    }

    fn against_close_rivals(&self, codeword: &Codeword) -> [f32; CLOSE_RIVALS] {
        let margins = codeword.margins(&self.soft);
        array::from_fn(|n| margins[FIRST_CLOSE_RIVAL + n])
    }
}

/// The mean square of the expected symbols: 0 when nothing is known, 1 when all is.
pub(super) fn confidence(soft: &Coded<f32>) -> f32 {
    let symbols = soft.map(expected_symbol);
    dot(&symbols, &symbols) / CODED_BITS as f32
}

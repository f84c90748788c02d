//! The coding that the BCCH, CCCH and CBCH share with the SACCH (4.1).

use super::{convolutional, cyclic::FIRE};
use crate::Block;

const DATA_BITS: usize = 184;
const WORD_BITS: usize = DATA_BITS + FIRE.parity_bits;
pub(crate) const CODED_BITS: usize = 456;

/// The burst, and the place among its 116 bits, of coded bit `k` (4.1.4, 4.1.5).
pub(crate) const fn place(k: usize) -> (usize, usize) {
    let j = 2 * (49 * k % 57) + k % 8 / 4;
    (k % 4, if j < 57 { j } else { j + 2 })
}

/// A block's coded bits, before interleaving.
pub(crate) fn codeword(block: &Block) -> [u8; CODED_BITS] {
    let mut word = [0; WORD_BITS];
    for (n, bit) in word[..DATA_BITS].iter_mut().enumerate() {
        *bit = block[n / 8] >> (n % 8) & 1;
    }
    FIRE.write_parity(&mut word);
    let mut coded = [0; CODED_BITS];
    convolutional::encode(&word, &mut coded);
    coded
}

/// The bits of a block's four bursts, with both stealing flags set.
pub fn encode(block: &Block) -> [[u8; 116]; 4] {
    let mut bursts = [[1; 116]; 4];
    for (k, bit) in codeword(block).into_iter().enumerate() {
        let (burst, j) = place(k);
        bursts[burst][j] = bit;
    }
    bursts
}

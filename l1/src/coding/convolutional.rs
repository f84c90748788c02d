//! The half-rate convolutional code (4.1.3).

/// Zeros that end a word, so that the encoder ends in state 0.
pub(super) const TAIL_BITS: usize = 4;

/// The two coded bits for a register that holds the newest input in bit 0.
/// G0 = 1 + D^3 + D^4, G1 = 1 + D + D^3 + D^4.
pub(super) const fn outputs(register: usize) -> [u8; 2] {
    [
        (register & 0b11001).count_ones() as u8 & 1,
        (register & 0b11011).count_ones() as u8 & 1,
    ]
}

/// Encodes `word` and its tail into `coded`.
pub(super) fn encode(word: &[u8], coded: &mut [u8]) {
    let mut register = 0;
    let inputs = word.iter().chain(&[0; TAIL_BITS]);
    for (pair, &bit) in coded.as_chunks_mut().0.iter_mut().zip(inputs) {
        register = register << 1 & 31 | usize::from(bit);
        *pair = outputs(register);
    }
}

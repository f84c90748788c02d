//! The half-rate convolutional code (4.1.3).

use cbrx_dsp::Viterbi;

/// G0 = 1 + D^3 + D^4 and G1 = 1 + D + D^3 + D^4.
const GENERATORS: [u8; 2] = [0b11001, 0b11011];

pub(super) static VITERBI: Viterbi = Viterbi::new(GENERATORS);

/// Zeros that end a word, so that the encoder ends in state 0.
pub(super) const TAIL_BITS: usize = 4;

/// Encodes `word` and its tail into `coded`.
pub(super) fn encode(word: &[u8], coded: &mut [u8]) {
    let mut register = 0;
    let inputs = word.iter().chain(&[0; TAIL_BITS]);
    for (pair, &bit) in coded.as_chunks_mut().0.iter_mut().zip(inputs) {
        register = register << 1 | bit;
        *pair = GENERATORS.map(|generator| (register & generator).count_ones() as u8 & 1);
    }
}

/// The only word whose even coded bits, those of G0, begin as `even` does.
pub(super) fn invert(even: impl Iterator<Item = u8>) -> impl Iterator<Item = u8> {
    even.scan(0, |register: &mut u8, coded| {
        let bit = coded ^ (*register << 1 & GENERATORS[0]).count_ones() as u8 & 1;
        *register = *register << 1 | bit;
        Some(bit)
    })
}

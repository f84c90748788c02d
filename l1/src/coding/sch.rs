//! The synchronisation channel's coding (4.7) and content (TS 44.018 9.1.30).

use super::{convolutional, cyclic::SCH_PARITY};
use crate::{Bsic, FrameNumber};

const DATA_BITS: usize = 25;
const WORD_BITS: usize = DATA_BITS + SCH_PARITY.parity_bits;
pub(crate) const CODED_BITS: usize = 78;

/// Where the bits of BSIC, T1, T2 and T3' lie in the word, each from its lowest bit up.
const FIELDS: [&[usize]; 4] = [
    &[2, 3, 4, 5, 6, 7],
    &[23, 8, 9, 10, 11, 12, 13, 14, 15, 0, 1],
    &[18, 19, 20, 21, 22],
    &[24, 16, 17],
];

/// The coded bits of the SCH in `frame`.
pub fn encode(bsic: Bsic, frame: FrameNumber) -> [u8; CODED_BITS] {
    let values = [bsic.get().into(), frame.t1(), frame.t2(), frame.t3() / 10];
    let mut word = [0; WORD_BITS];
    for (places, value) in FIELDS.into_iter().zip(values) {
        for (n, &place) in places.iter().enumerate() {
            word[place] = (value >> n) as u8 & 1;
        }
    }
    SCH_PARITY.write_parity(&mut word);
    let mut coded = [0; CODED_BITS];
    convolutional::encode(&word, &mut coded);
    coded
}

//! The synchronisation channel's coding (4.7) and content (TS 44.018 9.1.30).

use super::{ListDecoder, convolutional, cyclic::SCH_PARITY};
use crate::{Bsic, FrameNumber, MULTIFRAME, frame::SUPERFRAME};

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

/// The BSIC and frame number of the likeliest path, if it passes the parity check. With only ten
/// parity bits, noise does so once in 2,000 times.
pub fn decode(soft: &[f32; CODED_BITS]) -> Option<(Bsic, FrameNumber)> {
    search(&mut ListDecoder::default(), soft, 1)
}

/// As [`decode`], among the likeliest `paths`.
pub(crate) fn search(
    decoder: &mut ListDecoder,
    soft: &[f32; CODED_BITS],
    paths: u64,
) -> Option<(Bsic, FrameNumber)> {
    let word = decoder.search(soft, SCH_PARITY, paths)?;
    let [bsic, t1, t2, t3_reduced] = FIELDS.map(|places| {
        places
            .iter()
            .rev()
            .fold(0, |value, &place| value << 1 | u32::from(word[place]))
    });
    let t3 = 10 * t3_reduced + 1;
    // TS 45.002 3.3.2.2.1
    let frame = MULTIFRAME * ((t3 + 26 * 2 - t2) % 26) + t3 + SUPERFRAME * t1;
    (t2 < 26 && t3 < MULTIFRAME).then(|| (Bsic::wrapping(bsic as u8), FrameNumber::wrapping(frame)))
}

/// Whether the likeliest path is that of all zeros.
pub(crate) fn favours_zeros(decoder: &mut ListDecoder, soft: &[f32; CODED_BITS]) -> bool {
    decoder.best(soft).iter().all(|&bit| bit == 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{HYPERFRAME, burst::symbol};

    #[test]
    fn frame_numbers_from_all_over_the_hyperframe_come_back() {
        for n in (0..HYPERFRAME / MULTIFRAME).step_by(37) {
            let frame = FrameNumber::wrapping(n * MULTIFRAME + n % 5 * 10 + 1);
            let bsic = Bsic::wrapping(n as u8);
            assert_eq!(
                decode(&encode(bsic, frame).map(symbol)),
                Some((bsic, frame))
            );
        }
    }
}

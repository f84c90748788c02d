//! The coding that the BCCH, CCCH and CBCH share with the SACCH (4.1).

use std::{array, sync::LazyLock};

use super::{ListDecoder, convolutional, cyclic::FIRE};
use crate::{Block, burst::symbol};

const DATA_BITS: usize = 184;
const WORD_BITS: usize = DATA_BITS + FIRE.parity_bits;
pub(crate) const CODED_BITS: usize = 456;
/// The first coded bit that depends on the Fire code's parity.
pub(crate) const FIRST_PARITY_BIT: usize = 2 * DATA_BITS;

/// The paths that may be tried for each block, over all passes. A wrong path passes the Fire code's
/// 40 bits once in 2^40 times, so a false block has a chance of under 1e-9.
pub(crate) const MAX_PATHS: u64 = 1000;
/// The logarithm of 1e9: the odds by which a block must beat its nearest rivals.
pub(crate) const SAFE_MARGIN: f32 = 21.0;
/// The fewest even coded bits in which two blocks differ. Their difference is a multiple of the Fire
/// code's generator, so its weight is even, and two bits would lie 3 million places apart.
const EVEN_DISTANCE: f32 = 4.0;

/// Soft or hard coded bits, in the encoder's order.
pub(crate) type Coded<T> = [T; CODED_BITS];

/// The burst, and the place among its 116 bits, of each coded bit (4.1.4, 4.1.5).
static PLACES: LazyLock<Coded<(usize, usize)>> = LazyLock::new(|| {
    array::from_fn(|k| {
        let j = 2 * (49 * k % 57) + k % 8 / 4;
        (k % 4, if j < 57 { j } else { j + 2 })
    })
});

/// The coded bits that change when the Fire code's generator is added at the start of a word.
static RIVAL: LazyLock<Vec<usize>> = LazyLock::new(|| {
    let mut coded = [0; CODED_BITS];
    convolutional::encode(&FIRE.generator_bits().collect::<Vec<_>>(), &mut coded);
    (0..CODED_BITS).filter(|&k| coded[k] == 1).collect()
});

pub(crate) fn interleave<T: Copy>(coded: &Coded<T>, stealing_flag: T) -> [[T; 116]; 4] {
    let mut bursts = [[stealing_flag; 116]; 4];
    for (&(burst, j), &bit) in PLACES.iter().zip(coded) {
        bursts[burst][j] = bit;
    }
    bursts
}

pub(crate) fn deinterleave(bursts: &[[f32; 116]; 4]) -> Coded<f32> {
    PLACES.each_ref().map(|&(burst, j)| bursts[burst][j])
}

/// A block with its coded bits.
#[derive(Clone)]
pub(crate) struct Codeword {
    pub(crate) block: Block,
    pub(crate) bits: Coded<u8>,
}

impl Codeword {
    pub(crate) fn new(block: Block) -> Self {
        let mut word: [u8; WORD_BITS] = array::from_fn(|n| block[n / 8 % 23] >> (n % 8) & 1);
        FIRE.write_parity(&mut word);
        Self::of_word(&word)
    }

    fn of_word(word: &[u8]) -> Self {
        let octet = |n: usize| {
            word[8 * n..][..8]
                .iter()
                .rev()
                .fold(0, |octet, bit| octet << 1 | bit)
        };
        let mut bits = [0; CODED_BITS];
        convolutional::encode(word, &mut bits);
        Self {
            block: array::from_fn(octet),
            bits,
        }
    }

    /// The block that passes the Fire code among the likeliest `paths`, if no rival comes near.
    pub(crate) fn search(decoder: &mut ListDecoder, soft: &Coded<f32>, paths: u64) -> Option<Self> {
        let found = Self::of_word(&decoder.search(soft, FIRE, paths)?[..WORD_BITS]);
        let margins = found.margins(soft);
        margins
            .iter()
            .all(|&margin| margin >= SAFE_MARGIN)
            .then_some(found)
    }

    /// The block that the even coded bits spell, if none of them is in doubt and it passes the Fire
    /// code. The first and the third burst hold them all.
    pub(crate) fn from_even_bits(soft: &Coded<f32>) -> Option<Self> {
        let even = || soft.iter().step_by(2);
        if !even().all(|llr| llr.abs() >= SAFE_MARGIN / EVEN_DISTANCE) {
            return None;
        }
        let bits = Vec::from_iter(convolutional::invert(
            even().map(|&llr| u8::from(llr < 0.0)),
        ));
        let (word, tail) = bits.split_at(WORD_BITS);
        (FIRE.remainder(word) == FIRE.valid_remainder() && !tail.contains(&1))
            .then(|| Self::of_word(word))
    }

    /// The LLR of this block against each of its nearest rivals.
    ///
    /// The Fire code's generator has only six terms. Added at any place of the word, it gives another
    /// valid block, which a fade turns this one into far more often than once in 2^40 times.
    pub(crate) fn margins(&self, soft: &Coded<f32>) -> [f32; DATA_BITS] {
        let support: [[f32; CODED_BITS / 2]; 2] =
            array::from_fn(|g| array::from_fn(|n| soft[2 * n + g] * symbol(self.bits[2 * n + g])));
        let mut margins = [0.0; DATA_BITS];
        for &k in RIVAL.iter() {
            for (margin, support) in margins.iter_mut().zip(&support[k % 2][k / 2..]) {
                *margin += support;
            }
        }
        margins
    }
}

/// The bits of a block's four bursts, with both stealing flags set.
pub fn encode(block: &Block) -> [[u8; 116]; 4] {
    interleave(&Codeword::new(*block).bits, 1)
}

/// The block in the soft bits of four bursts, by list decoding. The chance of a false one is under
/// 1e-9, provided that the soft bits do not overstate their odds.
pub fn decode(bursts: &[[f32; 116]; 4]) -> Option<Block> {
    let found = Codeword::search(
        &mut ListDecoder::default(),
        &deinterleave(bursts),
        MAX_PATHS,
    );
    found.map(|codeword| codeword.block)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    fn losses(snr_db: f32, paths: u64) -> usize {
        let (mut random, mut decoder) = (Random::new(1), ListDecoder::default());
        let lost = |_: &u32| {
            let sent = Codeword::new(random.block());
            let before = decoder.tried;
            let found =
                Codeword::search(&mut decoder, &random.soft_bits(&sent.bits, snr_db), paths);
            assert!(decoder.tried - before <= paths);
            found
                .inspect(|found| assert_eq!(found.block, sent.block))
                .is_none()
        };
        (0..300).filter(lost).count()
    }

    #[test]
    fn the_list_gains_nearly_two_decibels() {
        let (plain, listed) = (losses(0.0, 1), losses(-2.0, MAX_PATHS));
        assert!(
            (10..45).contains(&plain) && listed < 60,
            "{plain} and {listed} of 300"
        );
    }

    #[test]
    fn a_block_that_a_rival_fits_as_well_is_refused() {
        let sent = Codeword::new(Random::new(2).block());
        let mut soft = sent.bits.map(|bit| 10.0 * symbol(bit));
        assert!(Codeword::search(&mut ListDecoder::default(), &soft, 1).is_some());
        RIVAL.iter().for_each(|k| soft[k + 100] *= 0.01);
        assert!(Codeword::search(&mut ListDecoder::default(), &soft, 1).is_none());
    }

    #[test]
    fn two_bursts_give_a_block_only_if_every_bit_is_sure_and_right() {
        let sent = Codeword::new(Random::new(3).block());
        let mut bursts = interleave(&sent.bits.map(|bit| 30.0 * symbol(bit)), 0.0);
        (bursts[1], bursts[3]) = ([0.0; 116], [0.0; 116]);
        let soft = deinterleave(&bursts);
        assert_eq!(Codeword::from_even_bits(&soft).unwrap().bits, sent.bits);
        for k in (0..CODED_BITS).step_by(2) {
            for factor in [-1.0, 0.1, f32::NAN] {
                let mut harmed = soft;
                harmed[k] *= factor;
                assert!(Codeword::from_even_bits(&harmed).is_none(), "{k} {factor}");
            }
        }
    }

    #[test]
    fn senseless_soft_bits_give_no_block() {
        for value in [0.0, 1.0, -1e30, f32::NAN, f32::INFINITY] {
            assert_eq!(decode(&[[value; 116]; 4]), None, "{value}");
        }
    }
}

//! The tail-biting convolutional code with its CRC, as the PBCH and the PDCCH use it (TS 36.212
//! 5.1.3.1 and 5.1.4.2).

use std::ops::BitXor;

use super::{convolutional_order, crc::crc16};

const GENERATORS: [u64; 3] = [0o133, 0o171, 0o165];
const MEMORY: usize = 6;
/// The longest codeword. The longest payload, of 31 bits, gives 141.
pub(crate) const MAX_BITS: usize = 144;

/// The bits of the circular buffer, in the order in which they are sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Codeword([u64; 3]);

impl Codeword {
    #[inline(always)]
    pub(crate) fn bit(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    pub(super) fn from_bits(bits: impl IntoIterator<Item = bool>) -> Self {
        let mut words = [0; 3];
        for (index, bit) in bits.into_iter().enumerate() {
            words[index / 64] |= u64::from(bit) << (index % 64);
        }
        Self(words)
    }

    /// Itself or nothing, without a branch.
    #[inline(always)]
    pub(super) fn times(self, bit: bool) -> Self {
        let ([a, b, c], mask) = (self.0, u64::from(bit).wrapping_neg());
        Self([a & mask, b & mask, c & mask])
    }

    /// Its bits, eight at a time.
    #[inline(always)]
    pub(super) fn octet(&self, index: usize) -> u8 {
        (self.0[index / 8] >> (8 * (index % 8))) as u8
    }
}

impl BitXor for Codeword {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2]])
    }
}

/// The code for payloads of one size.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    /// The codeword of each single bit: of the CRC's mask, then of the payload, lowest first.
    basis: Vec<Codeword>,
}

impl Code {
    /// For payloads of `size` bits, at most 32. The highest is sent first.
    pub(crate) fn new(size: usize) -> Self {
        let total = size + 16;
        let order: Vec<_> = convolutional_order(total).collect();
        let basis = (0..total).map(|n| {
            let single = 1_u64 << n;
            let block = single ^ u64::from(crc16((16..total).rev().map(|bit| bit == n)));
            let input = |index: usize| block >> (total - 1 - index % total) & 1;
            let register =
                |index| (0..=MEMORY).fold(0, |bits, age| bits << 1 | input(index + total - age));
            let output = |taps: u64, index| (register(index) & taps).count_ones() % 2 == 1;
            let stream = |taps| order.iter().map(move |&index| output(taps, index));
            Codeword::from_bits(GENERATORS.into_iter().flat_map(stream))
        });
        Self {
            basis: basis.collect(),
        }
    }

    /// The bits of a codeword.
    pub(crate) fn length(&self) -> usize {
        3 * self.basis.len()
    }

    /// The codeword of `payload`, whose CRC is masked with `mask`.
    pub(crate) fn encode(&self, payload: u32, mask: u16) -> Codeword {
        let block = u64::from(payload) << 16 | u64::from(mask);
        let terms =
            (self.basis.iter().enumerate()).map(|(n, word)| word.times(block >> n & 1 == 1));
        terms.fold(Codeword::default(), BitXor::bitxor)
    }

    /// The codeword of the payload's bit `n` alone.
    pub(super) fn generator_row(&self, n: usize) -> Codeword {
        self.basis[16 + n]
    }

    /// The bits that are sent for a codeword, without end.
    pub(crate) fn repeat(&self, word: Codeword) -> impl Iterator<Item = bool> + use<> {
        (0..self.length()).cycle().map(move |index| word.bit(index))
    }

    /// Adds up the repeats of each bit. `llrs` begin at bit `first` of what is sent.
    pub(crate) fn combine(&self, llrs: &[f32], first: usize, sums: &mut [f32; MAX_BITS]) {
        let start = first % self.length();
        let (head, rest) = llrs.split_at(llrs.len().min(self.length() - start));
        let add = |sums: &mut [f32], llrs: &[f32]| {
            sums.iter_mut().zip(llrs).for_each(|(sum, llr)| *sum += llr)
        };
        add(&mut sums[start..], head);
        rest.chunks(self.length()).for_each(|llrs| add(sums, llrs));
    }
}

//! The turbo code with the transport block's CRC (TS 36.212 5.1.3.2).
//!
//! The decoder is the exact BCJR algorithm. It works on probabilities and their ratios, where the
//! usual logarithms would need the max-log approximation, which costs 0.3 dB.

use std::{
    f32::consts::LN_2,
    sync::{Arc, OnceLock},
};

use fearless_simd::{Level, f32x4, prelude::*};

use super::{crc::crc24, likelihood, rate_matching::CircularBuffer};

/// Table 5.1.3-3, for the sizes that a broadcast can have: `K`, `f1` and `f2`.
#[rustfmt::skip]
const INTERLEAVERS: &[(usize, usize, usize)] = &[
    (56, 19, 42), (64, 7, 16), (80, 11, 20), (96, 11, 24), (112, 41, 84),
    (128, 15, 32), (144, 17, 108), (160, 21, 120), (168, 101, 84), (200, 13, 50),
    (232, 85, 58), (248, 33, 62), (280, 103, 210), (304, 37, 76), (320, 21, 120),
    (352, 21, 44), (360, 133, 90), (400, 151, 40), (416, 25, 52), (464, 247, 58),
    (480, 89, 180), (512, 31, 64), (528, 17, 66), (576, 65, 96), (608, 37, 76),
    (624, 41, 234), (656, 185, 82), (704, 155, 44), (720, 79, 120), (768, 217, 48),
    (800, 17, 80), (864, 17, 48), (928, 15, 58), (992, 65, 124), (1024, 31, 64),
    (1088, 171, 204), (1152, 35, 72), (1184, 19, 74), (1216, 39, 76), (1248, 19, 78),
    (1280, 199, 240), (1312, 21, 82), (1408, 43, 88), (1504, 49, 846), (1632, 25, 102),
    (1760, 27, 110), (1824, 29, 114), (1888, 45, 354), (2240, 209, 420),
];
const CRC_BITS: usize = 24;
/// Each stream ends with so many of the two encoders' tail bits.
const TAIL: usize = 4;
const MAX_HALF_ITERATIONS: usize = 32;
/// A block with less information than this, over its size, has never been seen to decode.
const HOPELESS: f32 = 0.93;
/// A block is taken if noise would explain a valid one as well with a chance below `e^-x`.
const MIN_LOG_ODDS: f32 = 21.0;
/// No state's probability falls below this, which keeps products clear of subnormal numbers.
const FLOOR: f32 = 1e-12;
/// The bound on the odds of a bit that one decoder hands the other.
const MAX_EXTRINSIC: f32 = 1e4;

/// The code for transport blocks of one size.
pub(crate) struct Code {
    interleaver: Vec<u16>,
    pub(crate) buffer: CircularBuffer,
}

/// The odds of a 1 for one encoder's input and parity bits, with its three steps of tail.
struct Constituent {
    input: Vec<f32>,
    parity: Vec<f32>,
}

impl Code {
    /// For transport blocks of `size` bits, if a broadcast can have that size.
    pub(crate) fn new(size: usize) -> Option<Self> {
        let &(k, f1, f2) = INTERLEAVERS.iter().find(|row| row.0 == size + CRC_BITS)?;
        Some(Self {
            interleaver: (0..k).map(|n| ((f1 + f2 * n) * n % k) as u16).collect(),
            buffer: CircularBuffer::new(k + TAIL),
        })
    }

    /// As [`new`](Self::new), but made only once. All sizes together take 0.3 MB.
    pub(crate) fn shared(size: usize) -> Option<Arc<Self>> {
        static CODES: [OnceLock<Option<Arc<Code>>>; INTERLEAVERS.len()] =
            [const { OnceLock::new() }; INTERLEAVERS.len()];
        let row = INTERLEAVERS
            .iter()
            .position(|row| row.0 == size + CRC_BITS)?;
        CODES[row]
            .get_or_init(|| Self::new(size).map(Arc::new))
            .clone()
    }

    /// The size of a transport block.
    pub(crate) fn size(&self) -> usize {
        self.interleaver.len() - CRC_BITS
    }

    /// Whether `llrs` hold enough information to be worth decoding.
    pub(crate) fn has_a_chance(&self, llrs: &[f32]) -> bool {
        likelihood::information(llrs) > HOPELESS * LN_2 * self.interleaver.len() as f32
    }

    /// The three streams of a transport block, one after the other.
    pub(crate) fn encode(&self, block: &[u8]) -> Vec<bool> {
        let mut bits: Vec<_> = (block.iter())
            .flat_map(|octet| (0..8).rev().map(move |n| octet >> n & 1 == 1))
            .collect();
        let crc = crc24(bits.iter().copied());
        bits.extend((0..CRC_BITS).rev().map(|n| crc >> n & 1 == 1));
        let (first, first_tail) = encode_constituent(bits.iter().copied());
        let (second, second_tail) =
            encode_constituent(self.interleaver.iter().map(|&n| bits[usize::from(n)]));
        let tail = [first_tail, second_tail].concat();
        let streams = [bits, first, second].into_iter().enumerate();
        streams
            .flat_map(|(n, stream)| {
                stream
                    .into_iter()
                    .chain((0..TAIL).map(|m| tail[3 * m + n]).collect::<Vec<_>>())
            })
            .collect()
    }

    /// The transport block and its codeword, if one passes its CRC and explains `llrs`.
    pub(crate) fn decode(&self, llrs: &[f32]) -> Option<(Vec<u8>, Vec<bool>)> {
        self.decode_on(cbrx_dsp::simd_level(), llrs)
    }

    fn decode_on(&self, level: Level, llrs: &[f32]) -> Option<(Vec<u8>, Vec<bool>)> {
        if !self.has_a_chance(llrs) {
            return None;
        }
        let k = self.interleaver.len();
        let constituents = self.constituents(llrs);
        let (mut extrinsic, mut odds) = (vec![1.0; k], vec![1.0; k + 3]);
        let (mut decisions, mut states) = (vec![false; k], vec![[[0.0; 4]; 4]; k + 3]);
        for half in 0..MAX_HALF_ITERATIONS {
            let Constituent { input, parity } = &constituents[half % 2];
            let place = |n: usize| {
                if half % 2 == 0 {
                    n
                } else {
                    self.interleaver[n].into()
                }
            };
            odds.copy_from_slice(input);
            (0..k).for_each(|n| odds[n] *= extrinsic[place(n)]);
            let mut learnt = vec![0.0; k];
            fearless_simd::dispatch!(level, simd => bcjr(simd, &odds, parity, &mut states, &mut learnt));
            let mut changed = 0;
            for (n, learnt) in learnt.into_iter().enumerate() {
                let bit = odds[n] * learnt > 1.0;
                changed += usize::from(bit != decisions[place(n)]);
                decisions[place(n)] = bit;
                extrinsic[place(n)] = learnt.clamp(MAX_EXTRINSIC.recip(), MAX_EXTRINSIC);
            }
            if crc24(decisions.iter().copied()) == 0
                && let Some(found) = self.confirm(&decisions, llrs)
            {
                return Some(found);
            }
            // Decoders that still disagree so much after so long do not converge.
            if half >= 8 && changed * half > k {
                break;
            }
        }
        None
    }

    fn constituents(&self, llrs: &[f32]) -> [Constituent; 2] {
        let k = self.interleaver.len();
        let mut odds = llrs.to_vec();
        vectorised!(_ => odds.iter_mut().for_each(|llr| *llr = odds_of_one(*llr)));
        let stream = |n: usize| &odds[n * (k + TAIL)..][..k];
        let tail = |n: usize| odds[n % 3 * (k + TAIL) + k + n / 3];
        let ended = |bits: Vec<f32>, first: usize| {
            [bits, (0..3).map(|n| tail(first + 2 * n)).collect()].concat()
        };
        let interleaved = self
            .interleaver
            .iter()
            .map(|&n| odds[usize::from(n)])
            .collect();
        [
            Constituent {
                input: ended(stream(0).into(), 0),
                parity: ended(stream(1).into(), 1),
            },
            Constituent {
                input: ended(interleaved, 6),
                parity: ended(stream(2).into(), 7),
            },
        ]
    }

    /// A CRC passes by chance, and always for zeros, so the whole codeword must fit too.
    fn confirm(&self, bits: &[bool], llrs: &[f32]) -> Option<(Vec<u8>, Vec<bool>)> {
        let octets = bits[..self.size()].as_chunks::<8>().0.iter();
        let block: Vec<_> = octets
            .map(|bits| {
                bits.iter()
                    .fold(0, |octet, &bit| octet << 1 | u8::from(bit))
            })
            .collect();
        let codeword = self.encode(&block);
        // Interference that the pilots did not show makes LLRs too sure, so halved ones are tried too.
        let is_explained = |scale: f32| {
            let llrs: Vec<_> = llrs
                .iter()
                .map(|llr| (llr * scale).clamp(-likelihood::MAX_LLR, likelihood::MAX_LLR))
                .collect();
            likelihood::evidence(&llrs, codeword.iter().copied())
                > LN_2 * (self.size() + 1) as f32 + MIN_LOG_ODDS
        };
        (bits.contains(&true) && (is_explained(1.0) || is_explained(0.5)))
            .then_some((block, codeword))
    }
}

/// `e^-llr`, by squaring a series.
#[inline(always)]
fn odds_of_one(llr: f32) -> f32 {
    let x = llr.clamp(-likelihood::MAX_LLR, likelihood::MAX_LLR) * (-1.0 / 32.0);
    let root = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0)));
    (0..5).fold(root, |power, _| power * power)
}

/// One encoder's parity bits, and its tail: input and parity in turn.
fn encode_constituent(bits: impl Iterator<Item = bool>) -> (Vec<bool>, [bool; 6]) {
    let [mut a, mut b, mut c] = [false; 3];
    let parity = bits.map(|bit| {
        let fed = bit ^ b ^ c;
        let parity = fed ^ a ^ c;
        [a, b, c] = [fed, a, b];
        parity
    });
    (parity.collect(), [b ^ c, a ^ c, a ^ b, b, a, a])
}

/// Gives each input bit's extrinsic odds of a 1. `states` is room for each step's probabilities.
///
/// With the newest bit highest, states `2j` and `2j + 1` lead to `j` and `j + 4`. The branches from
/// `2j` to `j` carry the input and parity bits 00, 10, 01 and 11, as do those from `2j + 1` to
/// `j + 4`. The crossing branches carry the opposite bits.
#[inline(always)]
fn bcjr<S: Simd>(
    simd: S,
    input: &[f32],
    parity: &[f32],
    states: &mut [[[f32; 4]; 4]],
    extrinsic: &mut [f32],
) {
    let steps = states.len();
    let (input, parity) = (&input[..steps], &parity[..steps]);
    let branches = |n: usize| {
        let (u, p) = (input[n], parity[n]);
        let straight = f32x4::load_array(simd, [1.0, u, p, u * p]);
        (straight, straight.reverse())
    };
    let normalised = |a: f32x4<S>, b: f32x4<S>| {
        let scale = (a + b).reduce_sum().recip();
        ((a * scale).max(FLOOR), (b * scale).max(FLOOR))
    };
    let zero_state = (
        f32x4::load_array(simd, [1.0, FLOOR, FLOOR, FLOOR]),
        f32x4::splat(simd, FLOOR),
    );
    let (mut forward, mut backward) = (zero_state, zero_state);
    // Each recursion waits on its own last step, so the two run side by side.
    for n in 0..steps {
        let ((even, odd), (straight, crossed)) = (forward.0.deinterleave(forward.1), branches(n));
        [states[n][0], states[n][1]] = [even.to_array(), odd.to_array()];
        forward = normalised(
            even * straight + odd * crossed,
            even * crossed + odd * straight,
        );

        let m = steps - 1 - n;
        let ((low, high), (straight, crossed)) = (backward, branches(m));
        [states[m][2], states[m][3]] = [low.to_array(), high.to_array()];
        let (even, odd) = normalised(
            low * straight + high * crossed,
            low * crossed + high * straight,
        );
        backward = even.interleave(odd);
    }
    for ((extrinsic, states), &p) in extrinsic.iter_mut().zip(&*states).zip(parity) {
        let [even, odd, low, high] = states.map(|four| f32x4::load_array(simd, four));
        let by_bits = even * low + odd * high + (even * high + odd * low).reverse();
        let [both_zero, input_one, parity_one, both_one] = by_bits.to_array();
        *extrinsic = (input_one + both_one * p) / (both_zero + parity_one * p);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    fn received(code: &Code, random: &mut Random, snr: f32) -> (Vec<u8>, Vec<f32>) {
        let block: Vec<_> = (0..code.size() / 8).map(|_| random.next() as u8).collect();
        let llrs = code
            .encode(&block)
            .into_iter()
            .map(|bit| random.llr(bit, snr))
            .collect();
        (block, llrs)
    }

    #[test]
    fn every_interleaver_is_a_permutation_and_decodes() {
        let mut random = Random::new(1);
        for &(k, ..) in INTERLEAVERS {
            let code = Code::new(k - CRC_BITS).unwrap();
            let mut sorted = code.interleaver.clone();
            sorted.sort_unstable();
            assert!(sorted.into_iter().eq(0..k as u16), "{k}");
            let (block, llrs) = received(&code, &mut random, 1.8);
            assert_eq!(code.decode(&llrs).map(|found| found.0), Some(block), "{k}");
        }
    }

    #[test]
    fn it_works_at_an_eb_n0_of_0_7_db_alike_on_both_paths() {
        let (code, mut random) = (Code::new(776).unwrap(), Random::new(2));
        let mut right = 0;
        for _ in 0..100 {
            let (block, llrs) = received(&code, &mut random, 2.0 / 3.0 * 1.175);
            let found = code.decode(&llrs).map(|found| found.0);
            assert_eq!(
                code.decode_on(Level::baseline(), &llrs)
                    .map(|found| found.0),
                found
            );
            right += usize::from(found.inspect(|found| assert_eq!(found, &block)).is_some());
        }
        assert!(right >= 90, "{right}");
    }

    #[test]
    fn neither_silence_nor_noise_is_a_block() {
        let (code, mut random) = (Code::new(32).unwrap(), Random::new(3));
        assert_eq!(code.decode(&[0.0; 180]), None);
        assert_eq!(code.decode(&[9.0; 180]), None);
        for _ in 0..2000 {
            let llrs: Vec<_> = (0..180).map(|_| 4.0 * random.normal()).collect();
            assert_eq!(code.decode(&llrs), None);
        }
    }
}

//! Channel coding (TS 36.212 5.1) and scrambling (TS 36.211 7.2), on bits that lie one to an octet.

use super::bits::Bits;

/// The order of a sub-block interleaver's columns (tables 5.1.4-1 and 5.1.4-2).
#[rustfmt::skip]
const TURBO_COLUMNS: [usize; 32] = [
    0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30,
    1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
];
#[rustfmt::skip]
const CONVOLUTIONAL_COLUMNS: [usize; 32] = [
    1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
    0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30,
];

/// K, f1 and f2 of table 5.1.3-3, for each size that a broadcast can have. None needs filler bits.
#[rustfmt::skip]
const QPP: [(usize, usize, usize); 49] = [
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

/// Appends the parity of gCRC16, with a mask (5.1.1).
pub(super) fn with_crc16(bits: &Bits, mask: u16) -> Vec<u8> {
    with_crc(bits, 16, 0x1021, mask.into())
}

fn with_crc(bits: &Bits, width: u32, polynomial: usize, mask: usize) -> Vec<u8> {
    let parity = bits.0.iter().fold(0, |register: usize, &bit| {
        let feedback = (register >> (width - 1)) ^ usize::from(bit);
        ((register << 1) ^ (feedback * polynomial)) % (1 << width)
    });
    let mut whole = bits.clone();
    whole.field(width, parity ^ mask);
    whole.0
}

/// Where each output of a sub-block interleaver comes from; `None` is a dummy. The second parity
/// stream of the turbo code is read with a `shift` of one.
fn sub_block(
    length: usize,
    columns: &[usize; 32],
    shift: usize,
) -> impl Iterator<Item = Option<usize>> {
    let rows = length.div_ceil(32);
    (0..32 * rows).map(move |k| {
        let padded = (columns[k / rows] + 32 * (k % rows) + shift) % (32 * rows);
        padded.checked_sub(32 * rows - length)
    })
}

/// The order in which the interleaver of 5.1.4.2.1 puts `length` things.
pub(super) fn interleaved(length: usize) -> impl Iterator<Item = usize> {
    sub_block(length, &CONVOLUTIONAL_COLUMNS, 0).flatten()
}

/// The tail-biting code (5.1.3.1), matched to `length` bits (5.1.4.2).
pub(super) fn convolutional(bits: &[u8], length: usize) -> Vec<u8> {
    let output = |generator: u8, k: usize| {
        let taps = (0..7).filter(|delay| generator >> (6 - delay) & 1 == 1);
        taps.fold(0, |sum, delay| {
            sum ^ bits[(k + bits.len() - delay) % bits.len()]
        })
    };
    let buffer: Vec<u8> = [0o133, 0o171, 0o165]
        .into_iter()
        .flat_map(|generator| interleaved(bits.len()).map(move |k| output(generator, k)))
        .collect();
    buffer.into_iter().cycle().take(length).collect()
}

/// One constituent encoder's parity, and its tail: x, z, x, z, x, z (5.1.3.2).
fn constituent(bits: impl Iterator<Item = u8>) -> (Vec<u8>, [u8; 6]) {
    let step = |state: &mut [u8; 3], bit: u8| {
        let [first, second, third] = *state;
        let fed = bit ^ second ^ third;
        *state = [fed, first, second];
        fed ^ first ^ third
    };
    let mut state = [0; 3];
    let parity = bits.map(|bit| step(&mut state, bit)).collect();
    let mut tail = [0; 6];
    for [x, z] in tail.as_chunks_mut().0 {
        *x = state[1] ^ state[2];
        *z = step(&mut state, *x);
    }
    (parity, tail)
}

/// A transport block with its CRC, turbo coded and matched to `length` bits (5.3.2).
pub(super) fn turbo(block: &[u8], rv: usize, length: usize) -> Vec<u8> {
    let bits = with_crc(Bits::default().octets(block), 24, 0x86_4cfb, 0);
    let row = QPP.into_iter().find(|row| row.0 == bits.len());
    let (size, f1, f2) = row.expect("the block has a size that a grant can give");
    let (first, first_tail) = constituent(bits.iter().copied());
    let (second, second_tail) =
        constituent((0..size).map(|i| bits[(f1 + f2 * i) % size * i % size]));

    // The twelve tail bits are dealt out to the three streams in turn (5.1.3.2.2).
    let mut streams = [bits, first, second];
    for (n, bit) in first_tail.into_iter().chain(second_tail).enumerate() {
        streams[n % 3].push(bit);
    }
    let read = |stream: usize| {
        let (bits, shift) = (&streams[stream], usize::from(stream == 2));
        sub_block(size + 4, &TURBO_COLUMNS, shift).map(move |from| from.map(|k| bits[k]))
    };
    let parity = read(1).zip(read(2)).flat_map(<[_; 2]>::from);
    let buffer: Vec<Option<u8>> = read(0).chain(parity).collect();
    let start = (size + 4).div_ceil(32) * (24 * rv + 2);
    let circle = buffer.into_iter().cycle().skip(start);
    circle.flatten().take(length).collect()
}

/// The pseudo-random sequence c(n) for a value of c_init.
pub(super) fn gold(init: usize) -> impl Iterator<Item = u8> {
    /// The feedback reaches three places ahead, so this many bits can be made at once.
    const STEP: u32 = 25;
    const DISCARDED: usize = 1600;
    let advance = |x: u32, fed: u32| x >> STEP | (fed % (1 << STEP)) << (31 - STEP);
    let states = std::iter::successors(Some((1, init as u32)), move |&(x1, x2): &(u32, u32)| {
        Some((
            advance(x1, x1 ^ x1 >> 3),
            advance(x2, x2 ^ x2 >> 1 ^ x2 >> 2 ^ x2 >> 3),
        ))
    });
    states
        .skip(DISCARDED / STEP as usize)
        .flat_map(|(x1, x2)| (0..STEP).map(move |n| ((x1 ^ x2) >> n & 1) as u8))
}

/// Scrambles bits that lie `offset` into their channel's sequence.
pub(super) fn scrambled(mut bits: Vec<u8>, init: usize, offset: usize) -> Vec<u8> {
    for (bit, c) in bits.iter_mut().zip(gold(init).skip(offset)) {
        *bit ^= c;
    }
    bits
}

//! Burst formats (TS 45.002 5.2). A bit is a `u8` of 0 or 1.

use std::ops::Range;

use cbrx_dsp::{KNOWN, Soft};

use crate::Tsc;

/// Bits in a burst, without its guard period.
pub const BURST_BITS: usize = 148;

/// The bits of a burst, before differential encoding.
pub type Burst = [u8; BURST_BITS];

/// The frequency correction burst (5.2.4).
pub const FREQUENCY_CORRECTION: Burst = [0; BURST_BITS];

/// The dummy burst (5.2.6).
pub const DUMMY: Burst = {
    let mut burst = [0; BURST_BITS];
    write_bits(&mut burst, 3, 0xFB76_0A4E_0910_1F1C, 64);
    write_bits(&mut burst, 67, 0x5C5C_574A_3339_E9F1, 64);
    write_bits(&mut burst, 131, 0x2FA8 >> 2, 14);
    burst
};

const TRAINING_SEQUENCES: [u64; 8] = [
    0x097_0897, 0x0B7_78B7, 0x10E_E90E, 0x11E_D11E, 0x06B_906B, 0x13A_C13A, 0x29F_629F, 0x3BC_4BBC,
];
const EXTENDED_TRAINING_SEQUENCE: u64 = 0xB962_040F_2D45_761B;

/// Where a kind of burst has its two halves of coded bits. Tail and training bits fill the rest.
pub(crate) struct Layout([Range<usize>; 2]);

pub(crate) const NORMAL_LAYOUT: Layout = Layout([3..61, 87..145]);
pub(crate) const SYNCHRONISATION_LAYOUT: Layout = Layout([3..42, 106..145]);

impl Layout {
    pub(crate) const fn training(&self) -> Range<usize> {
        self.0[0].end..self.0[1].start
    }

    /// The soft bits that a receiver knows beforehand: those of `burst`, but for the coded ones.
    pub(crate) fn known(&self, burst: &Burst) -> Soft {
        let mut soft = symbols(burst).map(|symbol| symbol * KNOWN);
        self.0.iter().for_each(|half| soft[half.clone()].fill(0.0));
        soft
    }

    /// The coded bits among a burst's soft bits.
    pub(crate) fn coded<const N: usize>(&self, soft: &Soft) -> [f32; N] {
        let mut coded = [0.0; N];
        for (out, half) in coded.chunks_mut(N / 2).zip(&self.0) {
            out.copy_from_slice(&soft[half.clone()]);
        }
        coded
    }

    /// Overwrites the coded bits among a burst's soft bits.
    pub(crate) fn set_coded(&self, soft: &mut Soft, coded: &[f32]) {
        for (bits, half) in coded.chunks(coded.len() / 2).zip(&self.0) {
            soft[half.clone()].copy_from_slice(bits);
        }
    }
}

/// +1 for a 0 bit, and -1 for a 1 bit.
pub(crate) fn symbol(bit: u8) -> f32 {
    1.0 - 2.0 * f32::from(bit)
}

pub(crate) fn symbols(burst: &Burst) -> Soft {
    std::array::from_fn(|k| burst.get(k).copied().map_or(0.0, symbol))
}

/// A normal burst (5.2.3) around 116 coded bits, the two stealing flags among them.
pub fn normal(bits: &[u8; 116], tsc: Tsc) -> Burst {
    assemble(
        bits,
        &NORMAL_LAYOUT,
        TRAINING_SEQUENCES[usize::from(tsc.get())],
    )
}

/// The soft bits of a normal burst's tails and training sequence.
pub(crate) fn known_of_normal(tsc: Tsc) -> Soft {
    NORMAL_LAYOUT.known(&normal(&[0; 116], tsc))
}

/// A synchronisation burst (5.2.5) around the SCH's 78 coded bits.
pub fn synchronisation(bits: &[u8; 78]) -> Burst {
    assemble(bits, &SYNCHRONISATION_LAYOUT, EXTENDED_TRAINING_SEQUENCE)
}

fn assemble(bits: &[u8], Layout([first, second]): &Layout, training: u64) -> Burst {
    let mut burst = [0; BURST_BITS];
    burst[first.clone()].copy_from_slice(&bits[..first.len()]);
    write_bits(&mut burst, first.end, training, second.start - first.end);
    burst[second.clone()].copy_from_slice(&bits[first.len()..]);
    burst
}

const fn write_bits(burst: &mut Burst, at: usize, value: u64, count: usize) {
    let mut n = 0;
    while n < count {
        burst[at + n] = (value >> (count - 1 - n)) as u8 & 1;
        n += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn training_sequences_have_no_sidelobes_within_five_symbols() {
        for tsc in 0..8 {
            let bits = &normal(&[0; 116], Tsc::wrapping(tsc))[61..87];
            assert_eq!(bits[..10], bits[16..], "TSC {tsc}");
            for lag in (0..=10).filter(|&lag| lag != 5) {
                let agreeing = (0..16).filter(|n| bits[5 + n] == bits[lag + n]).count();
                assert_eq!(agreeing, 8, "TSC {tsc}, lag {lag}");
            }
        }
    }
}

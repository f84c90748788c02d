//! The reference and synchronisation signals (TS 36.211 6.10.1 and 6.11).

use std::f32::consts::PI;

use num_complex::Complex32;

use super::carrier::Carrier;
use super::coding::gold;
use super::grid::{Grid, qpsk};

/// The widest carrier, in resource blocks, for which the reference sequence is defined.
const WIDEST: usize = 110;

/// A cell's known signals, made once.
#[derive(Debug)]
pub(super) struct Signals {
    carrier: Carrier,
    /// For each symbol of a frame. It is empty where no port has a reference signal.
    reference: Vec<Vec<Complex32>>,
    primary: [Complex32; 62],
    /// For the first and the second half of a frame.
    secondary: [[Complex32; 62]; 2],
}

impl Signals {
    pub(super) fn new(carrier: Carrier) -> Self {
        let symbols = 0..20 * carrier.slot_symbols();
        Self {
            reference: symbols.map(|symbol| reference(&carrier, symbol)).collect(),
            primary: primary(carrier.pci % 3),
            secondary: [false, true].map(|late| secondary(carrier.pci, late)),
            carrier,
        }
    }

    /// Puts the signals that lie in the first `symbols` of a subframe.
    pub(super) fn put(&self, subframe: usize, symbols: usize, grid: &mut Grid) {
        let carrier = &self.carrier;
        for symbol in 0..symbols {
            let sequence = &self.reference[2 * subframe * carrier.slot_symbols() + symbol];
            for port in 0..carrier.ports {
                let Some(offset) = carrier.reference_offset(port, symbol) else {
                    continue;
                };
                let blocks = grid.blocks();
                for (m, &value) in (0..2 * blocks.end).zip(sequence).skip(2 * blocks.start) {
                    grid.put(port, (symbol, 6 * m + offset), value);
                }
            }
        }
        let sequences = [&self.primary, &self.secondary[subframe / 5]];
        for (symbol, sequence) in carrier.sync_symbols(subframe).into_iter().zip(sequences) {
            let Some(symbol) = symbol else { continue };
            for (k, &value) in carrier.centre().skip(5).zip(sequence) {
                grid.put(0, (symbol, k), value);
            }
        }
    }
}

/// The part of the sequence that the carrier holds, in a symbol of the frame (6.10.1.1).
fn reference(carrier: &Carrier, symbol: usize) -> Vec<Complex32> {
    let (slot, l) = (
        symbol / carrier.slot_symbols(),
        symbol % carrier.slot_symbols(),
    );
    if carrier.reference_mask(carrier.ports, l) == 0 {
        return Vec::new();
    }
    let init = 1024 * (7 * (slot + 1) + l + 1) * (2 * carrier.pci + 1)
        + 2 * carrier.pci
        + usize::from(!carrier.extended_prefix);
    let bits = gold(init).skip(2 * (WIDEST - carrier.prb));
    qpsk(&bits.take(4 * carrier.prb).collect::<Vec<_>>()).collect()
}

/// A Zadoff-Chu sequence without its middle (6.11.1.1).
fn primary(sector: usize) -> [Complex32; 62] {
    let root = [25, 29, 34][sector];
    std::array::from_fn(|n| {
        let n = n + usize::from(n > 30);
        Complex32::cis(-PI * (root * n * (n + 1) % 126) as f32 / 63.0)
    })
}

/// Two interleaved and scrambled m-sequences (6.11.2.1).
fn secondary(pci: usize, second_half: bool) -> [Complex32; 62] {
    let (group, sector) = (pci / 3, pci % 3);
    let triangle = |n: usize| n * (n + 1) / 2;
    let m = group + triangle((group + triangle(group / 30)) / 30);
    let (m0, m1) = (m % 31, (m % 31 + m / 31 + 1) % 31);
    let (even, odd) = if second_half { (m1, m0) } else { (m0, m1) };
    let [s, c, z] = [&[0, 2][..], &[0, 3], &[0, 1, 2, 4]].map(m_sequence);
    std::array::from_fn(|index| {
        let at = |sequence: [u8; 31], shift: usize| sequence[(index / 2 + shift) % 31];
        let bit = match index % 2 {
            0 => at(s, even) ^ at(c, sector),
            _ => at(s, odd) ^ at(c, sector + 3) ^ at(z, even % 8),
        };
        Complex32::from(1.0 - 2.0 * f32::from(bit))
    })
}

fn m_sequence(taps: &[usize]) -> [u8; 31] {
    let mut x = [0; 31];
    x[4] = 1;
    for i in 0..26 {
        x[i + 5] = taps.iter().fold(0, |sum, tap| sum ^ x[i + tap]);
    }
    x
}

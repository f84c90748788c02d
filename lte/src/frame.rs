//! The frame structure and the resource grid (TS 36.211 4 and 6.2).

use std::ops::Range;

use crate::Duplex;

pub(crate) const SUBCARRIER_HZ: f64 = 15e3;
/// The subcarriers of a resource block.
pub(crate) const RB: usize = 12;
/// A symbol without its cyclic prefix.
pub(crate) const SYMBOL_S: f64 = 1.0 / SUBCARRIER_HZ;
pub(crate) const SLOT_S: f64 = 0.5e-3;
pub(crate) const SUBFRAME_S: f64 = 1e-3;
pub(crate) const HALF_FRAME_S: f64 = 5e-3;
pub(crate) const FRAME_S: f64 = 10e-3;
/// The symbols of a subframe with the normal prefix.
pub(crate) const MAX_SYMBOLS: usize = 14;
/// The resource blocks at a carrier's centre, which hold the synchronisation signals and the PBCH.
pub(crate) const CENTRE_PRB: usize = 6;
/// The basic time unit, `T_s`.
const TS: f64 = SYMBOL_S / 2048.0;

/// Table 4.2-2.
const TDD_SUBFRAMES: [&[u8; 10]; 7] = [
    b"DSUUUDSUUU",
    b"DSUUDDSUUD",
    b"DSUDDDSUDD",
    b"DSUUUDDDDD",
    b"DSUUDDDDDD",
    b"DSUDDDDDDD",
    b"DSUUUDSUUD",
];
/// Table 4.2-1: the symbols of DwPTS, with the normal and the extended prefix.
const DWPTS: [[usize; 9]; 2] = [
    [3, 9, 10, 11, 12, 3, 9, 10, 11],
    [3, 8, 9, 10, 3, 8, 9, 5, 3],
];

/// A cell's subframe, counted on without wrapping. Modulo 10,240 it is ten times the SFN, plus the
/// subframe's number.
pub(crate) type SubframeCount = i64;

/// The length of the cyclic prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cp {
    Normal,
    Extended,
}

impl Cp {
    /// The symbols of a slot.
    pub(crate) const fn slot(self) -> usize {
        match self {
            Self::Normal => 7,
            Self::Extended => 6,
        }
    }

    /// The prefix of all but a slot's first symbol (table 6.12-1).
    pub(crate) fn seconds(self) -> f64 {
        SLOT_S / self.slot() as f64 - SYMBOL_S - self.first_excess() / self.slot() as f64
    }

    fn first_excess(self) -> f64 {
        if self == Self::Normal { 16.0 * TS } else { 0.0 }
    }

    /// The time from a subframe's start to the end of a symbol's prefix.
    pub(crate) fn symbol_start(self, symbol: usize) -> f64 {
        let (slot, within) = ((symbol / self.slot()) as f64, (symbol % self.slot()) as f64);
        slot * SLOT_S + self.first_excess() + self.seconds() + within * (self.seconds() + SYMBOL_S)
    }
}

/// A TDD cell's uplink-downlink configuration, and its special subframe's.
pub(crate) type TddConfig = (u8, u8);

/// What fixes the places of a cell's channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) pci: usize,
    pub(crate) duplex: Duplex,
    pub(crate) cp: Cp,
    pub(crate) prb: usize,
    pub(crate) ports: usize,
    /// Six times the PHICH's `N_g`.
    pub(crate) phich_sixths: usize,
    pub(crate) phich_extended: bool,
    /// Unknown until SIB1 has been read.
    pub(crate) tdd: Option<TddConfig>,
}

impl Layout {
    /// As much as can be assumed before the MIB.
    pub(crate) fn centre(pci: usize, duplex: Duplex, cp: Cp) -> Self {
        Self {
            pci,
            duplex,
            cp,
            prb: CENTRE_PRB,
            ports: 4,
            phich_sixths: 1,
            phich_extended: false,
            tdd: None,
        }
    }

    pub(crate) fn subcarriers(&self) -> usize {
        RB * self.prb
    }

    /// The 72 subcarriers at the centre.
    pub(crate) fn centre_subcarriers(&self) -> Range<usize> {
        RB * (self.prb - CENTRE_PRB) / 2..RB * (self.prb + CENTRE_PRB) / 2
    }

    /// A subcarrier's distance from the carrier's centre, in subcarriers. The centre itself is unused.
    pub(crate) fn bin(&self, subcarrier: usize) -> i32 {
        let bin = subcarrier as i32 - self.subcarriers() as i32 / 2;
        bin + i32::from(bin >= 0)
    }

    /// The edges of some resource blocks, in Hz above the carrier's centre.
    pub(crate) fn span_hz(&self, prbs: &Range<usize>) -> Range<f64> {
        let hz = |subcarrier| f64::from(self.bin(subcarrier)) * SUBCARRIER_HZ;
        hz(RB * prbs.start) - SUBCARRIER_HZ / 2.0..hz(RB * prbs.end - 1) + SUBCARRIER_HZ / 2.0
    }

    /// The subframes that can be paging occasions (TS 36.304 7.2). Indications should go to all that
    /// the cell has, but srsenb, for one, sends them to a single one.
    pub(crate) fn paging_subframes(&self) -> [usize; 4] {
        if self.duplex == Duplex::Fdd {
            [0, 4, 5, 9]
        } else {
            [0, 1, 5, 6]
        }
    }

    /// How many symbols of a subframe are known to be downlink.
    pub(crate) fn downlink_symbols(&self, subframe: usize) -> usize {
        match (self.direction(subframe), self.tdd) {
            (b'D', _) => 2 * self.cp.slot(),
            (b'S', Some((_, special))) => DWPTS[self.cp as usize][usize::from(special)],
            _ => 0,
        }
    }

    fn direction(&self, subframe: usize) -> u8 {
        match (self.duplex, self.tdd) {
            (Duplex::Fdd, _) => b'D',
            (Duplex::Tdd, config) => {
                TDD_SUBFRAMES[usize::from(config.unwrap_or_default().0)][subframe]
            }
        }
    }

    /// Whether the centre of this symbol holds the PSS, the SSS or the PBCH (6.6.4 and 6.11).
    pub(crate) fn centre_is_taken(&self, subframe: usize, symbol: usize) -> bool {
        let slot = self.cp.slot();
        let synchronisation = match (self.duplex, subframe % 5) {
            (Duplex::Fdd, 0) => (slot - 2..slot).contains(&symbol),
            (Duplex::Tdd, 0) => symbol == 2 * slot - 1,
            (Duplex::Tdd, 1) => symbol == 2,
            _ => false,
        };
        synchronisation || subframe == 0 && (slot..slot + 4).contains(&symbol)
    }
}

/// A resource element of a subframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Re {
    symbol: u8,
    subcarrier: u16,
}

impl Re {
    pub(crate) fn new(symbol: usize, subcarrier: usize) -> Self {
        Self {
            symbol: symbol as u8,
            subcarrier: subcarrier as u16,
        }
    }

    pub(crate) fn symbol(self) -> usize {
        self.symbol.into()
    }

    pub(crate) fn subcarrier(self) -> usize {
        self.subcarrier.into()
    }
}

/// The subframe's number, 0 to 9.
pub(crate) fn number(count: SubframeCount) -> usize {
    count.rem_euclid(10) as usize
}

/// The system frame number, 0 to 1023.
pub(crate) fn sfn(count: SubframeCount) -> usize {
    count.div_euclid(10).rem_euclid(1024) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_fill_their_subframe() {
        for (cp, first, others) in [(Cp::Normal, 160.0, 144.0), (Cp::Extended, 512.0, 512.0)] {
            let end = cp.symbol_start(2 * cp.slot() - 1) + SYMBOL_S;
            assert!((end - SUBFRAME_S).abs() < 1e-12);
            assert!((cp.symbol_start(0) / TS - first).abs() < 1e-6);
            assert!((cp.seconds() / TS - others).abs() < 1e-6);
        }
    }
}

//! Downlink assignments: formats 1A and 1C (TS 36.212 5.3.3.1), and the resource blocks and sizes
//! that they name (TS 36.213 7.1.6.3 and 7.1.7.2).

use std::ops::Range;

use super::bits::{Bits, width_for};
use super::carrier::Carrier;

pub(super) const SI_RNTI: u16 = 0xffff;
pub(super) const P_RNTI: u16 = 0xfffe;

/// Sizes in bits, for two and for three resource blocks (TS 36.213 table 7.1.7.2.1-1).
#[rustfmt::skip]
const SIZES_1A: [[usize; 27]; 2] = [
    [32, 56, 72, 104, 120, 144, 176, 224, 256, 296, 328, 376, 440, 488, 552, 600, 632, 696, 776,
     840, 904, 1000, 1064, 1128, 1192, 1256, 1480],
    [56, 88, 144, 176, 208, 224, 256, 328, 392, 456, 504, 584, 680, 744, 840, 904, 968, 1064, 1160,
     1288, 1384, 1480, 1608, 1736, 1800, 1864, 2216],
];
/// TS 36.213 table 7.1.7.2.3-1.
#[rustfmt::skip]
const SIZES_1C: [usize; 32] = [
    40, 56, 72, 120, 136, 144, 176, 208, 224, 256, 280, 296, 328, 336, 392, 488, 552, 600, 632,
    696, 776, 840, 904, 1000, 1064, 1128, 1224, 1288, 1384, 1480, 1608, 1736,
];
/// A payload of one of these lengths gets a bit more (TS 36.212 table 5.3.3.1.2-1).
const AMBIGUOUS: [usize; 10] = [12, 14, 16, 20, 24, 26, 32, 40, 44, 56];

/// How far apart the halves of a distributed allocation lie (TS 36.211 table 6.2.3.2-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// About half of the carrier.
    First,
    /// About a sixth. It needs 50 resource blocks or more.
    Second,
}

/// The format of a cell's grants, and how their virtual resource blocks become physical ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Format 1A, side by side.
    Localised1A,
    /// Format 1A, spread over the carrier.
    Distributed1A(Gap),
    /// Format 1C, which is always spread.
    Distributed1C(Gap),
}

impl Format {
    fn gap(self) -> Option<Gap> {
        match self {
            Self::Localised1A => None,
            Self::Distributed1A(gap) | Self::Distributed1C(gap) => Some(gap),
        }
    }

    /// How many virtual resource blocks a carrier of `prb` has.
    pub(super) fn virtual_blocks(self, prb: usize) -> usize {
        self.gap()
            .map_or(prb, |gap| Interleaver::new(prb, gap).blocks)
    }

    /// An allocation's start and length are multiples of this.
    pub(super) fn step(self, prb: usize) -> usize {
        match self {
            Self::Distributed1C(_) if prb >= 50 => 4,
            Self::Distributed1C(_) => 2,
            _ => 1,
        }
    }

    /// The smallest transport block that holds `octets`.
    pub(super) fn size_for(self, octets: usize) -> Size {
        let size = match self {
            Self::Distributed1C(_) => Size::find(&SIZES_1C, 0, octets),
            _ => [3, 2]
                .into_iter()
                .filter_map(|column| Size::in_column(column, octets))
                .min_by_key(|size| size.bits),
        };
        size.unwrap_or_else(|| panic!("no grant can carry {octets} octets"))
    }
}

/// A transport block's size, and how a grant names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Size {
    pub bits: usize,
    pub index: usize,
    /// Format 1A's column of the table: 2 or 3.
    pub column: usize,
}

impl Size {
    pub(super) fn in_column(column: usize, octets: usize) -> Option<Self> {
        Self::find(&SIZES_1A[column - 2], column, octets)
    }

    fn find(sizes: &[usize], column: usize, octets: usize) -> Option<Self> {
        let index = sizes.iter().position(|&bits| bits >= 8 * octets)?;
        Some(Self {
            bits: sizes[index],
            index,
            column,
        })
    }
}

/// One assignment, and its place on the PDCCH.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Grant {
    pub rnti: u16,
    pub format: Format,
    /// Virtual resource blocks.
    pub blocks: Range<usize>,
    pub size: Size,
    pub rv: usize,
    pub cces: Range<usize>,
}

impl Grant {
    /// The downlink control information. Reserved bits are zero.
    pub(super) fn dci(&self, carrier: &Carrier) -> Bits {
        let (prb, tdd) = (carrier.prb, u32::from(carrier.tdd.is_some()));
        let second_gap = self.format.gap() == Some(Gap::Second);
        let width = |blocks: usize| width_for(blocks * (blocks + 1) / 2);
        let mut bits = Bits::default();
        if let Format::Distributed1C(_) = self.format {
            let step = self.format.step(prb);
            let most = Interleaver::new(prb, Gap::First).blocks / step;
            let steps = self.blocks.start / step..self.blocks.end / step;
            bits.field((prb >= 50).into(), second_gap.into())
                .field(
                    width(most),
                    riv(steps, self.format.virtual_blocks(prb) / step),
                )
                .field(5, self.size.index);
            return bits;
        }
        bits.flags([true, self.format.gap().is_some()])
            .field(width(prb), riv(self.blocks.clone(), prb))
            .field(5, self.size.index)
            .field(3 + tdd, 0) // HARQ process
            .flags([second_gap]) // in place of the new data indicator
            .field(2, self.rv)
            .field(2, self.size.column - 2) // in place of the TPC command
            .field(2 * tdd, 0); // downlink assignment index
        if AMBIGUOUS.contains(&bits.0.len()) {
            bits.flags([false]);
        }
        bits
    }

    /// The physical resource blocks in each slot, in rising order.
    pub(super) fn physical_blocks(&self, prb: usize) -> [Vec<usize>; 2] {
        let interleaver = self.format.gap().map(|gap| Interleaver::new(prb, gap));
        [0, 1].map(|slot| {
            let place = |block| {
                interleaver
                    .as_ref()
                    .map_or(block, |it| it.place(block, slot))
            };
            let mut blocks: Vec<usize> = self.blocks.clone().map(place).collect();
            blocks.sort_unstable();
            blocks
        })
    }
}

/// The resource indication value of `blocks` among `all`.
fn riv(blocks: Range<usize>, all: usize) -> usize {
    if blocks.len() - 1 <= all / 2 {
        all * (blocks.len() - 1) + blocks.start
    } else {
        all * (all - blocks.len() + 1) + (all - 1 - blocks.start)
    }
}

/// Distributes virtual resource blocks (TS 36.211 6.2.3.2).
struct Interleaver {
    gap: usize,
    /// How many there are, and how many are interleaved together.
    blocks: usize,
    unit: usize,
    rows: usize,
}

impl Interleaver {
    fn new(prb: usize, which: Gap) -> Self {
        // The gaps, and the size of a resource block group (TS 36.213 table 7.1.6.1-1).
        let (first, second, group) = match prb {
            6 => (3, None, 1),
            15 => (8, None, 2),
            25 => (12, None, 2),
            50 => (27, Some(9), 3),
            75 => (32, Some(16), 4),
            _ => (48, Some(16), 4),
        };
        let (gap, unit, units) = match which {
            Gap::First => (first, 2 * usize::min(first, prb - first), 1),
            Gap::Second => {
                let gap = second.expect("the second gap needs 50 resource blocks");
                (gap, 2 * gap, prb / (2 * gap))
            }
        };
        Self {
            gap,
            blocks: unit * units,
            unit,
            rows: unit.div_ceil(4 * group) * group,
        }
    }

    fn place(&self, block: usize, slot: usize) -> usize {
        // Numbers are written along rows of four and read down the columns. The last rows have
        // nulls in their second and fourth columns.
        let full_rows = self.rows - (4 * self.rows - self.unit) / 2;
        let written = (0..self.rows)
            .flat_map(|row| (0..4).map(move |column| (column, row)))
            .filter(|(column, row)| column % 2 == 0 || *row < full_rows);
        let cell = written
            .clone()
            .nth(block % self.unit)
            .expect("the unit fills the matrix");
        let read = written.filter(|other| *other < cell).count();

        let half = self.unit / 2;
        let place = (read + slot * half) % self.unit + block / self.unit * self.unit;
        if place < half {
            place
        } else {
            place + self.gap - half
        }
    }
}

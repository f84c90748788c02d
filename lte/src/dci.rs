//! Downlink control information in formats 1A and 1C, as they are read for the SI-RNTI and the
//! P-RNTI (TS 36.212 5.3.3.1.3 and 5.3.3.1.4, TS 36.213 7.1.7).

use crate::{
    Duplex,
    allocation::{Allocation, Gap, riv_bits, riv_range},
    frame::Layout,
};

/// Table 7.1.7.2.1-1, for two and for three resource blocks.
#[rustfmt::skip]
const SIZES_1A: [[u16; 27]; 2] = [
    [32, 56, 72, 104, 120, 144, 176, 224, 256, 296, 328, 376, 440, 488, 552, 600, 632, 696, 776, 840,
     904, 1000, 1064, 1128, 1192, 1256, 1480],
    [56, 88, 144, 176, 208, 224, 256, 328, 392, 456, 504, 584, 680, 744, 840, 904, 968, 1064, 1160,
     1288, 1384, 1480, 1608, 1736, 1800, 1864, 2216],
];
/// Table 7.1.7.2.3-1.
#[rustfmt::skip]
const SIZES_1C: [u16; 32] = [
    40, 56, 72, 120, 136, 144, 176, 208, 224, 256, 280, 296, 328, 336, 392, 488, 552, 600, 632, 696,
    776, 840, 904, 1000, 1064, 1128, 1224, 1288, 1384, 1480, 1608, 1736,
];
/// Table 5.3.3.1.2-1: format 1A is padded so as not to have these sizes.
const AMBIGUOUS_SIZES: [u32; 7] = [12, 14, 16, 20, 24, 26, 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    OneA,
    OneC,
}

/// What a DCI says of its transport block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Grant {
    pub(crate) allocation: Allocation,
    /// The block's bits.
    pub(crate) size: usize,
    /// The redundancy version. Format 1C leaves it to the schedule.
    pub(crate) rv: Option<u8>,
}

/// A field, as a mask on a payload whose first bit is its highest.
#[derive(Clone, Copy, Debug, Default)]
struct Field(u32);

impl Field {
    fn of(self, payload: u32) -> usize {
        (payload & self.0).unbounded_shr(self.0.trailing_zeros()) as usize
    }
}

/// Where one format has its fields in one cell. A field that it lacks has no bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fields {
    format: Format,
    prb: usize,
    pub(crate) size: usize,
    is_1a: Field,
    distributed: Field,
    second_gap: Field,
    riv: Field,
    size_index: Field,
    size_column: Field,
    rv: Field,
    /// Bits that mean nothing for a broadcast. Most cells leave them 0.
    pub(crate) reserved: u32,
}

impl Fields {
    pub(crate) fn new(format: Format, layout: &Layout) -> Self {
        let (prb, tdd, wide) = (
            layout.prb,
            u32::from(layout.duplex == Duplex::Tdd),
            u32::from(layout.prb >= 50),
        );
        let mut widths = match format {
            Format::OneA => [1, 1, 0, riv_bits(prb), 5, 3 + tdd, 1, 2, 1, 1, 2 * tdd, 0],
            Format::OneC => [
                0,
                0,
                wide,
                riv_bits(Gap::First.vrbs(prb) / step(prb)),
                5,
                0,
                0,
                0,
                0,
                0,
                0,
                0,
            ],
        };
        widths[11] =
            u32::from(format == Format::OneA && AMBIGUOUS_SIZES.contains(&widths.iter().sum()));
        let size: u32 = widths.iter().sum();
        let mut left = size;
        let [
            is_1a,
            distributed,
            gap,
            riv,
            size_index,
            harq,
            ndi,
            rv,
            tpc_high,
            size_column,
            dai,
            _padding,
        ] = widths.map(|width| {
            left -= width;
            Field(((1 << width) - 1) << left)
        });
        // In format 1A on a wide carrier, the new-data indicator names the gap.
        let second_gap = Field(gap.0 | (ndi.0 * wide));
        let reserved = harq.0 | tpc_high.0 | dai.0 | ndi.0 & !second_gap.0;
        Self {
            format,
            prb,
            size: size as usize,
            is_1a,
            distributed,
            second_gap,
            riv,
            size_index,
            size_column,
            rv,
            reserved,
        }
    }

    /// The bits that are always set.
    pub(crate) fn constant(&self) -> u32 {
        self.is_1a.0
    }

    /// The bits that make up a grant.
    pub(crate) fn meaningful(&self) -> u32 {
        let fields = [
            self.distributed,
            self.second_gap,
            self.riv,
            self.size_index,
            self.size_column,
            self.rv,
        ];
        fields.iter().fold(0, |bits, field| bits | field.0)
    }

    /// The bits of the redundancy version.
    pub(crate) fn rv_bits(&self) -> u32 {
        self.rv.0
    }

    /// What a payload grants, unless it names what cannot be.
    pub(crate) fn grant(&self, payload: u32) -> Option<Grant> {
        let gap = [Gap::First, Gap::Second][self.second_gap.of(payload)];
        let (riv, index) = (self.riv.of(payload), self.size_index.of(payload));
        if self.format == Format::OneC {
            let step = step(self.prb);
            let steps = riv_range(riv, gap.vrbs(self.prb) / step)?;
            let allocation =
                Allocation::distributed(self.prb, gap, step * steps.start..step * steps.end)?;
            return Some(Grant {
                allocation,
                size: SIZES_1C[index].into(),
                rv: None,
            });
        }
        let vrbs = riv_range(riv, self.prb)?;
        Some(Grant {
            allocation: match self.distributed.of(payload) {
                0 => Allocation::localised(vrbs),
                _ => Allocation::distributed(self.prb, gap, vrbs)?,
            },
            size: (*SIZES_1A[self.size_column.of(payload)].get(index)?).into(),
            rv: Some(self.rv.of(payload) as u8),
        })
    }
}

/// Table 7.1.6.3-1: the blocks that format 1C counts as one.
fn step(prb: usize) -> usize {
    if prb < 50 { 2 } else { 4 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{fec::turbo, frame::Cp};

    #[test]
    fn the_formats_have_their_well_known_sizes() {
        let sizes = |format, duplex| {
            [6, 15, 25, 50, 75, 100].map(|prb| {
                Fields::new(
                    format,
                    &Layout {
                        prb,
                        ..Layout::centre(0, duplex, Cp::Normal)
                    },
                )
                .size
            })
        };
        assert_eq!(sizes(Format::OneA, Duplex::Fdd), [21, 22, 25, 27, 27, 28]);
        assert_eq!(sizes(Format::OneA, Duplex::Tdd), [23, 25, 27, 29, 30, 31]);
        assert_eq!(sizes(Format::OneC, Duplex::Fdd), [8, 10, 12, 13, 14, 15]);
    }

    #[test]
    fn every_size_has_a_turbo_code() {
        let sizes = SIZES_1A.as_flattened().iter().chain(&SIZES_1C);
        assert!(
            sizes
                .into_iter()
                .all(|&size| turbo::Code::new(size.into()).is_some())
        );
    }
}

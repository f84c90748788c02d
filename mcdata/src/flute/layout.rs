//! Where each symbol lies in an object: the FEC Object Transmission Information.

use std::ops::Range;

use super::alc::SymbolId;
use crate::content::{Fault, LARGEST_FILE};
use crate::octets::Octets;

// FEC Encoding IDs.
pub(super) const NO_CODE: u8 = 0;
pub(super) const RAPTOR: u8 = 1;

/// How many blocks, and symbols in a block, a 16-bit number can tell apart.
const MAX_IDS: u64 = 1 << 16;
/// The block lengths for which Raptor has repair symbols (RFC 5053 5.7).
const RAPTOR_SYMBOLS: Range<u32> = 4..8193;
/// A Raptor block is decoded in memory. This allows 8192 symbols of 2048 octets.
const LARGEST_RAPTOR_BLOCK: u64 = 16 << 20;

/// `total` units in `parts` parts, the first of which are longer by one (RFC 5052 9.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Partition {
    total: u64,
    parts: u64,
}

impl Partition {
    fn start(self, part: u64) -> u64 {
        part * (self.total / self.parts) + part.min(self.total % self.parts)
    }

    fn part(self, part: u64) -> Range<u64> {
        self.start(part)..self.start(part + 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    /// The Transfer Length.
    pub(super) length: u64,
    pub(super) symbol_length: usize,
    pub(super) is_raptor: bool,
    /// The source symbols into blocks.
    blocks: Partition,
    /// A symbol into Raptor's sub-symbols, in units of `alignment` (RFC 5053 5.3.1.2).
    sub_symbols: Partition,
    alignment: u64,
}

impl Layout {
    /// From the content of EXT_FTI (RFC 3926 5.1.1, RFC 5053 3.2).
    pub(super) fn from_extension(fec_id: u8, content: &[u8]) -> Result<Self, Fault> {
        let mut rest = Octets(content);
        let mut fields = || Some((rest.u64(6)?, rest.u16()?, rest.u16()?, rest.array()?));
        match (fec_id, fields()) {
            (NO_CODE, Some((length, _, symbol_length, longest_block))) => {
                Self::no_code(length, symbol_length, u32::from_be_bytes(longest_block))
            }
            (RAPTOR, Some((length, _, symbol_length, scheme))) => {
                Self::raptor(length, symbol_length, scheme)
            }
            (NO_CODE | RAPTOR, None) => Err(Fault::BadFecParameters),
            _ => Err(Fault::UnsupportedFec),
        }
    }

    /// An object of no octets, which needs no parameters.
    pub(super) fn empty() -> Self {
        let whole = |total| Partition { total, parts: 1 };
        Self {
            length: 0,
            symbol_length: 1,
            is_raptor: false,
            blocks: whole(0),
            sub_symbols: whole(1),
            alignment: 1,
        }
    }

    pub(super) fn no_code(
        length: u64,
        symbol_length: u16,
        longest_block: u32,
    ) -> Result<Self, Fault> {
        let blocks =
            |symbols: u64| (longest_block > 0).then(|| symbols.div_ceil(longest_block.into()));
        Self::new(length, symbol_length, blocks)
    }

    /// `scheme` holds the number of blocks, the number of sub-blocks, and the alignment.
    pub(super) fn raptor(length: u64, symbol_length: u16, scheme: [u8; 4]) -> Result<Self, Fault> {
        let [high, low, sub_blocks, alignment] = scheme.map(u64::from);
        let layout = Self::new(length, symbol_length, |_| Some(high << 8 | low))?;
        if length == 0 {
            return Ok(layout);
        }
        let symbol_length = u64::from(symbol_length);
        let units = symbol_length.checked_div(alignment).unwrap_or(0);
        if units * alignment != symbol_length || !(1..=units).contains(&sub_blocks) {
            return Err(Fault::BadFecParameters);
        }
        if u64::from(layout.source_symbols(0)) * symbol_length > LARGEST_RAPTOR_BLOCK {
            return Err(Fault::TooLarge);
        }
        let sub_symbols = Partition {
            total: units,
            parts: sub_blocks,
        };
        Ok(Self {
            is_raptor: true,
            sub_symbols,
            alignment,
            ..layout
        })
    }

    fn new(
        length: u64,
        symbol_length: u16,
        blocks: impl Fn(u64) -> Option<u64>,
    ) -> Result<Self, Fault> {
        match (length, symbol_length) {
            (0, _) => return Ok(Self::empty()),
            _ if length > LARGEST_FILE => return Err(Fault::TooLarge),
            (_, 0) => return Err(Fault::BadFecParameters),
            _ => {}
        }
        let total = length.div_ceil(symbol_length.into());
        let fits = |&parts: &u64| {
            (1..=total.min(MAX_IDS)).contains(&parts) && total.div_ceil(parts) <= MAX_IDS
        };
        let parts = blocks(total).filter(fits).ok_or(Fault::BadFecParameters)?;
        Ok(Self {
            length,
            symbol_length: symbol_length.into(),
            blocks: Partition { total, parts },
            alignment: symbol_length.into(),
            ..Self::empty()
        })
    }

    pub(super) fn blocks(&self) -> usize {
        self.blocks.parts.min(self.blocks.total) as usize
    }

    /// The number of source symbols in a block, which is 0 for one past the end.
    pub(super) fn source_symbols(&self, block: u16) -> u32 {
        let symbols = self.blocks.part(block.into());
        (symbols.end.min(self.blocks.total)).saturating_sub(symbols.start) as u32
    }

    pub(super) fn has_repair_symbols(&self, block: u16) -> bool {
        self.is_raptor && RAPTOR_SYMBOLS.contains(&self.source_symbols(block))
    }

    pub(super) fn sub_blocks(&self) -> u64 {
        self.sub_symbols.parts
    }

    /// The octets of each symbol that belong to a sub-block.
    pub(super) fn sub_symbol(&self, sub_block: u64) -> Range<usize> {
        let units = self.sub_symbols.part(sub_block);
        (units.start * self.alignment) as usize..(units.end * self.alignment) as usize
    }

    /// Where a source symbol's share of a sub-block lies in the object, without any padding.
    pub(super) fn place(&self, id: SymbolId, sub_block: u64) -> Range<u64> {
        let share = self.sub_symbol(sub_block);
        let start = self.blocks.start(id.block.into()) * self.symbol_length as u64
            + u64::from(self.source_symbols(id.block)) * share.start as u64
            + u64::from(id.symbol) * share.len() as u64;
        start.min(self.length)..(start + share.len() as u64).min(self.length)
    }

    /// How much of a source symbol must be sent. Padding may be left out (RFC 5053 5.3.2).
    pub(super) fn unpadded_length(&self, id: SymbolId) -> usize {
        let used = |sub_block| {
            let place = self.place(id, sub_block);
            let length = (place.end - place.start) as usize;
            (length > 0).then(|| self.sub_symbol(sub_block).start + length)
        };
        (0..self.sub_blocks()).rev().find_map(used).unwrap_or(0)
    }
}

//! Symbols, kept in the order in which they came.
//!
//! So an object costs what was really sent of it, whatever length it claims.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::RangeInclusive;

use super::alc::SymbolId;
use crate::spool::Spool;

/// Symbols that lie no further apart than this are fetched by one read. Senders interleave a few
/// blocks, and copying this much takes about as long as a system call.
const NEAR: u32 = 16 << 10;
const LONGEST_READ: u32 = 1 << 20;

#[derive(Debug, Default)]
pub(super) struct Store {
    spool: Spool,
    index: BTreeMap<SymbolId, Extent>,
}

#[derive(Clone, Copy, Debug)]
struct Extent {
    at: u32,
    length: u16,
    /// Half a CRC-32, by which a repeat is told from another object's symbol.
    check: u16,
}

fn check(symbol: &[u8]) -> u16 {
    // Padding may be sent one time and left out the next.
    let unpadded = symbol.iter().rposition(|&octet| octet != 0);
    let mut crc = flate2::Crc::new();
    crc.update(&symbol[..unpadded.map_or(0, |last| last + 1)]);
    crc.sum() as u16
}

impl Store {
    pub(super) fn count(&self) -> usize {
        self.index.len()
    }

    pub(super) fn octets(&self) -> u64 {
        self.spool.len()
    }

    /// Whether `symbol` is the same as the one that is kept under its ID, if one is.
    pub(super) fn matches(&self, id: SymbolId, symbol: &[u8]) -> Option<bool> {
        Some(self.index.get(&id)?.check == check(symbol))
    }

    pub(super) fn contains(&self, id: SymbolId) -> bool {
        self.index.contains_key(&id)
    }

    /// Keeps a symbol. Gives `false` if the store is full, at 4 GiB.
    pub(super) fn insert(&mut self, id: SymbolId, symbol: &[u8]) -> io::Result<bool> {
        let end = u32::try_from(self.spool.len() + symbol.len() as u64);
        let (Ok(end), Ok(length)) = (end, u16::try_from(symbol.len())) else {
            return Ok(false);
        };
        self.spool.write_all(symbol)?;
        let (at, check) = (end - u32::from(length), check(symbol));
        self.index.insert(id, Extent { at, length, check });
        Ok(true)
    }

    pub(super) fn remove(&mut self, id: SymbolId) {
        self.index.remove(&id);
    }

    pub(super) fn all_ids(&self) -> Vec<SymbolId> {
        self.index.keys().copied().collect()
    }

    /// The IDs of the symbols that came once the store had so many `octets`.
    pub(super) fn ids_since(&self, octets: u64) -> Vec<SymbolId> {
        let later = (self.index.iter()).filter(|(_, extent)| u64::from(extent.at) >= octets);
        later.map(|(&id, _)| id).collect()
    }

    /// The IDs of a block's symbols, in order.
    pub(super) fn ids(
        &self,
        block: u16,
        symbols: RangeInclusive<u16>,
    ) -> impl Iterator<Item = SymbolId> {
        let id = |&symbol| SymbolId { block, symbol };
        let range = id(symbols.start())..=id(symbols.end());
        self.index.range(range).map(|(&id, _)| id)
    }

    /// Reads symbols, in the order that is quickest.
    pub(super) fn read(
        &mut self,
        ids: &[SymbolId],
        mut take: impl FnMut(SymbolId, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut extents: Vec<_> = ids.iter().map(|id| (*id, self.index[id])).collect();
        extents.sort_unstable_by_key(|(_, extent)| extent.at);
        let end = |extent: &Extent| extent.at + u32::from(extent.length);
        let mut buffer = Vec::new();
        for near in extents.chunk_by(|(_, a), (_, b)| {
            b.at - end(a) <= NEAR && a.at / LONGEST_READ == b.at / LONGEST_READ
        }) {
            let start = near[0].1.at;
            buffer.resize((end(&near[near.len() - 1].1) - start) as usize, 0);
            self.spool.read_at(start.into(), &mut buffer)?;
            for (id, extent) in near {
                let at = (extent.at - start) as usize;
                take(*id, &buffer[at..][..extent.length.into()])?;
            }
        }
        Ok(())
    }
}

//! From the symbols of an object to its octets, with Compact No-Code or Raptor (RFC 5053).

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;
use std::{io, mem};

use raptor_code::SourceBlockDecoder;

use super::alc::SymbolId;
use super::layout::Layout;
use super::store::Store;
use crate::ranges::gaps;
use crate::spool::Spool;

// With m symbols more than a block needs, Raptor fails about 0.85 × 0.567^m of the time.

/// The most spare symbols that are kept of a block, at which it fails once in 10^16.
const MAX_SPARE: u32 = 64;
/// Up to this many spare symbols, each new one is worth another attempt. Beyond, once in 10^4.
const EAGER_SPARE: u32 = 16;
/// With fewer spare symbols than this, an attempt fails more often than once in ten. The IDs are
/// then tried first without their data, which is far quicker.
const SAFE_SPARE: u32 = 4;
/// How much of an object is put in order at a time.
const WINDOW: usize = 512 << 10;

#[derive(Debug, Default)]
pub(super) struct Symbols {
    /// Until this is known, each packet's payload is stored in one piece.
    layout: Option<Layout>,
    store: Store,
    blocks: BTreeMap<u16, Block>,
    /// How many blocks have as many symbols as they have source symbols.
    sufficient: usize,
    /// How many of the first blocks are known to be whole.
    whole: usize,
    /// The octets that earlier deliveries left, and how many of their symbols are yet to be repeated.
    inherited: u64,
    unconfirmed: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Block {
    source: u32,
    all: u32,
    /// How many symbols it had when decoding last failed.
    failed_with: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pushed {
    Taken,
    /// The payload does not fit the layout.
    Refused,
    /// Another symbol is held under the same ID.
    Differs,
}

impl Symbols {
    pub(super) fn layout(&self) -> Option<Layout> {
        self.layout
    }

    /// How many symbols are held, and in how many octets.
    pub(super) fn cost(&self) -> (usize, u64) {
        (self.store.count(), self.store.octets())
    }

    /// The payloads in the order of their IDs, for when there is no layout. `None` if there are none.
    pub(super) fn concatenated(&mut self) -> io::Result<Option<Spool>> {
        let mut all = Spool::default();
        for id in self.store.all_ids() {
            self.store
                .read(&[id], |_, payload| all.write_all(payload))?;
        }
        Ok((all.len() > 0).then_some(all))
    }

    /// Drops every symbol.
    pub(super) fn clear(&mut self) {
        let layout = self.layout;
        *self = Self::default();
        self.layout = layout;
    }

    /// Another delivery begins, which may be of another file.
    pub(super) fn resume(&mut self) {
        (self.unconfirmed, self.inherited) = self.cost();
    }

    /// Whether the present delivery could yet contradict an earlier one.
    pub(super) fn is_unconfirmed(&self) -> bool {
        self.unconfirmed > 0
    }

    /// Drops the symbols of earlier deliveries, or all if there were none.
    pub(super) fn drop_inherited(&mut self) -> io::Result<()> {
        let mut old = mem::take(self);
        self.layout = old.layout;
        if old.inherited == 0 {
            return Ok(());
        }
        let own = old.store.ids_since(old.inherited);
        (old.store).read(&own, |id, symbol| self.push(id, symbol).map(drop))
    }

    /// Keeps the symbols that came before any layout, up to `most`. Those of another layout go.
    pub(super) fn set_layout(&mut self, layout: Layout, most: usize) -> io::Result<()> {
        if self.layout == Some(layout) {
            return Ok(());
        }
        let mut old = mem::take(self);
        self.layout = Some(layout);
        if old.layout.is_none() {
            old.store.read(&old.store.all_ids(), |id, payload| {
                let has_room = self.store.count() < most;
                has_room
                    .then(|| self.push(id, payload))
                    .transpose()
                    .map(drop)
            })?;
        }
        Ok(())
    }

    /// Takes a packet's payload, which may hold several symbols in a row.
    pub(super) fn push(&mut self, first: SymbolId, payload: &[u8]) -> io::Result<Pushed> {
        let Some(layout) = self.layout else {
            return Ok(match self.store.matches(first, payload) {
                Some(false) => Pushed::Differs,
                None if !self.store.insert(first, payload)? => Pushed::Refused,
                _ => Pushed::Taken,
            });
        };
        let symbols = payload.chunks(layout.symbol_length);
        for (symbol, data) in (first.symbol..=u16::MAX).zip(symbols) {
            match self.push_symbol(&layout, SymbolId { symbol, ..first }, data)? {
                Pushed::Taken => {}
                other => return Ok(other),
            }
        }
        Ok(Pushed::Taken)
    }

    fn push_symbol(&mut self, layout: &Layout, id: SymbolId, data: &[u8]) -> io::Result<Pushed> {
        let needed = layout.source_symbols(id.block);
        let is_source = u32::from(id.symbol) < needed;
        let is_full = data.len() == layout.symbol_length;
        let fits = match is_source {
            true => is_full || data.len() >= layout.unpadded_length(id),
            false => is_full && layout.has_repair_symbols(id.block),
        };
        match self.store.matches(id, data) {
            _ if !fits => return Ok(Pushed::Refused),
            Some(true) => {
                self.unconfirmed = self.unconfirmed.saturating_sub(1);
                return Ok(Pushed::Taken);
            }
            Some(false) => return Ok(Pushed::Differs),
            None => {}
        }
        let block = self.blocks.entry(id.block).or_default();
        if !is_source && (block.source == needed || block.all >= needed + MAX_SPARE) {
            return Ok(Pushed::Taken);
        }
        if !self.store.insert(id, data)? {
            return Ok(Pushed::Refused);
        }
        block.source += u32::from(is_source);
        block.all += 1;
        self.sufficient += usize::from(block.all == needed);
        Ok(Pushed::Taken)
    }

    /// Whether every source symbol is at hand.
    ///
    /// No block is decoded until all of them could be. By then most have symbols to spare, and
    /// are decoded at the first attempt.
    pub(super) fn is_whole(&mut self) -> io::Result<bool> {
        let Some(layout) = self.layout.filter(|l| self.sufficient == l.blocks()) else {
            return Ok(false);
        };
        while self.whole < layout.blocks() && self.decode(&layout, self.whole as u16, false)? {
            self.whole += 1;
        }
        Ok(self.whole == layout.blocks())
    }

    /// Decodes each block that can be, since no more symbols are expected.
    pub(super) fn decode_all(&mut self) -> io::Result<()> {
        let Some(layout) = self.layout else {
            return Ok(());
        };
        for number in Vec::from_iter(self.blocks.keys().copied()) {
            self.decode(&layout, number, true)?;
        }
        Ok(())
    }

    /// Recovers a block's lost source symbols. Gives whether it then has them all.
    fn decode(&mut self, layout: &Layout, number: u16, is_last_try: bool) -> io::Result<bool> {
        let (needed, length) = (layout.source_symbols(number), layout.symbol_length);
        let block = self.blocks.entry(number).or_default();
        let spare = block.all.saturating_sub(needed);
        let is_worth_trying = is_last_try || spare <= EAGER_SPARE || spare.is_power_of_two();
        if block.source == needed || block.all < needed || block.all == block.failed_with {
            return Ok(block.source == needed);
        } else if !is_worth_trying {
            return Ok(false);
        }
        block.failed_with = block.all;

        let ids: Vec<_> = self.store.ids(number, 0..=u16::MAX).collect();
        if spare < SAFE_SPARE {
            let mut decoder = SourceBlockDecoder::new(needed as usize);
            for id in &ids {
                decoder.push_encoding_symbol(&[], id.symbol.into());
            }
            if !decoder.fully_specified() {
                return Ok(false);
            }
        }
        // Sub-blocks share their equations, so whole symbols are decoded in one go.
        let mut decoder = SourceBlockDecoder::new(needed as usize);
        let mut padded = Vec::new();
        self.store.read(&ids, |id, symbol| {
            if !decoder.fully_specified() {
                symbol.clone_into(&mut padded);
                padded.resize(length, 0);
                decoder.push_encoding_symbol(&padded, id.symbol.into());
            }
            Ok(())
        })?;
        let Some(decoded) = decoder.decode(needed as usize * length) else {
            return Ok(false);
        };
        for (symbol, data) in (0..).zip(decoded.chunks(length)) {
            let block = number;
            if !self.store.contains(SymbolId { block, symbol }) {
                self.push_symbol(layout, SymbolId { block, symbol }, data)?;
            }
        }
        for id in ids.into_iter().filter(|id| u32::from(id.symbol) >= needed) {
            self.store.remove(id);
        }
        Ok(self.blocks[&number].source == needed)
    }

    fn source_ids(&self, layout: &Layout, block: u16) -> Vec<SymbolId> {
        let last = (layout.source_symbols(block) - 1) as u16;
        self.store.ids(block, 0..=last).collect()
    }

    /// The octets that no source symbol has brought. `None` without a layout.
    pub(super) fn missing(&self) -> Option<Vec<Range<u64>>> {
        let layout = self.layout?;
        let held = self.blocks.keys().flat_map(|&block| {
            let ids = self.source_ids(&layout, block);
            let runs = ids.chunk_by(|a, b| a.symbol + 1 == b.symbol);
            let runs: Vec<_> = runs.map(|run| (run[0], run[run.len() - 1])).collect();
            (0..layout.sub_blocks()).flat_map(move |sub_block| {
                let place = move |id| layout.place(id, sub_block);
                let runs = runs.clone().into_iter();
                runs.map(move |(first, last)| place(first).start..place(last).end)
            })
        });
        Some(gaps(0..layout.length, held))
    }

    /// The object's octets in order, with holes where symbols are missing.
    pub(super) fn assemble(&mut self) -> io::Result<Spool> {
        let mut object = Spool::default();
        let Some(layout) = self.layout else {
            return Ok(object);
        };
        // With sub-blocks, each symbol is spread over all of its block.
        let per_window = match layout.sub_blocks() {
            1 => WINDOW / layout.symbol_length,
            _ => usize::MAX,
        };
        let mut window = Vec::new();
        for &block in self.blocks.keys() {
            let ids = self.source_ids(&layout, block);
            let window_of = |id: &SymbolId| usize::from(id.symbol) / per_window;
            for ids in ids.chunk_by(|a, b| window_of(a) == window_of(b)) {
                let start = layout.place(ids[0], 0).start;
                let end = layout
                    .place(ids[ids.len() - 1], layout.sub_blocks() - 1)
                    .end;
                window.clear();
                window.resize((end - start) as usize, 0);
                self.store.read(ids, |id, symbol| {
                    for sub_block in 0..layout.sub_blocks() {
                        let place = layout.place(id, sub_block);
                        let place = (place.start - start) as usize..(place.end - start) as usize;
                        let share = symbol.get(layout.sub_symbol(sub_block).start..);
                        let share = &share.unwrap_or_default()[..place.len()];
                        window[place].copy_from_slice(share);
                    }
                    Ok(())
                })?;
                object.write_at(start, &window)?;
            }
        }
        Ok(object)
    }
}

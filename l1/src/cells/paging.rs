//! Watches the paging channel for ETWS primary notifications at little cost.
//!
//! A block is passed over if its first burst shows it to be the cell's filler. That burst is all
//! that is kept of any paging block.
//!
//! In a crowded band, and on a weak cell, only every third block is looked at, and the two before it
//! if it has a segment. A notification with its security information has 56 octets, which fill four
//! blocks in a row. A shorter one can then be missed, if it is sent only once.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use cbrx_dsp::{Soft, expected_symbol};

use crate::{
    Block, MULTIFRAME,
    burst::{NORMAL_LAYOUT, symbol},
    coding::xcch,
    reading::MAX_LLR,
};

/// The share of the agreement that its soft bits promise which a burst must show with the filler's.
/// A block with a segment has the same few first octets, and shows about 0.3.
const AGREEMENT: f32 = 0.8;
/// Soft bits that promise less than this LLR, as at -8 dB, could show that share by chance.
const MIN_PROMISE: f32 = 70.0;

/// What is known of a cell's paging channel.
#[derive(Default)]
pub(super) struct Paging {
    /// A hash of the last block, which itself is not kept.
    last: u64,
    /// The first of the four bursts of what the cell sends when it has nobody to page.
    filler: Option<[u8; 116]>,
    /// The frame until which every block is read, while the layer above has yet to ask for that.
    alert_until: Option<i64>,
}

impl Paging {
    pub(super) fn knows_filler(&self) -> bool {
        self.filler.is_some()
    }

    /// Whether a block whose first burst has these soft bits is the filler.
    pub(super) fn is_filler(&self, soft: &Soft) -> bool {
        let (mut agreement, mut promised) = (0.0, 0.0);
        let soft: [f32; 116] = NORMAL_LAYOUT.coded(soft);
        for (llr, &bit) in soft.into_iter().zip(self.filler.iter().flatten()) {
            let llr = llr.clamp(-MAX_LLR, MAX_LLR);
            agreement += llr * symbol(bit);
            promised += llr * expected_symbol(llr);
        }
        promised > MIN_PROMISE && agreement > AGREEMENT * promised
    }

    /// Notes a block with no segment. One that comes twice running is taken for the filler.
    pub(super) fn note_quiet(&mut self, block: &Block) {
        let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(block);
        if std::mem::replace(&mut self.last, hash) == hash {
            self.filler = Some(xcch::encode(block)[0]);
        }
    }

    /// Notes a segment in the block that starts in `frame`.
    pub(super) fn note_segment(&mut self, frame: i64) {
        self.alert_until = Some(frame + i64::from(MULTIFRAME));
    }

    pub(super) fn is_alert(&self, frame: i64) -> bool {
        self.alert_until.is_some_and(|until| frame <= until)
    }

    /// Frames are counted anew.
    pub(super) fn restart(&mut self) {
        self.alert_until = None;
    }
}

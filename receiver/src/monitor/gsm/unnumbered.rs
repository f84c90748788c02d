//! CBCH blocks that come with no frame number, to message slots.

use cbrx_l1::{Block, FrameNumber, MULTIFRAME};
use cbrx_l2::cbch::{Assembler, BlockType, SLOT_FRAMES, Slot};

/// Joins blocks by their sequence numbers, by making up frames of the basic CBCH for them.
#[derive(Debug)]
pub(in crate::monitor) struct Unnumbered {
    assembler: Assembler,
    /// The frame that was made up for the latest block.
    pub(super) frame: FrameNumber,
}

impl Default for Unnumbered {
    fn default() -> Self {
        Self {
            assembler: Assembler::default(),
            frame: FrameNumber::wrapping(3 * MULTIFRAME),
        }
    }
}

impl Unnumbered {
    /// Returns whether the block begins a slot or follows the one before it.
    pub(in crate::monitor) fn push(&mut self, block: &Block, slots: &mut Vec<Slot>) -> bool {
        let next = (self.frame.tc() + 1) % 4;
        let position = match BlockType::of(block) {
            BlockType::Part { index, .. } => index.into(),
            _ => next,
        };
        let in_sequence = position == next && position != 0;
        let slot = self.frame.get() / SLOT_FRAMES + u32::from(!in_sequence);
        self.frame = FrameNumber::wrapping(slot * SLOT_FRAMES + position * MULTIFRAME);
        self.assembler.push(self.frame, Some(block), slots);
        in_sequence || position == 0
    }

    /// No later block continues the slot in progress.
    pub(in crate::monitor) fn interrupt(&mut self, slots: &mut Vec<Slot>) {
        self.assembler.interrupt(slots);
    }
}

//! The first octet of a CBCH block (TS 44.012 3.3.1).

use cbrx_l1::Block;

/// What a block is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockType {
    /// A part of a page or of a Schedule Message.
    Part {
        /// 0 for the first block, up to 3 for the fourth.
        index: u8,
        /// Whether this is the first block of a Schedule Message.
        schedule: bool,
        /// The Last Block bit: the blocks that remain hold no information.
        last: bool,
    },
    /// The null message.
    Null,
    /// A reserved sequence number.
    Reserved,
    /// Another link protocol discriminator than that of cell broadcast.
    Foreign,
}

impl BlockType {
    /// Reads a block's first octet, ignoring its spare bit.
    pub const fn of(block: &Block) -> Self {
        if block[0] >> 5 & 0b11 != 0b01 {
            return Self::Foreign;
        }
        match block[0] & 0xF {
            sequence @ (0..=3 | 8) => Self::Part {
                index: sequence & 0b11,
                schedule: sequence == 8,
                last: block[0] & 0x10 != 0,
            },
            0xF => Self::Null,
            _ => Self::Reserved,
        }
    }
}

/// Whether a block from the CBCH's place is meant for everyone: it is of the cell broadcast
/// protocol, or it is LAPDm's empty fill frame (TS 44.006 5.4.2.3).
///
/// Anything else must not be shown or kept. A cell that gives up its CBCH uses the place as a
/// dedicated channel, and a receiver learns of that only from the next System Information 4.
pub const fn is_broadcast(block: &Block) -> bool {
    !matches!(BlockType::of(block), BlockType::Foreign)
        || matches!(block, [0x01 | 0x03, 0x03, 0x01, ..])
}

//! The first octet of a CBCH block (TS 44.012 3.3.1).

use cbrx_l1::Block;

use crate::radio_resource;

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
    /// Another link protocol discriminator than that of cell broadcast, or a paging message.
    Foreign,
}

impl BlockType {
    /// Reads a block's first octet, ignoring its spare bit.
    pub fn of(block: &Block) -> Self {
        if block[0] >> 5 & 0b11 != 0b01 || is_paging_in_disguise(block) {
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

/// The L2 pseudo length of a CCCH message can read as a block type. Of the messages that name a
/// subscriber, all but one then have a reserved sequence number: a Paging Request Type 1 of 12
/// octets, as with an IMSI, reads as a second and last block. Its inner lengths give it away.
fn is_paging_in_disguise(block: &Block) -> bool {
    block[0] == 0x31 && radio_resource::identities_end(block) == Some(13)
}

/// Whether a block from the CBCH's place is meant for everyone: it has a block type that cell
/// broadcast defines, or it is LAPDm's empty fill frame (TS 44.006 5.4.2.3).
///
/// Anything else must not be shown or kept. A cell that gives up its CBCH uses the place for paging
/// or as a dedicated channel, and a receiver learns of that only from later System Information.
pub fn is_broadcast(block: &Block) -> bool {
    matches!(
        BlockType::of(block),
        BlockType::Part { .. } | BlockType::Null
    ) || matches!(block, [0x01 | 0x03, 0x03, 0x01, ..])
}

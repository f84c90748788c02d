//! The head of a radio resource message on the BCCH or CCCH (TS 44.018 10.1).

use cbrx_l1::Block;

/// A skip indicator of zero, then the protocol discriminator of radio resource management.
const PROTOCOL: u8 = 0x06;

/// The message type, if the block starts with an L2 pseudo length (10.5.2.19) and this protocol.
pub(crate) fn message_type(block: &Block) -> Option<u8> {
    (block[0] & 0b11 == 0b01 && block[1] == PROTOCOL).then_some(block[2])
}

/// What follows the information elements that the L2 pseudo length counts.
pub(crate) fn rest_octets(block: &Block) -> &[u8] {
    let length = usize::from(block[0] >> 2);
    block.get(1 + length..).unwrap_or_default()
}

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

/// Where the mobile identities of a Paging Request Type 1 end by their own lengths (9.1.22).
/// `None` for any other block.
pub(crate) fn identities_end(block: &Block) -> Option<usize> {
    const PAGING_REQUEST_TYPE_1: u8 = 0x21;
    const MOBILE_IDENTITY_2: u8 = 0x17;
    if message_type(block)? != PAGING_REQUEST_TYPE_1 {
        return None;
    }
    let first_end = 5 + usize::from(block[4]);
    match block.get(first_end..)? {
        [MOBILE_IDENTITY_2, length, ..] => Some(first_end + 2 + usize::from(*length)),
        _ => Some(first_end),
    }
}

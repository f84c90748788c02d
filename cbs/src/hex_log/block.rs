//! Tells blocks of the CBCH from those of the other control channels, by their content.

use super::evidence::{self, Signs};
use super::{BLOCK, PAGE, line};

/// The protocol discriminator of radio resource management (TS 44.018 10.2).
const RADIO_RESOURCE: u8 = 0x06;
const FILL: u8 = 0x2b;
/// Paging Request Types 1 to 3, and the three kinds of Immediate Assignment (TS 44.018 10.4).
const PAGING: [u8; 3] = [0x21, 0x22, 0x24];
const ASSIGNMENT: [u8; 3] = [0x39, 0x3a, 0x3f];

/// What the Block Type says (TS 44.012 3.3.1).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The first block of a page.
    Page,
    /// The first block of a Schedule Message.
    Schedule,
    /// The second, third or fourth block of either, as 1 to 3.
    Later(u8),
    Null,
}

/// The octets, if they have a block's length and the link protocol discriminator of cell broadcast.
pub(super) fn from_octets(octets: &[u8]) -> Option<[u8; BLOCK]> {
    let block = <[u8; BLOCK]>::try_from(octets).ok()?;
    (block[0] & 0x60 == 0x20).then_some(block)
}

/// `None` for a block of another channel.
pub(super) fn kind(block: &[u8; BLOCK]) -> Option<Kind> {
    if from_octets(block).is_none() || is_signalling(block) {
        return None;
    }
    match block[0] & 0xf {
        0 => Some(Kind::Page),
        index @ 1..=3 => Some(Kind::Later(index)),
        8 => Some(Kind::Schedule),
        0xf => Some(Kind::Null),
        _ => None,
    }
}

/// Whether a block among unknown text shows by itself that it is of the CBCH.
pub(super) fn is_evident(block: &[u8; BLOCK], kind: Kind) -> bool {
    match kind {
        Kind::Page => evidence::has_valid_header(&block[1..]),
        // Type 00, and a first and last slot from 1 to 48 (3.5.1).
        Kind::Schedule => (1..=block[2]).contains(&block[1]) && block[2] <= 48,
        Kind::Null => block[1..].iter().all(|&octet| octet == FILL),
        Kind::Later(_) => false,
    }
}

/// Whether the octets are a block of the BCCH, the CCCH or a dedicated channel, or the start of one.
pub(super) fn is_signalling(octets: &[u8]) -> bool {
    match *octets {
        _ if octets.len() > BLOCK => false,
        // These L2 pseudo lengths also read as the second block of a page, and Arabic in UCS-2
        // goes on with 06. So the message must have exactly that length (TS 44.018 9.1).
        [length @ (0x21 | 0x31), RADIO_RESOURCE, message, ..] => match message {
            0x21 => paging_length(octets) == Some(usize::from(length >> 2)),
            // System Information 4, and an Immediate Assignment.
            0x1c | 0x3f => length == 0x31,
            _ => false,
        },
        // Phones log a block without its pseudo length, and one in five then has a valid header.
        [RADIO_RESOURCE, message, ..] if PAGING.contains(&message) => !Signs::of(octets).is_text(),
        [RADIO_RESOURCE, message @ 0..=0x3f, ..] if octets.len() == BLOCK - 1 => {
            match ASSIGNMENT.contains(&message) {
                true => !Signs::of(octets).is_text(),
                false => !Signs::of(octets).any(),
            }
        }
        // System Information on the SACCH, behind the layer 1 header (TS 44.004 7.1).
        [_, _, 0x03, 0x03, _, RADIO_RESOURCE, ..] => true,
        _ if from_octets(octets).is_none() && evidence::has_valid_header(octets) => false,
        [length, RADIO_RESOURCE, 0..=0x3f, ..] if length & 3 == 1 && length >> 2 < BLOCK as u8 => {
            true
        }
        // A LAPDm frame, which is full or is followed by fill (TS 44.006 2.1).
        [0x01 | 0x03 | 0x0d | 0x0f, _, length, ref rest @ ..] if length & 1 == 1 => {
            let length = usize::from(length >> 2);
            length == BLOCK - 3 || rest.get(length) == Some(&FILL)
        }
        _ => false,
    }
}

/// Whether the octets end as a block of another channel does, behind a header of any kind. A page
/// that ends early has the same fill, but in whole blocks.
pub(super) fn ends_as_signalling(octets: &[u8]) -> bool {
    if !octets.ends_with(&[FILL; 3]) || from_octets(octets).is_some() || Signs::of(octets).is_text()
    {
        return false;
    }
    let is_whole_blocks = octets.len() >= BLOCK && octets.len().is_multiple_of(BLOCK - 1);
    match octets.last_chunk::<BLOCK>() {
        _ if octets.len() == PAGE => false,
        _ if is_whole_blocks && !evidence::has_nonsense_header(octets) => false,
        Some(last) if is_signalling(last) => true,
        _ => !Signs::of(octets).any(),
    }
}

/// Whether hex digits hold a paging message so plainly that they are no part of any page.
pub(super) fn holds_paging(digits: &[u8]) -> bool {
    // The page mode leaves two bits spare. Type 1 goes on with an IMSI or a TMSI (9.1.22).
    let is_type_1 = |digits: &[u8]| {
        matches!(
            digits,
            [0, 6, 2, 1, _, 0..=3, 0, 8, 0..=9, 9] | [0, 6, 2, 1, _, 0..=3, 0, 5, 0xf, 4]
        )
    };
    let octets = line::octets(digits);
    let is_other_type = match octets.last_chunk::<{ BLOCK - 1 }>() {
        Some(&[RADIO_RESOURCE, 0x22 | 0x24, mode, .., FILL]) => mode & 0x0c == 0,
        _ => false,
    };
    digits.windows(10).any(is_type_1) || (is_other_type && !Signs::of(&octets).is_text())
}

/// The octets that the L2 pseudo length of a Paging Request Type 1 must count (9.1.22).
fn paging_length(octets: &[u8]) -> Option<usize> {
    const MOBILE_IDENTITY_2: u8 = 0x17;
    let first = 4 + usize::from(*octets.get(4)?);
    match octets.get(first + 1..) {
        Some([MOBILE_IDENTITY_2, length, ..]) => Some(first + 2 + usize::from(*length)),
        _ => Some(first),
    }
}

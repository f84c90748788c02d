//! Builds the blocks of the CBCH (TS 44.012 3).

use cbrx_l1::Block;

/// The four blocks of one message slot.
pub type Slot = [Block; 4];

const PADDING: u8 = 0x2b;
/// Parts of the block type (3.3.1).
const CELL_BROADCAST: u8 = 0x20;
const LAST_BLOCK: u8 = 0x10;
const FIRST_SCHEDULE_BLOCK: u8 = 0x08;
const BLOCK_OCTETS: usize = 22;

/// A block of a null message.
pub const NULL: Block = {
    let mut block = [PADDING; 23];
    block[0] = CELL_BROADCAST | 0x0f;
    block
};

/// A slot with nothing in it.
pub const IDLE: Slot = [NULL; 4];

/// What a Schedule Message says of one slot (3.5.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Description {
    /// The first transmission of a page with this message identifier.
    First(u16),
    /// The page of this slot number again.
    Repeat(u8),
    /// A free slot that phones may skip.
    Optional,
    /// A free slot that phones should read.
    Advised,
}

/// The slot that carries a page. Null blocks follow a page that ends early.
pub fn page(page: &[u8]) -> Slot {
    assert!(
        page.len() <= 4 * BLOCK_OCTETS,
        "a slot holds at most 88 octets"
    );
    let mut slot = IDLE;
    for (n, part) in page.chunks(BLOCK_OCTETS).enumerate() {
        let last = (n + 1) * BLOCK_OCTETS >= page.len();
        slot[n] = padded(&[
            &[CELL_BROADCAST | if last { LAST_BLOCK } else { 0 } | n as u8],
            part,
        ]);
    }
    slot
}

/// A Schedule Message (3.5). `slots` describes the period from slot 1, and says which are new.
pub fn schedule(begin_slot: u8, slots: &[(Description, bool)]) -> Slot {
    assert!(slots.len() <= 48, "a schedule period has at most 48 slots");
    let mut message = vec![begin_slot, slots.len() as u8, 0, 0, 0, 0, 0, 0];
    for (n, &(_, new)) in slots.iter().enumerate() {
        message[2 + n / 8] |= u8::from(new) << (7 - n % 8);
    }
    let (new, others): (Vec<_>, Vec<_>) = slots.iter().partition(|(_, new)| *new);
    for &(description, _) in new.into_iter().chain(others) {
        match description {
            Description::First(id) => message.extend((0x8000 | id).to_be_bytes()),
            Description::Repeat(slot) => message.push(slot),
            Description::Optional => message.push(0x40),
            Description::Advised => message.push(0x41),
        }
    }
    message.resize(message.len().max(4 * BLOCK_OCTETS), PADDING);
    let mut slot = page(&message);
    slot[0][0] |= FIRST_SCHEDULE_BLOCK;
    slot
}

/// The parts in a row, and padding after them.
pub(crate) fn padded(parts: &[&[u8]]) -> Block {
    let (mut block, mut used) = ([PADDING; 23], 0);
    for part in parts {
        block[used..][..part.len()].copy_from_slice(part);
        used += part.len();
    }
    block
}

/// A radio resource message behind its L2 pseudo length (TS 44.018 10.5.2.19).
pub(crate) fn radio_resource(message_type: u8, elements: &[&[u8]], rest_octets: &[u8]) -> Block {
    const RADIO_RESOURCE: u8 = 0x06;
    let elements = elements.concat();
    let length = (elements.len() as u8 + 2) << 2 | 1;
    padded(&[
        &[length, RADIO_RESOURCE, message_type],
        &elements,
        rest_octets,
    ])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_page_marks_its_last_block() {
        assert_eq!(
            page(&[7; 31]).map(|block| block[0]),
            [0x20, 0x31, 0x2f, 0x2f]
        );
        assert_eq!(
            page(&[7; 88]).map(|block| block[0]),
            [0x20, 0x21, 0x22, 0x33]
        );
    }

    #[test]
    fn a_schedule_describes_new_slots_first() {
        let slots = [
            (Description::First(50), false),
            (Description::First(4370), true),
            (Description::Repeat(2), true),
            (Description::Optional, false),
        ];
        let expected = [
            0x28, 1, 4, 0x60, 0, 0, 0, 0, 0, 0x91, 0x12, 2, 0x80, 50, 0x40,
        ];
        assert_eq!(schedule(1, &slots)[0], padded(&[&expected]));
    }
}

//! TS 44.012 3.3 and 3.4.

use cbrx_l1::{Block, Channel, FrameNumber, HYPERFRAME};
use cbrx_l2::cbch::{Assembler, Fault, Payload, ScheduleError, Slot, is_broadcast};
use proptest::prelude::*;

use crate::support::{block, octets, padded, schedule, schedule_octets, seeded};

const NULL: Option<u8> = Some(0x2F);

fn frame(multiframe: i64) -> FrameNumber {
    FrameNumber::wrapping(8).offset(51 * multiframe)
}

/// Blocks of the given types from a multiframe on, each filled with its place in the list.
fn assemble_from(multiframe: i64, types: &[Option<u8>]) -> Vec<Slot> {
    let (mut assembler, mut slots) = (Assembler::default(), Vec::new());
    for (n, block_type) in types.iter().enumerate() {
        let block = block_type.map(|first| std::array::from_fn(|i| [first, n as u8][i.min(1)]));
        assembler.push(frame(multiframe + n as i64), block.as_ref(), &mut slots);
    }
    slots
}

fn assemble<T: Into<Option<u8>> + Copy>(types: &[T]) -> Vec<Payload> {
    let types: Vec<_> = types.iter().map(|&t| t.into()).collect();
    let slots = assemble_from(0, &types);
    slots.into_iter().map(|slot| slot.payload).collect()
}

fn page_of(blocks: std::ops::Range<u8>) -> Payload {
    Payload::Page(blocks.flat_map(|n| [n; 22]).collect())
}

#[test]
fn four_blocks_make_a_page_on_either_channel() {
    let slots = assemble_from(
        0,
        &[0x20, 0x21, 0x22, 0x33]
            .repeat(2)
            .into_iter()
            .map(Some)
            .collect::<Vec<_>>(),
    );
    let found: Vec<_> = slots
        .iter()
        .map(|s| (s.channel(), s.frame, s.payload.clone()))
        .collect();
    let wanted = [
        (Channel::Basic, frame(0), page_of(0..4)),
        (Channel::Extended, frame(4), page_of(4..8)),
    ];
    assert_eq!(found, wanted);
}

#[test]
fn last_block_ends_a_page_whatever_follows() {
    assert_eq!(assemble(&[0x30]), [page_of(0..1)]);
    assert_eq!(assemble(&[0x20, 0x31, 0x22, 0x23]), [page_of(0..2)]);
    assert_eq!(
        assemble(&[Some(0x20), Some(0x31), None, NULL]),
        [page_of(0..2)]
    );
}

#[test]
fn last_block_may_be_left_unset() {
    assert_eq!(assemble(&[0x20, 0x21, 0x22, 0x23]), [page_of(0..4)]);
    assert_eq!(assemble(&[0x20, 0x21, 0x2F, 0x2F]), [page_of(0..2)]);
    assert_eq!(
        assemble(&[Some(0x20), Some(0x21), NULL, None]),
        [Payload::Lost]
    );
}

#[test]
fn the_spare_bit_is_ignored() {
    assert_eq!(assemble(&[0xA0, 0xA1, 0xA2, 0xB3]), [page_of(0..4)]);
    assert_eq!(assemble(&[0xAF]), [Payload::Null]);
}

#[test]
fn a_null_message_is_one_slot() {
    assert_eq!(assemble(&[0x2F, 0x2F, 0x2F, 0x2F]), [Payload::Null]);
    assert_eq!(assemble(&[Some(0x3F), None, None, None]), [Payload::Null]);
}

#[test]
fn a_foreign_protocol_has_the_message_ignored() {
    for discriminator in [0x00, 0x40, 0x60] {
        for place in 0..4 {
            let mut types = [0x20, 0x21, 0x22, 0x33];
            types[place] = types[place] & !0x60 | discriminator;
            assert_eq!(assemble(&types), [Payload::Ignored(Fault::ForeignProtocol)]);
        }
    }
}

#[test]
fn a_reserved_code_point_has_the_message_ignored() {
    for sequence in (4..8).chain(9..15) {
        for place in 0..4 {
            let mut types = [0x20, 0x21, 0x22, 0x33];
            types[place] = 0x20 | sequence;
            assert_eq!(
                assemble(&types),
                [Payload::Ignored(Fault::ReservedBlockType)]
            );
        }
    }
}

#[test]
fn blocks_must_be_consecutive() {
    for types in [
        [0x20, 0x22, 0x21, 0x33],
        [0x20, 0x2F, 0x22, 0x33],
        [0x21, 0x22, 0x33, 0x2F],
    ] {
        assert_eq!(assemble(&types), [Payload::Ignored(Fault::OutOfSequence)]);
    }
}

#[test]
fn a_lost_block_loses_its_slot() {
    for place in 0..4 {
        let mut types = [0x20, 0x21, 0x22, 0x33].map(Some);
        types[place] = None;
        assert_eq!(assemble(&types), [Payload::Lost]);
    }
}

#[test]
fn a_slot_joined_late_is_not_reported() {
    assert_eq!(assemble_from(2, &[Some(0x22), Some(0x33)]), []);
}

#[test]
fn a_page_that_starts_off_the_slot_boundary_is_still_joined() {
    let slots = assemble_from(-2, &[0x20, 0x21, 0x22, 0x33, 0x2F, 0x2F].map(Some));
    let payload = page_of(0..4);
    let frame = FrameNumber::wrapping(HYPERFRAME - 102 + 8);
    assert_eq!(slots, [Slot { frame, payload }]);
}

#[test]
fn a_block_that_comes_twice_counts_once() {
    let (mut assembler, mut slots) = (Assembler::default(), Vec::new());
    for (n, first) in [(0, 0x20), (1, 0x31)] {
        assert!(!assembler.has_taken(frame(n)));
        assembler.push(frame(n), Some(&padded(&[first])), &mut slots);
        assert!(assembler.has_taken(frame(n).offset(3)));
        assembler.push(frame(n).offset(3), Some(&padded(&[first])), &mut slots);
    }
    assert_eq!(slots.len(), 1);
    assert_eq!(slots[0].payload, Payload::Page(vec![0x2B; 44]));
}

#[test]
fn a_first_schedule_block_starts_a_schedule_message() {
    let assembled = |message: Vec<u8>| {
        let (mut assembler, mut slots) = (Assembler::default(), Vec::new());
        for (n, (first, part)) in [0x28, 0x21, 0x22, 0x23]
            .iter()
            .zip(message.chunks(22))
            .enumerate()
        {
            let block = padded(&[&[*first], part].concat());
            assembler.push(frame(n as i64), Some(&block), &mut slots);
        }
        slots.remove(0).payload
    };
    assert_eq!(
        assembled(schedule_octets(1, 1, &[], "8032")),
        schedule(1, 1, &[], "8032")
    );
    let ignored = Payload::Ignored(Fault::Schedule(ScheduleError::SlotNumbers));
    assert_eq!(assembled(schedule_octets(2, 1, &[], "8032")), ignored);
}

#[test]
fn of_lapdm_only_the_fill_frame_counts_as_broadcast() {
    assert!(is_broadcast(&block("030301")) && is_broadcast(&block("2f")));
    let location_updating_request = block("01 73 49 0508 70 00f110 0064 33 08 0910100000000010");
    assert!(!is_broadcast(&location_updating_request));
}

#[test]
fn paging_in_the_cbch_s_place_is_neither_shown_nor_joined() {
    let after_a_first_block = |second: &str| {
        let (mut assembler, mut slots) = (Assembler::default(), Vec::new());
        assembler.push(frame(0), Some(&block("20")), &mut slots);
        assembler.push(frame(1), Some(&block(second)), &mut slots);
        (is_broadcast(&block(second)), slots.len())
    };
    let (tmsi, imsi) = ("05 f4deadbeef", "08 0910100000000010");
    let identities = ["01 f0", tmsi, imsi, "07 09101000000010", "06 091010000010"];
    for first in identities {
        for second in identities
            .map(|second| format!("17 {second}"))
            .into_iter()
            .chain([String::new()])
        {
            let body = format!("06 21 00 {first} {second}");
            let (length, named) = (
                octets(&body).len(),
                body.contains("dead") || body.contains("0910"),
            );
            if named && length <= 22 {
                let paging = format!("{:02x} {body}", length << 2 | 1);
                assert_eq!(after_a_first_block(&paging), (false, 0), "{paging}");
            }
        }
    }
    for paging in ["2d 06 22 00 deadbeef deadbeef", "4d 06 24 00 deadbeef"] {
        assert_eq!(after_a_first_block(paging), (false, 0));
    }
    let arabic = "31 0621 0627 0644";
    assert_eq!(after_a_first_block(arabic), (true, 1));
}

proptest! {
    #![proptest_config(seeded(200))]

    /// Each block is lost (0), not listened for (1) or heard.
    #[test]
    fn gaps_never_splice_pages(start in -40..0_i64, fates in prop::collection::vec(0..6, 80)) {
        let (mut assembler, mut slots) = (Assembler::default(), Vec::new());
        let multiframes = (4 * start..).zip(&fates);
        for (multiframe, _) in multiframes.clone().filter(|(_, fate)| **fate != 1) {
            let mut block: Block = [multiframe.div_euclid(4) as u8; 23];
            block[0] = 0x20 | multiframe.rem_euclid(4) as u8;
            let heard = fates[(multiframe - 4 * start) as usize] > 1;
            assembler.push(frame(multiframe), heard.then_some(&block), &mut slots);
        }
        slots.retain(|slot| slot.payload != Payload::Lost);

        let whole = (start..).zip(fates.chunks(4)).filter(|(_, four)| four.iter().all(|&f| f > 1));
        let wanted = whole.map(|(n, _)| Slot { frame: frame(4 * n), payload: Payload::Page(vec![n as u8; 88]) });
        prop_assert_eq!(slots, wanted.collect::<Vec<_>>());
    }

    #[test]
    fn no_slot_is_reported_twice(types in prop::collection::vec(prop::option::of(0x1E..0x40_u8), 64)) {
        let frames: Vec<u32> = assemble_from(0, &types).iter().map(|slot| slot.frame.get()).collect();
        let distinct: std::collections::BTreeSet<_> = frames.iter().collect();
        prop_assert_eq!(distinct.len(), frames.len());
    }
}

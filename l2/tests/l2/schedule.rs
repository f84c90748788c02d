//! TS 44.012 2.1 and 3.5.

use cbrx_l2::cbch::{
    DescriptionKind::{self, Advised, First, Optional, Repeat},
    Deviation, DrxPhone, Fault, Follower, Payload, Schedule, ScheduleError,
};
use proptest::prelude::*;

use crate::support::{page, schedule, schedule_octets, seeded, slots};

type Row = (u8, bool, DescriptionKind, Option<u16>, Option<u8>);

fn rows(message: &[u8]) -> Result<Vec<Row>, ScheduleError> {
    let slots = Schedule::parse(message)?.slots.into_iter();
    Ok(slots
        .map(|d| (d.slot, d.new, d.kind, d.message_id, d.repeats))
        .collect())
}

/// For each slot, its number in the period (0 for none) and its deviation.
fn follow(payloads: impl IntoIterator<Item = Payload>) -> Vec<(u8, Option<Deviation>)> {
    let mut follower = Follower::default();
    let placements = slots(payloads)
        .into_iter()
        .map(|slot| follower.follow(&slot));
    placements
        .map(|p| p.map_or((0, None), |p| (p.announced.slot, p.deviation)))
        .collect()
}

#[test]
fn new_descriptions_come_first_and_the_bitmap_places_all() {
    let message = schedule_octets(1, 5, &[2, 3, 5], "9112 02 41 8032 40");
    let wanted = vec![
        (1, false, First, Some(50), None),
        (2, true, First, Some(4370), None),
        (3, true, Repeat, Some(4370), Some(2)),
        (4, false, Optional, None, None),
        (5, true, Advised, None, None),
    ];
    assert_eq!(rows(&message), Ok(wanted));
}

#[test]
fn another_type_is_ignored() {
    for kind in [0x40, 0x80, 0xC0] {
        assert_eq!(
            rows(&schedule_octets(kind | 1, 1, &[], "40")),
            Err(ScheduleError::Type)
        );
    }
}

#[test]
fn slot_numbers_out_of_range_are_ignored() {
    for (begin, end) in [(0, 1), (1, 0), (3, 2), (1, 49), (49, 49), (63, 63)] {
        let message = schedule_octets(begin, end, &[], &"40".repeat(63));
        assert_eq!(rows(&message), Err(ScheduleError::SlotNumbers));
    }
    assert_eq!(
        rows(&schedule_octets(48, 48, &[], &"40".repeat(48)))
            .unwrap()
            .len(),
        48
    );
}

#[test]
fn spare_bits_and_trailing_octets_are_ignored() {
    let message = schedule_octets(1, 0xC1, &[], "8032 9112 41 ff");
    assert_eq!(rows(&message), Ok(vec![(1, false, First, Some(50), None)]));
}

#[test]
fn reserved_descriptions_are_one_octet_of_optional_reading() {
    for reserved in [0x00].into_iter().chain(0x30..0x40).chain(0x42..0x80) {
        let found = rows(&schedule_octets(1, 2, &[], &format!("{reserved:02x} 8032"))).unwrap();
        assert_eq!(
            found,
            [
                (1, false, Optional, None, None),
                (2, false, First, Some(50), None)
            ]
        );
    }
}

#[test]
fn a_new_bit_past_the_end_still_has_its_description() {
    let message = schedule_octets(1, 1, &[7], "9112 8032");
    assert_eq!(rows(&message), Ok(vec![(1, false, First, Some(50), None)]));
}

#[test]
fn descriptions_that_do_not_fit_have_the_message_ignored() {
    assert!(rows(&schedule_octets(1, 40, &[], &"8032".repeat(40))).is_ok());
    let message = schedule_octets(1, 41, &[], &"8032".repeat(40));
    assert_eq!(rows(&message), Err(ScheduleError::Truncated));
}

#[test]
fn a_schedule_is_followed_to_its_end() {
    let plan = schedule(1, 4, &[], "8032 01 40 41");
    let sent = [
        page(1, 0),
        plan,
        page(50, 0),
        page(50, 0),
        page(9, 0),
        Payload::Null,
        page(1, 0),
    ];
    assert_eq!(follow(sent), [0, 0, 1, 2, 3, 4, 0].map(|slot| (slot, None)));
}

#[test]
fn deviations_are_noticed_and_the_schedule_resumes() {
    let sent = [
        schedule(1, 7, &[], "8032 8033 8034 01 02 8035 8036"),
        page(50, 0),
        page(4370, 0),
        Payload::Null,
        page(50, 1),
        page(51, 0),
        Payload::Lost,
        Payload::Ignored(Fault::ForeignProtocol),
    ];
    let wanted = [
        (1, None),
        (2, Some(Deviation::OtherIdentifier)),
        (3, Some(Deviation::NoPage)),
        (4, Some(Deviation::OtherPage)),
        (5, None),
        (6, None),
        (7, Some(Deviation::NoPage)),
    ];
    assert_eq!(follow(sent)[1..], wanted);
}

#[test]
fn only_the_low_15_bits_of_an_identifier_are_announced() {
    assert_eq!(
        follow([schedule(1, 1, &[], "a001"), page(0xA001, 0)])[1],
        (1, None)
    );
}

#[test]
fn an_unscheduled_schedule_message_joins_the_period_at_its_begin_slot() {
    let copy = schedule(3, 4, &[], "8032 40 8033 01");
    assert_eq!(
        follow([copy.clone(), page(51, 0), page(50, 0)])[1..],
        [(3, None), (4, None)]
    );

    let plan = schedule(1, 4, &[], "8032 40 8033 01");
    let found = follow([plan, page(50, 0), copy, page(51, 0), page(50, 1)]);
    assert_eq!(
        found[2..],
        [(2, None), (3, None), (4, Some(Deviation::OtherPage))]
    );
}

#[test]
fn slots_that_were_not_heard_keep_their_numbers() {
    let sent = slots([
        schedule(1, 3, &[], "8032 8033 8034"),
        page(50, 0),
        page(51, 0),
        page(52, 0),
    ]);
    let mut follower = Follower::default();
    follower.follow(&sent[0]);
    let placement = follower.follow(&sent[3]).unwrap();
    assert_eq!((placement.announced.slot, placement.deviation), (3, None));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_accepted_schedule_is_whole_and_can_be_followed(
        head in (0..50_u8, 0..50_u8),
        rest in prop::collection::vec(any::<u8>(), 0..=86),
        ids in prop::collection::vec(any::<u16>(), 50),
    ) {
        if let Ok(parsed) = Schedule::parse(&[&[head.0, head.1], &rest[..]].concat()) {
            prop_assert!(parsed.slots.iter().map(|d| d.slot).eq(1..=head.1));
            let sent = [Payload::Schedule(parsed)].into_iter().chain(ids.iter().map(|&id| page(id, 0)));
            let (mut follower, mut phone) = (Follower::default(), DrxPhone::default());
            let mut placed = 0;
            for slot in slots(sent) {
                placed += u8::from(follower.follow(&slot).is_some());
                prop_assert!(phone.observe(&slot, |id| id % 2 == 0).blocks <= 4);
            }
            prop_assert_eq!(placed, head.1 - head.0 + 1);
        }
    }
}

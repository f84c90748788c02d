//! TS 44.012 annex A.

use cbrx_l2::cbch::{
    DrxMode::{self, First, NoDrx, Second},
    DrxPhone, DrxReading, Payload,
};

use crate::support::{page, schedule, slots};

/// A phone that wants every identifier but 99, and the one that a schedule cannot tell from it.
fn readings(sent: impl IntoIterator<Item = Payload>) -> Vec<DrxReading> {
    let mut phone = DrxPhone::default();
    slots(sent)
        .iter()
        .map(|slot| phone.observe(slot, |id| id & 0x7FFF != 99))
        .collect()
}

fn read(sent: impl IntoIterator<Item = Payload>) -> Vec<(DrxMode, u8)> {
    readings(sent).iter().map(|r| (r.mode, r.blocks)).collect()
}

fn first_period() -> [Payload; 2] {
    [schedule(1, 1, &[1], "8032"), page(50, 0)]
}

#[test]
fn with_no_schedule_every_first_block_is_read() {
    let sent = [
        Payload::Null,
        page(50, 0),
        page(50, 0),
        page(99, 0),
        Payload::Lost,
    ];
    assert_eq!(read(sent), [1, 4, 1, 1, 1].map(|blocks| (NoDrx, blocks)));
}

#[test]
fn the_first_mode_reads_slots_of_interest_and_advised_ones() {
    let sent = [
        schedule(1, 5, &[], "8032 8063 01 40 41"),
        page(50, 0),
        page(99, 0),
        page(50, 0),
        page(4370, 0),
        page(4370, 0),
    ];
    assert_eq!(
        read(sent.clone()),
        [4, 4, 0, 0, 0, 4].map(|blocks| (First, blocks))
    );
    let has_page: Vec<bool> = readings(sent).iter().map(|r| r.has_page).collect();
    assert_eq!(has_page, [false, true, false, true, false, true]);
}

#[test]
fn a_repeat_is_read_only_after_a_failure() {
    let sent = [
        schedule(1, 3, &[], "8032 01 01"),
        Payload::Lost,
        page(50, 0),
        page(50, 0),
    ];
    assert_eq!(read(sent)[1..], [(First, 1), (First, 4), (First, 0)]);
}

#[test]
fn the_second_mode_reads_only_what_is_new() {
    let second = [schedule(1, 2, &[2], "8033 8032"), page(50, 0), page(51, 0)];
    let found = read(first_period().into_iter().chain(second));
    assert_eq!(found[2..], [(Second, 1), (Second, 0), (Second, 4)]);
}

#[test]
fn the_second_mode_reads_a_schedule_as_far_as_its_new_messages() {
    for (count, blocks) in [(0, 1), (7, 1), (8, 2), (18, 2), (19, 3), (30, 4)] {
        let new: Vec<u8> = (1..=count).collect();
        let next = schedule(1, 30, &new, &"8033".repeat(30));
        assert_eq!(
            read(first_period().into_iter().chain([next]))[2],
            (Second, blocks)
        );
    }
}

#[test]
fn a_missed_message_keeps_the_phone_in_the_first_mode() {
    let sent = [
        schedule(1, 1, &[1], "8032"),
        Payload::Lost,
        schedule(1, 1, &[], "8032"),
        page(50, 0),
    ];
    assert_eq!(read(sent)[2..], [(First, 4), (First, 4)]);
}

#[test]
fn after_a_missed_schedule_the_second_mode_needs_periods_with_no_gap() {
    let after = |next| read(first_period().into_iter().chain([Payload::Lost, next]));
    assert_eq!(
        after(schedule(2, 2, &[], "40 8032"))[2..],
        [(NoDrx, 1), (Second, 1)]
    );
    assert_eq!(
        after(schedule(1, 2, &[], "40 8032"))[2..],
        [(NoDrx, 1), (First, 4)]
    );
}

#[test]
fn an_update_in_an_old_slot_reaches_the_second_mode_a_period_late() {
    let later = [
        schedule(1, 1, &[], "8032"),
        page(50, 1),
        schedule(1, 1, &[1], "8032"),
        page(50, 1),
    ];
    let found = readings(first_period().into_iter().chain(later));
    assert_eq!((found[3].has_page, found[5].has_page), (false, true));
}

#[test]
fn a_message_that_pre_empts_a_slot_of_interest_is_read() {
    let sent = [schedule(1, 2, &[], "8032 01"), page(4370, 0), page(50, 0)];
    assert_eq!(read(sent)[1..], [(First, 4), (First, 4)]);
}

#[test]
fn the_phone_s_memory_is_bounded() {
    let last = |others: u16| {
        let sent = (0..=others).chain([0]).map(|serial| page(50, serial));
        read(sent).pop().unwrap().1
    };
    assert_eq!((last(255), last(256)), (1, 4));
}

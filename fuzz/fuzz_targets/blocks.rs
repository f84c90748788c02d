//! CBCH blocks to pages and schedules, and a schedule followed by the monitor and a DRX phone.
#![no_main]

use cbrx_l2::cbch::{Assembler, DrxPhone, Follower, Payload};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (mut assembler, mut slots) = (Assembler::default(), Vec::new());
    for (frame, block) in cbrx_fuzz::sequence::timed_blocks(data) {
        assembler.push(frame, block, &mut slots);
    }
    assembler.interrupt(&mut slots);

    let (mut follower, mut phone) = (Follower::default(), DrxPhone::default());
    for slot in &slots {
        match &slot.payload {
            Payload::Page(octets) => assert!(matches!(octets.len(), 22 | 44 | 66 | 88)),
            Payload::Schedule(schedule) => {
                assert!(1 <= schedule.begin_slot && schedule.begin_slot <= schedule.end_slot);
                assert!(
                    schedule
                        .slots
                        .iter()
                        .map(|s| s.slot)
                        .eq(1..=schedule.end_slot)
                );
            }
            _ => {}
        }
        follower.follow(slot);
        assert!(phone.observe(slot, |id| id % 2 == 0).blocks <= 4);
    }
});

//! Builders of blocks and slots.

use cbrx_l1::{Block, FrameNumber};
use cbrx_l2::cbch::{Payload, SLOT_FRAMES, Schedule, Slot};
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(44_012),
        failure_persistence: None,
        ..Config::default()
    }
}

pub(crate) fn octets(hex: &str) -> Vec<u8> {
    let digits: Vec<u32> = hex.chars().filter_map(|c| c.to_digit(16)).collect();
    digits.chunks(2).map(|d| (d[0] << 4 | d[1]) as u8).collect()
}

pub(crate) fn padded(head: &[u8]) -> Block {
    std::array::from_fn(|n| head.get(n).copied().unwrap_or(0x2B))
}

pub(crate) fn block(hex: &str) -> Block {
    padded(&octets(hex))
}

/// A Schedule Message of 88 octets.
pub(crate) fn schedule_octets(begin: u8, end: u8, new: &[u8], descriptions: &str) -> Vec<u8> {
    let bitmap = new.iter().fold(0_u64, |bits, slot| bits | 1 << (48 - slot));
    let mut message = [
        &[begin, end],
        &bitmap.to_be_bytes()[2..],
        &octets(descriptions),
    ]
    .concat();
    message.resize(88, 0x2B);
    message
}

pub(crate) fn schedule(begin: u8, end: u8, new: &[u8], descriptions: &str) -> Payload {
    Payload::Schedule(Schedule::parse(&schedule_octets(begin, end, new, descriptions)).unwrap())
}

/// A whole page.
pub(crate) fn page(message_id: u16, serial: u16) -> Payload {
    let mut octets = [serial.to_be_bytes(), message_id.to_be_bytes(), [1, 0x11]].concat();
    octets.resize(88, 0);
    Payload::Page(octets)
}

/// Consecutive slots of the basic CBCH, of which the third is the first of a new hyperframe.
pub(crate) fn slots(payloads: impl IntoIterator<Item = Payload>) -> Vec<Slot> {
    let frames = (-2..).map(|n| FrameNumber::wrapping(32).offset(n * i64::from(SLOT_FRAMES)));
    let slot = |(frame, payload)| Slot { frame, payload };
    frames.zip(payloads).map(slot).collect()
}

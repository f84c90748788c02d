//! The Schedule Message (TS 44.012 3.5).

use cbrx_l1::{FrameNumber, HYPERFRAME};
use serde::{Deserialize, Serialize};

use super::SLOT_FRAMES;

const MAX_SLOTS: u8 = 48;
/// The header and the New CBSMS Message Bitmap.
pub(super) const FIXED_OCTETS: usize = 8;

/// What a cell will send in the message slots of a schedule period.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The slot that follows this message: 1 unless the message is an unscheduled one.
    pub begin_slot: u8,
    /// The period's last slot, at most 48.
    pub end_slot: u8,
    /// Slots 1 to `end_slot`, in order.
    pub slots: Vec<Description>,
}

/// What is announced for one slot (3.5.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Description {
    /// The message slot number.
    pub slot: u8,
    /// The New Message bit: the page was not scheduled in the period before (3.5.2).
    pub new: bool,
    /// How the slot is used.
    pub kind: DescriptionKind,
    /// The low 15 bits of the message identifier. A repeat has those of the slot that it repeats.
    pub message_id: Option<u16>,
    /// The slot that is repeated.
    pub repeats: Option<u8>,
}

/// The message description type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DescriptionKind {
    /// The first transmission of a page within the period.
    First,
    /// A retransmission.
    Repeat,
    /// A free slot that a phone may skip. Reserved code points read as this (3.5.5.5).
    Optional,
    /// A free slot that a phone should read.
    Advised,
}

/// Why a Schedule Message is ignored (3.5.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
pub enum ScheduleError {
    /// Its Type is not 00.
    #[error("the Schedule Message is of an unknown type")]
    #[serde(rename = "schedule-type")]
    Type,
    /// A slot number is outside 1 to 48, or the end comes before the beginning.
    #[error("the Schedule Message has impossible slot numbers")]
    #[serde(rename = "schedule-slot-numbers")]
    SlotNumbers,
    /// It ends before each slot is described.
    #[error("the Schedule Message does not describe all its slots")]
    #[serde(rename = "schedule-truncated")]
    Truncated,
}

impl Schedule {
    /// Reads the octets of a Schedule Message, without their block types.
    pub fn parse(octets: &[u8]) -> Result<Self, ScheduleError> {
        let (fixed, descriptions) = octets
            .split_first_chunk::<FIXED_OCTETS>()
            .ok_or(ScheduleError::Truncated)?;
        if fixed[0] >> 6 != 0 {
            return Err(ScheduleError::Type);
        }
        let (begin_slot, end_slot) = (fixed[0], fixed[1] & 0x3F);
        if begin_slot < 1 || end_slot < begin_slot || end_slot > MAX_SLOTS {
            return Err(ScheduleError::SlotNumbers);
        }

        // Each bit that is set has a description, even one past the period's end (3.5.3).
        let bitmap = u64::from_be_bytes(*fixed);
        let is_new = |slot: u8| bitmap >> (MAX_SLOTS - slot) & 1 == 1;
        let new = (1..=MAX_SLOTS).filter(|&slot| is_new(slot));
        let others = (1..=end_slot).filter(|&slot| !is_new(slot));
        let mut descriptions = descriptions.iter().copied();
        let mut slots = (new.chain(others))
            .map(|slot| Description::parse(slot, is_new(slot), &mut descriptions))
            .collect::<Option<Vec<_>>>()
            .ok_or(ScheduleError::Truncated)?;
        slots.sort_by_key(|description| description.slot);
        slots.truncate(end_slot.into());

        for n in 0..slots.len() {
            let repeated = slots[n].repeats.map(|slot| usize::from(slot) - 1);
            if let Some(first) = repeated.filter(|&first| first < n) {
                slots[n].message_id = slots[first].message_id;
            }
        }
        Ok(Self {
            begin_slot,
            end_slot,
            slots,
        })
    }
}

impl Description {
    fn parse(slot: u8, new: bool, octets: &mut impl Iterator<Item = u8>) -> Option<Self> {
        let (kind, message_id, repeats) = match octets.next()? {
            high @ 0x80.. => {
                let low_bits = u16::from_be_bytes([high & 0x7F, octets.next()?]);
                (DescriptionKind::First, Some(low_bits), None)
            }
            repeated @ 1..MAX_SLOTS => (DescriptionKind::Repeat, None, Some(repeated)),
            0x41 => (DescriptionKind::Advised, None, None),
            _ => (DescriptionKind::Optional, None, None),
        };
        Some(Self {
            slot,
            new,
            kind,
            message_id,
            repeats,
        })
    }

    /// The octets that it takes in a Schedule Message.
    pub(super) fn octets(&self) -> usize {
        1 + usize::from(self.kind == DescriptionKind::First)
    }

    /// The slot of the first transmission of the page that is announced.
    pub(super) fn first_slot(&self) -> u8 {
        self.repeats.unwrap_or(self.slot)
    }

    /// Whether a page with this identifier may be the one that is announced.
    pub(super) fn admits(&self, message_id: u16) -> bool {
        self.message_id
            .is_none_or(|low_bits| low_bits == message_id & 0x7FFF)
    }
}

/// A schedule, placed in time.
#[derive(Clone, Debug)]
pub(super) struct Period {
    pub(super) schedule: Schedule,
    /// Slot 0, which holds the period's scheduled Schedule Message.
    pub(super) start: SlotCount,
}

impl Period {
    /// The period of a Schedule Message that came in the slot of `frame`.
    pub(super) fn new(schedule: &Schedule, frame: FrameNumber) -> Self {
        Self {
            start: SlotCount::at(frame).offset(1 - i32::from(schedule.begin_slot)),
            schedule: schedule.clone(),
        }
    }

    /// What is announced for the slot of `frame`; `None` outside the period.
    pub(super) fn description(&self, frame: FrameNumber) -> Option<Description> {
        let index = SlotCount::at(frame).offset(-1 - self.start.0).0;
        self.schedule.slots.get(index as usize).copied()
    }

    /// Where the next period starts, if there is no gap.
    pub(super) fn next_start(&self) -> SlotCount {
        self.start.offset(i32::from(self.schedule.end_slot) + 1)
    }
}

/// A message slot's number within the hyperframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SlotCount(i32);

impl SlotCount {
    fn at(frame: FrameNumber) -> Self {
        Self((frame.get() / SLOT_FRAMES) as i32)
    }

    fn offset(self, slots: i32) -> Self {
        Self((self.0 + slots).rem_euclid((HYPERFRAME / SLOT_FRAMES) as i32))
    }
}

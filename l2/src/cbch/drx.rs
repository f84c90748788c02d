//! The three reception modes of a phone (TS 44.012 annex A).

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{
    Description, DescriptionKind, Payload, Schedule, Slot,
    schedule::{FIXED_OCTETS, Period, SlotCount},
    slot::{BLOCK_OCTETS, PageId},
};

/// The pages that the phone remembers; it forgets the one that it saw longest ago.
const MAX_PAGES: usize = 256;

/// A model of a phone that sleeps through what it can of one channel, basic or extended.
///
/// It loses the blocks that the receiver loses, and it reads free slots whose reading is advised.
#[derive(Clone, Debug, Default)]
pub struct DrxPhone {
    plan: Option<Plan>,
    /// Where the next period starts, if the phone has all that it wants of the last one.
    up_to_date: Option<SlotCount>,
    pages: VecDeque<PageId>,
}

/// A reception mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DrxMode {
    /// No schedule applies: the first block of every slot is read.
    NoDrx,
    /// The slots that are announced with an identifier of interest are read.
    First,
    /// Of those, only the slots that are marked as new are read.
    Second,
}

/// What the phone does in one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DrxReading {
    /// Its mode. In the slot of a Schedule Message that it reads, the mode that it enters.
    pub mode: DrxMode,
    /// How many blocks it reads, counted from the first: 0 to 4.
    pub blocks: u8,
    /// Whether it now has the slot's page, from this slot or an earlier one.
    pub has_page: bool,
}

#[derive(Clone, Debug)]
struct Plan {
    period: Period,
    mode: DrxMode,
    /// Bit `n`: the page that is first sent in slot `n` is wanted, and has not come.
    awaited: u64,
}

impl DrxPhone {
    /// Takes the channel's next slot. `of_interest` tells which message identifiers the user wants.
    pub fn observe(&mut self, slot: &Slot, of_interest: impl Fn(u16) -> bool) -> DrxReading {
        let plan = self.plan.as_ref();
        let announced = plan.and_then(|plan| plan.period.description(slot.frame));
        if announced.is_none()
            && let Some(over) = self.plan.take()
        {
            self.up_to_date = (over.awaited == 0).then(|| over.period.next_start());
        }
        let awake = (self.plan.as_ref().zip(announced))
            .is_none_or(|(plan, announced)| plan.wakes_for(announced));

        let page = slot.payload.page_id();
        let blocks = match (&slot.payload, page) {
            _ if !awake => 0,
            (Payload::Schedule(schedule), _) => {
                self.read_schedule(Period::new(schedule, slot.frame), of_interest)
            }
            (Payload::Page(octets), Some(page)) => {
                if let Some((plan, announced)) = self.plan.as_mut().zip(announced) {
                    plan.receive(announced, page);
                }
                if of_interest(page.message_id) && self.learn(page) {
                    octets.len().div_ceil(BLOCK_OCTETS)
                } else {
                    1
                }
            }
            _ => 1,
        };
        DrxReading {
            mode: self.plan.as_ref().map_or(DrxMode::NoDrx, |plan| plan.mode),
            blocks: blocks as u8,
            has_page: page.is_some_and(|page| self.pages.contains(&page)),
        }
    }

    /// Returns the count of blocks that it takes.
    fn read_schedule(&mut self, period: Period, of_interest: impl Fn(u16) -> bool) -> usize {
        // The first block shows an unscheduled copy of the schedule in force for what it is.
        if (self.plan.as_ref()).is_some_and(|plan| plan.period.start == period.start) {
            return 1;
        }
        let mode = match self.up_to_date.take() {
            Some(start) if start == period.start => DrxMode::Second,
            _ => DrxMode::First,
        };
        let blocks = match mode {
            DrxMode::Second => blocks_that_describe_new_slots(&period.schedule),
            _ => 4,
        };
        // A schedule lacks the top bit of each identifier.
        let wanted = |low_bits| of_interest(low_bits) || of_interest(low_bits | 0x8000);
        let awaited = (period.schedule.slots.iter())
            .filter(|announced| announced.new || mode == DrxMode::First)
            .filter(|announced| announced.message_id.is_some_and(wanted))
            .fold(0, |bits, announced| bits | 1 << announced.first_slot());
        self.plan = Some(Plan {
            period,
            mode,
            awaited,
        });
        blocks
    }

    /// Returns whether the page is one that the phone did not have.
    fn learn(&mut self, page: PageId) -> bool {
        let known = self.pages.iter().position(|&known| known == page);
        if let Some(place) = known.or((self.pages.len() == MAX_PAGES).then_some(0)) {
            self.pages.remove(place);
        }
        self.pages.push_back(page);
        known.is_none()
    }
}

impl Plan {
    fn wakes_for(&self, announced: Description) -> bool {
        announced.kind == DescriptionKind::Advised
            || self.awaited >> announced.first_slot() & 1 == 1
    }

    fn receive(&mut self, announced: Description, page: PageId) {
        if announced.admits(page.message_id) {
            self.awaited &= !(1 << announced.first_slot());
        }
    }
}

fn blocks_that_describe_new_slots(schedule: &Schedule) -> usize {
    let new = schedule.slots.iter().filter(|announced| announced.new);
    (FIXED_OCTETS + new.map(Description::octets).sum::<usize>()).div_ceil(BLOCK_OCTETS)
}

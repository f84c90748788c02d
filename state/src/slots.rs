//! What the message slots of one CBCH held, and what was announced for them.

use std::collections::VecDeque;

use cbrx_l2::cbch::Schedule;
use cbrx_receiver::event::{Outcome, SlotEvent};

/// Marks kept: a strip as long as a wide terminal.
const MARKS: usize = 200;
/// A period has at most 48 slots (TS 44.012 3.5.1). Twice as many without a word of one end it.
const SCHEDULE_PATIENCE: u32 = 96;

/// A slot, as a strip shows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// It held a page.
    Page,
    /// It held a Schedule Message.
    Schedule,
    /// It held the null message.
    Null,
    /// It was not decoded.
    Lost,
    /// It was invalid, or broke its schedule.
    Fault,
}

/// The recent slots of one CBCH.
#[derive(Debug, Default)]
pub struct Slots {
    /// Oldest first.
    pub marks: VecDeque<Mark>,
    /// Whether it has carried a page or a schedule.
    pub used: bool,
    /// The schedule in force.
    pub period: Option<Period>,
    /// How many slots broke their schedule.
    pub deviations: u64,
    unscheduled_run: u32,
}

/// A schedule period, as far as it has gone.
#[derive(Debug)]
pub struct Period {
    /// What was announced.
    pub schedule: Schedule,
    received: Vec<SlotEvent>,
}

impl Mark {
    /// The mark of a slot.
    pub fn of(slot: &SlotEvent) -> Self {
        match slot.outcome {
            _ if slot.deviation.is_some() => Self::Fault,
            Outcome::Page { .. } => Self::Page,
            Outcome::Schedule => Self::Schedule,
            Outcome::Null => Self::Null,
            Outcome::Lost => Self::Lost,
            _ => Self::Fault,
        }
    }
}

impl Slots {
    pub(crate) fn push(&mut self, slot: &SlotEvent) {
        if self.marks.len() == MARKS {
            self.marks.pop_front();
        }
        self.marks.push_back(Mark::of(slot));
        self.used |= matches!(slot.outcome, Outcome::Page { .. } | Outcome::Schedule);
        self.deviations += u64::from(slot.deviation.is_some());
        match (&mut self.period, slot.announced) {
            (Some(period), Some(announced)) => {
                period.forget_from(announced.slot);
                period.received.push(slot.clone());
                self.unscheduled_run = 0;
            }
            _ if self.unscheduled_run == SCHEDULE_PATIENCE => self.period = None,
            _ => self.unscheduled_run += 1,
        }
    }

    /// An unscheduled Schedule Message comes within its period, whose earlier slots stand.
    pub(crate) fn announce(&mut self, schedule: &Schedule) {
        let mut period = Period {
            schedule: schedule.clone(),
            received: self.period.take().map_or(Vec::new(), |old| old.received),
        };
        period.forget_from(schedule.begin_slot);
        self.period = Some(period);
        self.unscheduled_run = 0;
    }
}

impl Period {
    /// The slot with this number, if it has come.
    pub fn received(&self, number: u8) -> Option<&SlotEvent> {
        self.received.iter().find(|slot| number_of(slot) == number)
    }

    /// The number of the slot that comes next.
    pub fn next(&self) -> u8 {
        let after = self.received.last().map_or(0, number_of).saturating_add(1);
        after.max(self.schedule.begin_slot)
    }

    fn forget_from(&mut self, number: u8) {
        self.received.retain(|slot| number_of(slot) < number);
    }
}

fn number_of(slot: &SlotEvent) -> u8 {
    slot.announced.map_or(0, |announced| announced.slot)
}

//! Holding a channel to its schedule (TS 44.012 2.1).

use serde::{Deserialize, Serialize};

use super::{Description, DescriptionKind, Payload, Slot, schedule::Period, slot::PageId};

/// Follows the schedule of one channel, basic or extended.
#[derive(Clone, Debug, Default)]
pub struct Follower {
    period: Option<Period>,
    /// The period's first transmissions that came as announced, with their slots. At most 48.
    firsts: Vec<(u8, PageId)>,
}

/// A slot's place in a schedule period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// What was announced for it.
    pub announced: Description,
    /// How it differed. A lost slot and a free slot never do.
    pub deviation: Option<Deviation>,
}

/// How a slot differs from what was announced for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Deviation {
    /// It holds no page.
    NoPage,
    /// It holds a page with another message identifier.
    OtherIdentifier,
    /// It should repeat a page, and holds another page with the same identifier.
    OtherPage,
}

impl Follower {
    /// Takes the channel's next slot. `None` if no schedule describes it.
    ///
    /// The schedule stays in force after a deviation, since the network must resume it.
    pub fn follow(&mut self, slot: &Slot) -> Option<Placement> {
        let period = self.period.as_ref();
        let announced = period.and_then(|period| period.description(slot.frame));
        let placement = announced.map(|announced| Placement {
            announced,
            deviation: self.judge(announced, &slot.payload),
        });

        if let Payload::Schedule(schedule) = &slot.payload {
            let period = Period::new(schedule, slot.frame);
            let same = |known: &Period| {
                known.start == period.start && known.schedule.slots == schedule.slots
            };
            if !self.period.as_ref().is_some_and(same) {
                self.firsts.clear();
            }
            self.period = Some(period);
        } else if placement.is_none() {
            *self = Self::default();
        }
        placement
    }

    fn judge(&mut self, announced: Description, payload: &Payload) -> Option<Deviation> {
        let free = matches!(
            announced.kind,
            DescriptionKind::Optional | DescriptionKind::Advised
        );
        if free || *payload == Payload::Lost {
            return None;
        }
        let Some(page) = payload.page_id() else {
            return Some(Deviation::NoPage);
        };
        if !announced.admits(page.message_id) {
            return Some(Deviation::OtherIdentifier);
        }
        let first_slot = announced.first_slot();
        match self.firsts.iter().find(|(slot, _)| *slot == first_slot) {
            Some(&(_, first)) => (first != page).then_some(Deviation::OtherPage),
            None => {
                self.firsts.push((first_slot, page));
                None
            }
        }
    }
}

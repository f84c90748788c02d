//! Which GSM cells have not sent an alert that another cell has. An audit may accuse them, so their
//! samples are evidence too.

use std::collections::{BTreeMap, VecDeque};

use cbrx_cbs::{CellIdentity, MessageId};
use cbrx_l1::Channel;
use jiff::{SignedDuration, Timestamp};

use crate::Event;
use crate::event::{Origin, Outcome, SlotEvent};

/// A cell that begins so long after the first is late, as in the audit.
const LATE: SignedDuration = SignedDuration::from_secs(60);
/// How long the cells are watched after an alert, and for how many alerts and cells at a time.
const WATCHED: SignedDuration = SignedDuration::from_mins(30);
const MAX_ALERTS: usize = 16;
const MAX_CELLS: usize = 256;
/// The slots that are kept of a silent cell: a minute's, or a few if listening ends sooner.
const SLOTS: usize = 32;
const FEWEST_SLOTS: usize = 5;

/// A cell whose samples are to be kept, and the `message` event of the alert.
pub(super) enum Accused {
    Silent(Event, Origin),
    /// With the serial number and the identifier of its pages.
    Late(Event, Origin, [u8; 4]),
}

#[derive(Default)]
pub(in crate::radio) struct SilenceWatch {
    alerts: VecDeque<Watched>,
    /// When each cell last sent a page with each identifier, within the last minute.
    last_sent: BTreeMap<(CellIdentity, MessageId), Timestamp>,
}

struct Watched {
    event: Event,
    first: Origin,
    message_id: MessageId,
    cells: BTreeMap<CellIdentity, State>,
}

enum State {
    /// It has been heard without the alert in so many slots since the last retune.
    Waiting(Origin, usize),
    /// The samples of its silence were kept.
    Silent,
    Done,
}

impl SilenceWatch {
    /// Whether a slot without a page may come to be evidence.
    pub(super) fn is_active(&self) -> bool {
        !self.alerts.is_empty()
    }

    pub(super) fn hear(&mut self, event: &Event, accused: &mut Vec<Accused>) {
        match event {
            Event::Message(heard) if heard.message.alert.is_some() => {
                let (first, message_id) = (heard.origin, heard.message.message_id);
                // Operators choose their own serial numbers, so the text tells a new alert.
                let is_same = |known: &Watched| matches!(&known.event, Event::Message(known) if known.message.text == heard.message.text);
                if heard.message.complete && !self.alerts.iter().any(is_same) {
                    self.alerts.truncate(MAX_ALERTS - 1);
                    let (event, cells) = (event.clone(), BTreeMap::new());
                    self.alerts.push_front(Watched {
                        event,
                        first,
                        message_id,
                        cells,
                    });
                }
            }
            Event::Slot(slot) if slot.outcome != Outcome::Lost => self.hear_slot(slot, accused),
            _ => {}
        }
    }

    fn hear_slot(&mut self, slot: &SlotEvent, accused: &mut Vec<Accused>) {
        let (origin, now) = (slot.origin, slot.origin.time);
        let Some(cell) = origin.cell_identity() else {
            return;
        };
        self.alerts
            .retain(|alert| now.duration_since(alert.first.time) < WATCHED);
        let page = match slot.outcome {
            Outcome::Page {
                message_id,
                serial,
                page,
                pages,
                ..
            } => Some((message_id, serial, page == pages)),
            _ => None,
        };
        if let Some((message_id, ..)) = page {
            self.last_sent
                .retain(|_, time| now.duration_since(*time) < LATE);
            self.last_sent.insert((cell, message_id), now);
        }
        for alert in &mut self.alerts {
            let is_known = alert.cells.contains_key(&cell);
            if !is_known && alert.cells.len() >= MAX_CELLS {
                continue;
            }
            let has_sent = self.last_sent.contains_key(&(cell, alert.message_id));
            let new = || {
                if has_sent {
                    State::Done
                } else {
                    State::Waiting(origin, 0)
                }
            };
            let state = alert.cells.entry(cell).or_insert_with(new);
            let is_late = now.duration_since(alert.first.time) > LATE;
            match (&mut *state, page.filter(|page| page.0 == alert.message_id)) {
                (State::Done, _) | (State::Silent, None) => {}
                (State::Silent, Some((id, serial, is_last))) if is_late => {
                    if is_last {
                        let [[a, b], [c, d]] = [serial.0, id.0].map(u16::to_be_bytes);
                        accused.push(Accused::Late(alert.event.clone(), origin, [a, b, c, d]));
                        *state = State::Done;
                    }
                }
                (_, Some(_)) => *state = State::Done,
                (State::Waiting(latest, slots), None) => {
                    *latest = origin;
                    *slots += usize::from(slot.channel == Channel::Basic);
                    if *slots >= SLOTS {
                        accused.push(Accused::Silent(alert.event.clone(), origin));
                        *state = State::Silent;
                    }
                }
            }
        }
    }

    /// The samples so far are about to go.
    pub(super) fn leave(&mut self, accused: &mut Vec<Accused>) {
        for alert in &mut self.alerts {
            for state in alert.cells.values_mut() {
                match state {
                    State::Waiting(origin, FEWEST_SLOTS..) => {
                        accused.push(Accused::Silent(alert.event.clone(), *origin));
                        *state = State::Silent;
                    }
                    State::Waiting(_, slots) => *slots = 0,
                    _ => {}
                }
            }
        }
    }
}

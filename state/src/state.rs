//! Everything together.

use std::time::Duration;

use cbrx_cbs::Page;
use cbrx_receiver::event::{OperatorShare, Outcome, Summary};
use cbrx_receiver::{Event, Shares};
use jiff::Timestamp;

use crate::{alerts::Alerts, cells::Cells, log::Log, messages::Messages, radios::Radios};

/// What is known of a run so far.
#[derive(Debug, Default)]
pub struct State {
    /// The time of the last event.
    pub now: Timestamp,
    /// The radios or files.
    pub radios: Radios,
    /// The cells.
    pub cells: Cells,
    /// The messages.
    pub messages: Messages,
    /// The public warnings among them.
    pub alerts: Alerts,
    /// What has happened, in words.
    pub log: Log,
    /// Present from the end of an input to the start of the next.
    pub summary: Option<Summary>,
    /// Whether some messages are withheld from it. Their pages must then not show as messages that
    /// are arriving.
    pub filtered: bool,
    /// From a radio's first event on. A file or a capture has no turns to account for.
    shares: Option<Shares>,
    uptime: Duration,
}

impl State {
    /// Tells it how long it has run, by a steady clock. Silence brings no event to tell the time.
    pub fn advance(&mut self, uptime: Duration) {
        self.uptime = self.uptime.max(uptime);
    }

    /// What it was last [advanced](Self::advance) to.
    pub fn uptime(&self) -> Duration {
        self.uptime
    }

    /// The share of the time for which each operator was heard, if the input is a radio.
    pub fn operator_shares(&self) -> Vec<OperatorShare> {
        (self.shares.as_ref()).map_or(Vec::new(), |shares| shares.until(self.now))
    }

    /// Takes the next event.
    pub fn apply(&mut self, event: &Event) {
        // Cells lag one another by a second or so, which must not make the clock stutter.
        if !(0..5).contains(&(self.now.as_second() - event.time().as_second())) {
            self.now = event.time();
        }
        self.summary = None;
        self.log.note(event);
        if matches!(event, Event::Radio(_)) || self.shares.is_some() {
            self.shares.get_or_insert_default().observe(event);
        }
        let cell = self.cells.apply(event, self.uptime);
        match (event, cell) {
            (Event::Slot(slot), Some(cell)) if !self.filtered => {
                if let Outcome::Page { octets, .. } = &slot.outcome
                    && let Ok(page) = Page::parse(octets)
                {
                    self.messages.page(cell, &slot.origin, &page);
                }
            }
            (Event::Message(heard) | Event::Repeat(heard), Some(cell)) => {
                let entry = self.messages.message(cell, heard);
                self.alerts.message(entry, heard);
            }
            (Event::Content(event), _) => self.messages.content(&event.content),
            (Event::Etws(etws), _) => self.alerts.primary(etws),
            (Event::Radio(event), _) => self.radios.report(event),
            (Event::Summary(summary), _) => self.summary = Some(Summary::clone(summary)),
            _ => {}
        }
    }
}

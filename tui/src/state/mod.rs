//! What the UI knows. Nothing here draws, reads a clock or grows without bound.

pub(crate) mod alerts;
pub(crate) mod cells;
pub(crate) mod log;
pub(crate) mod messages;
pub(crate) mod phone;
pub(crate) mod radios;
pub(crate) mod slots;
pub(crate) mod stage;
pub(crate) mod waterfall;

use cbrx_cbs::Page;
use cbrx_receiver::Event;
use cbrx_receiver::event::{Outcome, Summary};
use jiff::Timestamp;

use self::{
    alerts::Alerts, cells::Cells, log::Log, messages::Messages, phone::Phone, radios::Radios,
};

#[derive(Debug, Default)]
pub(crate) struct State {
    /// The time of the last event.
    pub(crate) now: Timestamp,
    pub(crate) radios: Radios,
    pub(crate) cells: Cells,
    pub(crate) messages: Messages,
    pub(crate) alerts: Alerts,
    pub(crate) phone: Phone,
    pub(crate) log: Log,
    /// Present from the end of an input to the start of the next.
    pub(crate) summary: Option<Summary>,
    /// As [`Options::filtered`](crate::Options::filtered).
    pub(crate) filtered: bool,
}

impl State {
    pub(crate) fn apply(&mut self, event: &Event) {
        // Cells lag one another by a second or so, which must not make the clock stutter.
        if !(0..5).contains(&(self.now.as_second() - event.time().as_second())) {
            self.now = event.time();
        }
        self.summary = None;
        self.log.note(event);
        let cell = self.cells.apply(event);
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

/// Drops the item of least `worth` from a list that is full.
fn make_room<T, W: Ord>(list: &mut Vec<T>, most: usize, worth: impl Fn(&T) -> W) {
    if list.len() >= most
        && let Some(least) = (0..list.len()).min_by_key(|&index| worth(&list[index]))
    {
        list.remove(least);
    }
}

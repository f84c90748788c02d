//! What a new file must be told again when the record is rotated.
//!
//! A receiver reports a cell or a message once. Without those events a file would hold pages, but
//! no history or audit could be drawn from it alone.

use std::collections::{BTreeMap, HashSet};

use cbrx_cbs::{MessageId, ScopeArea, SerialNumber, Status};
use cbrx_receiver::event::LostReason;
use cbrx_receiver::{CellKey, Event};
use jiff::Timestamp;

/// After so many messages in a new file, none is restated any more.
const MAX_MESSAGES: usize = 65_536;

#[derive(Debug, Default)]
pub(super) struct Context {
    /// The last `cell` event of each cell that the receiver follows, which bounds them.
    cells: BTreeMap<CellKey, Event>,
    /// The messages in this file, unless it is the run's first.
    messages: Option<HashSet<(ScopeArea, MessageId, SerialNumber)>>,
    now: Timestamp,
}

impl Context {
    /// Returns the events that describe the cells, as of now.
    pub(super) fn begin_file(&mut self) -> Vec<Event> {
        self.messages = Some(HashSet::new());
        let mut cells = Vec::from_iter(self.cells.values().cloned());
        for event in &mut cells {
            if let Event::Cell(cell) = event {
                cell.origin.time = self.now;
            }
        }
        cells
    }

    /// Notes an event. If it repeats a message that this file lacks, returns it as a message.
    pub(super) fn take(&mut self, event: &Event) -> Option<Event> {
        let origin = event.origin()?;
        self.now = origin.time;
        match event {
            Event::Cell(_) => drop(self.cells.insert(origin.cell_key, event.clone())),
            Event::Lost(lost) if lost.reason != LostReason::Lock => {
                self.cells.remove(&origin.cell_key);
            }
            Event::Message(heard) | Event::Repeat(heard) if heard.message.complete => {
                let messages = self
                    .messages
                    .as_mut()
                    .filter(|it| it.len() < MAX_MESSAGES)?;
                let (message, area) = (&heard.message, origin.scope_area(heard.message.scope));
                if messages.insert((area, message.message_id, message.serial))
                    && matches!(event, Event::Repeat(_))
                {
                    let mut heard = heard.clone();
                    heard.message.status = Status::Repeat;
                    return Some(Event::Message(heard));
                }
            }
            _ => {}
        }
        None
    }
}

//! Warnings that lack segments, as messages.
//!
//! Their pages stay out of the assembler of `cbrx-cbs`, which would join them with other cells'.

use std::collections::VecDeque;

use cbrx_cbs::{Message, MessageId, ScopeArea, SerialNumber, Status};
use cbrx_rrc::Incomplete;

use crate::event::SibEvent;

/// The one that was reported first is forgotten first.
const MAX_REPORTED: usize = 1024;
/// Stands in for a coding scheme that was not heard: the default alphabet, with no language.
const NO_DCS: u8 = 0x0F;

/// The warnings that have been shown, so that a part of one is not shown after them.
#[derive(Debug, Default)]
pub(in crate::monitor) struct Reported(VecDeque<Warning>);

#[derive(Clone, Copy, Debug, PartialEq)]
struct Warning {
    message_id: MessageId,
    serial: SerialNumber,
    area: ScopeArea,
    is_whole: bool,
}

impl Reported {
    pub(super) fn note_whole(&mut self, event: &SibEvent) {
        self.note(Warning::of(event, true));
    }

    /// The message to show, unless the warning has been shown within its scope.
    pub(super) fn incomplete(&mut self, event: &SibEvent, part: &Incomplete) -> Option<Message> {
        let new = Warning::of(event, false);
        // Segments from before a capture's first SIB1 have no scope, and are seldom all there is.
        let is_unnamed = event.origin.cell_identity().is_none();
        let versions = self.0.iter().filter(|old| {
            old.message_id == new.message_id && (old.area == new.area || is_unnamed && old.is_whole)
        });
        if versions.clone().any(|old| old.serial == new.serial) {
            return None;
        }
        let is_update = (versions.into_iter()).any(|old| new.serial.is_update_of(old.serial));
        self.note(new);

        let mut message = message(part)?;
        message.complete = false;
        message.status = if is_update {
            Status::Update
        } else {
            Status::New
        };
        Some(message)
    }

    fn note(&mut self, warning: Warning) {
        if self.0.iter().rev().all(|known| *known != warning) {
            if self.0.len() == MAX_REPORTED {
                self.0.pop_front();
            }
            self.0.push_back(warning);
        }
    }
}

impl Warning {
    fn of(event: &SibEvent, is_whole: bool) -> Self {
        Self {
            message_id: event.message_id,
            serial: event.serial,
            area: event.origin.scope_area(event.serial.scope()),
            is_whole,
        }
    }
}

fn message(part: &Incomplete) -> Option<Message> {
    if !part.pages.is_empty() {
        return Message::from_pdus(&part.pages).ok();
    }
    let ([s0, s1], [i0, i1]) = (part.serial.to_be_bytes(), part.message_id.to_be_bytes());
    let header = [s0, s1, i0, i1, part.dcs.unwrap_or(NO_DCS), 0x11];
    let mut message = Message::from_pdus(&[header]).ok()?;
    (message.text, message.hex) = (None, None);
    (message.pages, message.faults) = (Vec::new(), Vec::new());
    message.total_pages = part.total_pages.unwrap_or(0);
    Some(message)
}

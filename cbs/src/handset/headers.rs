//! The headers that the phone has received, by which it knows a message again
//! (requirements 24 and 30 to 32).

use std::collections::VecDeque;

use super::Reason;
use crate::{CellIdentity, GeographicalScope, Message, MessageId, ScopeArea, SerialNumber};

const MAX_HEADERS: usize = 256;

/// The one heard longest ago is first.
#[derive(Debug, Clone, Default)]
pub(super) struct Headers(VecDeque<Header>);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Header {
    region: Option<ScopeArea>,
    message_id: MessageId,
    serial: SerialNumber,
}

impl Header {
    pub(super) fn of(message: &Message, cell: Option<CellIdentity>) -> Self {
        Self {
            region: cell.map(|cell| cell.scope_area(message.scope)),
            message_id: message.message_id,
            serial: message.serial,
        }
    }

    /// Whether both are versions of one message.
    pub(super) fn is_version_of(self, other: Self) -> bool {
        let key = |h: Self| (h.region, h.message_id, h.serial.without_update());
        key(self) == key(other)
    }
}

impl Headers {
    pub(super) fn check_new(&mut self, header: Header) -> Result<(), Reason> {
        let Some(&known) = self.0.iter().find(|known| known.is_version_of(header)) else {
            return Ok(());
        };
        // A message that is still on the air is the last to be forgotten.
        self.remember(known);
        match header.serial {
            serial if serial == known.serial => Err(Reason::Duplicate),
            serial if serial.is_update_of(known.serial) => Ok(()),
            _ => Err(Reason::Stale),
        }
    }

    pub(super) fn remember(&mut self, header: Header) {
        self.forget(header);
        if self.0.len() >= MAX_HEADERS {
            self.0.pop_front();
        }
        self.0.push_back(header);
    }

    pub(super) fn forget(&mut self, header: Header) {
        self.0.retain(|known| !known.is_version_of(header));
    }

    pub(super) fn forget_scope(&mut self, forgotten: impl Fn(GeographicalScope) -> bool) {
        self.0.retain(|known| !forgotten(known.serial.scope()));
    }
}

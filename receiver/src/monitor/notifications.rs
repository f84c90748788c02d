//! ETWS primary notifications, which cells repeat without pause, to one `etws` event for each cell.

use std::{collections::VecDeque, time::Duration};

use cbrx_cbs::{Alert, MessageId, SerialNumber, WarningType};
use cbrx_l2::etws::PrimaryNotification;
use jiff::Timestamp;

use super::{cell::Cell, cells::Cells, messages::Messages, report::Report};
use crate::event::{CellKey, EtwsEvent, Event, Origin};

/// A notification that has not been heard for this long is reported again.
const REMEMBERED_FOR: Duration = Duration::from_secs(3 * 3600);
/// Pairs of a cell and a notification; the one heard longest ago is forgotten first.
const MAX_RECEPTIONS: usize = 1024;
/// How long after a cell is found its identity may still be expected.
const IDENTITY_WAIT: Duration = Duration::from_secs(5);

#[derive(Debug, Default)]
pub(super) struct Notifications {
    /// By the time at which each was last heard.
    receptions: VecDeque<Reception>,
    /// What may be a copy of another cell's, until the scopes of both are known.
    held: Vec<Reception>,
}

#[derive(Debug)]
struct Reception {
    notification: PrimaryNotification,
    origin: Origin,
    /// When its cell was found.
    found: Duration,
    heard: Duration,
}

impl Notifications {
    /// Takes a notification from a cell of any technology.
    pub(super) fn hear(
        &mut self,
        cell: &Cell,
        time: Timestamp,
        now: Duration,
        notification: PrimaryNotification,
    ) {
        self.hold(Reception {
            notification,
            origin: cell.origin(time),
            found: cell.found,
            heard: now,
        });
    }

    /// Reports those that need wait no longer, which are all of a cell that is `closing`.
    pub(super) fn report(
        &mut self,
        now: Duration,
        closing: Option<CellKey>,
        cells: &mut Cells,
        messages: &Messages,
        report: &mut Report,
    ) {
        if self.held.is_empty() {
            return;
        }
        self.receptions.retain(|r| now - r.heard < REMEMBERED_FOR);
        for Reception { origin, .. } in self.receptions.iter_mut().chain(&mut self.held) {
            if origin.cell_identity().is_none()
                && let Some(cell) = cells.get_mut(origin.cell_key)
            {
                *origin = cell.origin(origin.time);
            }
        }
        for reception in std::mem::take(&mut self.held) {
            let (notification, origin) = (reception.notification, reception.origin);
            if closing != Some(origin.cell_key) && self.may_be_a_copy(&reception, now) {
                self.held.push(reception);
            } else if let Some(repeat) = self.remember(reception) {
                let alert = messages.alert(MessageId(notification.message_id), &origin);
                let event = event(notification, origin, repeat, alert);
                report.emit(Event::Etws(Box::new(event)));
            }
        }
    }

    fn hold(&mut self, new: Reception) {
        if self.held.len() < MAX_RECEPTIONS && !self.held.iter().any(|held| held.is_same(&new)) {
            self.held.push(new);
        }
    }

    /// A warning never waits, but one that another cell has brought waits while either cell may yet
    /// be identified.
    fn may_be_a_copy(&self, new: &Reception, now: Duration) -> bool {
        let awaits_identity =
            |r: &Reception| r.origin.cell_identity().is_none() && now - r.found < IDENTITY_WAIT;
        let mut alike = (self.receptions.iter()).filter(|r| r.notification == new.notification);
        !self.receptions.iter().any(|known| known.is_same(new))
            && alike.any(|other| awaits_identity(new) || awaits_identity(other))
    }

    /// Gives whether another cell within its scope has brought it, or `None` if its own cell has.
    fn remember(&mut self, new: Reception) -> Option<bool> {
        let scope = SerialNumber(new.notification.serial).scope();
        let area = new.origin.scope_area(scope);
        let repeat = (self.receptions.iter())
            .any(|r| r.notification == new.notification && r.origin.scope_area(scope) == area);
        let own = self.receptions.iter().position(|known| known.is_same(&new));
        if let Some(place) = own.or((self.receptions.len() == MAX_RECEPTIONS).then_some(0)) {
            self.receptions.remove(place);
        }
        self.receptions.push_back(new);
        own.is_none().then_some(repeat)
    }
}

impl Reception {
    fn is_same(&self, other: &Self) -> bool {
        self.notification == other.notification && is_same_cell(&self.origin, &other.origin)
    }
}

/// A cell has a new key each time that it is found.
fn is_same_cell(one: &Origin, other: &Origin) -> bool {
    let name = |origin: &Origin| Some((origin.cell_identity()?, origin.arfcn, origin.earfcn));
    one.cell_key == other.cell_key || name(one).is_some() && name(one) == name(other)
}

fn event(
    notification: PrimaryNotification,
    origin: Origin,
    repeat: bool,
    alert: Option<Alert>,
) -> EtwsEvent {
    let warning_type = WarningType::from_code(notification.warning_type);
    EtwsEvent {
        origin,
        message_id: MessageId(notification.message_id),
        serial: SerialNumber(notification.serial),
        warning_type,
        emergency_user_alert: notification.emergency_user_alert,
        popup: notification.popup,
        test: warning_type == WarningType::Test || alert.as_ref().is_some_and(|alert| alert.test),
        alert,
        repeat,
    }
}

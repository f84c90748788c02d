//! ETWS primary notifications, which cells repeat without pause, to one `etws` event for each cell.

use std::{collections::VecDeque, time::Duration};

use cbrx_cbs::{Alert, MessageId, Region, SerialNumber, WarningType};
use cbrx_l2::etws::PrimaryNotification;

use crate::event::{EtwsEvent, Origin};

/// A notification that has not been heard for this long is news again.
const REMEMBERED_FOR: Duration = Duration::from_secs(3 * 3600);
/// Pairs of a cell and a notification; the one heard longest ago is forgotten first.
const MOST_SIGHTINGS: usize = 1024;
/// How long after a cell is found its identity may still be expected.
const IDENTITY_WAIT: Duration = Duration::from_secs(5);

#[derive(Debug, Default)]
pub(super) struct Notifications {
    /// By the time at which each was last heard.
    sightings: VecDeque<Sighting>,
}

#[derive(Debug)]
struct Sighting {
    notification: PrimaryNotification,
    origin: Origin,
    found: Duration,
    heard: Duration,
}

impl Notifications {
    /// Gives the event, unless this cell has brought the notification before. The cell was
    /// found at `found`.
    pub(super) fn push(
        &mut self,
        notification: PrimaryNotification,
        origin: Origin,
        found: Duration,
        now: Duration,
        alert: Option<Alert>,
    ) -> Option<EtwsEvent> {
        self.sightings.retain(|s| now - s.heard < REMEMBERED_FOR);
        let serial = SerialNumber(notification.serial);
        let alike = |sighting: &Sighting| sighting.notification == notification;
        let own =
            (self.sightings.iter()).position(|s| alike(s) && is_same_cell(&s.origin, &origin));
        let mut others = self.sightings.iter().filter(|s| alike(s));

        // A warning never waits, but what may be a copy of one waits until both scopes are known.
        let unscoped =
            |origin: &Origin, found| origin.identity.is_none() && now - found < IDENTITY_WAIT;
        let unsure =
            |other: &Sighting| unscoped(&origin, found) || unscoped(&other.origin, other.found);
        if own.is_none() && others.clone().any(unsure) {
            return None;
        }
        let repeat = others.any(|s| region(&s.origin, serial) == region(&origin, serial));

        if let Some(place) = own.or((self.sightings.len() == MOST_SIGHTINGS).then_some(0)) {
            self.sightings.remove(place);
        }
        self.sightings.push_back(Sighting {
            notification,
            origin,
            found,
            heard: now,
        });
        own.is_none()
            .then(|| event(notification, origin, repeat, alert))
    }
}

/// The area within which `serial`, heard from this cell, means one message.
fn region(origin: &Origin, serial: SerialNumber) -> Region {
    match origin.identity {
        Some(identity) => identity.region(serial.scope()),
        None => Region::Unidentified(origin.cell_key.into()),
    }
}

/// A cell has a new key each time that it is found.
fn is_same_cell(one: &Origin, other: &Origin) -> bool {
    one.cell_key == other.cell_key
        || one.identity.is_some() && (one.identity, one.arfcn) == (other.identity, other.arfcn)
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

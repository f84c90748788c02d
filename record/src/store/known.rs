//! The alerts that a record holds already, of which nobody is to be told again.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use cbrx_cbs::{MessageId, SerialNumber};
use cbrx_receiver::Event;
use cbrx_receiver::event::Origin;
use jiff::{SignedDuration, Timestamp};

use super::Record;
use crate::time::Time;
use crate::{Error, Station};

/// The latest so many are known.
const MAX_KNOWN: usize = 1024;
/// After such a silence the same alert is a new one, as it is to a receiver that never stopped.
const MESSAGE_MEMORY: SignedDuration = SignedDuration::from_hours(24);
const PRIMARY_MEMORY: SignedDuration = SignedDuration::from_hours(3);

/// Tells a new alert from one that an earlier run, or another station, has brought.
#[derive(Clone, Debug, Default)]
pub struct KnownAlerts(VecDeque<Known>);

#[derive(Clone, Debug)]
struct Known {
    origin: Origin,
    is_primary: bool,
    message_id: MessageId,
    serial: SerialNumber,
    complete: bool,
    /// A hash.
    content: u64,
    last_heard: Timestamp,
}

impl Known {
    fn of(event: &Event) -> Option<Self> {
        let mut content = DefaultHasher::new();
        let (message_id, serial, complete) = match event {
            Event::Message(heard) if heard.message.alert.is_some() => {
                let message = &heard.message;
                (&message.text, &message.hex).hash(&mut content);
                (message.message_id, message.serial, message.complete)
            }
            Event::Etws(etws) => {
                etws.warning_type.to_string().hash(&mut content);
                (etws.message_id, etws.serial, true)
            }
            _ => return None,
        };
        Some(Self {
            origin: *event.origin()?,
            is_primary: matches!(event, Event::Etws(_)),
            message_id,
            serial,
            complete,
            content: content.finish(),
            last_heard: event.time(),
        })
    }

    fn is_fresh_at(&self, time: Timestamp) -> bool {
        let memory = match self.is_primary {
            true => PRIMARY_MEMORY,
            false => MESSAGE_MEMORY,
        };
        time.duration_since(self.last_heard).abs() < memory
    }

    /// Whether `new` tells nothing that this has not. Part of a message adds nothing to the whole.
    fn covers(&self, new: &Self) -> bool {
        let header = |it: &Self| (it.is_primary, it.message_id, it.serial);
        let area = |it: &Self| Some(it.origin.cell_identity()?.scope_area(it.serial.scope()));
        let carrier = |Self { origin, .. }: &Self| (origin.arfcn, origin.earfcn, origin.pci);
        let is_same_area = match area(self).zip(area(new)) {
            Some((own, other)) => own == other,
            // A message may come before its cell's identity.
            None => carrier(self) == carrier(new),
        };
        let has_content = match new.complete {
            true => self.complete && self.content == new.content,
            false => self.complete || self.content == new.content,
        };
        header(self) == header(new) && is_same_area && has_content
    }
}

impl KnownAlerts {
    /// Learns of the alert in `event`. Returns whether it was known; `false` for any other event.
    pub fn learn(&mut self, event: &Event) -> bool {
        let Some(new) = Known::of(event) else {
            return false;
        };
        let is_same = |known: &Known| known.covers(&new) && known.is_fresh_at(new.last_heard);
        let was_known = self.0.iter().any(is_same);
        if !was_known {
            self.0.truncate(MAX_KNOWN - 1);
            self.0.push_front(new);
        }
        was_known
    }
}

impl Record {
    /// The alerts that were on the air lately.
    pub fn known_alerts(&self, now: Timestamp) -> Result<KnownAlerts, Error> {
        self.known_alerts_through(i64::MAX, now)
    }

    /// The same, of the rows up to and including `row`.
    pub(crate) fn known_alerts_through(
        &self,
        row: i64,
        now: Timestamp,
    ) -> Result<KnownAlerts, Error> {
        let record = self.snapshot()?;
        let sql = "SELECT cell, json FROM event
                   WHERE type IN ('message', 'etws') AND id <= ?
                   AND (type = 'etws' OR json ->> 'alert' IS NOT NULL) ORDER BY id DESC LIMIT ?";
        let rows: Vec<(Option<i64>, String)> =
            record.all(sql, (row, MAX_KNOWN), |row| row.try_into())?;
        let mut last_broadcast = self.db.prepare(
            "SELECT max(time) FROM broadcast
             WHERE cell = ? AND payload IN (SELECT id FROM payload WHERE page = ?)",
        )?;
        let mut alerts = VecDeque::new();
        for (cell, json) in rows {
            // At worst an alert that cannot be read is told twice.
            let Ok(event) = serde_json::from_str(&json) else {
                continue;
            };
            let Some(mut known) = Known::of(&event) else {
                continue;
            };
            if let Event::Message(heard) = &event
                && let Some(page) = heard.message.pages.first()
            {
                let last: Option<Time> =
                    last_broadcast.query_row((cell, page.to_octets()), |row| row.get(0))?;
                known.last_heard = last.map_or(known.last_heard, Time::timestamp);
            }
            alerts.extend(known.is_fresh_at(now).then_some(known));
        }
        Ok(KnownAlerts(alerts))
    }

    /// Whether the last that was told of `station`'s health is that it is deaf.
    pub fn was_told_deaf(&self, station: &Station) -> Result<bool, Error> {
        Ok(self.cursor(&format!("deaf {station}"))? == Some(1))
    }

    /// Notes what has been told of `station`'s health, for later runs. It waits for no lock.
    pub fn set_told_deaf(&self, station: &Station, is_deaf: bool) -> Result<(), Error> {
        self.set_patient(false)?;
        let noted = self.set_cursor(&format!("deaf {station}"), is_deaf.into());
        self.set_patient(true).and(noted)
    }
}

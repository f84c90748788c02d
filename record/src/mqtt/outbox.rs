//! A record as a station's queue for a broker.

use std::path::Path;

use jiff::Timestamp;
use rumqttc::v5::mqttbytes::v5::Publish;

use super::link::{Broken, Link};
use super::size::SizeLimit;
use super::{BATCH_ROWS, Batch, Broker};
use crate::{Error, KnownAlerts, Record, Station};

/// A record, with how much of it a broker has acknowledged.
pub(super) struct Outbox {
    pub(super) record: Record,
    pub(super) uid: String,
    /// The names of the cursors for `batches` and `events`.
    names: [String; 2],
    /// The last row that was sent in a batch. A collector may set it back.
    pub(super) batches: i64,
    /// The last row that was sent as an event. It never goes back, so no alarm is raised twice.
    pub(super) events: i64,
    /// How many events after that row the broker has acknowledged or cannot take.
    pub(super) events_done: usize,
    /// The alerts among the events that were sent.
    pub(super) told: KnownAlerts,
    pub(super) limit: SizeLimit,
    /// A collector's request that came while the broker's acknowledgement was awaited.
    pub(super) request: Option<Box<Publish>>,
}

impl Outbox {
    /// A record that has not been published yet is sent from its end on.
    pub(super) fn open(path: &Path, broker: &Broker, station: &Station) -> Result<Self, Error> {
        let record = Record::create(path)?;
        let (rows, address) = (record.rows()?, broker.address());
        let position = |what| {
            let name = format!("{what} of {station} to {address}");
            if record.cursor(&name)?.is_none() {
                // Version 0.1 kept one position for all the stations on a record.
                let earlier = record.cursor(&format!("{what} to {address}"))?;
                record.set_cursor(&name, earlier.unwrap_or(rows))?;
            }
            let position = record.cursor(&name)?.unwrap_or(rows).clamp(0, rows);
            Ok::<_, Error>((name, position))
        };
        let ((batches_name, batches), (events_name, events)) =
            (position("batches")?, position("events")?);
        Ok(Self {
            uid: record.uid()?,
            names: [batches_name, events_name],
            batches,
            events,
            events_done: 0,
            told: record.known_alerts_through(events, Timestamp::now())?,
            limit: SizeLimit::unknown(),
            request: None,
            record,
        })
    }

    /// Moves on to the file that has taken the record's place, once all of the old one is sent.
    /// The recorder makes that file, after its last write to the old one.
    pub(super) fn follow_rotation(&mut self, path: &Path) -> Result<(), Error> {
        let is_made = || path.metadata().is_ok_and(|file| file.len() > 0);
        if self.record.has_moved() && is_made() && self.waiting()? == 0 {
            self.record.settle_moved()?;
            self.record = Record::create(path)?;
            let position = |name| Ok::<_, Error>(self.record.cursor(name)?.unwrap_or(0));
            (self.batches, self.events) = (position(&self.names[0])?, position(&self.names[1])?);
            (self.uid, self.request) = (self.record.uid()?, None);
        }
        Ok(())
    }

    pub(super) fn save(&self) -> Result<(), Error> {
        self.record.set_cursor(&self.names[0], self.batches)?;
        self.record.set_cursor(&self.names[1], self.events)
    }

    pub(super) fn waiting(&self) -> Result<i64, Error> {
        Ok(self.record.rows()? - self.batches.min(self.events))
    }

    /// The next rows that the broker is likely to take, and their payload. There may be none.
    pub(super) fn next_batch(&self) -> Result<(Batch, Vec<u8>), Error> {
        let after = self.batches;
        let mut rows = (self.events - after).clamp(0, BATCH_ROWS);
        let mut batch = Batch::of(&self.record, after, after + rows)?;
        loop {
            let payload = serde_json::to_vec(&batch).expect("a batch has string keys");
            let fits = match rows {
                1 => self.limit.may_take(payload.len()),
                _ => payload.len() <= self.limit.batch(),
            };
            if fits || batch.extracts.is_empty() {
                return Ok((batch, payload));
            } else if rows > 1 {
                rows /= 2;
                batch = Batch::of(&self.record, after, after + rows)?;
            } else {
                tracing::warn!(
                    "row {} is too large for the broker; merging the record's file can bring it",
                    after + 1
                );
                batch.extracts.clear();
            }
        }
    }

    /// Waits until the broker has acknowledged everything.
    pub(super) fn settle(&mut self, link: &mut Link) -> Result<(), Broken> {
        link.settle(|message| self.request = is_request(message).then(|| message.clone().into()))
    }

    /// As `settle`, when all that is unacknowledged is one payload of `size` octets.
    pub(super) fn settle_one(&mut self, link: &mut Link, size: usize) -> Result<(), Broken> {
        let outcome = self.settle(link);
        match outcome {
            Ok(()) => self.limit.taken(size),
            Err(Broken::TooLarge) => self.limit.refused(size),
            Err(_) => {}
        }
        outcome
    }
}

/// A request that was taken comes back to us empty.
fn is_request(message: &Publish) -> bool {
    !message.payload.is_empty()
}

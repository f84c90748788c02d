//! The payloads that stations and collectors exchange.

use cbrx_cbs::Page;
use cbrx_l1::Channel;
use cbrx_receiver::Event;
use serde::{Deserialize, Serialize};

use super::{BATCH_ROWS, BATCH_VERSION, LARGEST_BATCH, VERSION};
use crate::entry::{Broadcast, Coverage, Entry, Extract, StoredEvent, kind_of};
use crate::run::is_hex;
use crate::{Cell, Error, Note, Record, Run, Station};

/// The longest note, and the longest source or settings of a run, in octets.
const LONGEST_NOTE: usize = 8192;

/// What some rows of a station's record hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Batch {
    pub(super) version: u32,
    /// The uid of the station's record.
    pub(super) record: String,
    /// The id of the row before the first.
    pub(super) after: i64,
    /// The id of the last row.
    pub(super) through: i64,
    pub(super) extracts: Vec<Extract>,
}

/// A collector's request for the rows of a record again.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Resend {
    pub(super) version: u32,
    pub(super) record: String,
    pub(super) after: i64,
}

/// Why a payload is not taken.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// It has this many octets.
    #[error("it has {0} octets, and the most is {LARGEST_BATCH}")]
    Oversized(usize),
    /// It has this version.
    #[error("it has version {0}, and this cbrx knows version {BATCH_VERSION}")]
    Version(u32),
    /// It is not what a station sends.
    #[error("it is malformed: {}", .0.escape_debug())]
    Malformed(String),
}

impl From<serde_json::Error> for Refusal {
    fn from(error: serde_json::Error) -> Self {
        // The error may quote the payload at any length.
        Self::Malformed(error.to_string().chars().take(200).collect())
    }
}

impl Batch {
    /// The rows of `record` after `after` and through `through`, under the lowest version that can
    /// hold them.
    pub fn of(record: &Record, after: i64, through: i64) -> Result<Self, Error> {
        let extracts = record.extracts(after, through)?;
        let mut entries = extracts.iter().flat_map(|extract| &extract.entries);
        Ok(Self {
            version: match entries.all(Entry::fits_version_1) {
                true => VERSION,
                false => BATCH_VERSION,
            },
            record: record.uid()?,
            after,
            through,
            extracts,
        })
    }

    /// Reads and checks the payload of a `record` topic.
    pub fn parse(payload: &[u8]) -> Result<Self, Refusal> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        if payload.len() > LARGEST_BATCH {
            return Err(Refusal::Oversized(payload.len()));
        }
        let Versioned { version } = serde_json::from_slice(payload)?;
        if !(VERSION..=BATCH_VERSION).contains(&version) {
            return Err(Refusal::Version(version));
        }
        let batch: Self = serde_json::from_slice(payload)?;
        require(is_hex(&batch.record, 32), "the record's name")?;
        let rows = batch
            .through
            .checked_sub(batch.after)
            .filter(|_| batch.after >= 0);
        require(
            rows.is_some_and(|rows| (0..=BATCH_ROWS).contains(&rows)),
            "the range of rows",
        )?;
        for Extract { run, entries } in &batch.extracts {
            check_run(run)?;
            entries.iter().try_for_each(check_entry)?;
        }
        Ok(batch)
    }

    /// Adds the batch to `record`. Returns the count of new rows, and if earlier rows of the
    /// station are missing, the id after which they start.
    pub fn store(self, record: &mut Record) -> Result<(i64, Option<i64>), Error> {
        let cursor = format!("from {}", self.record);
        self.store_at(&cursor, record)
    }

    /// The same for a batch from `station`. Copies of one record share its name, so only the two
    /// together tell whose rows are counted.
    pub fn store_from(
        self,
        station: &Station,
        record: &mut Record,
    ) -> Result<(i64, Option<i64>), Error> {
        let cursor = format!("from {} at {station}", self.record);
        self.store_at(&cursor, record)
    }

    /// Its messages and ETWS notifications, each with the station that heard it.
    pub(super) fn broadcasts(&self) -> Vec<(Station, Event)> {
        let mut found = Vec::new();
        for Extract { run, entries } in &self.extracts {
            for entry in entries {
                if let Entry::Event(stored) = entry
                    && let Some(event) = as_broadcast(stored)
                {
                    found.push((run.station.clone(), event));
                }
            }
        }
        found
    }

    fn store_at(mut self, cursor: &str, record: &mut Record) -> Result<(i64, Option<i64>), Error> {
        let position = record.cursor(cursor)?.unwrap_or(0);
        let gap = self.after > position;
        if gap {
            // It may cover broadcasts that are missing, which would then read as silence.
            for Extract { entries, .. } in &mut self.extracts {
                entries.retain(|entry| !matches!(entry, Entry::Coverage(_)));
            }
        }
        let added = record.append(&self.extracts)?;
        if !gap && self.through > position {
            record.set_cursor(cursor, self.through)?;
        }
        Ok((added, gap.then_some(position)))
    }
}

/// The event, if it is a message or an ETWS notification.
pub(super) fn as_broadcast(stored: &StoredEvent) -> Option<Event> {
    let is_wanted = matches!(stored.kind.as_str(), "message" | "etws");
    is_wanted.then(|| serde_json::from_str(stored.json.get()).ok())?
}

fn require(holds: bool, what: &str) -> Result<(), Refusal> {
    match holds {
        true => Ok(()),
        false => Err(Refusal::Malformed(format!("{what} cannot be right"))),
    }
}

fn check_run(run: &Run) -> Result<(), Refusal> {
    require(is_hex(&run.uid, 32), "a run's name")?;
    require(
        run.sha256.as_ref().is_none_or(|hash| is_hex(hash, 64)),
        "a file's hash",
    )?;
    let notes = [&run.source, &run.settings, &run.version];
    require(
        notes.iter().all(|note| note.len() <= LONGEST_NOTE),
        "a run's length",
    )?;
    serde_json::from_str::<serde::de::IgnoredAny>(&run.settings)?;
    Ok(())
}

fn check_cell(cell: &Cell) -> Result<(), Refusal> {
    let named = |name: &String| is_hex(name, 32) || is_hex(name, 64);
    require(
        cell.recording.as_ref().is_none_or(named),
        "a recording's name",
    )
}

fn check_entry(entry: &Entry) -> Result<(), Refusal> {
    match entry {
        Entry::Broadcast(Broadcast {
            cell,
            channel,
            blocks,
            page,
            signal,
            ..
        }) => {
            require(*channel != Channel::Ccch, "a channel")?;
            let count = signal.len();
            // A page from LTE or NR has no blocks.
            let whole = count <= 4
                && blocks.len() == count * Broadcast::BLOCK_OCTETS
                && (count > 0 || !page.is_empty());
            require(
                whole && page.len() <= Page::MAX_LEN,
                "the length of a broadcast",
            )?;
            let possible = signal.iter().all(|&(place, level, snr, combined)| {
                place < 4 && level.is_finite() && snr.is_finite() && combined < 2
            });
            require(possible, "a block's signal")?;
            check_cell(cell)
        }
        Entry::Coverage(Coverage {
            cell,
            slots,
            mask,
            scheduled,
            ..
        }) => {
            let used = mask | scheduled.unwrap_or(0);
            let fits = (1..=Coverage::MOST_SLOTS).contains(slots) && u64::from(used) >> slots == 0;
            require(fits, "a stretch of coverage")?;
            check_cell(cell)
        }
        Entry::Event(StoredEvent {
            cell, kind, json, ..
        }) => {
            require(kind_of(json)? == *kind, "an event's type")?;
            let event: Event = serde_json::from_str(json.get())?;
            require(
                !matches!(event, Event::Block(_) | Event::TransportBlock(_)),
                "an event's type",
            )?;
            require(
                event.origin().is_some() == cell.is_some(),
                "an event's cell",
            )?;
            cell.iter().try_for_each(check_cell)
        }
        Entry::Note(StoredEvent {
            cell, kind, json, ..
        }) => {
            require(kind_of(json)? == *kind, "a note's type")?;
            require(json.get().len() <= LONGEST_NOTE, "a note's length")?;
            serde_json::from_str::<Note>(json.get())?;
            cell.iter().try_for_each(check_cell)
        }
    }
}

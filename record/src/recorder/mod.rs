//! From a receiver's events to a record.

mod backlog;
mod context;
mod sib;
mod track;

use std::collections::BTreeMap;
use std::path::Path;

use cbrx_receiver::event::{LostReason, Origin, RadioState};
use cbrx_receiver::{CellKey, Event};
use jiff::Timestamp;

use self::backlog::Backlog;
use self::context::Context;
use self::track::Track;
use crate::entry::{Entry, StoredEvent};
use crate::{Cell, Error, Note, Record, Run};

/// Keeps a record of a receiver's events.
///
/// A record that cannot be written never stops reception: the recorder logs a warning, keeps what
/// it can in memory, and tries again. If the file is renamed or deleted, it goes on in a new one.
#[derive(Debug)]
pub struct Recorder {
    backlog: Backlog,
    run: Option<Run>,
    /// One for each cell that the receiver follows, which bounds them.
    tracks: BTreeMap<CellKey, Track>,
    context: Context,
}

impl Recorder {
    /// Writes to the record at `path`, as [`Record::create`] opens it. A full disk is no error.
    pub fn create(path: &Path) -> Result<Self, Error> {
        Backlog::create(path).map(Self::with)
    }

    /// Writes to `record`.
    pub fn new(record: Record) -> Self {
        Self::with(Backlog::new(record))
    }

    fn with(backlog: Backlog) -> Self {
        Self {
            backlog,
            run: None,
            tracks: BTreeMap::new(),
            context: Context::default(),
        }
    }

    /// Ends the run so far, and begins another. Events before the first run are not kept.
    pub fn begin(&mut self, run: Run) {
        self.close_tracks();
        self.backlog.add(&run, Vec::new());
        self.run = Some(run);
        self.context = Context::default();
    }

    /// Takes the next events. When it returns, the messages among them are committed.
    ///
    /// The rest is committed by the first call a second later, which may bring no events.
    pub fn push(&mut self, events: &[Event]) {
        if self.backlog.must_rotate() {
            self.rotate();
        }
        self.store(events);
    }

    fn rotate(&mut self) {
        self.close_tracks();
        if let Some(head) = self.backlog.rotate() {
            let previous_head = head.to_string();
            self.note(Timestamp::now(), None, &Note::Rotation { previous_head });
            let cells = self.context.begin_file();
            self.store(&cells);
        }
    }

    fn store(&mut self, events: &[Event]) {
        let Some(run) = &self.run else { return };
        let mut entries = Vec::new();
        for event in events {
            let restated = self.context.take(event);
            let event = restated.as_ref().unwrap_or(event);
            let Some(origin) = event.origin() else {
                if !matches!(event, Event::Radio(radio) if radio.state == RadioState::Scanning) {
                    entries.push(Entry::Event(StoredEvent::new(None, event)));
                }
                continue;
            };
            // A message may time out after its cell was dropped, and no `lost` would follow it.
            let may_be_late = matches!(
                event,
                Event::Message(_) | Event::Repeat(_) | Event::Content(_)
            );
            if may_be_late && !self.tracks.contains_key(&origin.cell_key) {
                Track::new(origin, run).push(origin, event, &mut entries);
                continue;
            }
            let track = self.tracks.entry(origin.cell_key);
            let track = track.or_insert_with(|| Track::new(origin, run));
            track.push(origin, event, &mut entries);
            if let Event::Lost(lost) = event {
                track.close(&mut entries);
                if lost.reason != LostReason::Lock {
                    self.tracks.remove(&origin.cell_key);
                }
            }
        }
        let urgent = entries.iter().any(|entry| matches!(entry, Entry::Event(_)));
        if !self.backlog.add(run, entries) {
            // Broadcasts were dropped, so this time must not pass for time that was listened to.
            self.tracks.values_mut().for_each(Track::forget_coverage);
        }
        self.backlog.commit(urgent);
    }

    /// Stores and commits a note of the current run, which may concern the cell of an `origin`.
    pub fn note(&mut self, time: Timestamp, origin: Option<&Origin>, note: &Note) {
        let Some(run) = &self.run else { return };
        let cell = origin.map(|origin| Cell::new(origin, run));
        let note = StoredEvent::note(cell, time.into(), note);
        self.backlog.add(run, vec![Entry::Note(note)]);
        self.backlog.commit(true);
    }

    /// Commits what is left. It fails if anything could not be stored.
    pub fn finish(mut self) -> Result<Record, Error> {
        self.close_tracks();
        self.backlog.finish()
    }

    fn close_tracks(&mut self) {
        let mut entries = Vec::new();
        for mut track in std::mem::take(&mut self.tracks).into_values() {
            track.close(&mut entries);
        }
        if let Some(run) = &self.run {
            self.backlog.add(run, entries);
        }
    }
}

#[cfg(test)]
mod tests {
    use cbrx_l1::{Channel, FrameNumber, Signal};
    use cbrx_receiver::{Carrier, Heard, Monitor};
    use jiff::SignedDuration;

    use super::*;
    use crate::Filter;

    #[test]
    fn a_message_that_outlasts_its_cell_is_stored_and_leaves_no_track() {
        let time = Timestamp::constant(1_767_225_600, 0);
        let (frame, signal) = (FrameNumber::wrapping(32), Signal::default());
        // Page 1 of 2, in one block.
        let mut block = [0x0D; 23];
        block[..7].copy_from_slice(&[0x30, 0xC0, 0x00, 0x00, 0x32, 0x01, 0x12]);

        let (mut monitor, mut events) = (Monitor::new(Default::default()), Vec::new());
        let key = monitor.add_cell(Carrier::at(939e6), None, time);
        monitor.block(
            key,
            Channel::Basic,
            Heard {
                time,
                frame,
                signal,
            },
            &block,
            &mut events,
        );
        monitor.drop_cell(key, time, LostReason::Vanished, &mut events);
        monitor.advance(time + SignedDuration::from_mins(2), &mut events);
        assert!(matches!(
            events[..],
            [.., Event::Lost(_), Event::Message(_)]
        ));

        let mut recorder = Recorder::new(Record::in_memory().unwrap());
        recorder.begin(Run::new("roof".parse().unwrap(), "", &().into(), time));
        recorder.push(&events);
        assert!(recorder.tracks.is_empty());
        let record = recorder.finish().unwrap();
        assert_eq!(record.history(&Filter::default()).unwrap().count(), 1);
    }
}

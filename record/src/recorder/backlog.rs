//! Entries on their way to the disk, which may be full.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::entry::{Entry, Extract};
use crate::{Error, Hash, Record, Run};

/// Entries are committed when there are so many, or after [`LONGEST_WAIT`].
const BATCH: usize = 2048;
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// The wait after a failure. Trying a lock costs nothing, but a full disk takes the whole backlog.
const RETRY: Duration = Duration::from_secs(5);
const RETRY_IF_LOCKED: Duration = Duration::from_millis(200);
/// The most entries that wait: for 24 busy cells, some 8 hours. Beyond half, only events join.
const MAX_WAITING: usize = 100_000;

#[derive(Debug)]
pub(super) struct Backlog {
    /// `None` while the disk is too full even to open it.
    record: Option<Record>,
    path: PathBuf,
    waiting: Vec<Extract>,
    count: usize,
    tried: Instant,
    /// When the record last failed to go on in a new file.
    rotation_failed: Option<Instant>,
    failing: bool,
    locked: bool,
    /// Why entries were dropped, if any were.
    loss: Option<Error>,
    dropped: usize,
}

impl Backlog {
    pub(super) fn new(record: Record) -> Self {
        Self::with(Some(record), PathBuf::new())
    }

    pub(super) fn create(path: &Path) -> Result<Self, Error> {
        match Record::create(path) {
            Err(Error::Full) => Ok(Self::with(None, path.into())),
            other => other.map(Self::new),
        }
    }

    fn with(record: Option<Record>, path: PathBuf) -> Self {
        Self {
            record,
            path,
            waiting: Vec::new(),
            count: 0,
            tried: Instant::now(),
            rotation_failed: None,
            failing: false,
            locked: false,
            loss: None,
            dropped: 0,
        }
    }

    /// Returns whether there was room for all of `entries`.
    pub(super) fn add(&mut self, run: &Run, mut entries: Vec<Entry>) -> bool {
        let offered = entries.len();
        if self.count >= MAX_WAITING / 2 {
            entries.retain(|entry| {
                matches!(entry, Entry::Event(_) | Entry::Note(_)) && self.count < MAX_WAITING
            });
        }
        let dropped = offered - entries.len();
        if dropped > 0 && self.dropped == 0 {
            tracing::warn!("the record has waited too long for the disk, and now has a gap");
        }
        self.dropped += dropped;
        self.count += entries.len();
        match self.waiting.last_mut() {
            Some(last) if last.run.uid == run.uid => last.entries.extend(entries),
            _ => self.waiting.push(Extract {
                run: run.clone(),
                entries,
            }),
        }
        dropped == 0
    }

    /// Commits if it is `urgent` or due.
    pub(super) fn commit(&mut self, urgent: bool) {
        if !urgent && let Some(record) = &mut self.record {
            record.checkpoint();
        }
        let due = match self.failing {
            true if self.locked => self.tried.elapsed() >= RETRY_IF_LOCKED,
            true => self.tried.elapsed() >= RETRY,
            false => urgent || self.count >= BATCH || self.tried.elapsed() >= LONGEST_WAIT,
        };
        if !due || self.count == 0 {
            return;
        }
        // It waits for a lock once, so that another writer's short turn causes no warning.
        let result = self.write(!self.locked);
        match (&result, self.failing) {
            (Err(error), false) => tracing::warn!(
                "the record cannot be written: {error}; \
                 reception goes on, and what is heard waits in memory"
            ),
            (Ok(()), true) => tracing::info!("the record is being written again"),
            _ => {}
        }
        self.failing = result.is_err();
        self.locked = result.as_ref().is_err_and(Error::is_locked);
        self.loss = result.err().or(self.loss.take());
        self.tried = Instant::now();
    }

    /// Whether the file was renamed or deleted, and it is time to try another.
    pub(super) fn must_rotate(&self) -> bool {
        (self.rotation_failed).is_none_or(|failed| failed.elapsed() >= RETRY)
            && self.record.as_ref().is_some_and(Record::has_moved)
    }

    /// Ends the old file with what waits, and begins a new one. Returns the old one's head.
    pub(super) fn rotate(&mut self) -> Option<Hash> {
        self.commit(true);
        let rotated = self.record.as_mut()?.rotate();
        if let (Err(error), None) = (&rotated, self.rotation_failed) {
            tracing::warn!(
                "the record was moved or deleted, and a new one cannot be begun: {error}; \
                 the old one is written meanwhile"
            );
        }
        self.rotation_failed = rotated.is_err().then(Instant::now);
        rotated.ok()
    }

    pub(super) fn finish(mut self) -> Result<Record, Error> {
        self.write(true)?;
        if let Some(moved) = self.record.as_ref().filter(|record| record.has_moved()) {
            moved.settle_moved()?;
        }
        match (self.loss, self.record) {
            (Some(error), _) if self.dropped > 0 => Err(error),
            (_, record) => record.ok_or(Error::Full),
        }
    }

    fn write(&mut self, patient: bool) -> Result<(), Error> {
        let record = match &mut self.record {
            Some(record) => record,
            None => self.record.insert(Record::create(&self.path)?),
        };
        record.set_patient(patient)?;
        record.append(&self.waiting)?;
        self.waiting.clear();
        self.count = 0;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;

    use super::*;
    use crate::entry::Coverage;
    use crate::time::Time;

    fn entries(range: std::ops::Range<usize>) -> Vec<Entry> {
        let at = |n| Coverage {
            cell: crate::Cell::default(),
            time: Time::default().plus_seconds(n as f64),
            slots: 1,
            mask: 1,
            scheduled: None,
        };
        range.map(at).map(Entry::Coverage).collect()
    }

    fn on_a_full_disk() -> (Backlog, Run) {
        let record = Record::in_memory().unwrap();
        record.leave_room(0);
        let station = "test".parse().unwrap();
        let run = Run::new(station, "", &().into(), Timestamp::UNIX_EPOCH);
        (Backlog::new(record), run)
    }

    #[test]
    fn what_waited_for_a_full_disk_is_stored_once_there_is_room() {
        let (mut backlog, run) = on_a_full_disk();
        assert!(backlog.add(&run, entries(0..500)));
        backlog.commit(true);
        assert!(backlog.failing);

        backlog.record.as_ref().unwrap().leave_room(1000);
        let found = backlog.finish().unwrap().verify(None).unwrap();
        assert_eq!((found.rows, found.faults), (502, vec![]));
    }

    #[test]
    fn the_wait_is_bounded_and_a_loss_fails_the_run() {
        let (mut backlog, run) = on_a_full_disk();
        assert!(backlog.add(&run, entries(0..MAX_WAITING / 2)));
        backlog.commit(true);
        assert!(!backlog.add(&run, entries(0..1)));
        assert_eq!(backlog.count, MAX_WAITING / 2);

        backlog.record.as_ref().unwrap().leave_room(100_000);
        assert!(matches!(backlog.finish(), Err(Error::Full)));
    }
}

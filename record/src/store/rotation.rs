//! Keeping a record's file whole, and carrying on when it is renamed or deleted.
//!
//! Commits go to a log beside the file, which SQLite finds by the file's name. A file that is
//! copied or renamed therefore lacks whatever has not been checkpointed, and SQLite makes no last
//! checkpoint of a file that has moved.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rusqlite::ffi;

use super::chain::{End, Hash};
use super::{Record, file};
use crate::Error;

/// The most that a copy of the file alone can be behind.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(5);

/// The file that a record was opened for writing in.
#[derive(Debug)]
pub(super) struct Place {
    /// As it was given.
    path: PathBuf,
    /// With no link in it.
    resolved: PathBuf,
    id: Option<FileId>,
    log_id: Option<FileId>,
    checkpointed: Instant,
}

/// A device and an inode.
type FileId = (u64, u64);

#[cfg(unix)]
fn file_id(path: &Path) -> Option<FileId> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
}

/// Windows lets nobody rename or delete a file that SQLite has open.
#[cfg(not(unix))]
fn file_id(_: &Path) -> Option<FileId> {
    None
}

impl Place {
    pub(super) fn of(path: &Path) -> Self {
        Self {
            path: path.into(),
            resolved: fs::canonicalize(path).unwrap_or_else(|_| path.into()),
            id: file_id(path),
            log_id: file_id(&file::sidecar(path, "-wal")),
            checkpointed: Instant::now(),
        }
    }

    /// Whether our log lies under a name that the file no longer has.
    fn has_left_its_log(&self) -> bool {
        file_id(&self.resolved) != self.id
            && file_id(&file::sidecar(&self.resolved, "-wal")) == self.log_id
    }
}

impl Record {
    /// Whether the path that it was created with now names another file, or none.
    pub(crate) fn has_moved(&self) -> bool {
        (self.place.as_ref()).is_some_and(|place| file_id(&place.path) != place.id)
    }

    /// Copies the log into the file if that is due. It waits for nobody.
    pub(crate) fn checkpoint(&mut self) {
        if let Some(place) = &mut self.place
            && place.checkpointed.elapsed() >= CHECKPOINT_EVERY
        {
            place.checkpointed = Instant::now();
            // Nothing is lost by a failure, and the next write will meet its cause.
            let _ = self.db.execute_batch("PRAGMA wal_checkpoint(PASSIVE)");
        }
    }

    /// Makes a file that has moved whole, and frees its old name for another.
    pub(crate) fn settle_moved(&self) -> Result<(), Error> {
        self.set_patient(true)?;
        let sql = "PRAGMA wal_checkpoint(FULL)";
        if self.db.query_row(sql, [], |row| row.get(0))? {
            let why = "another program is using the file, which has moved".into();
            let busy = ffi::Error::new(ffi::SQLITE_BUSY);
            return Err(rusqlite::Error::SqliteFailure(busy, Some(why)).into());
        }
        if let Some(place) = self.place.as_ref().filter(|it| it.has_left_its_log()) {
            file::remove_sidecars(&place.resolved);
        }
        Ok(())
    }

    /// Goes on in the file that its path names now. Returns the head of the chain that it leaves.
    /// After an error it is still the old file that is written.
    pub(crate) fn rotate(&mut self) -> Result<Hash, Error> {
        let path = self.place.as_ref().ok_or(Error::Missing)?.path.clone();
        self.settle_moved()?;
        let (head, next) = (End::load(&self.db)?.head, Self::create(&path)?);
        // What was collected is not asked for again, and what is published starts with the file.
        let sql = "SELECT name, iif(name GLOB 'batches *' OR name GLOB 'events *', 0, position)
                   FROM cursor";
        let cursors: Vec<(String, i64)> = self.snapshot()?.all(sql, [], |row| row.try_into())?;
        for cursor in cursors {
            (next.db).execute("INSERT OR IGNORE INTO cursor VALUES (?, ?)", cursor)?;
        }
        *self = next;
        let name = path.display();
        tracing::info!("{name} was moved or deleted; the record goes on in a new file");
        Ok(head)
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        if self.has_moved()
            && let Err(error) = self.settle_moved()
        {
            tracing::error!("the record that was moved may lack its last rows: {error}");
        }
    }
}

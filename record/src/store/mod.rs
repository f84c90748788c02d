//! The SQLite file. `docs/record.md` describes its tables.

mod append;
mod cells;
mod chain;
mod extract;
mod file;
mod known;
mod merge;
mod operator_coverage;
mod query;
mod rotation;
mod source;
mod table;
mod verify;

use std::path::Path;

use rusqlite::{Connection, OptionalExtension, Transaction};

pub use self::cells::StoredCell;
use self::chain::End;
pub use self::chain::Hash;
pub use self::known::KnownAlerts;
pub use self::operator_coverage::OperatorCoverage;
pub use self::query::{CoverageRow, EventRow, PayloadId, Reception, RunId, Snapshot};
use self::rotation::Place;
pub use self::source::{PublishedSource, Source};
pub use self::verify::{Fault, Verification};
use crate::Error;

/// A record of what was broadcast, and of when it was listened to.
///
/// Any number of processes may read and write one at the same time.
#[derive(Debug)]
pub struct Record {
    db: Connection,
    /// Known if it is a file that was opened for writing.
    place: Option<Place>,
}

impl Record {
    /// Opens a record for reading.
    pub fn open(path: &Path) -> Result<Self, Error> {
        file::open(path).map(|db| Self { db, place: None })
    }

    /// Opens a record for writing, and makes it and its folder if they are missing.
    ///
    /// The first write brings an older record to the latest version, which older releases refuse.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let db = file::create(path)?;
        let place = Some(Place::of(path));
        Ok(Self { db, place })
    }

    /// An empty record that has no file.
    pub fn in_memory() -> Result<Self, Error> {
        let mut db = Connection::open_in_memory()?;
        file::initialise(&mut db, None)?;
        Ok(Self { db, place: None })
    }

    /// The count of rows in the chain.
    pub fn rows(&self) -> Result<i64, Error> {
        Ok(End::load(&self.db)?.length)
    }

    /// Writes a copy of it as it stands, to a new file. Both have one name and one chain.
    pub fn copy_to(&self, path: &Path) -> Result<(), Error> {
        let path = std::path::absolute(path)?;
        let query_only: bool = self
            .db
            .query_row("PRAGMA query_only", [], |row| row.get(0))?;
        self.db.pragma_update(None, "query_only", false)?;
        let copied = self.db.execute("VACUUM INTO ?", [path.to_string_lossy()]);
        self.db.pragma_update(None, "query_only", query_only)?;
        Ok(copied.map(drop)?)
    }

    /// The record's own name, which tells it from every other.
    pub(crate) fn uid(&self) -> Result<String, Error> {
        Ok(self
            .db
            .query_row("SELECT uid FROM chain", [], |row| row.get(0))?)
    }

    pub(crate) fn cursor(&self, name: &str) -> Result<Option<i64>, Error> {
        let mut select = self
            .db
            .prepare_cached("SELECT position FROM cursor WHERE name = ?")?;
        Ok(select.query_row([name], |row| row.get(0)).optional()?)
    }

    pub(crate) fn set_cursor(&self, name: &str, position: i64) -> Result<(), Error> {
        let mut replace = self
            .db
            .prepare_cached("REPLACE INTO cursor VALUES (?, ?)")?;
        replace.execute((name, position))?;
        Ok(())
    }

    /// Sets whether a write waits for another writer, as it does at first, or fails at once.
    pub(crate) fn set_patient(&self, patient: bool) -> Result<(), Error> {
        let wait = file::BUSY_TIMEOUT * u32::from(patient);
        Ok(self.db.busy_timeout(wait)?)
    }

    /// Starts a transaction in which reads see one state of the record.
    fn reading(&self) -> Result<Transaction<'_>, Error> {
        Ok(self.db.unchecked_transaction()?)
    }

    /// Lets the file grow by only so many pages, as a disk that is nearly full would.
    #[cfg(test)]
    pub(crate) fn leave_room(&self, pages: i64) {
        let used: i64 = self
            .db
            .query_row("PRAGMA page_count", [], |row| row.get(0))
            .unwrap();
        self.db
            .pragma_update(None, "max_page_count", used + pages)
            .unwrap();
    }
}

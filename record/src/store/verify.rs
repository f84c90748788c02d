//! Checking the chain.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Rows};
use serde::Serialize;

use super::Record;
use super::chain::{End, Hash};
use super::source::{self, Merge, PublishedSource, Source};
use super::table::Table;
use crate::Error;

/// The most faults that are listed.
const MOST_FAULTS: usize = 100;

/// What [`Record::verify`] found.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "verification")]
#[non_exhaustive]
pub struct Verification {
    /// The count of rows in the chain.
    pub rows: i64,
    /// The last link. Published, it fixes every row so far.
    pub head: Hash,
    /// The row whose link is the published hash, if one was given and found.
    pub published_row: Option<i64>,
    /// The merged record in whose chain it was found instead.
    pub published_source: Option<PublishedSource>,
    /// The records that were merged into it.
    pub sources: Vec<Source>,
    /// The first 100 faults; none if the record is intact.
    pub faults: Vec<Fault>,
}

/// A way in which a record differs from what was written.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "fault", rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are told by their variants")]
pub enum Fault {
    /// Row `id` of `table` does not give its hash: it was edited, or put in afterwards.
    Edited { table: &'static str, id: i64 },
    /// The rows from `first` to `last` are gone.
    Removed { first: i64, last: i64 },
    /// The table `chain` does not name the last row.
    WrongEnd,
    /// No row has the published `hash`.
    NotPublished { hash: Hash },
    /// SQLite finds the file unsound, for `reason`.
    Unsound { reason: String },
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Edited { table, id } => write!(f, "row {id} of `{table}` was edited or put in"),
            Self::Removed { first, last } if first == last => write!(f, "row {first} was removed"),
            Self::Removed { first, last } => write!(f, "rows {first} to {last} were removed"),
            Self::WrongEnd => write!(f, "the table `chain` does not name the last row"),
            Self::NotPublished { hash } => write!(
                f,
                "no row has the hash {hash}: the record was rewritten or cut short, or is another"
            ),
            Self::Unsound { reason } => write!(f, "the file is unsound: {}", reason.escape_debug()),
        }
    }
}

impl Verification {
    fn note(&mut self, fault: Fault) {
        if self.faults.len() < MOST_FAULTS {
            self.faults.push(fault);
        }
    }

    fn note_removed(&mut self, first: i64, last: i64) {
        self.note(Fault::Removed { first, last });
    }
}

impl Record {
    /// Works out every link again, and looks for a hash that was `published` earlier, by this
    /// record or by one that was merged into it.
    ///
    /// Whoever can write the file can also write a whole new chain. Only a published hash shows
    /// that they did not.
    pub fn verify(&self, published: Option<Hash>) -> Result<Verification, Error> {
        self.enlarge_cache()?;
        let db = self.reading()?;
        let mut found = Verification {
            rows: 0,
            head: Hash::default(),
            published_row: None,
            published_source: None,
            sources: Vec::new(),
            faults: Vec::new(),
        };
        match check(&db, published, &mut found) {
            Err(Error::Damaged(reason)) => found.note(Fault::Unsound { reason }),
            other => other?,
        }
        Ok(found)
    }
}

fn check(db: &Connection, published: Option<Hash>, found: &mut Verification) -> Result<(), Error> {
    walk(db, published, found)?;
    let end = End::load(db)?;
    if end.length > found.rows {
        found.note_removed(found.rows + 1, end.length);
    } else if (end.length, end.head) != (found.rows, found.head) {
        found.note(Fault::WrongEnd);
    }
    found.sources = source::latest(&Merge::all(db)?);
    if let (Some(hash), None) = (published, found.published_row) {
        found.published_source = source::find(db, hash)?;
        if found.published_source.is_none() {
            found.note(Fault::NotPublished { hash });
        }
    }
    // Questions are answered from the indexes, so these must agree with the rows.
    match db.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))? {
        reason if reason == "ok" => Ok(()),
        reason => Err(Error::Damaged(reason)),
    }
}

/// Visits the rows of all tables in the order of their ids.
fn walk(db: &Connection, published: Option<Hash>, found: &mut Verification) -> Result<(), Error> {
    let (all, mut selects) = (Table::all(db)?, Vec::new());
    for name in all.iter().map(|table| table.name()) {
        let select = db.prepare(&format!("SELECT * FROM {name} ORDER BY id"));
        selects.push(select.map_err(|error| Error::Damaged(error.to_string()))?);
    }
    let mut tables: Vec<Rows<'_>> = selects.iter_mut().map(|s| s.raw_query()).collect();
    let mut waiting = BinaryHeap::new();
    for (at, rows) in tables.iter_mut().enumerate() {
        waiting.extend(Link::read(all, at, rows)?.map(Reverse));
    }
    while let Some(Reverse(link)) = waiting.pop() {
        let (id, stored) = (link.id, Hash(link.stored));
        if id.saturating_sub(found.rows) > 1 {
            // The link that this row was made from has gone too, so it cannot be checked.
            found.note_removed(found.rows + 1, id - 1);
        } else if id <= found.rows || found.head.next(&link.row) != stored {
            let table = all[link.table].name();
            found.note(Fault::Edited { table, id });
        }
        if id > found.rows {
            (found.rows, found.head) = (id, stored);
        }
        if published == Some(stored) {
            found.published_row = Some(id);
        }
        waiting.extend(Link::read(all, link.table, &mut tables[link.table])?.map(Reverse));
    }
    Ok(())
}

/// A row as the chain sees it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    id: i64,
    /// Its place in [`Table::all`].
    table: usize,
    row: Vec<u8>,
    stored: [u8; 32],
}

impl Link {
    fn read(all: &[Table], table: usize, rows: &mut Rows<'_>) -> rusqlite::Result<Option<Self>> {
        let Some(row) = rows.next()? else {
            return Ok(None);
        };
        let columns = row.as_ref().column_count();
        let hash = row.as_ref().column_index("hash")?;
        // The columns that a later version added count only in the rows that fill them.
        let value = |column| row.get_ref_unwrap(column);
        let is_filled = (hash + 1..columns).any(|column| value(column) != ValueRef::Null);
        let added = (hash + 1..columns).filter(|_| is_filled);
        Ok(Some(Self {
            id: row.get(0)?,
            table,
            row: all[table].encode_as_given((0..hash).chain(added).map(value)),
            stored: row.get(hash).unwrap_or_default(),
        }))
    }
}

//! Adding one record to another.

use std::collections::HashMap;

use cbrx_l1::Channel;
use rusqlite::Connection;
use rusqlite::types::Value;

use super::Record;
use super::chain::{End, Hash};
use super::source::{Links, Merge, Source};
use super::table::{Row, Table};
use crate::Error;
use crate::entry::Entry;

/// The rows that are copied in one transaction. Each commit writes every index page that it
/// touched, so small ones grow slow as the indexes do.
const ROWS_AT_ONCE: i64 = 32_768;

impl Record {
    /// Adds what `other` has and this record lacks. Returns the count of new rows.
    ///
    /// The rows get new links here, so [verify](Self::verify) `other` first. Its heads can then be
    /// verified against this record. A merge that was cut short can be done again. `progress` is told
    /// how many of the rows of `other` are done.
    pub fn merge(&mut self, other: &Self, mut progress: impl FnMut(i64)) -> Result<i64, Error> {
        let end = End::load(&other.db)?;
        let start = self.merged_part(other)?;
        if start == end {
            return Ok(0);
        }
        self.enlarge_cache()?;
        let mut copier = Copier {
            from: &other.db,
            ids: HashMap::new(),
            links: Links::default(),
            added: 0,
        };
        for after in (start.length..end.length).step_by(ROWS_AT_ONCE as usize) {
            let through = end.length.min(after + ROWS_AT_ONCE);
            other.check_entries(after, through)?;
            let rows = Row::between(&other.db, after, through)?;
            if rows.len() as i64 != through - after {
                return Err(Error::Damaged(
                    "rows are missing from the one to be added".into(),
                ));
            }
            self.write(|db, end| {
                rows.into_iter()
                    .try_for_each(|row| copier.copy(row, db, end))
            })?;
            progress(through);
        }
        let merge = Merge {
            source: Source {
                record: other.uid()?,
                stations: other.station_names()?,
                rows: end.length,
                head: end.head,
            },
            after: start.length,
            previous: start.head,
            links: copier.links,
            is_own: true,
        };
        let values = merge.values();
        self.write(|db, end| end.push(db, Table::Source, &values.each_ref().map(Into::into)))?;
        Ok(copier.added)
    }

    /// The head of `other`, if it has been merged up to there. This is quick, and checks no row.
    pub fn has_merged(&self, other: &Self) -> Result<Option<Hash>, Error> {
        let end = End::load(&other.db)?;
        Ok((self.merged_part(other)? == end).then_some(end.head))
    }

    /// The furthest point of the chain of `other` up to which this record holds it.
    fn merged_part(&self, other: &Self) -> Result<End, Error> {
        let lies_on = |record: &Self, end: End| {
            let row = Row::with_id(&record.db, end.length)?;
            Ok::<_, Error>(row.is_some_and(|row| row.hash == end.head.0))
        };
        // It may be this very record, or an earlier copy of it.
        let end = End::load(&other.db)?;
        if lies_on(self, end)? {
            return Ok(end);
        }
        let (uid, merges) = (other.uid()?, Merge::all(&self.db)?);
        for merge in merges
            .iter()
            .rev()
            .filter(|merge| merge.is_own && merge.source.record == uid)
        {
            let (length, head) = (merge.source.rows, merge.source.head);
            if length <= end.length && lies_on(other, End { length, head })? {
                return Ok(End { length, head });
            }
        }
        Ok(End::default())
    }

    /// Fails on rows that no station would have written.
    fn check_entries(&self, after: i64, through: i64) -> Result<(), Error> {
        let is_paging = |entry: &Entry| matches!(entry, Entry::Broadcast(sent) if sent.channel == Channel::Ccch);
        match self
            .extracts(after, through)?
            .iter()
            .flat_map(|e| &e.entries)
            .any(is_paging)
        {
            true => Err(Error::Damaged("the one to be added holds paging".into())),
            false => Ok(()),
        }
    }

    fn station_names(&self) -> Result<String, Error> {
        let sql = "SELECT coalesce(group_concat(station, ' '), '')
                   FROM (SELECT DISTINCT station FROM run ORDER BY station)";
        Ok(self.db.query_row(sql, [], |row| row.get(0))?)
    }

    /// Lets SQLite keep 64 MB of pages, so that a large index is not read again for each row.
    pub(super) fn enlarge_cache(&self) -> Result<(), Error> {
        Ok(self.db.pragma_update(None, "cache_size", -65_536)?)
    }
}

struct Copier<'a> {
    from: &'a Connection,
    /// By the source's id, the new id of each run, cell and payload that a row has referred to.
    ids: HashMap<i64, i64>,
    links: Links,
    added: i64,
}

impl Copier<'_> {
    fn copy(&mut self, mut row: Row, db: &Connection, end: &mut End) -> Result<(), Error> {
        for (table, id) in row.references() {
            *id = self.new_id(table, *id, db, end)?;
        }
        let mut stored = row.clone();
        if let (Table::Source, Some(is_own)) = (row.table, stored.values.last_mut()) {
            *is_own = Value::from(false);
        }
        let before = end.length;
        let id = end.put(db, row.table, &stored.borrowed())?;
        if id > before {
            self.added += i64::from(row.table != Table::Source);
        } else if let Some(twin) = Row::with_id(db, id)? {
            stored = twin;
        }
        self.links.push(&row, id, &stored.values);
        Ok(())
    }

    fn new_id(
        &mut self,
        table: Table,
        id: i64,
        db: &Connection,
        end: &mut End,
    ) -> Result<i64, Error> {
        if let Some(&known) = self.ids.get(&id) {
            return Ok(known);
        }
        let row = Row::with_id(self.from, id)?.filter(|row| row.table == table);
        let row = row
            .ok_or_else(|| Error::Damaged(format!("row {id} of the one to be added is missing")))?;
        let new = end.put(db, table, &row.borrowed())?;
        self.ids.insert(id, new);
        Ok(new)
    }
}

//! Rows back to entries, for another record.

use std::error;
use std::str::FromStr;

use rusqlite::types::{FromSql, Type};
use rusqlite::{Connection, Row};
use serde::de::{DeserializeOwned, IntoDeserializer};
use serde_json::value::RawValue;

use super::{Record, file};
use crate::cell::{self, LteOrNr};
use crate::entry::{Broadcast, Coverage, Entry, Extract, StoredEvent};
use crate::{Cell, Error, Run};

/// The count of columns that [`cell`] reads.
pub(super) const CELL_COLUMNS: usize = 11;
/// The columns that [`run`] reads.
pub(super) const RUN: &str = "uid, started, station, source, settings, version, sha256";

/// An entry with its row's id and its run's. A run's own row has no entry.
type Numbered = (i64, i64, Option<Entry>);

impl Record {
    /// What the rows after `after`, up to and including `through`, hold.
    pub(crate) fn extracts(&self, after: i64, through: i64) -> Result<Vec<Extract>, Error> {
        let db = self.reading()?;
        let range = [after, through];
        let mut rows = Vec::new();
        let mut runs = db.prepare_cached("SELECT id FROM run WHERE id > ? AND id <= ?")?;
        for id in runs.query_map(range, |row| row.get(0))? {
            let id = id?;
            rows.push((id, id, None));
        }
        let columns = "t.fn, t.channel, p.blocks, p.page, t.drx, t.signal";
        let from = "broadcast t JOIN payload p ON p.id = t.payload";
        rows.extend(entries(&db, columns, from, range, broadcast)?);
        let columns = coverage_columns(&db)?;
        rows.extend(entries(&db, columns, "coverage t", range, coverage)?);
        let columns = "t.type, t.json, t.cell";
        let read = |row: &Row<'_>| event(row).map(Entry::Event);
        rows.extend(entries(&db, columns, "event t", range, read)?);
        if file::version(&db)? >= 3 {
            let read = |row: &Row<'_>| event(row).map(Entry::Note);
            rows.extend(entries(&db, columns, "note t", range, read)?);
        }
        rows.sort_unstable_by_key(|&(id, ..)| id);

        let mut select_run = db.prepare_cached(&format!("SELECT {RUN} FROM run WHERE id = ?"))?;
        let by_run = rows.chunk_by_mut(|one, next| one.1 == next.1).map(|rows| {
            Ok(Extract {
                run: select_run.query_row([rows[0].1], run)?,
                entries: rows.iter_mut().filter_map(|row| row.2.take()).collect(),
            })
        });
        by_run.collect()
    }
}

/// Gives `read` rows that have a cell in columns 0 to 10, a time in 13, and then `columns`.
fn entries(
    db: &Connection,
    columns: &str,
    from: &str,
    range: [i64; 2],
    read: fn(&Row<'_>) -> rusqlite::Result<Entry>,
) -> Result<Vec<Numbered>, Error> {
    let cell = cell_columns(db)?;
    let mut select = db.prepare_cached(&format!(
        "SELECT {cell}, t.id, t.run, t.time, {columns}
         FROM {from} LEFT JOIN cell c ON c.id = t.cell WHERE t.id > ? AND t.id <= ?"
    ))?;
    let numbered = |row: &Row<'_>| Ok((row.get(11)?, row.get(12)?, Some(read(row)?)));
    let rows = select.query_map(range, numbered)?;
    Ok(rows.collect::<Result<_, _>>()?)
}

fn broadcast(row: &Row<'_>) -> rusqlite::Result<Entry> {
    Ok(Entry::Broadcast(Broadcast {
        cell: cell(row)?,
        time: row.get(13)?,
        frame: convert::<u32, _, _>(row, 14, TryFrom::try_from)?,
        channel: convert(row, 15, named)?,
        blocks: row.get(16)?,
        page: row.get::<_, Option<_>>(17)?.unwrap_or_default(),
        drx: row.get(18)?,
        signal: convert(row, 19, |json: String| serde_json::from_str(&json))?,
    }))
}

fn coverage(row: &Row<'_>) -> rusqlite::Result<Entry> {
    Ok(Entry::Coverage(Coverage {
        cell: cell(row)?,
        time: row.get(13)?,
        slots: row.get(14)?,
        mask: row.get(15)?,
        scheduled: row.get(16)?,
    }))
}

/// The slots and the masks of the table `coverage`, called `t`.
pub(super) fn coverage_columns(db: &Connection) -> Result<&'static str, Error> {
    Ok(match file::version(db)? {
        ..3 => "t.slots, t.mask, NULL",
        _ => "t.slots, t.mask, t.scheduled",
    })
}

fn event(row: &Row<'_>) -> rusqlite::Result<StoredEvent> {
    let cell_id: Option<i64> = row.get(16)?;
    Ok(StoredEvent {
        cell: cell_id.map(|_| cell(row)).transpose()?,
        time: row.get(13)?,
        kind: row.get(14)?,
        json: convert(row, 15, RawValue::from_string)?,
    })
}

/// The columns of the table `cell`, called `c`, that [`cell`] reads.
pub(super) fn cell_columns(db: &Connection) -> Result<String, Error> {
    let added = match file::version(db)? {
        1 => "NULL, NULL, NULL, NULL",
        _ => "c.rat, c.tac, c.earfcn, c.pci",
    };
    Ok(format!(
        "c.arfcn, c.bsic, c.mcc, c.mnc, c.lac, c.ci, c.recording, {added}"
    ))
}

pub(super) fn cell(row: &Row<'_>) -> rusqlite::Result<Cell> {
    let cell = cell::Json {
        arfcn: convert(row, 0, |n: Option<u16>| {
            n.map(TryFrom::try_from).transpose()
        })?,
        bsic: convert(row, 1, |n: Option<u8>| n.map(TryFrom::try_from).transpose())?,
        mcc: convert(row, 2, parse)?,
        mnc: convert(row, 3, parse)?,
        lac: row.get(4)?,
        ci: row.get::<_, Option<i64>>(5)?.map(i64::cast_unsigned),
        recording: row.get(6)?,
        rat: convert(row, 7, |name: Option<String>| {
            name.map_or(Ok(Default::default()), named)
        })?,
        lte_or_nr: Some(LteOrNr {
            tac: row.get(8)?,
            earfcn: row.get(9)?,
            pci: row.get(10)?,
        }),
    };
    convert(row, 7, |_: Option<String>| cell.try_into())
}

pub(super) fn run(row: &Row<'_>) -> rusqlite::Result<Run> {
    Ok(Run {
        uid: row.get(0)?,
        started: row.get(1)?,
        station: convert::<String, _, _>(row, 2, TryFrom::try_from)?,
        source: row.get(3)?,
        settings: row.get(4)?,
        version: row.get(5)?,
        sha256: row.get(6)?,
    })
}

/// The variant that JSON calls `name`.
fn named<T: DeserializeOwned>(name: String) -> serde_json::Result<T> {
    T::deserialize(name.into_deserializer())
}

fn parse<T: FromStr>(text: Option<String>) -> Result<Option<T>, T::Err> {
    text.as_deref().map(str::parse).transpose()
}

/// Reads a column as a type that SQLite does not know.
pub(super) fn convert<S: FromSql, T, E: Into<Box<dyn error::Error + Send + Sync>>>(
    row: &Row<'_>,
    column: usize,
    convert: impl FnOnce(S) -> Result<T, E>,
) -> rusqlite::Result<T> {
    convert(row.get(column)?).map_err(|error| {
        rusqlite::Error::FromSqlConversionFailure(column, Type::Text, error.into())
    })
}

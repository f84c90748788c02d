//! Rows back to entries, for another record.

use std::error;
use std::str::FromStr;

use rusqlite::types::{FromSql, Type};
use rusqlite::{Connection, Row};
use serde::de::{Deserialize, IntoDeserializer};
use serde_json::value::RawValue;

use super::Record;
use crate::entry::{Broadcast, Coverage, Entry, Extract, StoredEvent};
use crate::{Cell, Error, Run};

/// The columns that [`cell`] reads.
pub(super) const CELL: &str = "c.arfcn, c.bsic, c.mcc, c.mnc, c.lac, c.ci, c.recording";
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
        rows.extend(entries(
            &db,
            "t.slots, t.mask",
            "coverage t",
            range,
            coverage,
        )?);
        rows.extend(entries(
            &db,
            "t.type, t.json, t.cell",
            "event t",
            range,
            event,
        )?);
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

/// Gives `read` rows that have a cell in columns 0 to 6, a time in 9, and then `columns`.
fn entries(
    db: &Connection,
    columns: &str,
    from: &str,
    range: [i64; 2],
    read: fn(&Row<'_>) -> rusqlite::Result<Entry>,
) -> rusqlite::Result<Vec<Numbered>> {
    let mut select = db.prepare_cached(&format!(
        "SELECT {CELL}, t.id, t.run, t.time, {columns}
         FROM {from} LEFT JOIN cell c ON c.id = t.cell WHERE t.id > ? AND t.id <= ?"
    ))?;
    let numbered = |row: &Row<'_>| Ok((row.get(7)?, row.get(8)?, Some(read(row)?)));
    select.query_map(range, numbered)?.collect()
}

fn broadcast(row: &Row<'_>) -> rusqlite::Result<Entry> {
    Ok(Entry::Broadcast(Broadcast {
        cell: cell(row)?,
        time: row.get(9)?,
        frame: convert::<u32, _, _>(row, 10, TryFrom::try_from)?,
        channel: convert(row, 11, |name: String| {
            Deserialize::deserialize(IntoDeserializer::<serde_json::Error>::into_deserializer(
                name,
            ))
        })?,
        blocks: row.get(12)?,
        page: row.get::<_, Option<_>>(13)?.unwrap_or_default(),
        drx: row.get(14)?,
        signal: convert(row, 15, |json: String| serde_json::from_str(&json))?,
    }))
}

fn coverage(row: &Row<'_>) -> rusqlite::Result<Entry> {
    Ok(Entry::Coverage(Coverage {
        cell: cell(row)?,
        time: row.get(9)?,
        slots: row.get(10)?,
        mask: row.get(11)?,
    }))
}

fn event(row: &Row<'_>) -> rusqlite::Result<Entry> {
    let cell_id: Option<i64> = row.get(12)?;
    Ok(Entry::Event(StoredEvent {
        cell: cell_id.map(|_| cell(row)).transpose()?,
        time: row.get(9)?,
        kind: row.get(10)?,
        json: convert(row, 11, RawValue::from_string)?,
    }))
}

pub(super) fn cell(row: &Row<'_>) -> rusqlite::Result<Cell> {
    Ok(Cell {
        arfcn: convert(row, 0, |n: Option<u16>| {
            n.map(TryFrom::try_from).transpose()
        })?,
        bsic: convert(row, 1, |n: Option<u8>| n.map(TryFrom::try_from).transpose())?,
        mcc: convert(row, 2, parse)?,
        mnc: convert(row, 3, parse)?,
        lac: row.get(4)?,
        ci: row.get(5)?,
        recording: row.get(6)?,
    })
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

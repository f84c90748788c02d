//! The questions that `history` and `audit` put to a record. Each is answered from one index.

#![allow(
    missing_docs,
    reason = "its items are internal, and named after the schema"
)]

use std::collections::BTreeMap;
use std::fmt::Write;

use cbrx_cbs::{Page, Rat};
use cbrx_l2::cbch::SLOT_SECONDS;
use cbrx_receiver::Event;
use rusqlite::{Params, Row, Transaction};
use serde::de::DeserializeOwned;

use super::chain::{End, Hash};
use super::{Record, StoredCell, extract, file};
use crate::time::Time;
use crate::{Error, Note, Period, Run};

/// How far the clocks of two stations may differ, in seconds, for what both heard to count once.
const CLOCK_ERROR: f64 = 60.0;
/// The same where a source gives no frame numbers, and so only the time can tell.
const UNNUMBERED_CLOCK_ERROR: f64 = 5.0;
/// The slots of both CBCHs in that time, with some to spare. It bounds the search for a twin.
const MOST_RECENT: usize = 80;
/// The most broadcasts of one cell that are read at a time: half a year with no slot empty.
const MOST_RECEPTIONS: usize = 8_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RunId(i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PayloadId(i64);

/// One run's reception of a broadcast of a known cell.
#[derive(Clone, Copy, Debug)]
pub struct Reception {
    pub payload: PayloadId,
    pub time: Time,
    pub drx: bool,
    pub run: RunId,
    /// Whether another run heard the same broadcast first. It then has that one's time.
    pub is_duplicate: bool,
    /// 0 if the source gives none.
    pub frame: u32,
}

impl Reception {
    fn read(row: &Row<'_>) -> rusqlite::Result<Self> {
        let (payload, time, run, frame, drx) = row.try_into()?;
        Ok(Self {
            payload: PayloadId(payload),
            time,
            drx,
            run: RunId(run),
            is_duplicate: false,
            frame,
        })
    }

    /// Whether it is the same broadcast as an `earlier` reception of its payload.
    fn repeats(&self, earlier: &Self) -> bool {
        let clock_error = match (self.frame, earlier.frame) {
            (0, _) | (_, 0) => UNNUMBERED_CLOCK_ERROR,
            (own, other) if own == other => CLOCK_ERROR,
            _ => 0.0,
        };
        self.run != earlier.run && self.time - earlier.time < clock_error
    }
}

/// Up to 32 successive slots in which one run listened to a cell. Bit `n` of a mask tells of slot
/// `n`. A slot that is neither `decoded` nor `scheduled` was lost.
#[derive(Clone, Copy, Debug)]
pub struct CoverageRow {
    pub run: RunId,
    /// Of the first slot.
    pub time: Time,
    pub slots: u32,
    /// On LTE and NR: a SIB1 was heard, and scheduled no warning.
    pub decoded: u32,
    /// A SIB1 scheduled a warning.
    pub scheduled: u32,
}

/// An event that is not yet parsed.
pub struct EventRow {
    pub id: i64,
    pub run: RunId,
    pub time: Time,
    json: String,
}

impl EventRow {
    fn read(row: &Row<'_>) -> rusqlite::Result<Self> {
        let (id, run, time, json) = row.try_into()?;
        let run = RunId(run);
        Ok(Self {
            id,
            run,
            time,
            json,
        })
    }

    pub fn event(&self) -> Result<Event, Error> {
        self.fields()
    }

    /// Some of its fields, which is much quicker than all.
    pub fn fields<T: DeserializeOwned>(&self) -> Result<T, Error> {
        serde_json::from_str(&self.json)
            .map_err(|error| Error::Damaged(format!("event {}: {error}", self.id)))
    }
}

/// One state of a record, whatever is written meanwhile.
pub struct Snapshot<'a>(
    pub(super) Transaction<'a>,
    /// The SQL for a row's time, with its run's clock corrected.
    String,
);

impl Record {
    #[doc(hidden)]
    pub fn snapshot(&self) -> Result<Snapshot<'_>, Error> {
        Ok(Snapshot(self.reading()?, "time".into()))
    }
}

impl Snapshot<'_> {
    pub fn head(&self) -> Result<Hash, Error> {
        Ok(End::load(&self.0)?.head)
    }

    pub fn runs(&self) -> Result<Vec<(RunId, Run)>, Error> {
        let sql = format!("SELECT {}, id FROM run ORDER BY id", extract::RUN);
        let read = |row: &Row<'_>| Ok((RunId(row.get("id")?), extract::run(row)?));
        self.all(&sql, [], read)
    }

    /// The payloads that hold `page`. Several may, since blocks have spare bits.
    pub fn payloads_of(&self, page: &Page) -> Result<Vec<PayloadId>, Error> {
        let octets = page.to_octets();
        if page.serial.scope().is_cell_wide() {
            let sql = "SELECT id FROM payload WHERE page = ?";
            return self.all(sql, [octets], |row| row.get(0).map(PayloadId));
        }
        // Other cells may pad it in other ways, so every page with its header is looked at.
        let header = &octets[..octets.len() - page.content().len()];
        let range = [header, &[header, &[0xFF; Page::MAX_LEN]].concat()];
        let sql = "SELECT id, page FROM payload WHERE page BETWEEN ? AND ?";
        let found = self.all(sql, range, |row| {
            let other = Page::parse(row.get_ref(1)?.as_blob()?);
            let id = PayloadId(row.get(0)?);
            Ok(other.is_ok_and(|other| other.same_as(page)).then_some(id))
        })?;
        Ok(found.into_iter().flatten().collect())
    }

    pub fn page_in(&self, payload: PayloadId) -> Result<Option<Page>, Error> {
        let mut select = self
            .0
            .prepare_cached("SELECT page FROM payload WHERE id = ?")?;
        let octets: Option<Vec<u8>> = select.query_row([payload.0], |row| row.get(0))?;
        Ok(octets.and_then(|octets| Page::parse(&octets).ok()))
    }

    /// When `cell` sent `payload`, or any if `None`, by payload and then by time.
    pub fn receptions(
        &self,
        cell: &StoredCell,
        payload: Option<PayloadId>,
        period: Period,
    ) -> Result<Vec<Reception>, Error> {
        let (since, until) = period.bounds();
        let mut select = self.0.prepare_cached(&format!(
            "SELECT payload, {time}, run, fn, drx FROM broadcast
             WHERE cell = ?1 {} AND {time} >= ?3 AND {time} < ?4",
            if payload.is_some() {
                "AND payload = ?2"
            } else {
                ""
            },
            time = self.1,
        ))?;
        let mut receptions = Vec::new();
        for (id, _) in &cell.rows {
            let mut rows = select.query((id, payload.map(|id| id.0), since, until))?;
            while let Some(row) = rows.next()? {
                receptions.push(Reception::read(row)?);
                Error::unless_within(receptions.len(), MOST_RECEPTIONS, "broadcasts of one cell")?;
            }
        }
        let order = |heard: &Reception| (heard.payload, heard.time);
        receptions.sort_by_key(order);
        let same_payload = |one: &Reception, next: &Reception| one.payload == next.payload;
        receptions
            .chunk_by_mut(same_payload)
            .for_each(mark_duplicates);
        receptions.sort_by_key(order);
        Ok(receptions)
    }

    /// Takes each run's clock to be fast by so many seconds, in all later questions about cells.
    pub fn correct_clocks(&mut self, errors_s: &BTreeMap<RunId, f64>) {
        let mut cases = String::new();
        for (RunId(run), error_s) in errors_s {
            let _ = write!(cases, " WHEN {run} THEN {}", (1e3 * error_s).round() as i64);
        }
        self.1 = match cases.is_empty() {
            true => "time".into(),
            false => format!("(time - CASE run{cases} ELSE 0 END)"),
        };
    }

    /// Each run's receptions of `cell` that have a frame number. None unless two stations heard it.
    pub fn shared_frames(
        &self,
        cell: &StoredCell,
        period: Period,
    ) -> Result<Vec<Reception>, Error> {
        let (ids, time) = (cell.ids(), &self.1);
        let rows = format!(
            "FROM broadcast WHERE cell IN ({ids}) AND fn > 0 AND {time} >= ? AND {time} < ?"
        );
        let sql =
            format!("SELECT count(DISTINCT station) FROM run WHERE id IN (SELECT run {rows})");
        if self
            .0
            .query_row(&sql, period.bounds(), |row| row.get::<_, i64>(0))?
            < 2
        {
            return Ok(Vec::new());
        }
        let sql = format!("SELECT payload, {time}, run, fn, drx {rows} LIMIT {MOST_RECEPTIONS}");
        self.all(&sql, period.bounds(), Reception::read)
    }

    /// The count of rows that [`coverage`](Self::coverage) would visit.
    pub fn coverage_rows(&self, cell: &StoredCell, period: Period) -> Result<usize, Error> {
        let ids = cell.ids();
        let sql = format!(
            "SELECT count(*) FROM coverage WHERE cell IN ({ids}) AND time >= ? AND time < ?"
        );
        let count: i64 = self.0.query_row(&sql, period.bounds(), |row| row.get(0))?;
        Ok(count as usize)
    }

    /// Visits each stretch that `cell` was listened to, in order. Slots outside `period` are cut off.
    pub fn coverage(
        &self,
        cell: &StoredCell,
        period: Period,
        mut visit: impl FnMut(CoverageRow),
    ) -> Result<(), Error> {
        let (since, until) = period.bounds();
        let mut select = self.0.prepare(&format!(
            "SELECT run, {time}, {} FROM coverage t
             WHERE cell IN ({}) AND {time} >= ? AND {time} < ? ORDER BY 2",
            extract::coverage_columns(&self.0)?,
            cell.ids(),
            time = self.1,
        ))?;
        let earliest = since.plus_slots(-f64::from(u32::BITS));
        let mut rows = select.query((earliest, until))?;
        while let Some(row) = rows.next()? {
            let (run, time, slots, mask, scheduled): (i64, Time, u32, u32, Option<u32>) =
                row.try_into()?;
            // Before version 3, a slot without a SIB1 was left out.
            let scheduled = scheduled.unwrap_or(if cell.cell.rat == Rat::Gsm { 0 } else { !mask });
            let slots_before = |end: Time| ((end - time) / SLOT_SECONDS).ceil() as u32;
            let (first, end) = (
                slots_before(since),
                slots_before(until).min(slots).min(u32::BITS),
            );
            if first < end {
                let cut = |mask: u32| mask << (u32::BITS - end) >> (u32::BITS - end + first);
                visit(CoverageRow {
                    run: RunId(run),
                    time: time.plus_slots(first.into()),
                    slots: end - first,
                    decoded: cut(mask),
                    scheduled: cut(scheduled),
                });
            }
        }
        Ok(())
    }

    /// Visits the events of one type from `cell`, in order.
    pub fn events(
        &self,
        kind: &str,
        cell: &StoredCell,
        period: Period,
        mut visit: impl FnMut(EventRow) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (since, until) = period.bounds();
        let mut select = self.0.prepare(&format!(
            "SELECT id, run, {time}, json FROM event
             WHERE type = ? AND cell IN ({}) AND {time} >= ? AND {time} < ? ORDER BY 3",
            cell.ids(),
            time = self.1,
        ))?;
        let mut rows = select.query_map((kind, since, until), EventRow::read)?;
        rows.try_for_each(|row| visit(row?))
    }

    /// The notes of all runs, in order of time.
    pub fn notes(&self, period: Period) -> Result<Vec<(RunId, Time, Note)>, Error> {
        if file::version(&self.0)? < 3 {
            return Ok(Vec::new());
        }
        let sql = "SELECT run, time, json FROM note WHERE time >= ? AND time < ? ORDER BY time, id";
        self.all(sql, period.bounds(), |row| {
            let note = extract::convert(row, 2, |json: String| serde_json::from_str(&json))?;
            Ok((RunId(row.get(0)?), row.get(1)?, note))
        })
    }

    pub fn event(&self, id: i64) -> Result<EventRow, Error> {
        let mut select = self
            .0
            .prepare_cached("SELECT id, run, time, json FROM event WHERE id = ?")?;
        Ok(select.query_row([id], EventRow::read)?)
    }

    pub(super) fn all<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>, Error> {
        let mut select = self.0.prepare_cached(sql)?;
        let rows = select.query_map(parameters, read)?;
        Ok(rows.collect::<Result<_, _>>()?)
    }
}

/// Finds what several runs heard, among the receptions of one payload in order of time.
fn mark_duplicates(receptions: &mut [Reception]) {
    // The place of each broadcast's first reception, with the last run that heard it too.
    let mut firsts: Vec<(usize, RunId)> = Vec::new();
    for at in 0..receptions.len() {
        let heard = receptions[at];
        let recent = firsts.iter_mut().rev().take(MOST_RECENT);
        let mut recent =
            recent.take_while(|(at, _)| heard.time - receptions[*at].time < CLOCK_ERROR);
        match recent.find(|(at, run)| *run != heard.run && heard.repeats(&receptions[*at])) {
            Some((first, run)) => {
                *run = heard.run;
                receptions[*first].drx |= heard.drx;
                receptions[at].time = receptions[*first].time;
                receptions[at].is_duplicate = true;
            }
            None => firsts.push((at, heard.run)),
        }
    }
}

//! The questions that `history` and `audit` put to a record. Each is answered from one index.

use cbrx_cbs::Page;
use cbrx_l2::cbch::SLOT_SECONDS;
use cbrx_receiver::Event;
use rusqlite::{Params, Row, Transaction};
use serde::de::DeserializeOwned;

use super::chain::{End, Hash};
use super::{Record, extract};
use crate::time::Time;
use crate::{Cell, Error, Period, Run};

/// How far the clocks of two stations may differ, in seconds, for what both heard to count once.
const CLOCK_ERROR: f64 = 60.0;
/// The slots of both CBCHs in that time, with some to spare. It bounds the search for a twin.
const MOST_RECENT: usize = 80;
/// The most broadcasts of one cell that are read at a time: half a year with no slot empty.
const MOST_HEARINGS: usize = 8_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CellId(i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PayloadId(i64);

/// A broadcast of a known cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hearing {
    pub(crate) payload: PayloadId,
    pub(crate) time: Time,
    pub(crate) drx: bool,
    run: i64,
    frame: u32,
}

/// An event that is not yet parsed.
pub(crate) struct EventRow {
    pub(crate) id: i64,
    pub(crate) time: Time,
    json: String,
}

impl EventRow {
    fn read(row: &Row<'_>) -> rusqlite::Result<Self> {
        let (id, time, json) = row.try_into()?;
        Ok(Self { id, time, json })
    }

    pub(crate) fn event(&self) -> Result<Event, Error> {
        self.fields()
    }

    /// Some of its fields, which is much quicker than all.
    pub(crate) fn fields<T: DeserializeOwned>(&self) -> Result<T, Error> {
        serde_json::from_str(&self.json)
            .map_err(|error| Error::Damaged(format!("event {}: {error}", self.id)))
    }
}

/// One state of a record, whatever is written meanwhile.
pub(crate) struct Snapshot<'a>(Transaction<'a>);

impl Record {
    pub(crate) fn snapshot(&self) -> Result<Snapshot<'_>, Error> {
        self.reading().map(Snapshot)
    }
}

impl Snapshot<'_> {
    pub(crate) fn head(&self) -> Result<Hash, Error> {
        Ok(End::load(&self.0)?.head)
    }

    pub(crate) fn runs(&self) -> Result<Vec<Run>, Error> {
        let sql = format!("SELECT {} FROM run ORDER BY id", extract::RUN);
        self.all(&sql, [], extract::run)
    }

    /// In the order of [`Cell`].
    pub(crate) fn cells(&self) -> Result<Vec<(Cell, CellId)>, Error> {
        let sql = format!("SELECT {}, id FROM cell c", extract::CELL);
        let read = |row: &Row<'_>| Ok((extract::cell(row)?, CellId(row.get(7)?)));
        let mut cells = self.all(&sql, [], read)?;
        cells.sort();
        Ok(cells)
    }

    /// The payloads that hold `page`. Several may, since blocks have spare bits.
    pub(crate) fn payloads_of(&self, page: &Page) -> Result<Vec<PayloadId>, Error> {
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

    pub(crate) fn page_in(&self, payload: PayloadId) -> Result<Option<Page>, Error> {
        let mut select = self
            .0
            .prepare_cached("SELECT page FROM payload WHERE id = ?")?;
        let octets: Option<Vec<u8>> = select.query_row([payload.0], |row| row.get(0))?;
        Ok(octets.and_then(|octets| Page::parse(&octets).ok()))
    }

    /// When `cell` sent `payload`, or any if `None`, by payload and then by time.
    ///
    /// A broadcast that several runs heard comes once.
    pub(crate) fn hearings(
        &self,
        cell: CellId,
        payload: Option<PayloadId>,
        period: Period,
    ) -> Result<Vec<Hearing>, Error> {
        let (since, until) = period.bounds();
        let mut select = self.0.prepare_cached(match payload {
            Some(_) => {
                "SELECT payload, time, run, fn, drx FROM broadcast
                 WHERE cell = ?1 AND payload = ?2 AND time >= ?3 AND time < ?4 ORDER BY time"
            }
            None => {
                "SELECT payload, time, run, fn, drx FROM broadcast
                 WHERE cell = ?1 AND time >= ?3 AND time < ?4 ORDER BY payload, time"
            }
        })?;
        let mut rows = select.query((cell.0, payload.map(|id| id.0), since, until))?;
        let mut hearings: Vec<Hearing> = Vec::new();
        while let Some(row) = rows.next()? {
            let (payload, time, run, frame, drx) = row.try_into()?;
            let payload = PayloadId(payload);
            let recent = hearings.iter_mut().rev();
            let mut recent = recent
                .take(MOST_RECENT)
                .take_while(|h| h.payload == payload && time - h.time <= CLOCK_ERROR);
            match recent.find(|other| other.frame == frame && other.run != run) {
                Some(same) => same.drx |= drx,
                None => hearings.push(Hearing {
                    payload,
                    time,
                    drx,
                    run,
                    frame,
                }),
            }
            Error::unless_within(hearings.len(), MOST_HEARINGS, "broadcasts of one cell")?;
        }
        Ok(hearings)
    }

    /// The count of rows that [`coverage`](Self::coverage) would visit.
    pub(crate) fn coverage_rows(&self, cell: CellId, period: Period) -> Result<usize, Error> {
        let sql = "SELECT count(*) FROM coverage WHERE cell = ? AND time >= ? AND time < ?";
        let (since, until) = period.bounds();
        let mut select = self.0.prepare_cached(sql)?;
        Ok(select.query_row((cell.0, since, until), |row| row.get(0))?)
    }

    /// Visits each stretch that `cell` was listened to, in order: its time, its count of slots,
    /// and the mask of those decoded. Slots outside `period` are cut off.
    pub(crate) fn coverage(
        &self,
        cell: CellId,
        period: Period,
        mut visit: impl FnMut(Time, u32, u32),
    ) -> Result<(), Error> {
        let (since, until) = period.bounds();
        let mut select = self.0.prepare_cached(
            "SELECT time, slots, mask FROM coverage
             WHERE cell = ? AND time >= ? AND time < ? ORDER BY time",
        )?;
        let earliest = since.plus_slots(-f64::from(u32::BITS));
        let mut rows = select.query((cell.0, earliest, until))?;
        while let Some(row) = rows.next()? {
            let (time, slots, mask): (Time, u32, u32) = row.try_into()?;
            let slots_before = |end: Time| ((end - time) / SLOT_SECONDS).ceil() as u32;
            let (first, end) = (
                slots_before(since),
                slots_before(until).min(slots).min(u32::BITS),
            );
            if first < end {
                let mask = mask << (u32::BITS - end) >> (u32::BITS - end + first);
                visit(time.plus_slots(first.into()), end - first, mask);
            }
        }
        Ok(())
    }

    /// Visits the events of one type from `cell`, in order.
    pub(crate) fn events(
        &self,
        kind: &str,
        cell: CellId,
        period: Period,
        mut visit: impl FnMut(EventRow) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (since, until) = period.bounds();
        let mut select = self.0.prepare_cached(
            "SELECT id, time, json FROM event
             WHERE type = ? AND cell = ? AND time >= ? AND time < ? ORDER BY time",
        )?;
        let mut rows = select.query_map((kind, cell.0, since, until), EventRow::read)?;
        rows.try_for_each(|row| visit(row?))
    }

    pub(crate) fn event(&self, id: i64) -> Result<EventRow, Error> {
        let mut select = self
            .0
            .prepare_cached("SELECT id, time, json FROM event WHERE id = ?")?;
        Ok(select.query_row([id], EventRow::read)?)
    }

    fn all<T>(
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

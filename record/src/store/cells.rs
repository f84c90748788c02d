//! Which rows of the table `cell` are one cell.
//!
//! A row holds what one source knew. GSMTAP has no BSIC, a recording may have no centre frequency,
//! and a short one may end before the identity comes. Rows are joined only where one reading is
//! possible.

use std::collections::BTreeMap;

use rusqlite::Row;

use super::{Snapshot, extract};
use crate::cell::Carrier;
use crate::time::Time;
use crate::{Cell, Error};

/// How near in time a station must have heard a carrier with and without its identity, in seconds.
const SAME_VISIT: f64 = 3600.0;

/// A cell, with all that any source knew of it.
#[derive(Debug)]
pub struct StoredCell {
    /// The cell.
    pub cell: Cell,
    /// The id of each of its rows, with what that row knows of the carrier.
    pub rows: Vec<(i64, Carrier)>,
}

impl StoredCell {
    /// The ids, as a list for SQL.
    pub(super) fn ids(&self) -> String {
        let ids: Vec<_> = self.rows.iter().map(|(id, _)| id.to_string()).collect();
        ids.join(", ")
    }
}

/// A station, and when one of its runs first and last heard a cell.
type Visit = (String, Time, Time);

impl Snapshot<'_> {
    /// In the order of [`Cell`].
    pub fn cells(&self) -> Result<Vec<StoredCell>, Error> {
        let sql = format!("SELECT {}, id FROM cell c", extract::cell_columns(&self.0)?);
        let read = |row: &Row<'_>| Ok((extract::cell(row)?, row.get(extract::CELL_COLUMNS)?));
        let mut rows: Vec<(Cell, i64)> = self.all(&sql, [], read)?;
        // The best known come first, so that the others find them.
        rows.sort_by_key(|(cell, id)| (cell.carrier().unknowns(), *id));

        let (mut identified, mut others) = (BTreeMap::<_, Vec<StoredCell>>::new(), Vec::new());
        for (cell, id) in rows {
            let rows = vec![(id, cell.carrier())];
            let row = StoredCell { cell, rows };
            let Some(identity) = row.cell.cell_identity() else {
                others.push(row);
                continue;
            };
            let namesakes = identified.entry((identity, row.cell.recording.clone()));
            let namesakes = namesakes.or_default();
            let fits = |at: &usize| namesakes[*at].cell.carrier().fits(row.cell.carrier());
            let fitting = (0..namesakes.len()).filter(fits).collect();
            join(namesakes, row, fitting);
        }

        let mut cells: Vec<_> = identified.into_values().flatten().collect();
        for row in others {
            let candidates = self.candidates(&cells, &row)?;
            join(&mut cells, row, candidates);
        }
        cells.sort_by(|one, other| one.cell.cmp(&other.cell));
        Ok(cells)
    }

    /// The places of the cells that a row without an identity may be. Carriers are used again and
    /// again, so one station must have heard both at about the same time.
    fn candidates(&self, cells: &[StoredCell], row: &StoredCell) -> Result<Vec<usize>, Error> {
        let (own, mut candidates) = (self.visits(row)?, Vec::new());
        let meets_own = |(station, first, last): &Visit| {
            own.iter().any(|own| {
                own.0 == *station && own.1 - *last < SAME_VISIT && *first - own.2 < SAME_VISIT
            })
        };
        for (at, other) in cells.iter().enumerate() {
            if other.cell.recording == row.cell.recording
                && other.cell.carrier().agrees_with(row.cell.carrier())
                && self.visits(other)?.iter().any(meets_own)
            {
                candidates.push(at);
            }
        }
        Ok(candidates)
    }

    fn visits(&self, cell: &StoredCell) -> Result<Vec<Visit>, Error> {
        let ids = cell.ids();
        let sql = format!(
            "SELECT station, min(time), max(time) FROM (
                 SELECT run, time FROM coverage WHERE cell IN ({ids}) UNION ALL
                 SELECT run, time FROM event WHERE type IN ('cell', 'message') AND cell IN ({ids})
             ) heard JOIN run ON run.id = heard.run GROUP BY heard.run"
        );
        self.all(&sql, [], |row| row.try_into())
    }
}

/// Makes `row` a part of its one candidate, or else a cell of its own.
fn join(cells: &mut Vec<StoredCell>, row: StoredCell, candidates: Vec<usize>) {
    match candidates[..] {
        [at] => {
            cells[at].cell.learn(&row.cell);
            cells[at].rows.extend(row.rows);
        }
        _ => cells.push(row),
    }
}

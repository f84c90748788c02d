//! For how much of the time each station heard each operator.

use std::collections::BTreeMap;
use std::time::Duration;

use cbrx_cbs::Plmn;
use cbrx_l2::cbch::SLOT_SECONDS;
use jiff::Timestamp;

use super::{Record, extract};
use crate::entry::Coverage;
use crate::time::Time;
use crate::{Error, Station};

/// The most pairs of a station and an operator, and the most slots: two days' worth.
const MAX_ROWS: usize = 2048;
const MAX_SLOTS: usize = 92_000;

/// How well one station heard one operator, on any of its cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OperatorCoverage {
    /// The station.
    pub station: Station,
    /// The operator.
    pub plmn: Plmn,
    /// The share of the whole time in which a slot or a SIB1 was decoded, from 0 to 1.
    pub share: f32,
    /// The same for each part of the time.
    pub bins: Vec<f32>,
}

impl Record {
    /// The coverage from `since` to `now`, which may be up to two days, in parts of length `bin`.
    ///
    /// The last minute is left out of the shares, since it may not have been stored yet.
    pub fn coverage_by_operator(
        &self,
        since: Timestamp,
        now: Timestamp,
        bin: Duration,
    ) -> Result<Vec<OperatorCoverage>, Error> {
        let (since, now) = (Time::from(since), Time::from(now));
        let slots = now.slots_since(since).max(0) as usize;
        Error::unless_within(slots, MAX_SLOTS, "slots")?;
        let heard = self.slots_heard(since, now, slots)?;

        let stored = slots.saturating_sub(Coverage::MOST_SLOTS as usize);
        let bin_slots = (bin.as_secs_f64() / SLOT_SECONDS).max(1.0);
        let edge = |bin: usize| slots.min((bin as f64 * bin_slots) as usize);
        let row = |((station, plmn), heard): (_, Vec<u64>)| {
            let is_heard = |slot: &usize| heard[slot / 64] >> (slot % 64) & 1 == 1;
            let share = |start: usize, end: usize| {
                let known = end.min(stored).saturating_sub(start).max(1);
                ((start..end).filter(is_heard).count() as f32 / known as f32).min(1.0)
            };
            let bins = (0..).take_while(|&bin| edge(bin) < slots);
            OperatorCoverage {
                station,
                plmn,
                share: share(0, slots),
                bins: bins.map(|bin| share(edge(bin), edge(bin + 1))).collect(),
            }
        };
        Ok(heard.into_iter().map(row).collect())
    }

    /// A bit for each of the `slots` from `since` on.
    fn slots_heard(
        &self,
        since: Time,
        until: Time,
        slots: usize,
    ) -> Result<BTreeMap<(Station, Plmn), Vec<u64>>, Error> {
        let db = self.reading()?;
        let columns = extract::coverage_columns(&db)?;
        // In this order, so that the index on a cell's times is used.
        let mut select = db.prepare(&format!(
            "SELECT r.station, c.mcc || '-' || c.mnc, t.time, {columns}
             FROM cell c CROSS JOIN coverage t CROSS JOIN run r
             WHERE c.mcc IS NOT NULL AND c.mnc IS NOT NULL
             AND t.cell = c.id AND t.time >= ? AND t.time < ? AND r.id = t.run"
        ))?;
        let earliest = since.plus_slots(-f64::from(Coverage::MOST_SLOTS));
        let mut rows = select.query((earliest, until))?;
        let mut heard = BTreeMap::new();
        while let Some(row) = rows.next()? {
            let station = extract::convert::<String, _, _>(row, 0, Station::try_from)?;
            let plmn = extract::convert(row, 1, |text: String| text.parse::<Plmn>())?;
            let first = row.get::<_, Time>(2)?.slots_since(since);
            let (decoded, scheduled): (u32, Option<u32>) = (row.get(4)?, row.get(5)?);
            let mask = decoded | scheduled.unwrap_or(0);
            let bits = heard.entry((station, plmn));
            let bits = bits.or_insert_with(|| vec![0; slots.div_ceil(64)]);
            for n in (0..u32::BITS).filter(|n| mask >> n & 1 == 1) {
                let slot = usize::try_from(first + i64::from(n)).ok();
                if let Some(slot) = slot.filter(|&slot| slot < slots) {
                    bits[slot / 64] |= 1 << (slot % 64);
                }
            }
            Error::unless_within(heard.len(), MAX_ROWS, "operators at stations")?;
        }
        Ok(heard)
    }
}

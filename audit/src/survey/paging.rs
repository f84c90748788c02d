//! The warnings of an LTE cell for which its paging was heard well, and gave no indication.

use cbrx_receiver::Event;
use cbrx_receiver::event::PagingEvent;
use cbrx_record::internal::{Snapshot, StoredCell};

use crate::time::Time;
use crate::{Error, Period};

/// The most that are kept of one cell.
const MAX_UNPAGED: usize = 1000;
/// Two events are of one warning if they put its beginning no further apart. Stations that take
/// turns notice it at different times.
const SAME_ONSET_S: f64 = 10.0;

/// Each with the time at which SIB1 began to schedule it. Paging that came late, or that another
/// station heard, acquits the cell.
pub(super) fn unpaged(
    record: &Snapshot<'_>,
    cell: &StoredCell,
    period: Period,
) -> Result<Vec<(Time, PagingEvent)>, Error> {
    let (mut unpaged, mut last_paged) = (Vec::<(Time, PagingEvent)>::new(), None);
    let ever_after = Period {
        until: None,
        ..period
    };
    record.events("paging", cell, ever_after, |row| {
        let Event::Paging(event) = row.event()? else {
            return Ok(());
        };
        let onset = row.time.plus_seconds(-event.seconds);
        let is_same = |other: Time| (onset - other).abs() <= SAME_ONSET_S;
        let is_new = !last_paged.is_some_and(is_same) && !unpaged.iter().any(|it| is_same(it.0));
        let is_within = period.until.is_none_or(|until| onset < until.into());
        match event.paged {
            Some(true) => {
                unpaged.retain(|(other, _)| !is_same(*other));
                last_paged = Some(onset);
            }
            Some(false) if is_new && is_within && unpaged.len() < MAX_UNPAGED => {
                unpaged.push((onset, event));
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(unpaged)
}

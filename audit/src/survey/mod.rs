//! What a record says of each cell, gathered once for the rules and the report.

mod airing;
mod listening;

use std::collections::BTreeMap;
use std::sync::Arc;

use cbrx_cbs::{Fault, Message, MessageId, Page};
use cbrx_receiver::Event;
use cbrx_receiver::event::{LostReason, SlotEvent};

use self::airing::Sorter;
pub(crate) use self::airing::{Airing, read};
pub(crate) use self::listening::Listening;
use crate::record::{CellId, Snapshot};
use crate::time::Time;
use crate::{Cell, Error, Period, Settings};

/// The most rows of coverage: a month of 370 cells.
const MOST_COVERAGE: usize = 16_000_000;
/// The most airings, of all cells together.
const MOST_AIRINGS: usize = 1_000_000;
/// The most deviations from a cell's schedule that are kept as examples.
const MOST_EXAMPLES: usize = 5;

/// One cell over the period of an audit.
#[derive(Debug)]
pub(crate) struct Survey {
    pub(crate) cell: Cell,
    pub(crate) listening: Listening,
    /// In order. Only alerts and messages that lack pages keep the times of every page.
    pub(crate) airings: Vec<Airing>,
    /// When it announced that it has no CBCH.
    pub(crate) no_cbch: Option<Time>,
    pub(crate) deviations: Deviations,
    pub(crate) malformed: BTreeMap<(MessageId, Fault), Malformed>,
}

/// Slots that did not hold what was announced.
#[derive(Debug, Default)]
pub(crate) struct Deviations {
    pub(crate) count: usize,
    pub(crate) examples: Vec<SlotEvent>,
    pub(crate) last: Time,
}

/// Pages with one fault.
#[derive(Debug)]
pub(crate) struct Malformed {
    pub(crate) example: Arc<Page>,
    pub(crate) first: Time,
    pub(crate) count: usize,
}

/// Surveys every cell that something is known of in the period.
pub(crate) fn survey(record: &Snapshot<'_>, settings: &Settings) -> Result<Vec<Survey>, Error> {
    let cells = record.cells()?;
    let mut rows = 0;
    for &(_, id) in &cells {
        rows += record.coverage_rows(id, settings.period)?;
        Error::unless_within(rows, MOST_COVERAGE, "minutes of listening to single cells")?;
    }
    let (mut surveys, mut airings) = (Vec::new(), 0);
    for (cell, id) in cells {
        let mut survey = Survey {
            cell,
            listening: Listening::default(),
            airings: Vec::new(),
            no_cbch: no_cbch(record, id, settings.period)?,
            deviations: deviations(record, id, settings.period)?,
            malformed: BTreeMap::new(),
        };
        let listening = &mut survey.listening;
        record.coverage(id, settings.period, |time, slots, mask| {
            listening.add(time, slots, mask)
        })?;
        survey.read_pages(record, id, settings)?;
        airings += survey.airings.len();
        Error::unless_within(airings, MOST_AIRINGS, "messages of single cells")?;
        if survey.listening.totals().0 > 0 || !survey.airings.is_empty() || survey.no_cbch.is_some()
        {
            surveys.push(survey);
        }
    }
    Ok(surveys)
}

impl Survey {
    /// The message of `airing`, if it is an alert in this cell's country.
    pub(crate) fn alert(&self, airing: &Airing, settings: &Settings) -> Option<Message> {
        // It is cheap, and spares reading the text of every other message.
        settings
            .alerts
            .classify(airing.message_id(), self.cell.mcc)?;
        let mut message = airing.message();
        message.classify(&settings.alerts, self.cell.mcc);
        message.alert.is_some().then_some(message)
    }

    fn read_pages(
        &mut self,
        record: &Snapshot<'_>,
        id: CellId,
        settings: &Settings,
    ) -> Result<(), Error> {
        let (mut pages, mut heard) = (Vec::new(), Vec::new());
        let hearings = record.hearings(id, None, settings.period)?;
        for hearings in hearings.chunk_by(|one, next| one.payload == next.payload) {
            let Some(page) = record.page_in(hearings[0].payload)?.map(Arc::new) else {
                continue;
            };
            for fault in page.faults() {
                let first = hearings[0].time;
                let found = self.malformed.entry((page.message_id, fault));
                let found = found.or_insert(Malformed {
                    example: Arc::clone(&page),
                    first,
                    count: 0,
                });
                found.first = found.first.min(first);
                found.count += hearings.len();
            }
            heard.extend(
                hearings
                    .iter()
                    .map(|hearing| (hearing.time, pages.len(), hearing.drx)),
            );
            pages.push(page);
            Error::unless_within(pages.len(), MOST_AIRINGS, "different pages of one cell")?;
        }
        drop(hearings);
        heard.sort_unstable();

        let mut sorter = Sorter::new(settings.pause);
        for (time, page, drx) in heard {
            sorter.push(&pages[page], time, drx);
        }
        let mut airings = sorter.finish();
        for airing in &mut airings {
            if airing.whole.is_some() && self.alert(airing, settings).is_none() {
                airing.heard = Vec::new();
            }
        }
        self.airings = airings;
        Ok(())
    }
}

/// When the cell said that it has no CBCH: in the period, or before it if that still held.
fn no_cbch(record: &Snapshot<'_>, id: CellId, period: Period) -> Result<Option<Time>, Error> {
    let mut said = None;
    record.events(
        "cell",
        id,
        Period {
            since: None,
            ..period
        },
        |row| {
            if let Event::Cell(cell) = row.event()?
                && said.is_none_or(|time| !period.contains(time))
            {
                said = cell.cbch.is_none().then_some(row.time);
            }
            Ok(())
        },
    )?;
    if let Some(time) = said.filter(|&time| !period.contains(time)) {
        let before = Period {
            since: Some(time.timestamp()),
            until: period.since,
        };
        record.events("lost", id, before, |row| {
            if matches!(row.event()?, Event::Lost(lost) if lost.reason != LostReason::Lock) {
                said = None;
            }
            Ok(())
        })?;
    }
    Ok(said)
}

fn deviations(record: &Snapshot<'_>, id: CellId, period: Period) -> Result<Deviations, Error> {
    let mut found = Deviations::default();
    // Only slots that deviate are stored as events.
    record.events("slot", id, period, |row| {
        // Another run's word for the same slot.
        if found.count > 0 && row.time - found.last < 0.5 {
            return Ok(());
        }
        found.count += 1;
        found.last = row.time;
        if found.examples.len() < MOST_EXAMPLES
            && let Event::Slot(slot) = row.event()?
        {
            found.examples.push(*slot);
        }
        Ok(())
    })?;
    Ok(found)
}

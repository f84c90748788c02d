//! The messages in a record.

mod cap;
mod csv;
mod filter;

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use cbrx_cbs::{GeographicalScope, MessageId, Page, Rat, SerialNumber};
use cbrx_receiver::Event;
use cbrx_receiver::event::MessageEvent;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub use self::cap::CapAlert;
pub use self::csv::CsvWriter;
pub use self::filter::{CellName, Filter};
use crate::cell::Area;
use crate::store::{EventRow, Snapshot, StoredCell};
use crate::time::Time;
use crate::{Cell, Error, Period, Record};

/// The most messages in one answer.
const MOST_MESSAGES: usize = 500_000;

/// A stored message, with what is known of its broadcasts in the cells and the time asked for.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "message")]
#[non_exhaustive]
pub struct StoredMessage {
    /// The event, as it was first printed.
    #[serde(flatten)]
    pub event: MessageEvent,
    /// How often its first page was heard, in all cells of its scope together.
    pub broadcasts: usize,
    /// When a page of it first came.
    pub first_heard: Timestamp,
    /// When one last came.
    pub last_heard: Timestamp,
    /// The cells that sent it.
    pub cells: Vec<Cell>,
}

/// The messages that pass a filter, in the order that they were first heard.
///
/// Each comes once for its geographical scope, however many runs and stations heard it. One that
/// lacks pages is left out if more of it came later. An ETWS primary notification counts as a
/// message with no text, unless its text came too.
pub struct History<'a> {
    record: Snapshot<'a>,
    cells: Vec<StoredCell>,
    found: std::vec::IntoIter<Found>,
}

/// The fields of a message that tell whether it is wanted.
#[derive(Deserialize)]
struct Head {
    message_id: MessageId,
    serial: SerialNumber,
    text: Option<String>,
    complete: bool,
    alert: Option<serde::de::IgnoredAny>,
    pages: Vec<Page>,
}

struct Found {
    event: i64,
    complete: bool,
    /// Whether it came in segments, as on LTE and NR, and so may end in the middle of a page.
    segmented: bool,
    heard: Heard,
}

#[derive(Default)]
struct Heard {
    first: Time,
    last: Time,
    broadcasts: usize,
    /// By their places in the list of cells.
    cells: Vec<usize>,
}

impl Record {
    /// Looks up messages.
    pub fn history(&self, filter: &Filter) -> Result<History<'_>, Error> {
        let record = self.snapshot()?;
        let cells = record.cells()?;
        let mut search = Search::new(&record, &cells, filter);
        for (place, stored) in cells.iter().enumerate() {
            if search.may_concern(&stored.cell) {
                // A message that began before the period may have gone on into it.
                record.events("message", stored, Period::default(), |row| {
                    search.consider(place, &row)
                })?;
                record.events("etws", stored, filter.period, |row| {
                    search.consider_primary(place, &row)
                })?;
            }
        }
        let found = search.finish().into_iter();
        Ok(History {
            record,
            cells,
            found,
        })
    }
}

impl Iterator for History<'_> {
    type Item = Result<StoredMessage, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let Found {
            event: id, heard, ..
        } = self.found.next()?;
        let event = self.record.event(id).and_then(|row| row.event());
        let event = event.and_then(|event| match event {
            Event::Message(event) => Ok(*event),
            Event::Etws(primary) => Ok((*primary).into()),
            _ => Err(Error::Damaged(format!("event {id} is no message"))),
        });
        let cells = heard.cells.iter().map(|&at| self.cells[at].cell.clone());
        Some(event.map(|event| StoredMessage {
            event,
            broadcasts: heard.broadcasts,
            first_heard: heard.first.timestamp(),
            last_heard: heard.last.timestamp(),
            cells: cells.collect(),
        }))
    }
}

struct Search<'a> {
    record: &'a Snapshot<'a>,
    cells: &'a [StoredCell],
    filter: &'a Filter,
    /// The filter's text, in lower case.
    text: Option<String>,
    /// The places of the cells that pass the filter, in each area.
    areas: BTreeMap<Area, Vec<usize>>,
    /// By header and content.
    found: HashMap<(Header, Vec<Page>), Found>,
}

/// What names a message.
type Header = (Area, MessageId, SerialNumber);

impl<'a> Search<'a> {
    fn new(record: &'a Snapshot<'a>, cells: &'a [StoredCell], filter: &'a Filter) -> Self {
        use GeographicalScope::{Cell, LocationArea, Plmn};
        let mut areas = BTreeMap::<_, Vec<_>>::new();
        for (place, StoredCell { cell, rows }) in cells
            .iter()
            .enumerate()
            .filter(|(_, c)| filter.passes(&c.cell))
        {
            let mut own = [Plmn, LocationArea, Cell]
                .map(|scope| cell.area(scope))
                .to_vec();
            // A message may come before the identity that its pages are stored under.
            own.extend(rows.iter().map(|&(_, carrier)| Area::Carrier(carrier)));
            own.sort_unstable();
            own.dedup();
            own.into_iter()
                .for_each(|area| areas.entry(area).or_default().push(place));
        }
        let text = filter.text.as_deref().map(str::to_lowercase);
        Self {
            record,
            cells,
            filter,
            text,
            areas,
            found: HashMap::new(),
        }
    }

    fn may_concern(&self, cell: &Cell) -> bool {
        self.areas.contains_key(&cell.area(GeographicalScope::Plmn))
    }

    fn consider(&mut self, place: usize, row: &EventRow) -> Result<(), Error> {
        let head: Head = row.fields()?;
        let has_text = |wanted: &String| {
            head.text
                .as_ref()
                .is_some_and(|text| text.to_lowercase().contains(wanted))
        };
        if !(self.filter.passes_id(head.message_id)
            && (head.alert.is_some() || !self.filter.alerts_only)
            && self.text.as_ref().is_none_or(has_text))
        {
            return Ok(());
        }
        let cell = &self.cells[place].cell;
        let area = cell.area(head.serial.scope());
        let key = ((area, head.message_id, head.serial), head.pages);
        if let Some(found) = self.found.get_mut(&key) {
            // On LTE and NR, the pages may all be there and the warning area not.
            if (!head.complete, row.id) < (!found.complete, found.event) {
                (found.event, found.complete) = (row.id, head.complete);
            }
        } else if let Some(heard) = self.heard(area, &key.1, place, row.time)? {
            let found = Found {
                event: row.id,
                complete: head.complete,
                segmented: cell.rat != Rat::Gsm,
                heard,
            };
            self.found.insert(key, found);
            Error::unless_within(self.found.len(), MOST_MESSAGES, "messages")?;
        }
        Ok(())
    }

    fn consider_primary(&mut self, place: usize, row: &EventRow) -> Result<(), Error> {
        let cell = &self.cells[place].cell;
        let Event::Etws(etws) = row.event()? else {
            return Ok(());
        };
        if self.filter.passes(cell) && self.filter.passes_id(etws.message_id) && self.text.is_none()
        {
            let header = (cell.area(etws.serial.scope()), etws.message_id, etws.serial);
            let found = self.found.entry((header, Vec::new())).or_insert(Found {
                event: row.id,
                complete: false,
                segmented: false,
                heard: Heard {
                    first: row.time,
                    last: row.time,
                    ..Heard::default()
                },
            });
            found.heard.add(place, row.time, row.time);
            found.heard.cells.dedup();
            found.heard.broadcasts += 1;
        }
        Error::unless_within(self.found.len(), MOST_MESSAGES, "messages")
    }

    /// When `pages` were heard, if within the filter. Their event came from `place` at `time`.
    fn heard(
        &self,
        area: Area,
        pages: &[Page],
        place: usize,
        time: Time,
    ) -> Result<Option<Heard>, Error> {
        let Some(places) = self.areas.get(&area) else {
            return Ok(None);
        };
        let mut heard = Heard {
            first: Time::MAX,
            last: Time::MIN,
            ..Heard::default()
        };
        for (at, page) in pages.iter().enumerate() {
            for payload in self.record.payloads_of(page)? {
                for &place in places {
                    let cell = &self.cells[place];
                    let receptions =
                        self.record
                            .receptions(cell, Some(payload), self.filter.period)?;
                    if let (Some(first), Some(last)) = (receptions.first(), receptions.last()) {
                        heard.add(place, first.time, last.time);
                        let counted = receptions.iter().filter(|r| at == 0 && !r.is_duplicate);
                        heard.broadcasts += counted.count();
                    }
                }
            }
        }
        // A kill or a full disk can leave a message without its pages.
        if heard.cells.is_empty() && places.contains(&place) && self.filter.period.contains(time) {
            heard.add(place, time, time);
        }
        heard.cells.sort_unstable();
        heard.cells.dedup();
        Ok((!heard.cells.is_empty()).then_some(heard))
    }

    fn finish(self) -> Vec<Found> {
        let mut found: Vec<_> = self.found.into_iter().collect();
        found.sort_by_key(|((_, pages), found)| {
            (!found.complete, Reverse(pages.len()), found.event)
        });
        // The longest come first, so a message that lacks pages meets those that have more.
        let (mut headers, mut listed) = (HashSet::new(), HashSet::new());
        let mut kept = Vec::new();
        for ((header, pages), found) in found {
            let mut adds_a_page = false;
            for page in pages.into_iter().filter(|page| page.total() > 1) {
                adds_a_page |= listed.insert((header.0, page));
            }
            let is_first = headers.insert(header);
            if found.complete || is_first || (adds_a_page && !found.segmented) {
                kept.push(found);
            }
        }
        kept.sort_by_key(|found| (found.heard.first, found.event));
        kept
    }
}

impl Heard {
    fn add(&mut self, place: usize, first: Time, last: Time) {
        self.first = self.first.min(first);
        self.last = self.last.max(last);
        self.cells.push(place);
    }
}

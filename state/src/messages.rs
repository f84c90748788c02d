//! The distinct messages, each with the cells that carried it.

use std::collections::VecDeque;

use cbrx_cbs::content::{Content, Entity};
use cbrx_cbs::{Message, Page, Status};
use cbrx_receiver::event::{MessageEvent, Origin};
use jiff::Timestamp;

use crate::cells::CellId;

/// Messages kept; one more drops the one heard longest ago, and an alert only if all are alerts.
const MAX_ENTRIES: usize = 2000;
/// Cells kept for each message, likewise.
const MAX_CARRIERS: usize = 64;
/// Intervals of which the median is the period, so that a missed repeat does not double it.
const INTERVALS: usize = 5;
/// What is kept of a DCD or Push payload: its parts, and bytes of each form of each.
const MAX_PARTS: usize = 8;
const MAX_BYTES: usize = 4096;

/// Stands for an [`Entry`] for as long as it is listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EntryId(u64);

/// One content under one identifier and serial number.
#[derive(Debug)]
#[non_exhaustive]
pub struct Entry {
    /// Its key.
    pub id: EntryId,
    /// As much of it as has come.
    pub message: Message,
    /// Its pages are coming in, and the receiver has yet to report it.
    pub arriving: bool,
    /// When a page of it first came.
    pub first_heard: Timestamp,
    /// When one last came.
    pub last_heard: Timestamp,
    /// Whole receptions on all cells.
    pub receptions: u64,
    /// Never empty.
    pub carriers: Vec<Carrier>,
    /// The DCD or Push payload that it began, abridged.
    pub content: Option<Box<Content>>,
}

/// A cell that carried a message.
#[derive(Debug)]
#[non_exhaustive]
pub struct Carrier {
    /// The cell.
    pub cell: CellId,
    /// Of the last reception.
    pub origin: Origin,
    /// Whole receptions on this cell.
    pub receptions: u64,
    intervals_s: VecDeque<f64>,
}

/// Oldest first.
#[derive(Debug, Default)]
pub struct Messages {
    entries: Vec<Entry>,
    issued: u64,
}

impl Carrier {
    /// The usual time from one broadcast to the next.
    pub fn period_s(&self) -> Option<f64> {
        let mut intervals = Vec::from(self.intervals_s.clone());
        intervals.sort_by(f64::total_cmp);
        intervals.get(intervals.len().checked_sub(1)? / 2).copied()
    }
}

impl Entry {
    /// A few words for what it is.
    pub fn kind(&self) -> String {
        match &self.content {
            Some(content) => format!("{} content", content.service),
            None => self.message.title().to_owned(),
        }
    }

    /// How this cell carried it, if it did.
    pub fn carrier(&self, cell: CellId) -> Option<&Carrier> {
        self.carriers.iter().find(|carrier| carrier.cell == cell)
    }

    /// The shortest of its periods on its cells.
    pub fn period_s(&self) -> Option<f64> {
        self.carriers
            .iter()
            .filter_map(Carrier::period_s)
            .min_by(f64::total_cmp)
    }

    fn has_header_of(&self, page: &Page) -> bool {
        (self.message.message_id, self.message.serial) == (page.message_id, page.serial)
    }

    fn has(&self, page: &Page) -> bool {
        self.has_header_of(page) && self.message.pages.iter().any(|own| own.same_as(page))
    }

    fn is_part_of(&self, message: &Message) -> bool {
        let within = |own: &Page| message.pages.iter().any(|page| page.same_as(own));
        self.is_named_as(message) && self.message.pages.iter().all(within)
    }

    /// An incomplete warning on LTE or NR may have no pages to go by.
    fn is_named_as(&self, message: &Message) -> bool {
        (self.message.message_id, self.message.serial) == (message.message_id, message.serial)
    }

    /// Whether a page from this cell may belong to it (TS 23.041 9.4.1.2.1).
    fn covers(&self, cell: CellId, origin: &Origin) -> bool {
        let scope = self.message.scope;
        let shared = |other: &Origin| other.scope_area(scope) == origin.scope_area(scope);
        self.carriers
            .iter()
            .any(|carrier| carrier.cell == cell || shared(&carrier.origin))
    }

    fn hear(&mut self, cell: CellId, origin: &Origin, whole: bool) {
        self.last_heard = self.last_heard.max(origin.time);
        if self.carrier(cell).is_none() {
            crate::bounded::make_room(&mut self.carriers, MAX_CARRIERS, |old| old.origin.time);
            self.carriers.push(Carrier {
                cell,
                origin: *origin,
                receptions: 0,
                intervals_s: VecDeque::new(),
            });
        }
        let carrier = self
            .carriers
            .iter_mut()
            .find(|carrier| carrier.cell == cell);
        let Some(carrier) = carrier.filter(|_| whole) else {
            return;
        };
        if carrier.receptions > 0 && origin.time > carrier.origin.time {
            let interval = origin.time.duration_since(carrier.origin.time);
            carrier.intervals_s.truncate(INTERVALS - 1);
            carrier.intervals_s.push_front(interval.as_secs_f64());
        }
        carrier.origin = *origin;
        carrier.receptions += 1;
        self.receptions += 1;
    }
}

impl Messages {
    /// Oldest first.
    pub fn all(&self) -> &[Entry] {
        &self.entries
    }

    /// Shows the progress of a message of several pages.
    pub(crate) fn page(&mut self, cell: CellId, origin: &Origin, page: &Page) {
        if page.total() == 1 || self.entries.iter().any(|entry| entry.has(page)) {
            return;
        }
        let wanting = |entry: &&mut Entry| !entry.message.complete && entry.has_header_of(page);
        for entry in self.entries.iter_mut().filter(wanting) {
            let pages = entry.message.pages.iter().chain([page]);
            if entry.covers(cell, origin)
                && let Ok(mut more) =
                    Message::from_pdus(&Vec::from_iter(pages.map(Page::to_octets)))
            {
                // Only the receiver knows what the identifier means in the cell's country.
                more.alert = entry.message.alert.take();
                (entry.message, entry.arriving) = (more, true);
                return entry.hear(cell, origin, false);
            }
        }
        if let Ok(message) = Message::from_pdus(&[page.to_octets()]) {
            let index = self.add(message, origin.time);
            self.entries[index].hear(cell, origin, false);
        }
    }

    pub(crate) fn message(&mut self, cell: CellId, heard: &MessageEvent) -> EntryId {
        let message = &heard.message;
        let holds_it = |entry: &Entry| {
            entry.is_named_as(message) && message.pages.iter().all(|page| entry.has(page))
        };
        let index = (self.entries.iter().position(holds_it))
            .or_else(|| {
                self.entries
                    .iter()
                    .position(|entry| entry.is_part_of(message))
            })
            .unwrap_or_else(|| self.add(message.clone(), heard.origin.time));
        let entry = &mut self.entries[index];
        let is_news = entry.arriving || !entry.message.complete || message.status != Status::Repeat;
        if is_news && message.pages.len() >= entry.message.pages.len() {
            (entry.message, entry.arriving) = (message.clone(), false);
        }
        entry.hear(cell, &heard.origin, message.complete);
        let id = entry.id;
        // Cells of other scopes may have begun the same message with other pages.
        self.entries
            .retain(|other| other.id == id || !(other.arriving && other.is_part_of(message)));
        id
    }

    /// Files a payload under the message that held its first packet.
    pub(crate) fn content(&mut self, content: &Content) {
        let key = (content.message_id, content.serial);
        let held_it = |e: &&mut Entry| (e.message.message_id.0, e.message.serial.0) == key;
        let entries = self.entries.iter_mut().filter(held_it);
        if let Some(entry) = entries.max_by_key(|entry| (entry.content.is_none(), entry.last_heard))
        {
            let mut content = content.clone();
            content.parts.truncate(MAX_PARTS);
            content
                .parts
                .iter_mut()
                .chain([&mut content.entity])
                .for_each(abridge);
            entry.content = Some(Box::new(content));
        }
    }

    fn add(&mut self, message: Message, time: Timestamp) -> usize {
        let worth = |entry: &Entry| (entry.message.alert.is_some(), entry.last_heard);
        crate::bounded::make_room(&mut self.entries, MAX_ENTRIES, worth);
        self.issued += 1;
        self.entries.push(Entry {
            id: EntryId(self.issued),
            message,
            arriving: true,
            first_heard: time,
            last_heard: time,
            receptions: 0,
            carriers: Vec::new(),
            content: None,
        });
        self.entries.len() - 1
    }
}

/// The octets go, since the pages show them.
fn abridge(entity: &mut Entity) {
    entity.body = Vec::new();
    for text in [&mut entity.xml, &mut entity.text].into_iter().flatten() {
        if let Some((end, _)) = text.char_indices().find(|&(at, _)| at >= MAX_BYTES) {
            *text = format!("{}…", &text[..end]);
        }
    }
}

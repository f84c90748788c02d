//! From the pages that one cell sent to the times that each message was on the air.
//!
//! The receiver's own messages will not do: it tells of each once for a whole network, and joins
//! pages across cells.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use cbrx_cbs::{Message, MessageId, Page, SerialNumber};

use crate::time::Time;

/// The most versions of one message that are followed at once. Beyond it the oldest is closed.
const MOST_VERSIONS: usize = 32;

/// One message in one cell, from when it was first heard until a long pause.
#[derive(Debug)]
pub(crate) struct Airing {
    /// The pages that came, in order. There is at least one.
    pub(crate) pages: Vec<Arc<Page>>,
    pub(crate) first: Time,
    pub(crate) last: Time,
    /// When the last missing page came.
    pub(crate) whole: Option<Time>,
    /// When a phone that uses DRX would have had every page.
    pub(crate) drx: Option<Time>,
    /// Bit `n`: that phone has page `n`.
    drx_pages: u16,
    /// Each page that was heard, by its number.
    pub(crate) heard: Vec<(Time, u8)>,
    /// When a later update first came.
    pub(crate) superseded: Option<Time>,
    pub(crate) stale: Option<Stale>,
}

/// The pages of an airing that came after a later update.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stale {
    pub(crate) newer: SerialNumber,
    pub(crate) newer_since: Time,
    pub(crate) first: Time,
    pub(crate) pages: usize,
}

impl Airing {
    fn new(time: Time) -> Self {
        Self {
            pages: Vec::new(),
            first: time,
            last: time,
            whole: None,
            drx: None,
            drx_pages: 0,
            heard: Vec::new(),
            superseded: None,
            stale: None,
        }
    }

    pub(crate) fn message_id(&self) -> MessageId {
        self.pages[0].message_id
    }

    pub(crate) fn serial(&self) -> SerialNumber {
        self.pages[0].serial
    }

    pub(crate) fn message(&self) -> Message {
        read(self.pages.iter().map(Arc::as_ref))
    }

    /// When the first of its pages was heard, each time.
    pub(crate) fn repetitions(&self) -> impl Iterator<Item = Time> {
        let first = self.pages[0].number();
        self.heard
            .iter()
            .filter(move |heard| heard.1 == first)
            .map(|heard| heard.0)
    }

    /// Whether both could be the same message.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        other
            .pages
            .iter()
            .all(|page| self.holds(page) != Some(false))
    }

    /// Whether it holds this very page; `None` if it lacks it and has room for it.
    fn holds(&self, page: &Arc<Page>) -> Option<bool> {
        let header = |page: &Page| (page.serial, page.dcs, page.total());
        if header(&self.pages[0]) != header(page) {
            return Some(false);
        }
        let own = self
            .pages
            .iter()
            .find(|own| own.number() == page.number())?;
        Some(Arc::ptr_eq(own, page) || own.same_as(page))
    }

    fn hear(&mut self, page: &Arc<Page>, time: Time, drx: bool) {
        let (number, total) = (page.number(), page.total());
        if let Err(at) = self.pages.binary_search_by_key(&number, |own| own.number()) {
            self.pages.insert(at, Arc::clone(page));
        }
        self.drx_pages |= u16::from(drx) << number;
        if self.pages.len() == usize::from(total) {
            self.whole.get_or_insert(time);
        }
        if self.drx_pages.count_ones() == u32::from(total) {
            self.drx.get_or_insert(time);
        }
        self.heard.push((time, number));
        self.last = time;
    }
}

/// Reads pages of one message, of which there is at least one.
pub(crate) fn read<'a>(pages: impl IntoIterator<Item = &'a Page>) -> Message {
    let pdus: Vec<_> = pages.into_iter().map(Page::to_octets).collect();
    Message::from_pdus(&pdus).expect("the pages share a header, and no two have one number")
}

/// Sorts one cell's pages into airings.
pub(super) struct Sorter {
    pause: Duration,
    /// By identifier, and by serial number less its update number.
    threads: BTreeMap<(MessageId, u16), Thread>,
    closed: Vec<Airing>,
}

/// The versions of one message.
struct Thread {
    newest: SerialNumber,
    newest_since: Time,
    /// The one heard last comes last.
    open: Vec<Airing>,
}

impl Sorter {
    pub(super) fn new(pause: Duration) -> Self {
        Self {
            pause,
            threads: BTreeMap::new(),
            closed: Vec::new(),
        }
    }

    /// Takes the next page in order of time.
    pub(super) fn push(&mut self, page: &Arc<Page>, time: Time, drx: bool) {
        let serial = page.serial;
        let thread = self.threads.entry((page.message_id, serial.0 >> 4));
        let thread = thread.or_insert(Thread {
            newest: serial,
            newest_since: time,
            open: Vec::new(),
        });
        let paused = |airing: &mut Airing| !time.is_within(self.pause, airing.last);
        self.closed.extend(thread.open.extract_if(.., paused));

        if thread.open.is_empty() || serial.is_update_of(thread.newest) {
            (thread.newest, thread.newest_since) = (serial, time);
            for airing in &mut thread.open {
                airing.superseded.get_or_insert(time);
            }
            // Update numbers come round again, and then belong to another message.
            let lapped = |airing: &mut Airing| !serial.is_update_of(airing.serial());
            self.closed.extend(thread.open.extract_if(.., lapped));
        }

        let mut airing = thread.take(page).unwrap_or_else(|| Airing::new(time));
        airing.hear(page, time, drx);
        if thread.newest.is_update_of(serial) {
            let stale = airing.stale.get_or_insert(Stale {
                newer: thread.newest,
                newer_since: thread.newest_since,
                first: time,
                pages: 0,
            });
            stale.pages += 1;
        }
        thread.open.push(airing);
        if thread.open.len() > MOST_VERSIONS {
            self.closed.push(thread.open.remove(0));
        }
    }

    /// In order of their first pages.
    pub(super) fn finish(mut self) -> Vec<Airing> {
        self.closed
            .extend(self.threads.into_values().flat_map(|thread| thread.open));
        self.closed.sort_by_key(|airing| airing.first);
        self.closed
    }
}

impl Thread {
    /// The airing that `page` belongs to. Among contents that share a header, pages that follow
    /// each other are taken to belong together.
    fn take(&mut self, page: &Arc<Page>) -> Option<Airing> {
        let latest = self
            .open
            .iter()
            .rposition(|airing| airing.serial() == page.serial)?;
        let at = match self.open[latest].holds(page) {
            Some(false) => self
                .open
                .iter()
                .rposition(|airing| airing.holds(page) == Some(true))?,
            _ => latest,
        };
        Some(self.open.remove(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sorts pages, each as its update number, page parameter and one octet, a second apart.
    fn sort(pages: impl IntoIterator<Item = (u8, u8, u8)>) -> Vec<Airing> {
        let mut sorter = Sorter::new(Duration::from_secs(3600));
        for (second, (update, parameter, content)) in (0..).zip(pages) {
            let page = Page::parse(&[0x40, update, 0, 1, 0x44, parameter, content]).unwrap();
            sorter.push(
                &Arc::new(page),
                Time::default().plus_seconds(f64::from(second)),
                true,
            );
        }
        sorter.finish()
    }

    #[test]
    fn contents_under_one_header_are_not_mixed() {
        let one = [(0, 0x12, b'a'), (0, 0x22, b'b')];
        let other = [(0, 0x12, b'A'), (0, 0x22, b'B')];
        let sharing = [(0, 0x12, b'a'), (0, 0x22, b'c')];
        let airings = sort([one, other, one, sharing, sharing, other].concat());
        let payloads: Vec<_> = airings
            .iter()
            .map(|airing| airing.message().payload())
            .collect();
        assert_eq!(payloads, [b"ab", b"AB", b"ac"]);
    }

    #[test]
    fn update_numbers_that_come_round_again_are_not_stale() {
        let airings = sort((0..40).map(|n| (n % 16, 0x11, 0)));
        assert_eq!(airings.len(), 40);
        assert!(airings.iter().all(|airing| airing.stale.is_none()));
    }
}

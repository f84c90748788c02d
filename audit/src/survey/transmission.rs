//! From the pages that one cell sent to the times that each message was on the air.
//!
//! The receiver's own messages will not do: it tells of each once for a whole network, and joins
//! pages across cells.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use cbrx_cbs::{Message, MessageId, Page, SerialNumber};

use crate::time::Time;

/// The most versions of one message that are followed at once. Beyond it the oldest is closed.
const MOST_VERSIONS: usize = 32;

/// One message in one cell, from when it was first heard until a long pause.
#[derive(Clone, Debug)]
pub(crate) struct Transmission {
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
    /// The places of the sites that heard it.
    pub(crate) sites: Vec<usize>,
    /// When a later update first came.
    pub(crate) superseded: Option<Time>,
    pub(crate) stale: Option<Stale>,
    /// Whether it is an ETWS primary notification. Its one page is then only a header.
    pub(crate) is_primary: bool,
}

/// The pages of a transmission that came after a later update.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stale {
    pub(crate) newer: SerialNumber,
    pub(crate) newer_since: Time,
    pub(crate) first: Time,
    pub(crate) pages: usize,
}

impl Transmission {
    fn new(time: Time) -> Self {
        Self {
            pages: Vec::new(),
            first: time,
            last: time,
            whole: None,
            drx: None,
            drx_pages: 0,
            heard: Vec::new(),
            sites: Vec::new(),
            superseded: None,
            stale: None,
            is_primary: false,
        }
    }

    pub(super) fn primary(id: MessageId, serial: SerialNumber, time: Time) -> Self {
        let header = [serial.0.to_be_bytes(), id.0.to_be_bytes(), [0x44, 0x11]].concat();
        let page = Page::parse(&header).expect("six octets are a page");
        let mut primary = Self::new(time);
        primary.hear(&Arc::new(page), time, true);
        primary.is_primary = true;
        primary
    }

    pub(crate) fn message_id(&self) -> MessageId {
        self.pages[0].message_id
    }

    pub(crate) fn serial(&self) -> SerialNumber {
        self.pages[0].serial
    }

    pub(crate) fn message(&self) -> Message {
        match self.is_primary {
            true => Message::of_primary_notification(self.message_id(), self.serial()),
            false => read(self.pages.iter().map(Arc::as_ref)),
        }
    }

    /// When the first of its pages was heard, each time.
    pub(crate) fn repetitions(&self) -> impl Iterator<Item = Time> {
        let first = self.pages[0].number();
        self.heard
            .iter()
            .filter(move |heard| heard.1 == first)
            .map(|heard| heard.0)
    }

    /// What was heard of it later than `after`, up to `until`.
    pub(crate) fn between(&self, after: Time, until: Time) -> Option<Cow<'_, Self>> {
        let holds = |time: &Time| after < *time && *time <= until;
        if holds(&self.first) && holds(&self.last) {
            return Some(Cow::Borrowed(self));
        }
        let mut heard = self.heard.iter().filter(|(time, _)| holds(time)).peekable();
        let mut part = Self::new(heard.peek()?.0);
        for &(time, number) in heard {
            let page = self.pages.iter().find(|page| page.number() == number)?;
            part.hear(page, time, false);
        }
        part.drx = self.drx.filter(holds);
        part.sites.clone_from(&self.sites);
        Some(Cow::Owned(part))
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

/// Sorts one cell's pages into transmissions.
pub(super) struct Sorter {
    pause: Duration,
    /// By identifier, and by serial number less its update number.
    messages: BTreeMap<(MessageId, u16), Versions>,
    closed: Vec<Transmission>,
}

/// The versions of one message.
struct Versions {
    newest: SerialNumber,
    newest_since: Time,
    /// The one heard last comes last.
    open: Vec<Transmission>,
}

impl Sorter {
    pub(super) fn new(pause: Duration) -> Self {
        Self {
            pause,
            messages: BTreeMap::new(),
            closed: Vec::new(),
        }
    }

    /// Notes that `site` heard the page that was pushed last under this one's header.
    pub(super) fn credit(&mut self, page: &Page, site: usize) {
        let versions = self
            .messages
            .get_mut(&(page.message_id, page.serial.0 >> 4));
        if let Some(latest) = versions.and_then(|versions| versions.open.last_mut())
            && !latest.sites.contains(&site)
        {
            latest.sites.push(site);
        }
    }

    /// Takes the next page in order of time.
    pub(super) fn push(&mut self, page: &Arc<Page>, time: Time, drx: bool) {
        let serial = page.serial;
        let versions = self.messages.entry((page.message_id, serial.0 >> 4));
        let versions = versions.or_insert(Versions {
            newest: serial,
            newest_since: time,
            open: Vec::new(),
        });
        let paused =
            |transmission: &mut Transmission| !time.is_within(self.pause, transmission.last);
        self.closed.extend(versions.open.extract_if(.., paused));

        if versions.open.is_empty() || serial.is_update_of(versions.newest) {
            (versions.newest, versions.newest_since) = (serial, time);
            for transmission in &mut versions.open {
                transmission.superseded.get_or_insert(time);
            }
            // Update numbers come round again, and then belong to another message.
            let lapped =
                |transmission: &mut Transmission| !serial.is_update_of(transmission.serial());
            self.closed.extend(versions.open.extract_if(.., lapped));
        }

        let mut transmission = versions
            .take(page)
            .unwrap_or_else(|| Transmission::new(time));
        transmission.hear(page, time, drx);
        if versions.newest.is_update_of(serial) {
            let stale = transmission.stale.get_or_insert(Stale {
                newer: versions.newest,
                newer_since: versions.newest_since,
                first: time,
                pages: 0,
            });
            stale.pages += 1;
        }
        versions.open.push(transmission);
        if versions.open.len() > MOST_VERSIONS {
            self.closed.push(versions.open.remove(0));
        }
    }

    /// In order of their first pages.
    pub(super) fn finish(mut self) -> Vec<Transmission> {
        self.closed.extend(
            self.messages
                .into_values()
                .flat_map(|versions| versions.open),
        );
        self.closed.sort_by_key(|transmission| transmission.first);
        self.closed
    }
}

impl Versions {
    /// The transmission that `page` belongs to. Among contents that share a header, pages that
    /// follow each other are taken to belong together.
    fn take(&mut self, page: &Arc<Page>) -> Option<Transmission> {
        let latest = self
            .open
            .iter()
            .rposition(|transmission| transmission.serial() == page.serial)?;
        let at = match self.open[latest].holds(page) {
            Some(false) => self
                .open
                .iter()
                .rposition(|transmission| transmission.holds(page) == Some(true))?,
            _ => latest,
        };
        Some(self.open.remove(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sorts pages, each as its update number, page parameter and one octet, a second apart.
    fn sort(pages: impl IntoIterator<Item = (u8, u8, u8)>) -> Vec<Transmission> {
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
        let transmissions = sort([one, other, one, sharing, sharing, other].concat());
        let payloads: Vec<_> = transmissions
            .iter()
            .map(|transmission| transmission.message().payload())
            .collect();
        assert_eq!(payloads, [b"ab", b"AB", b"ac"]);
    }

    #[test]
    fn update_numbers_that_come_round_again_are_not_stale() {
        let transmissions = sort((0..40).map(|n| (n % 16, 0x11, 0)));
        assert_eq!(transmissions.len(), 40);
        assert!(
            transmissions
                .iter()
                .all(|transmission| transmission.stale.is_none())
        );
    }
}

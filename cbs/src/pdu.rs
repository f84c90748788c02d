//! What a modem hands over: a GSM page, or a whole message in the UMTS format (TS 23.041 9.4.2).

use crate::area::WarningArea;
use crate::{Dcs, Error, Fault, MessageId, Page, SerialNumber};

const CBS_MESSAGE: u8 = 1;
/// The content and the CBS-Message-Information-Length.
const UMTS_PAGE_LEN: usize = Page::MAX_CONTENT + 1;

/// One or more pages of a message, in order and each once, and what a UMTS PDU adds to them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pdu {
    pub(crate) pages: Vec<Page>,
    pub(crate) area: WarningArea,
    pub(crate) faults: Vec<Fault>,
}

impl From<Page> for Pdu {
    fn from(page: Page) -> Self {
        Self {
            pages: vec![page],
            area: WarningArea::default(),
            faults: Vec::new(),
        }
    }
}

impl Pdu {
    /// The length tells the formats apart: the shortest UMTS message has 90 octets.
    pub(crate) fn parse(octets: &[u8]) -> Result<Self, Error> {
        match octets.split_first_chunk() {
            Some((header, rest)) if octets.len() > Page::MAX_LEN => Self::parse_umts(header, rest),
            _ => Page::parse(octets).map(Self::from),
        }
    }

    fn parse_umts(header: &[u8; 7], rest: &[u8]) -> Result<Self, Error> {
        let [message_type, i0, i1, s0, s1, dcs, total] = *header;
        let length = header.len() + rest.len();
        if message_type != CBS_MESSAGE {
            return Err(Error::UmtsMessageType {
                length,
                message_type,
            });
        }
        let (pages, area) = rest
            .split_at_checked(usize::from(total) * UMTS_PAGE_LEN)
            .filter(|_| (1..=Page::MAX_PER_MESSAGE).contains(&total))
            .ok_or(Error::UmtsPageCount {
                length,
                pages: total,
            })?;

        let mut faults = Vec::new();
        let pages = (1u8..).zip(pages.chunks(UMTS_PAGE_LEN)).map(|(n, page)| {
            let used = usize::from(page[Page::MAX_CONTENT]);
            if used > Page::MAX_CONTENT {
                faults.push(Fault::InformationLength);
            }
            Page {
                serial: SerialNumber(u16::from_be_bytes([s0, s1])),
                message_id: MessageId(u16::from_be_bytes([i0, i1])),
                dcs: Dcs(dcs),
                parameter: n << 4 | total,
                content: page[..used.min(Page::MAX_CONTENT)].to_vec(),
            }
        });
        let pages = pages.collect();
        let (area, fault) = WarningArea::parse(area);
        faults.extend(fault);
        Ok(Self {
            pages,
            area,
            faults,
        })
    }

    /// The first page that is here; all have its header.
    pub(crate) fn head(&self) -> &Page {
        &self.pages[0]
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.pages.len() == usize::from(self.head().total())
    }

    /// Whether both could be parts of one message.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.area.shapes, &other.area.shapes);
        self.head().is_sibling_of(other.head())
            && (ours.is_empty() || theirs.is_empty() || ours == theirs)
            && self.pages.iter().all(|page| {
                other
                    .page(page.number())
                    .is_none_or(|twin| twin.same_as(page))
            })
    }

    /// Whether `other` says nothing that this does not.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        other.pages.iter().all(|p| self.page(p.number()).is_some()) && self.agrees_with(other)
    }

    /// Whether this has a page that is sent after all those of `other`.
    pub(crate) fn goes_beyond(&self, other: &Self) -> bool {
        self.pages.last().map(Page::number) > other.pages.last().map(Page::number)
    }

    /// Takes from `other` what this lacks.
    pub(crate) fn absorb(&mut self, other: &Self) {
        for page in &other.pages {
            if let Err(place) = self.search(page.number()) {
                self.pages.insert(place, page.clone());
            }
        }
        if self.area == WarningArea::default() {
            self.area = other.area.clone();
        }
    }

    /// The memory that it takes, in pages' worth.
    pub(crate) fn weight(&self) -> usize {
        self.pages.len() + self.area.points().div_ceil(4)
    }

    fn page(&self, number: u8) -> Option<&Page> {
        self.search(number).ok().map(|place| &self.pages[place])
    }

    fn search(&self, number: u8) -> Result<usize, usize> {
        self.pages.binary_search_by_key(&number, Page::number)
    }
}

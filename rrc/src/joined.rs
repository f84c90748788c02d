//! What comes of a warning's segments.

use std::{fmt, time::Duration};

/// The content of a page (TS 23.041 9.4.2.2.5). An octet follows that says how much is used.
const PAGE_CONTENT: usize = 82;
const PAGE: usize = PAGE_CONTENT + 1;
const MOST_PAGES: u8 = 15;
/// The message type that starts the UMTS format.
const CBS_MESSAGE: u8 = 1;

/// A warning, or why there is none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Joined {
    /// All its segments were heard. This comes again with each full repetition.
    Whole(Warning),
    /// Some segments were never heard.
    Incomplete(Incomplete),
    /// Its segments make no message. This comes once.
    Malformed(Malformed),
}

/// A whole warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The SIB that carried it.
    pub sib: u8,
    /// The message identifier.
    pub message_id: u16,
    /// The serial number.
    pub serial: u16,
    /// When a segment of it was first heard.
    pub first_heard: Duration,
    /// The message in the UMTS format (TS 23.041 9.4.2), as a modem would hand it over. Any warning
    /// area follows the pages, behind its length in two octets, low octet first.
    pub pdu: Vec<u8>,
}

/// A warning that lacks segments.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Incomplete {
    /// The SIB that carried it.
    pub sib: u8,
    /// The message identifier.
    pub message_id: u16,
    /// The serial number.
    pub serial: u16,
    /// When a segment of it was first heard.
    pub first_heard: Duration,
    /// The data coding scheme, if a segment had it.
    pub dcs: Option<u8>,
    /// The numbers of the segments that were heard, counted from 0.
    pub heard: Vec<u8>,
    /// How many segments it has, if the last was heard.
    pub segments: Option<u8>,
    /// How many pages it has, if the first segment was heard.
    pub total_pages: Option<u8>,
    /// The pages that lie wholly before the first gap, in the GSM format (TS 23.041 9.4.1.2).
    /// The last page is never among them, so that they cannot pass for the whole warning.
    pub pages: Vec<Vec<u8>>,
}

impl fmt::Display for Incomplete {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        name(f, self.message_id, self.serial, self.sib)?;
        let heard = self.heard.len();
        f.write_str(" is incomplete: ")?;
        match self.segments.map(usize::from) {
            Some(total) if total == heard => f.write_str("its segments may be of two versions"),
            Some(total) => write!(f, "heard {heard} of its {total} segments"),
            None => write!(f, "heard {heard} of its segments, but not the last"),
        }
    }
}

/// A warning whose segments make no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Malformed {
    /// The SIB that carried it.
    pub sib: u8,
    /// The message identifier.
    pub message_id: u16,
    /// The serial number.
    pub serial: u16,
    /// What is wrong.
    pub fault: Fault,
}

impl fmt::Display for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        name(f, self.message_id, self.serial, self.sib)?;
        write!(f, " cannot be read: {}", self.fault)
    }
}

fn name(f: &mut fmt::Formatter<'_>, message_id: u16, serial: u16, sib: u8) -> fmt::Result {
    write!(f, "warning {message_id} (serial {serial:#06x}) in SIB{sib}")
}

/// What is wrong with a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// Its text cannot be decoded.
    #[error("no segment has a data coding scheme")]
    NoDcs,
    /// It is not a count of 1 to 15 and then that many pages.
    #[error("it counts {pages} pages, but has {length} octets")]
    PageCount {
        /// Its first octet.
        pages: u8,
        /// Its length.
        length: usize,
    },
    /// It outgrew what is held for one warning.
    #[error("it is longer than any warning may be")]
    TooLong,
}

/// The identifier, serial number and data coding scheme of a warning.
#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(crate) message_id: u16,
    pub(crate) serial: u16,
    pub(crate) dcs: u8,
}

/// The count that starts the joined segments, if it is a possible one.
pub(crate) fn page_count(data: &[u8]) -> Option<u8> {
    (data.first().copied()).filter(|count| (1..=MOST_PAGES).contains(count))
}

impl Header {
    /// A message in the UMTS format. Whatever follows the counted pages is dropped, or it would be
    /// taken for the area.
    pub(crate) fn pdu(self, data: &[u8], area: &[u8]) -> Result<Vec<u8>, Fault> {
        let counted = page_count(data).and_then(|count| data.get(..=usize::from(count) * PAGE));
        let counted = counted.ok_or(Fault::PageCount {
            pages: data.first().copied().unwrap_or(0),
            length: data.len(),
        })?;
        let mut pdu = vec![CBS_MESSAGE];
        pdu.extend(self.message_id.to_be_bytes());
        pdu.extend(self.serial.to_be_bytes());
        pdu.push(self.dcs);
        pdu.extend(counted);
        if !area.is_empty() {
            pdu.extend((area.len() as u16).to_le_bytes());
            pdu.extend(area);
        }
        Ok(pdu)
    }

    /// The whole pages at the start of a message, short of its last, in the GSM format.
    pub(crate) fn leading_pages(self, data: &[u8]) -> Vec<Vec<u8>> {
        let Some(total) = page_count(data) else {
            return Vec::new();
        };
        let gsm = |(number, page): (u8, &[u8])| {
            let used = usize::from(page[PAGE_CONTENT]).min(PAGE_CONTENT);
            let ids = [self.serial, self.message_id].map(u16::to_be_bytes);
            [
                ids.as_flattened(),
                &[self.dcs, number << 4 | total],
                &page[..used],
            ]
            .concat()
        };
        let pages = (1..total).zip(data[1..].chunks_exact(PAGE));
        pages.map(gsm).collect()
    }
}

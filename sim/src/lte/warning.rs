//! The warnings that a cell broadcasts, and their segments (TS 36.331 5.2.1.4 and 5.2.1.5).

use super::rrc::{self, Segment};
use crate::Etws;
use crate::pages::Page;

const PAGE_HEADER: usize = 6;
const PAGE_CONTENT: usize = 82;
/// Octets in a segment, unless the warning says otherwise. Even 6 resource blocks carry this many.
const SEGMENT: usize = 64;

/// A warning, which takes one System Information message for each of its segments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(Kind);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    Primary(Etws),
    Text {
        sib: u8,
        pages: Vec<Page>,
        segment: usize,
    },
}

impl Warning {
    /// An ETWS primary notification, in SIB10.
    pub fn primary(notification: Etws) -> Self {
        Self(Kind::Primary(notification))
    }

    /// An ETWS secondary notification, in SIB11, with the header and content of these
    /// [`pages`](crate::pages).
    pub fn etws(pages: &[Page]) -> Self {
        Self::text(11, pages)
    }

    /// A CMAS or EU-Alert message, in SIB12.
    pub fn cmas(pages: &[Page]) -> Self {
        Self::text(12, pages)
    }

    fn text(sib: u8, pages: &[Page]) -> Self {
        assert!(!pages.is_empty(), "a warning has a page");
        Self(Kind::Text {
            sib,
            pages: pages.to_vec(),
            segment: SEGMENT,
        })
    }

    /// Cuts the text into segments of this many octets, in place of 64. A page takes 83, and
    /// their count one more.
    pub fn segment_octets(mut self, octets: usize) -> Self {
        if let Kind::Text { segment, .. } = &mut self.0 {
            *segment = octets;
        }
        self
    }

    /// The SIB that carries it: 10, 11 or 12.
    pub fn sib(&self) -> u8 {
        match self.0 {
            Kind::Primary(_) => 10,
            Kind::Text { sib, .. } => sib,
        }
    }

    /// Its BCCH-DL-SCH messages, in order and without padding.
    pub fn messages(&self) -> Vec<Vec<u8>> {
        let (sib, pages, size) = match &self.0 {
            Kind::Primary(notification) => return vec![rrc::sib10(notification)],
            Kind::Text {
                sib,
                pages,
                segment,
            } => (*sib, pages, *segment),
        };
        let (data, header) = (cb_data(pages), &pages[0]);
        let count = data.len().div_ceil(size);
        let message = |(number, octets)| {
            let segment = Segment {
                message_id: [header[2], header[3]],
                serial: [header[0], header[1]],
                dcs: (number == 0).then_some(header[4]),
                number,
                last: number + 1 == count,
                octets,
            };
            rrc::segment(sib, &segment)
        };
        data.chunks(size).enumerate().map(message).collect()
    }
}

/// The count of pages, and then each one's content and length (TS 23.041 9.4.2.2.5).
fn cb_data(pages: &[Page]) -> Vec<u8> {
    let mut data = vec![pages.len() as u8];
    for content in pages.iter().map(|page| &page[PAGE_HEADER..]) {
        data.extend(content);
        data.resize(data.len() + PAGE_CONTENT - content.len(), 0);
        data.push(content.len() as u8);
    }
    data
}

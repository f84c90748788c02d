//! Whether some octets are a page. A page has no checksum, so any octets would decode as one.

use super::PAGE;
use crate::alphabet::decode_septets;
use crate::body::{Body, Units};
use crate::{Dcs, Page};

/// Where hex stands in a log, which decides how much evidence it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Context {
    /// On lines of its own with no other text before it, or after a label that only pages have.
    Trusted,
    /// On lines of its own, in a log that has other text.
    OwnLine,
    /// After a word such as "PDU", which pages share with other things.
    Labelled,
    /// Among any other words, or in a hex dump.
    InText,
}

/// Random octets end in this many CRs once in two million times.
const LEAST_PADDING: usize = 3;
/// The share of a text's characters that must be plain. Of random septets, 57% are.
const PLAIN_SHARE: f64 = 0.85;
/// A UMTS message has a header, and for each page 82 octets and a length (TS 23.041 9.4.2.2).
pub(super) const UMTS_HEADER: usize = 7;
pub(super) const UMTS_PAGE: usize = Page::MAX_CONTENT + 1;

/// All that speaks for some octets being a PDU. Every reader of hex judges by these.
#[derive(Clone, Copy, Default)]
pub(super) struct Signs {
    /// A [valid header](has_valid_header), of a page or of the UMTS format.
    pub(super) header: bool,
    /// The length of a full page, or that which a UMTS header gives.
    pub(super) whole: bool,
    /// Of the first page.
    pub(super) padded: bool,
    pub(super) readable: bool,
}

impl Signs {
    pub(super) fn of(octets: &[u8]) -> Self {
        let page = match *octets {
            [_, i0, i1, s0, s1, dcs, _, ref rest @ ..] if is_umts(octets) => {
                Page::parse(&[&[s0, s1, i0, i1, dcs, 0x11], &rest[..Page::MAX_CONTENT]].concat())
            }
            _ => Page::parse(octets),
        };
        match page {
            Ok(page) => Self {
                header: is_umts(octets) || has_valid_header(octets),
                whole: octets.len() >= PAGE,
                padded: is_padded(&page),
                readable: is_readable(&page),
            },
            Err(_) => Self::default(),
        }
    }

    /// Whether they make a PDU of hex that stands in `context`. A header counts twice.
    pub(super) fn suffice_in(self, context: Context) -> bool {
        let score = u8::from(self.header) + u8::from(self.whole) + self.of_content();
        match context {
            Context::Trusted => true,
            Context::OwnLine => self.whole || score >= 2,
            Context::Labelled => score >= 2,
            Context::InText => score >= 3,
        }
    }

    /// Whether it is a text beyond doubt, wherever it stands and however long it is.
    pub(super) fn is_text(self) -> bool {
        self.of_content() >= 2
    }

    /// Whether anything but its length speaks for it.
    pub(super) fn any(self) -> bool {
        self.of_content() > 0
    }

    fn of_content(self) -> u8 {
        u8::from(self.header) + u8::from(self.padded) + u8::from(self.readable)
    }
}

/// Whether the header is one octet repeated, or has neither a page number within its total nor an
/// identifier in use. Half of all random headers are such.
pub(super) fn has_nonsense_header(octets: &[u8]) -> bool {
    let Some(header @ &[_, _, i0, i1, _, parameter]) = octets.first_chunk() else {
        return false;
    };
    let is_numbered = (1..=parameter & 0xf).contains(&(parameter >> 4));
    // Dumps are full of zeros, so identifier 0 says nothing.
    let is_named = is_in_use([i0, i1]) && [i0, i1] != [0, 0];
    *header == [parameter; 6] || !(is_numbered || is_named)
}

/// Whether the first six octets hold an identifier that is in use, a coding that is defined for
/// broadcasts to the public, and a page number within the total. One random header in 100 does.
pub(super) fn has_valid_header(octets: &[u8]) -> bool {
    let [s0, s1, i0, i1, dcs, parameter, ..] = *octets else {
        return false;
    };
    // A short message begins with the length and type of its service centre's address, or with 0
    // and a submission to an international number (TS 27.005 3.1, TS 23.040 9.2.2.2).
    let is_short_message = matches!((s0, s1), (5..=8, 0x81 | 0x91))
        || matches!((s0, s1 & 3, i1, dcs), (0, 1, ..=15, 0x91));
    let (number, total) = (parameter >> 4, parameter & 0xf);
    is_in_use([i0, i1]) && is_usual(Dcs(dcs)) && (1..=total).contains(&number) && !is_short_message
}

/// The length without warning areas, if `octets` begin as a UMTS message does.
pub(super) fn umts_length(octets: &[u8]) -> Option<usize> {
    match *octets {
        [1, i0, i1, _, _, dcs, pages @ 1..=15, ..] if is_in_use([i0, i1]) && is_usual(Dcs(dcs)) => {
            Some(UMTS_HEADER + UMTS_PAGE * usize::from(pages))
        }
        _ => None,
    }
}

pub(super) fn is_umts(octets: &[u8]) -> bool {
    umts_length(octets).is_some_and(|length| length <= octets.len())
}

/// TS 23.041 9.4.1.2.2.
fn is_in_use(identifier: [u8; 2]) -> bool {
    let identifier = u16::from_be_bytes(identifier);
    matches!(identifier, 0..=1003 | 4096..=4422 | 6400 | 40960..=45055)
}

fn is_usual(dcs: Dcs) -> bool {
    !dcs.is_reserved() && !dcs.is_compressed() && !matches!(dcs.0, 0xd0..=0xef)
}

/// Whether CRs fill the page. Zeros are no evidence: every kind of dump has them.
fn is_padded(page: &Page) -> bool {
    match Body::of(page).units {
        Units::Septets(septets) => septets.ends_with(&[b'\r'; LEAST_PADDING]),
        Units::Utf16(octets) => octets.as_chunks().0.ends_with(&[[0, b'\r']; LEAST_PADDING]),
        Units::Octets(_) => false,
    }
}

/// Whether the text is made of letters, digits and common punctuation, of one script and ASCII.
fn is_readable(page: &Page) -> bool {
    let text = match Body::of(page).without_padding().units {
        Units::Septets(septets) => decode_septets(&septets).replace(|c: char| !c.is_ascii(), "\0"),
        Units::Utf16(octets) => {
            let units = octets.as_chunks().0.iter().copied().map(u16::from_be_bytes);
            String::from_utf16_lossy(&units.collect::<Vec<_>>())
        }
        Units::Octets(_) => return false,
    };
    let script = |c: char| u32::from(c) >> 8;
    let first = text.chars().find(|c| !c.is_ascii()).map(script);
    let is_plain = |&c: &char| {
        let is_in_script = c.is_ascii() || Some(script(c)) == first;
        (c.is_alphanumeric() && is_in_script) || " \r\n.,:-!?/'".contains(c)
    };
    let (plain, all) = (text.chars().filter(is_plain).count(), text.chars().count());
    all > 1 && plain as f64 >= PLAIN_SHARE * all as f64
}

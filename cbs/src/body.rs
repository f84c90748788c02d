//! The content of one page, taken apart: header, language prefix, characters or data, padding.

use crate::alphabet::{self, Charset};
use crate::udh::{self, Element};
use crate::{Alphabet, MessageId, Page};

const CR: u8 = 0x0d;
/// What base stations put in the rest of the block when a page ends early.
const FILL: u8 = 0x2b;
const BLOCK_LEN: usize = 22;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Body {
    pub(crate) header: Vec<Element>,
    pub(crate) bad_header: bool,
    pub(crate) language: Option<String>,
    pub(crate) units: Units,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Units {
    Septets(Vec<u8>),
    /// Big-endian code units, perhaps with an odd octet at the end.
    Utf16(Vec<u8>),
    Octets(Vec<u8>),
}

impl Body {
    pub(crate) fn of(page: &Page) -> Self {
        Self::read_as(page, alphabet_of(std::slice::from_ref(page)))
    }

    pub(crate) fn read_as(page: &Page, alphabet: Alphabet) -> Self {
        let content = page.content();
        let (header, header_len) = match content.split_first() {
            Some((&length, rest)) if page.dcs.has_header() => match rest.get(..length.into()) {
                Some(header) => (udh::parse(page.number(), header), 1 + header.len()),
                None => (None, 0),
            },
            _ => (Some(Vec::new()), 0),
        };
        let prefixed = page.dcs.has_language_prefix();
        let units = match alphabet {
            _ if page.dcs.is_compressed() => Units::Octets(content.to_vec()),
            Alphabet::Data => Units::Octets(content[header_len..].to_vec()),
            Alphabet::Ucs2 => {
                let start = if prefixed { 2 } else { header_len };
                Units::Utf16(content.get(start..).unwrap_or_default().to_vec())
            }
            Alphabet::Gsm7 => {
                let septets = alphabet::unpack(without_fill(content));
                // The prefix is two letters and CR. After a header, fill bits reach a septet boundary.
                let start = if prefixed {
                    3
                } else {
                    (8 * header_len).div_ceil(7)
                };
                Units::Septets(septets.get(start..).unwrap_or_default().to_vec())
            }
        };
        Self {
            bad_header: header.is_none(),
            header: header.unwrap_or_default(),
            language: prefixed.then(|| language_prefix(content)).flatten(),
            units,
        }
    }

    pub(crate) fn without_padding(mut self) -> Self {
        match &mut self.units {
            Units::Septets(septets) => {
                // A zero is `@`, so one alone is text.
                if septets.ends_with(&[0, 0]) {
                    while septets.pop_if(|septet| *septet == 0).is_some() {}
                }
                while septets.pop_if(|septet| *septet == CR).is_some() {}
            }
            Units::Utf16(octets) => {
                octets.truncate(octets.len() & !1);
                while octets.ends_with(&[FILL; 2]) {
                    octets.truncate(octets.len() - 2);
                }
                // Padding that was cut after its first octet, and then filled.
                if let [.., 0, 0 | CR, 0, FILL] = octets[..] {
                    octets.truncate(octets.len() - 2);
                }
                while let [.., 0, 0 | CR] = octets[..] {
                    octets.truncate(octets.len() - 2);
                }
            }
            Units::Octets(_) => {}
        }
        self
    }

    /// The tables that this page's header selects. Of repeated elements, the last counts.
    pub(crate) fn charset(&self) -> Charset {
        let language = |id| {
            let element = self.header.iter().rfind(|element| element.id == id);
            element.and_then(|e| e.data.first().copied()).unwrap_or(0)
        };
        Charset::new(language(udh::LOCKING_SHIFT), language(udh::SINGLE_SHIFT))
    }
}

/// The alphabet of some pages of one message.
///
/// Hebrew, Arabic and Russian (0x21 to 0x23) became UCS-2 in Release 18. A sender from before
/// that gives itself away by padding with packed CRs.
pub(crate) fn alphabet_of(pages: &[Page]) -> Alphabet {
    let has_septet_padding =
        |page: &Page| alphabet::unpack(without_fill(page.content())).ends_with(&[CR; 5]);
    match pages[0].dcs.0 {
        // Its content is binary, whatever its coding scheme says.
        _ if pages[0].message_id == MessageId::GEOFENCING_TRIGGER => Alphabet::Data,
        0x21..=0x23 if pages.iter().any(has_septet_padding) => Alphabet::Gsm7,
        _ => pages[0].dcs.alphabet(),
    }
}

/// Packed septets without the fill of their last block.
fn without_fill(content: &[u8]) -> &[u8] {
    let page_len = content.len() + Page::MAX_LEN - Page::MAX_CONTENT;
    let last_block = content.iter().rev().take(BLOCK_LEN - 1);
    let fill = last_block.take_while(|&&octet| octet == FILL).count();
    // Only in a first block can text end in 0x2B: in the others it would set a spare bit.
    match page_len.is_multiple_of(BLOCK_LEN) && (fill > 1 || page_len > BLOCK_LEN) {
        true => &content[..content.len() - fill],
        false => content,
    }
}

fn language_prefix(content: &[u8]) -> Option<String> {
    let letters = alphabet::decode_septets(&alphabet::unpack(content.get(..2)?));
    (letters.len() == 2 && letters.bytes().all(|letter| letter.is_ascii_alphabetic()))
        .then(|| letters.to_ascii_lowercase())
}

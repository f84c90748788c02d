//! The text of a message, joined from its pages.

use std::ops::Range;

use crate::TextFormat;
use crate::body::{Body, Units};

#[derive(Default)]
pub(crate) struct Text {
    pub(crate) text: String,
    pub(crate) formatting: Vec<TextFormat>,
}

/// Half a character at the end of a page, for the next page to finish.
#[derive(Default)]
struct Carry {
    escape: bool,
    high_surrogate: Option<u16>,
}

/// Joins unpadded bodies, given in order with their page numbers. `None` if they are not text.
pub(crate) fn join(pages: &[(u8, Body)]) -> Option<Text> {
    let mut chars = Vec::new();
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut carry = Carry::default();
    for (n, (number, body)) in pages.iter().enumerate() {
        let start = chars.len();
        match &body.units {
            Units::Septets(septets) => {
                chars.extend(body.charset().decode(septets, &mut carry.escape));
            }
            Units::Utf16(octets) => decode_utf16(octets, &mut carry.high_surrogate, &mut chars),
            Units::Octets(_) => return None,
        }
        if pages.get(n + 1).is_none_or(|(next, _)| *next != number + 1) {
            let orphan = std::mem::take(&mut carry).high_surrogate;
            chars.extend(orphan.map(|_| char::REPLACEMENT_CHARACTER));
        }
        spans.push(start..chars.len());
    }

    let total = chars.len();
    let formatting = pages.iter().zip(&spans).flat_map(|((_, body), span)| {
        let elements = body.header.iter();
        elements.filter_map(move |element| TextFormat::parse(element, span, total))
    });
    Some(Text {
        formatting: formatting.collect(),
        text: chars.into_iter().collect(),
    })
}

fn decode_utf16(octets: &[u8], high_surrogate: &mut Option<u16>, chars: &mut Vec<char>) {
    let own = octets.as_chunks().0.iter().copied().map(u16::from_be_bytes);
    let mut units: Vec<u16> = high_surrogate.take().into_iter().chain(own).collect();
    *high_surrogate = units.pop_if(|unit| (0xd800..0xdc00).contains(unit));
    chars.extend(char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)));
}

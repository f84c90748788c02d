//! PDUs with more or less around them than the standard has.

use super::evidence::{self, Signs, UMTS_PAGE};
use super::{PAGE, Problem};
use crate::{MessageId, Page};

/// The octets of a modem's own framing that may follow a page.
const MAX_TRAILER: usize = 8;
/// 7-bit in no stated language, and UCS-2.
const CODINGS: [u8; 2] = [0x0f, 0x48];

/// What to tell of octets that are framed otherwise, and the PDU in them if it is beyond doubt.
pub(super) fn reframe(octets: &[u8]) -> Option<(Problem, Option<Vec<u8>>)> {
    if let Some((page, trailer)) = octets.split_at_checked(PAGE)
        && (1..=MAX_TRAILER).contains(&trailer.len())
        && !evidence::is_umts(octets)
        && Signs::of(page).is_text()
    {
        return Some((Problem::Trailer(trailer.len()), Some(page.into())));
    }
    let (_, pages) = octets.split_first()?;
    let lengths = || {
        pages
            .chunks(UMTS_PAGE)
            .map(|page| usize::from(page[page.len() - 1]))
    };
    if contents_length(octets) != Some(octets.len()) || lengths().any(|n| n > Page::MAX_CONTENT) {
        return None;
    }
    let text = &pages[..lengths().next()?];
    let fits = |&dcs: &u8| {
        let signs = Signs::of(&[&[0, 0, 0, 0, dcs, 0x11], text].concat());
        signs.readable || signs.padded
    };
    // Other contents get another serial number, so that they do not pass for a conflict.
    let code = (octets.iter()).fold(0u16, |sum, &octet| (31 * sum + u16::from(octet)) % 1021);
    let header = [MessageId::NONE.0, code << 4]
        .map(u16::to_be_bytes)
        .concat();
    let pdu = |dcs| [&[1], &header[..], &[dcs], octets].concat();
    Some(match CODINGS.into_iter().find(fits) {
        Some(dcs) => (Problem::NoHeader, Some(pdu(dcs))),
        None => (Problem::NoCoding, None),
    })
}

/// Their whole length, if `octets` begin as the contents of a SIB11 or SIB12 do: with a count of
/// pages, and no header (TS 23.041 9.4.2.2.5).
pub(super) fn contents_length(octets: &[u8]) -> Option<usize> {
    let pages = octets
        .first()
        .filter(|pages| (1..=Page::MAX_PER_MESSAGE).contains(pages))?;
    let has_header = evidence::has_valid_header(octets) || evidence::umts_length(octets).is_some();
    (!has_header).then_some(1 + UMTS_PAGE * usize::from(*pages))
}

//! `+CBM: <sn>,<mid>,<dcs>,<page>,<pages>` and the data after it (TS 27.005 3.1 and 3.4.1).
//!
//! The modem has unpacked the page, so it is packed again to go the same way as any other.

use crate::{Alphabet, Dcs, Page, alphabet, hex};

/// The septets in a page.
pub(super) const SEPTETS: usize = Page::MAX_CONTENT * 8 / 7;
const CR: u8 = b'\r';

/// The six octets of the page header, from the five numbers after `+CBM:`.
pub(super) fn header(fields: &str) -> Option<[u8; 6]> {
    let number = |field: &str| field.trim().trim_matches('"').parse::<u16>().ok();
    let numbers: Vec<u16> = fields.split(',').map(number).collect::<Option<_>>()?;
    let [serial, id, dcs @ ..256, page @ ..16, pages @ ..16] = numbers[..] else {
        return None;
    };
    let ([s0, s1], [i0, i1]) = (serial.to_be_bytes(), id.to_be_bytes());
    Some([s0, s1, i0, i1, dcs as u8, (page << 4 | pages) as u8])
}

/// The page with this header and this data.
pub(super) fn page(header: &[u8; 6], data: &str) -> Option<Vec<u8>> {
    let content = match is_text(header) {
        true => packed(data)?,
        false => hex::decode(data.trim())?,
    };
    let fits = (1..=Page::MAX_CONTENT).contains(&content.len());
    fits.then(|| [&header[..], &content].concat())
}

/// Data, UCS-2 and a page with a User Data Header come as hex.
pub(super) fn is_text(header: &[u8; 6]) -> bool {
    let dcs = Dcs(header[4]);
    dcs.alphabet() == Alphabet::Gsm7 && !dcs.has_header() && !dcs.is_compressed()
}

/// Whether the digits in `data` stand for octets or characters, and not for themselves.
pub(super) fn is_spelt_in_hex(header: &[u8; 6], data: &str) -> bool {
    !is_text(header) || from_hex(data).is_some()
}

/// The content of a page with this text, in whichever character set `AT+CSCS` has chosen.
fn packed(text: &str) -> Option<Vec<u8>> {
    let mut septets = from_hex(text).or_else(|| septets(text))?;
    if septets.is_empty() || septets.len() > SEPTETS {
        return None;
    }
    septets.resize(SEPTETS, CR);
    Some(alphabet::pack(&septets))
}

fn septets(text: &str) -> Option<Vec<u8>> {
    // With the character set "GSM", the control codes are letters.
    let septets = |c| alphabet::encode(c).or((c < ' ').then(|| vec![c as u8]));
    let each: Option<Vec<_>> = text.chars().map(septets).collect();
    Some(each?.concat())
}

/// The septets of a text in the character set "UCS2" or "HEX".
fn from_hex(text: &str) -> Option<Vec<u8>> {
    let octets = hex::decode(text.trim())?;
    let from_ucs2 = || {
        let (units, []) = octets.as_chunks() else {
            return None;
        };
        let units: Vec<u16> = units.iter().copied().map(u16::from_be_bytes).collect();
        septets(&String::from_utf16(&units).ok()?).filter(|_| units.len() > 1)
    };
    // "HEX" gives one octet for each septet, and is known by the full page or its padding.
    let is_hex = octets.is_ascii() && (octets.len() == SEPTETS || octets.ends_with(&[CR; 2]));
    from_ucs2().or(is_hex.then_some(octets))
}

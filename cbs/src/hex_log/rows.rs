//! Whether rows of logcat were lost or doubled, by their content and by where the next PDU begins.

use super::PAGE;
use super::evidence::{self, Signs};
use crate::{Alphabet, Page};

pub(super) const ROW: usize = 8;
/// A page that begins inside another shows by its text once it has this many octets.
const TELLING: usize = 3 * ROW;

/// Whether a PDU could begin here. Rows of UCS-2 often have a valid header, and are known by
/// their small high octets.
pub(super) fn begins(octets: &[u8]) -> bool {
    let mut high = octets.iter().take(ROW).step_by(2);
    let is_ucs2 = high.all(|&octet| octet < 0x10 || octet == 0x20);
    (evidence::has_valid_header(octets) && !is_ucs2) || evidence::umts_length(octets).is_some()
}

pub(super) fn is_etws(octets: &[u8]) -> bool {
    matches!(octets, [_, _, 0x11, 0..=7, ..])
}

/// What follows each row but the first that could begin a PDU.
fn later_starts(pdu: &[u8]) -> impl Iterator<Item = &[u8]> {
    let rests = (ROW..pdu.len()).step_by(ROW).map(|at| &pdu[at..]);
    rests.filter(|rest| begins(rest))
}

/// Whether a row comes twice, other than one of padding.
fn has_doubled_row(pdu: &[u8]) -> bool {
    let rows = pdu.as_chunks::<ROW>().0;
    let is_doubled = |pair: &[[u8; ROW]]| pair[0] == pair[1] && pair[0][2..] != pair[0][..ROW - 2];
    rows.windows(2).any(is_doubled)
}

/// The length of a UMTS message of `plain` octets with the warning areas that follow it, if their
/// length has come.
pub(super) fn with_areas(octets: &[u8], plain: usize) -> Option<usize> {
    let length = octets.get(plain..)?.first_chunk()?;
    Some(plain + 2 + usize::from(u16::from_le_bytes(*length)))
}

/// Whether the octets show by themselves that rows are lost or doubled.
pub(super) fn is_broken(pdu: &[u8]) -> bool {
    let Ok(page) = Page::parse(pdu) else {
        let plain = evidence::umts_length(pdu).unwrap_or(pdu.len());
        let lengths = [plain, with_areas(pdu, plain).unwrap_or(plain)];
        let is_rows_off = |length: &usize| length.abs_diff(pdu.len()).is_multiple_of(ROW);
        return !lengths.contains(&pdu.len()) && lengths.iter().any(is_rows_off);
    };
    let is_readable = |octets: &[u8]| octets.len() <= PAGE && Signs::of(octets).readable;
    let holds_a_page = later_starts(pdu).any(|rest| rest.len() >= TELLING && is_readable(rest));
    // Each row of septets begins one bit later in a character, so no two in turn are the same.
    (pdu.len() < PAGE && pdu.len().is_multiple_of(ROW))
        || (page.dcs.alphabet() == Alphabet::Gsm7 && has_doubled_row(pdu))
        || (holds_a_page && !Signs::of(pdu).readable)
}

/// Whether the octets are a PDU only if the next one, or none, begins right after them.
pub(super) fn is_doubtful(pdu: &[u8]) -> bool {
    match Page::parse(pdu) {
        // 93 septets leave five bits of the last octet spare.
        Ok(page) if page.dcs.alphabet() == Alphabet::Gsm7 => {
            let is_clean = pdu.last().is_some_and(|last| last >> 3 == 0);
            !is_clean || (later_starts(pdu).next().is_some() && !Signs::of(pdu).readable)
        }
        Ok(_) => later_starts(pdu).next().is_some() || has_doubled_row(pdu),
        Err(_) => true,
    }
}

/// Whether `next` begins a PDU or the rows have `ended`, or `None` while later rows could tell.
/// After stray rows, `pdu` `is_adrift`, and a repeat may only be the same part of the next page.
pub(super) fn is_in_step(pdu: &[u8], next: &[u8], is_adrift: bool, ended: bool) -> Option<bool> {
    if next.is_empty() {
        return ended.then_some(true);
    }
    if (!is_adrift && next.get(2..4) == pdu.get(2..4)) || is_etws(next) {
        return Some(true);
    }
    if !begins(next) || pdu.len() != PAGE {
        return Some(begins(next));
    }
    // That header may be chance, in a page that began inside this one and ends in step itself.
    for rest in later_starts(pdu) {
        match next.get(PAGE - rest.len()..) {
            None | Some([]) if !ended => return None,
            Some(after) if after.is_empty() || begins(after) => return Some(false),
            _ => {}
        }
    }
    Some(true)
}

//! The numbers of subscribers, cards and devices, as a modem prints them.

use super::evidence::Signs;
use super::line;

/// The digits of the shortest IMSI or IMEI, and of the longest ICCID.
const SHORTEST: usize = 14;
const LONGEST: usize = 22;
/// The usual length of an IMSI and an IMEI, which makes no whole octets.
const USUAL: usize = 15;

/// Whether the digits are decimal and few enough. An ICCID may end in a filler.
pub(super) fn is_number(digits: &[u8]) -> bool {
    digits.len() <= LONGEST && is_decimal(digits)
}

/// Whether the digits are an identity wherever they stand. The number of a card or an eSIM begins
/// with the industry identifier 89 (ITU-T E.118).
pub(super) fn is_certain(digits: &[u8]) -> bool {
    let is_card = digits.starts_with(&[8, 9]) && matches!(digits.len(), 18..=LONGEST | 32);
    is_decimal(digits) && (is_card || digits.len() == USUAL)
}

/// Whether the digits are more like an identity than like the start of a page.
pub(super) fn is_likely(digits: &[u8]) -> bool {
    (SHORTEST..=LONGEST).contains(&digits.len())
        && digits.iter().all(|&digit| digit < 10)
        && !Signs::of(&line::octets(digits)).any()
}

/// Whether a text has enough digits in a row for one.
pub(super) fn is_in(text: &str) -> bool {
    let mut runs = text.split(|c: char| !c.is_ascii_digit());
    runs.any(|run| run.len() >= SHORTEST)
}

fn is_decimal(digits: &[u8]) -> bool {
    digits.iter().rev().skip(1).all(|&digit| digit < 10)
}

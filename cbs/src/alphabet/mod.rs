//! The GSM 7-bit alphabets (TS 23.038 6.1.2.2, 6.2.1 and Annex A).

mod tables;

use std::{array, sync::LazyLock};

const ESCAPE: u8 = 0x1b;
/// Marks a code that a table leaves empty.
const NONE: char = '·';

/// The character of each septet, if it has one.
type Codes = [Option<char>; 0x80];

static LOCKING: LazyLock<Vec<Codes>> =
    LazyLock::new(|| tables::LOCKING.iter().map(codes).collect());
static SINGLE: LazyLock<Vec<Codes>> = LazyLock::new(|| tables::SINGLE.iter().map(codes).collect());

/// The whole septets in `octets`, least significant bit first.
pub(crate) fn unpack(octets: &[u8]) -> Vec<u8> {
    let septet = |n: usize| {
        let (octet, shift) = (7 * n / 8, 7 * n % 8);
        let pair = [octets[octet], octets.get(octet + 1).copied().unwrap_or(0)];
        (u16::from_le_bytes(pair) >> shift & 0x7f) as u8
    };
    (0..octets.len() * 8 / 7).map(septet).collect()
}

/// The inverse of [`unpack`].
pub(crate) fn pack(septets: &[u8]) -> Vec<u8> {
    let mut octets = vec![0; (7 * septets.len()).div_ceil(8)];
    for bit in 0..7 * septets.len() {
        octets[bit / 8] |= (septets[bit / 7] >> (bit % 7) & 1) << (bit % 8);
    }
    octets
}

/// The septet of `c` in the default alphabet, or the escape and its septet in the extension table.
pub(crate) fn encode(c: char) -> Option<Vec<u8>> {
    let find = |table| (0..0x80).find(|&septet| look_up(table, septet) == Some(c));
    let extended = || Some(vec![ESCAPE, find(&SINGLE[0])?]);
    find(&LOCKING[0])
        .map(|septet| vec![septet])
        .or_else(extended)
}

/// Septets of the default alphabet, one in each octet, as text.
pub(crate) fn decode_septets(septets: &[u8]) -> String {
    let mut escaped = false;
    Charset::new(0, 0).decode(septets, &mut escaped).collect()
}

/// A locking shift table and a single shift table.
pub(crate) struct Charset {
    locking: &'static Codes,
    single: &'static Codes,
}

impl Charset {
    /// By National Language Identifiers. A reserved one gives the default table (6.2.1.2.5).
    pub(crate) fn new(locking: u8, single: u8) -> Self {
        let pick = |all: &'static [Codes], id| all.get(usize::from(id)).unwrap_or(&all[0]);
        Self {
            locking: pick(&LOCKING, locking),
            single: pick(&SINGLE, single),
        }
    }

    /// `escaped` carries an escape from the end of one page to the start of the next.
    pub(crate) fn decode(&self, septets: &[u8], escaped: &mut bool) -> impl Iterator<Item = char> {
        septets.iter().filter_map(move |&septet| {
            let shifted = std::mem::take(escaped);
            if septet == ESCAPE && !shifted {
                *escaped = true;
                return None;
            }
            // 6.2.1.1: an empty extension code shows the main table's character, and a second
            // escape a space.
            let extension = shifted.then(|| look_up(self.single, septet)).flatten();
            Some(extension.or(look_up(self.locking, septet)).unwrap_or(' '))
        })
    }
}

fn codes(table: &tables::Table) -> Codes {
    let mut characters = table.iter().flat_map(|row| row.chars());
    array::from_fn(|_| characters.next().filter(|&c| c != NONE))
}

fn look_up(codes: &Codes, septet: u8) -> Option<char> {
    *codes.get(usize::from(septet))?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_table_has_128_codes_and_leaves_the_escape_empty() {
        for table in tables::LOCKING.iter().chain(&tables::SINGLE) {
            assert!(
                table.iter().all(|row| row.chars().count() == 16),
                "{table:?}"
            );
            assert_eq!(look_up(&codes(table), ESCAPE), None);
        }
    }
}

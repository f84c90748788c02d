//! LTE System Information, written bit by bit from the ASN.1 of TS 36.331. The receiver's tests
//! share this file.

use cbrx_sim::pages::Page;

/// Unaligned PER from pairs of a value and its width.
pub(crate) fn uper(fields: &[&[(u64, u32)]]) -> Vec<u8> {
    let bits = |&(value, width): &(u64, u32)| (0..width).rev().map(move |n| (value >> n) as u8 & 1);
    let bits: Vec<u8> = fields.concat().iter().flat_map(bits).collect();
    let octet = |bits: &[u8]| (0..8).fold(0, |n, at| n << 1 | bits.get(at).unwrap_or(&0));
    bits.chunks(8).map(octet).collect()
}

/// An octet string of under 128 octets, with its length.
pub(crate) fn string(octets: &[u8]) -> Vec<(u64, u32)> {
    let all = [&[octets.len() as u8], octets].concat();
    all.into_iter().map(|octet| (octet.into(), 8)).collect()
}

/// A cell of tracking area 7 that networks 001-01 and 001-099 share.
pub(crate) fn lte_sib1(ci: u64, warns: bool) -> Vec<u8> {
    let first = [(1, 1), (0x001, 12), (0, 1), (0x01, 8), (1, 1)];
    let second = [(0, 1), (1, 1), (0x099, 12), (1, 1)];
    let sib12 = [(3, 3), (1, 5), (9, 5)];
    uper(&[
        &[(1, 2), (0, 3), (0, 1), (1, 3)],
        &first,
        &second,
        &[(7, 16), (ci, 28), (1, 1), (0, 2)],
        // Cell selection and the band; then SIB3's schedule.
        &[(0, 1), (10, 6), (19, 6)],
        &[(warns.into(), 5), (1, 3), (1, 5), (0, 5)],
        if warns { &sib12 } else { &[] },
        &[(5, 3), (0, 5)],
    ])
}

/// A primary notification of a test, with a popup.
pub(crate) fn lte_sib10(message_id: u16, serial: u16) -> Vec<u8> {
    uper(&[
        &[(0, 4), (0, 5), (0, 1), (8, 4), (0, 2)],
        &[(message_id.into(), 16), (serial.into(), 16), (0x0680, 16)],
    ])
}

/// What follows the presence bits of a warning SIB, for each segment of `size` octets. Only the
/// first has the coding scheme.
pub(crate) fn segments(pages: &[Page], size: usize) -> Vec<Vec<(u64, u32)>> {
    let word = |at: usize| u64::from(u16::from_be_bytes([pages[0][at], pages[0][at + 1]]));
    let mut data = vec![pages.len() as u8];
    for page in pages {
        data.extend(&page[6..]);
        data.push(82);
    }
    let count = data.len().div_ceil(size) as u64;
    let segment = |(n, piece)| {
        let head = [
            (word(2), 16),
            (word(0), 16),
            (u64::from(n + 1 == count), 1),
            (n, 6),
        ];
        let dcs = (n == 0).then_some((pages[0][4].into(), 8));
        [&head[..], &string(piece), dcs.as_slice()].concat()
    };
    (0..).zip(data.chunks(size)).map(segment).collect()
}

/// A System Information message for each segment.
pub(crate) fn lte_sib12(pages: &[Page], size: usize) -> Vec<Vec<u8>> {
    let message = |(n, segment): (usize, Vec<_>)| {
        let sib = uper(&[&[(0, 1), (u64::from(n == 0), 1), (0, 1)], &segment]);
        uper(&[&[(0, 4), (0, 5), (1, 1), (0, 7)], &string(&sib)])
    };
    (segments(pages, size).into_iter().enumerate())
        .map(message)
        .collect()
}

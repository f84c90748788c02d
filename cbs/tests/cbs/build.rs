//! Builds pages, sharing no code with the decoder.

use cbrx_cbs::{GlobalCellId, Message};

pub(crate) const IMMEDIATE: u16 = 0;
pub(crate) const PLMN: u16 = 1;
pub(crate) const AREA: u16 = 2;
pub(crate) const CELL: u16 = 3;
pub(crate) const CR: u8 = 0x0d;

pub(crate) fn serial(scope: u16, code: u16, update: u16) -> u16 {
    scope << 14 | code << 4 | update
}

pub(crate) fn cell(plmn: &str, lac: u16, ci: u16) -> GlobalCellId {
    let plmn = plmn.parse().unwrap();
    GlobalCellId { plmn, lac, ci }
}

/// Septets after `header` and its fill bits, padded with CR to a full page.
pub(crate) fn pack_after(header: &[u8], septets: &[u8]) -> Vec<u8> {
    let bits_of = |value: u8, width| (0..width).map(move |n| value >> n & 1);
    let mut bits: Vec<u8> = header.iter().flat_map(|&o| bits_of(o, 8)).collect();
    bits.resize(bits.len().next_multiple_of(7), 0);
    let padded = septets.iter().copied().chain(std::iter::repeat(CR));
    let room = 93 - bits.len() / 7;
    assert!(septets.len() <= room);
    bits.extend(padded.take(room).flat_map(|septet| bits_of(septet, 7)));
    let octet = |bits: &[u8]| bits.iter().rev().fold(0, |octet, bit| octet << 1 | bit);
    bits.chunks(8).map(octet).collect()
}

/// Letters, digits and most punctuation have their ASCII codes.
pub(crate) fn pack(septets: impl AsRef<[u8]>) -> Vec<u8> {
    pack_after(&[], septets.as_ref())
}

pub(crate) fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

pub(crate) fn paginate(id: u16, serial: u16, dcs: u8, contents: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let page = |(n, content): (u8, &Vec<u8>)| {
        let coding = [dcs, n << 4 | contents.len() as u8];
        [
            &serial.to_be_bytes()[..],
            &id.to_be_bytes(),
            &coding,
            content,
        ]
        .concat()
    };
    (1..).zip(contents).map(page).collect()
}

/// A page in the default alphabet for each part of `text` between bars.
pub(crate) fn coded_pages(id: u16, serial: u16, dcs: u8, text: &str) -> Vec<Vec<u8>> {
    let contents: Vec<_> = text.split('|').map(pack).collect();
    paginate(id, serial, dcs, &contents)
}

pub(crate) fn pages(id: u16, serial: u16, text: &str) -> Vec<Vec<u8>> {
    coded_pages(id, serial, 0x01, text)
}

/// The message that these contents make under `dcs`.
pub(crate) fn read(dcs: u8, contents: &[Vec<u8>]) -> Message {
    Message::from_pdus(&paginate(900, serial(PLMN, 1, 0), dcs, contents)).unwrap()
}

pub(crate) fn text_of(dcs: u8, contents: &[Vec<u8>]) -> String {
    read(dcs, contents).text.unwrap()
}

/// A message of any text, in UCS-2.
pub(crate) fn unicode(id: u16, serial: u16, text: &str) -> Message {
    let contents: Vec<_> = utf16(text).chunks(82).map(<[u8]>::to_vec).collect();
    Message::from_pdus(&paginate(id, serial, 0x48, &contents)).unwrap()
}

//! A Push message: a content type token, then a body with or without WSP around it.
#![no_main]

use std::time::Duration;

use cbrx_cbs::content::Reassembler;
use cbrx_cbs::{CellKey, Message, Region};

const PORT_HEADER: &[u8] = b"\x06\x05\x04\x0b\x84\x00\x00";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if !(1..15 * 75).contains(&data.len()) {
        return;
    }
    let packet = [&[0], data].concat();
    let total = packet.len().div_ceil(75) as u8;
    let page = |(chunk, n): (&[u8], u8)| {
        [
            &[0x40, 0x10, 0xa0, 1, 0x95, n << 4 | total],
            PORT_HEADER,
            chunk,
        ]
        .concat()
    };
    let pages: Vec<_> = packet.chunks(75).zip(1..).map(page).collect();
    let message = Message::from_pdus(&pages).unwrap();

    let region = Region::Unidentified(CellKey(0));
    let content = Reassembler::default().push(&message, region, Duration::ZERO);
    let content = content
        .unwrap()
        .expect("a whole payload is always delivered");
    let in_parts: usize = content.parts.iter().map(|part| part.body.len()).sum();
    assert!(in_parts <= content.entity.body.len() && content.entity.body.len() < data.len());
});

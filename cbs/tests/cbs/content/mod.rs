//! DCD and Push, from pages to applications.

mod applications;
mod judges;
mod packets;
mod push;
mod wbxml;

use std::time::Duration;

use cbrx_cbs::content::{Content, Discard, Reassembler};
use cbrx_cbs::{CellKey, Message, Region};
use proptest::test_runner::{Config, RngSeed};

const DCD: u16 = 7278;
const PUSH: u16 = 2948;
const MESSAGE_ID: u16 = 0xa001;

/// A Service Indication, and what it says.
const SI: &[u8] = b"\x02\x05\x6a\x00\x45\xc6\x0d\x03example\x00\x88\x01\x03TEST\x00\x01\x01";
const SI_XML: &str = r#"<si><indication href="http://www.example.org/">TEST</indication></si>"#;

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(7278),
        failure_persistence: None,
        ..Config::default()
    }
}

/// The pages that carry `data` to `port`, padded with NUL.
fn pages(code: u16, dcs: u8, port: u16, data: &[u8]) -> Vec<Vec<u8>> {
    let total = data.len().div_ceil(75) as u8;
    let page = |(chunk, number): (&[u8], u8)| {
        let mut page = (0x4000 | code << 4).to_be_bytes().to_vec();
        page.extend(MESSAGE_ID.to_be_bytes());
        page.extend([dcs, number << 4 | total, 0x06, 0x05, 0x04]);
        page.extend([&port.to_be_bytes(), &[0, 0], chunk].concat());
        page.resize(88, 0);
        page
    };
    data.chunks(75).zip(1..).map(page).collect()
}

fn message(code: u16, port: u16, data: &[u8]) -> Message {
    Message::from_pdus(&pages(code, 0x95, port, data)).unwrap()
}

fn region(cell: u64) -> Region {
    Region::Unidentified(CellKey(cell))
}

fn receive(message: &Message) -> Result<Option<Content>, Discard> {
    Reassembler::default().push(message, region(1), Duration::ZERO)
}

/// The content of a payload that is not segmented.
#[track_caller]
fn unsegmented(port: u16, content_type: u8, body: &[u8]) -> Content {
    let data = [&[0, content_type], body].concat();
    receive(&message(1, port, &data)).unwrap().unwrap()
}

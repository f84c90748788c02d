//! pycrate's messages, and builders of our own.

use cbrx_cbs::hex;
use cbrx_rrc::{Message, Rat, Segment, decode};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(36_331),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A line that `vectors.py` printed.
pub(crate) struct Vector {
    pub(crate) rat: Rat,
    pub(crate) octets: Vec<u8>,
    pub(crate) holds: Value,
}

/// Those of `vectors.jsonl`, or of the file that `CBRX_RRC_VECTORS` names.
pub(crate) fn vectors() -> Vec<Vector> {
    let lines = match std::env::var_os("CBRX_RRC_VECTORS") {
        Some(path) => std::fs::read_to_string(path).unwrap(),
        None => include_str!("vectors.jsonl").into(),
    };
    let vector = |line| {
        let line: Value = serde_json::from_str(line).unwrap();
        Vector {
            rat: if line["rat"] == "lte" {
                Rat::Lte
            } else {
                Rat::Nr
            },
            octets: hex::decode(line["octets"].as_str().unwrap()).unwrap(),
            holds: line["holds"].clone(),
        }
    };
    lines.lines().map(vector).collect()
}

pub(crate) fn to_hex(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect()
}

/// Packs a string of ones and zeros.
pub(crate) fn pack(bits: &str) -> Vec<u8> {
    let bits = bits.replace(' ', "");
    let octet = |bits: &[u8]| (0..8).fold(0, |n, k| n << 1 | u8::from(bits.get(k) == Some(&b'1')));
    bits.as_bytes().chunks(8).map(octet).collect()
}

fn bits(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:08b}")).collect()
}

fn with_length(octets: &[u8]) -> String {
    match octets.len() {
        short @ ..128 => format!("{short:08b}{}", bits(octets)),
        long => format!("10{long:014b}{}", bits(octets)),
    }
}

/// A CMAS warning with identifier 4380, in English.
#[derive(Clone, Debug)]
pub(crate) struct Sent {
    pub(crate) serial: u16,
    pub(crate) data: Vec<u8>,
    pub(crate) area: Vec<u8>,
}

impl Sent {
    /// `text` must be in letters that ASCII and the GSM alphabet share.
    pub(crate) fn new(serial: u16, text: &str) -> Self {
        let mut data = vec![text.len().div_ceil(93) as u8];
        for part in text.as_bytes().chunks(93) {
            let septet = |n: usize| part.get(n).copied().unwrap_or(b'\r') * u8::from(n < 93);
            let bit = |n: usize| septet(n / 7) >> (n % 7) & 1;
            data.extend((0..82).map(|n| (0..8).map(|k| bit(8 * n + k) << k).sum::<u8>()));
            data.push(82);
        }
        let area = Vec::new();
        Self { serial, data, area }
    }

    /// The messages that carry it in `count` segments.
    pub(crate) fn messages(&self, rat: Rat, count: usize) -> Vec<Vec<u8>> {
        let message = |n: usize| {
            let piece =
                |all: &[u8]| with_length(&all[all.len() * n / count..all.len() * (n + 1) / count]);
            let (first, last) = (u8::from(n == 0), u8::from(n + 1 == count));
            let (data, area, dcs) = (
                piece(&self.data),
                piece(&self.area),
                ["", "00000001"][usize::from(first)],
            );
            let fields = format!("{:016b}{:016b}{last}{n:06b}{data}{dcs}", 4380, self.serial);
            pack(&if rat == Rat::Lte {
                let group = with_length(&pack(&format!("1{area}")));
                let sib12 = pack(&format!("1{first}0 {fields} 0000000 1 {group}"));
                format!("0000 00000 1 0000000 {}", with_length(&sib12))
            } else {
                format!("00000 00000 0 110 0{first}10 {fields} {area}")
            })
        };
        (0..count).map(message).collect()
    }

    pub(crate) fn segments(&self, rat: Rat, count: usize) -> Vec<Segment> {
        let read = |octets: &Vec<u8>| match decode(rat, octets) {
            Ok(Message::SystemInformation(found)) => found.segments,
            other => panic!("{other:?}"),
        };
        self.messages(rat, count).iter().flat_map(read).collect()
    }
}

/// A text of `pages` whole pages, in which every page tells its `version`.
pub(crate) fn text(version: char, pages: usize) -> String {
    let page = |n| {
        format!(
            "{:.<93}",
            format!("TEST {n} {}", version.to_string().repeat(70))
        )
    };
    (1..=pages).map(page).collect()
}

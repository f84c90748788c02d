//! The User Data Header (TS 23.040 9.2.3.24), which each page of coding group 1001 repeats.

use serde::{Deserialize, Serialize};

use crate::hex;

const PORTS_8_BIT: u8 = 0x04;
const PORTS_16_BIT: u8 = 0x05;
pub(crate) const TEXT_FORMATTING: u8 = 0x0a;
pub(crate) const SINGLE_SHIFT: u8 = 0x24;
pub(crate) const LOCKING_SHIFT: u8 = 0x25;

/// An information element of a User Data Header.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Element {
    /// The number of the page that holds it.
    pub page: u8,
    /// The Information Element Identifier.
    pub id: u8,
    /// What that identifier stands for.
    pub name: String,
    /// Its data.
    #[serde(rename = "hex", with = "hex")]
    pub data: Vec<u8>,
}

/// Application port addressing (TS 23.040 9.2.3.24.3 and .4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ports {
    /// The application that is to get the message.
    pub destination: u16,
    /// The application that sent it.
    pub source: u16,
}

impl Element {
    pub(crate) fn ports(&self) -> Option<Ports> {
        let (destination, source) = match (self.id, &self.data[..]) {
            (PORTS_8_BIT, &[d, s]) => ([0, d], [0, s]),
            (PORTS_16_BIT, &[d0, d1, s0, s1]) => ([d0, d1], [s0, s1]),
            _ => return None,
        };
        Some(Ports {
            destination: u16::from_be_bytes(destination),
            source: u16::from_be_bytes(source),
        })
    }
}

/// The elements after the length octet. If the last one does not end with the header, the whole
/// header is to be ignored.
pub(crate) fn parse(page: u8, mut header: &[u8]) -> Option<Vec<Element>> {
    let mut elements = Vec::new();
    while let [id, length, rest @ ..] = header {
        let (data, others) = rest.split_at_checked(usize::from(*length))?;
        elements.push(Element {
            page,
            id: *id,
            name: name(*id).to_owned(),
            data: data.to_vec(),
        });
        header = others;
    }
    header.is_empty().then_some(elements)
}

fn name(id: u8) -> &'static str {
    match id {
        0x00 | 0x08 => "concatenation",
        0x01 => "special message indication",
        PORTS_8_BIT | PORTS_16_BIT => "application ports",
        0x06 => "service centre control",
        0x07 => "header source",
        0x09 => "wireless control message",
        TEXT_FORMATTING => "text formatting",
        0x0b => "predefined sound",
        0x0c => "user-defined sound",
        0x0d => "predefined animation",
        0x0e => "large animation",
        0x0f => "small animation",
        0x10 => "large picture",
        0x11 => "small picture",
        0x12 => "variable picture",
        0x13 => "user prompt indicator",
        0x14 => "extended object",
        0x15 => "reused extended object",
        0x16 => "compression control",
        0x17 => "object distribution indicator",
        0x18 => "standard WVG object",
        0x19 => "character-size WVG object",
        0x1a => "extended object data request",
        0x20 => "e-mail header",
        0x21 => "hyperlink",
        0x22 => "reply address",
        0x23 => "enhanced voice mail",
        SINGLE_SHIFT => "national single shift",
        LOCKING_SHIFT => "national locking shift",
        0x70..=0x7f => "SIM toolkit security header",
        0x80..=0x9f => "application specific",
        0xc0..=0xdf => "service centre specific",
        _ => "reserved",
    }
}

//! The header that DCD and Push put after the User Data Header (DCD/CBS 6.4, Push/CBS 5.3).
//!
//! The specifications do not say how a header of octets sits in 7-bit data. It is read as octets
//! directly after the User Data Header, and the text from the next septet boundary. A data length
//! then counts septets.

use super::Service;
use crate::{Alphabet, Fault, Message, Page};

const DCD_PORT: u16 = 7278;
const PUSH_PORT: u16 = 2948;
const SECURE_PUSH_PORT: u16 = 2949;
/// The example in Push/CBS 5.2.3 writes the decimal digits of the port as if they were hex.
pub(super) const MISPRINTED_PUSH_PORT: u16 = 0x2948;

impl Service {
    /// The service that `message` is a packet of, by its port. Even in a text alphabet, a packet
    /// begins with a binary header, so its `text` is not fit to be shown.
    pub fn of(message: &Message) -> Option<Self> {
        match message.ports()?.destination {
            DCD_PORT => Some(Self::Dcd),
            PUSH_PORT | SECURE_PUSH_PORT | MISPRINTED_PUSH_PORT => Some(Self::Push),
            _ => None,
        }
    }
}

/// Why a message on a DCD or Push port gives no content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Discard {
    /// On some page there is no telling where the data begin.
    #[error("the User Data Header of one of its pages is malformed")]
    UserDataHeader,
    /// The Version Indicator has a reserved value.
    #[error("its header has the reserved version {0}")]
    Version(u8),
    /// The message ends inside the header.
    #[error("it ends inside its header")]
    NoHeader,
    /// The Packet Parameter contradicts itself.
    #[error("it calls itself packet {number} of {total}")]
    Number {
        /// The packet's number.
        number: u8,
        /// The number of packets.
        total: u8,
    },
    /// The Data Length is more than the message holds.
    #[error("its data length is {stated}, but the message holds only {held}")]
    Length {
        /// The Data Length, in octets or septets.
        stated: usize,
        /// What follows the header, in the same unit.
        held: usize,
    },
}

/// What the packets of one payload agree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Format {
    pub(super) port: u16,
    pub(super) content_type: u8,
    pub(super) alphabet: Alphabet,
    pub(super) total: u8,
}

#[derive(Clone, Debug, Hash)]
pub(super) struct Packet {
    pub(super) service: Service,
    pub(super) serial: u16,
    /// 0 for a payload that is not segmented. It has no Data Length, so `data` may be padded.
    pub(super) identifier: u8,
    /// From 1 to `format.total`.
    pub(super) number: u8,
    pub(super) format: Format,
    /// Octets, or one septet in each element.
    pub(super) data: Vec<u8>,
}

impl Packet {
    /// `None` if the message is for neither service.
    pub(super) fn read(message: &Message) -> Result<Option<Self>, Discard> {
        let (Some(service), Some(ports)) = (Service::of(message), message.ports()) else {
            return Ok(None);
        };
        let port = ports.destination;
        if message.faults.contains(&Fault::UserDataHeader) {
            return Err(Discard::UserDataHeader);
        }
        let alphabet = message.dcs.alphabet();
        let first_page = message.pages.first().map_or(&[][..], Page::content);
        let udh_length = first_page
            .first()
            .map_or(0, |&length| 1 + usize::from(length));
        let octets = first_page.get(udh_length..).unwrap_or_default();
        let (identifier, content_type, segment) = match *octets {
            [id @ 0x40..=0xff, ..] => return Err(Discard::Version(id >> 6)),
            [0, content_type, ..] => (0, content_type, None),
            [id, content_type, parameter, high, low, ..] => (
                id,
                content_type,
                Some((parameter, u16::from_be_bytes([high, low]))),
            ),
            _ => return Err(Discard::NoHeader),
        };

        let header_length = if segment.is_some() { 5 } else { 2 };
        let skipped = match alphabet {
            // The header is in octets even here, as its fields need all eight bits. The text
            // starts on the next septet boundary, as it does after a UDH (TS 23.040 9.2.3.24).
            Alphabet::Gsm7 => septets_in(udh_length + header_length) - septets_in(udh_length),
            _ => header_length,
        };
        let mut data = message.payload();
        data.drain(..skipped.min(data.len()));

        let (mut number, mut total) = (1, 1);
        if let Some((parameter, length)) = segment {
            (number, total) = position(parameter)?;
            let (stated, held) = (usize::from(length), data.len());
            if stated > held {
                return Err(Discard::Length { stated, held });
            }
            data.truncate(stated);
        }
        Ok(Some(Self {
            service,
            serial: message.serial.0,
            identifier,
            number,
            format: Format {
                port,
                content_type,
                alphabet,
                total,
            },
            data,
        }))
    }
}

fn septets_in(octets: usize) -> usize {
    (8 * octets).div_ceil(7)
}

/// The packet's number and the total, from the Packet Parameter.
fn position(parameter: u8) -> Result<(u8, u8), Discard> {
    match (parameter >> 4, parameter & 0xf) {
        (0, _) | (_, 0) => Ok((1, 1)),
        (number, total) if number > total => Err(Discard::Number { number, total }),
        position => Ok(position),
    }
}

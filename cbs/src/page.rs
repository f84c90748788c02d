//! One page in the GSM format (TS 23.041 9.4.1.2).

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::body::Body;
use crate::{Dcs, Error, Fault, MessageId, SerialNumber, hex};

/// A header of 6 octets and up to 82 of content. It is serialised as the hex of both.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Page {
    /// Scope, message code and update number.
    pub serial: SerialNumber,
    /// The kind of message.
    pub message_id: MessageId,
    /// How the content is coded.
    pub dcs: Dcs,
    pub(crate) parameter: u8,
    pub(crate) content: Vec<u8>,
}

impl Page {
    /// The octets of a full page. A page may end early.
    pub const MAX_LEN: usize = 88;
    pub(crate) const MAX_CONTENT: usize = 82;
    pub(crate) const MAX_PER_MESSAGE: u8 = 15;

    /// Reads a page of 6 to 88 octets.
    pub fn parse(octets: &[u8]) -> Result<Self, Error> {
        match *octets {
            [s0, s1, i0, i1, dcs, parameter, ref content @ ..] if octets.len() <= Self::MAX_LEN => {
                Ok(Self {
                    serial: SerialNumber(u16::from_be_bytes([s0, s1])),
                    message_id: MessageId(u16::from_be_bytes([i0, i1])),
                    dcs: Dcs(dcs),
                    parameter,
                    content: content.to_vec(),
                })
            }
            _ => Err(Error::PageLength(octets.len())),
        }
    }

    /// The page as it was sent.
    pub fn to_octets(&self) -> Vec<u8> {
        let (serial, id) = (self.serial.0.to_be_bytes(), self.message_id.0.to_be_bytes());
        [
            &serial[..],
            &id,
            &[self.dcs.0, self.parameter],
            &self.content,
        ]
        .concat()
    }

    /// Which page this is, from 1 to [`total`](Self::total).
    pub fn number(&self) -> u8 {
        self.position().0
    }

    /// How many pages the message has, from 1 to 15.
    pub fn total(&self) -> u8 {
        self.position().1
    }

    /// What follows the page header, with any User Data Header, language prefix and padding.
    pub fn content(&self) -> &[u8] {
        &self.content
    }

    /// How the page breaches the standard, if it does.
    pub fn faults(&self) -> Vec<Fault> {
        let (number, total) = (self.parameter >> 4, self.parameter & 0xf);
        let bad_header = self.dcs.has_header() && Body::of(self).bad_header;
        [
            (total != 0 && number > total, Fault::PageParameter),
            (self.dcs.is_reserved(), Fault::ReservedCoding),
            (bad_header, Fault::UserDataHeader),
        ]
        .into_iter()
        .filter_map(|(found, fault)| found.then_some(fault))
        .collect()
    }

    /// Whether both say the same under the same header, however they are padded.
    pub fn same_as(&self, other: &Self) -> bool {
        self.is_sibling_of(other)
            && self.number() == other.number()
            && (self.content == other.content
                || Body::of(self).without_padding() == Body::of(other).without_padding())
    }

    /// Whether the headers allow both to be pages of one message.
    pub(crate) fn is_sibling_of(&self, other: &Self) -> bool {
        let header = |page: &Self| (page.serial, page.message_id, page.dcs, page.total());
        header(self) == header(other)
    }

    /// 9.4.1.2.4 makes a page with a zero in either field a message of one page.
    fn position(&self) -> (u8, u8) {
        match (self.parameter >> 4, self.parameter & 0xf) {
            (number @ 1.., total) if number <= total => (number, total),
            _ => (1, 1),
        }
    }
}

impl Serialize for Page {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        hex::serialize(&self.to_octets(), serializer)
    }
}

impl<'de> Deserialize<'de> for Page {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&hex::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

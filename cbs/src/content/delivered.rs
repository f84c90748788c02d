//! What the content layer hands to its user.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::entity::Kind;

/// The enabler that a payload belongs to, told by its destination port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Service {
    /// OMA Dynamic Content Delivery, on port 7278.
    Dcd,
    /// OMA Push, on ports 2948 and 2949.
    Push,
}

impl fmt::Display for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Dcd => "DCD",
            Self::Push => "Push",
        })
    }
}

/// A whole DCD transaction or Push message. Every string in it came off the air.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Content {
    /// DCD or Push.
    pub service: Service,
    /// The message identifier that carried it.
    pub message_id: u16,
    /// The serial number of the message that held its first packet.
    pub serial: u16,
    /// The destination port as sent.
    pub port: u16,
    /// How many packets it came in.
    pub packets: u8,
    /// The body and what it says.
    #[serde(flatten)]
    pub entity: Entity,
    /// The entries of a WSP multipart body.
    #[serde(default)]
    pub parts: Vec<Entity>,
    /// The DCD transaction, such as `ContentUpdate`.
    pub transaction: Option<String>,
    /// The Broadcast Service ID that a DCD transaction names.
    pub broadcast_service_id: Option<String>,
    /// The application addressed: DCD's Application-ID, or Push's `X-Wap-Application-Id`.
    pub application_id: Option<String>,
    /// What was irregular about it.
    #[serde(default)]
    pub flags: Vec<Flag>,
}

/// A body with its media type and headers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entity {
    /// The media type in lower case, without parameters.
    pub content_type: String,
    /// The headers in the order sent. A `Content-Type` with parameters is among them.
    #[serde(default)]
    pub headers: Vec<Header>,
    /// The body alone, without headers or padding. Text sent as septets is given in UTF-8.
    #[serde(rename = "hex", with = "crate::hex")]
    pub body: Vec<u8>,
    /// The body as XML, if it is XML or WBXML.
    pub xml: Option<String>,
    /// The body as text, if it is text other than XML.
    pub text: Option<String>,
    /// Why a WBXML or multipart body could not be read.
    pub error: Option<String>,
}

impl Entity {
    /// Whether the media type is one of WBXML, so that `xml` is a decoding of the body.
    pub fn is_wbxml(&self) -> bool {
        Kind::of(&self.content_type) == Kind::Wbxml
    }

    /// The value of the first header with this name, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        let header = self
            .headers
            .iter()
            .find(|h| h.name.eq_ignore_ascii_case(name))?;
        Some(&header.value)
    }
}

/// A WSP header in its textual form, however it was sent.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Header {
    /// The field name.
    pub name: String,
    /// The field value. A compact value that is not understood is given in hex after `0x`.
    pub value: String,
}

/// An irregularity that did not stop delivery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Flag {
    /// Sent to port 0x2948, as the example in Push/CBS 5.2.3 misprints 2948.
    MisprintedPort,
    /// Neither the header nor the format gives a length, so the body may end in padding.
    MayBePadded,
    /// The WBXML has tokens that no table names; they are shown by number.
    UnknownTokens,
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::MisprintedPort => "sent to port 0x2948 instead of 2948",
            Self::MayBePadded => "no length was sent, so the body may end in padding",
            Self::UnknownTokens => "tokens without a table are shown by number",
        })
    }
}

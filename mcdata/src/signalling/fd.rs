//! The file distribution (FD) messages of an application/vnd.3gpp.mcdata-signalling body (15.1).

use serde::Serialize;

use super::elements::{
    COMPLETION_REQUESTED, Elements, IN_REPLY_TO, MANDATORY_DOWNLOAD, METADATA, PAYLOAD, Writer,
    text, time_and_key,
};
use super::{DateTime, MessageKey, Uuid, shortened};
use crate::error::{Malformed, Result};
use crate::octets::Octets;

// Message types, and the flags that share their octet (15.2.2).
const SIGNALLING_PAYLOAD: u8 = 2;
const NOTIFICATION: u8 = 6;
const NETWORK_NOTIFICATION: u8 = 9;
const ENCIPHERED: u8 = 0x40;
const AUTHENTICATED: u8 = 0x80;

// Payload content types (15.2.13). Release 18 gave 7 and 8 other meanings.
const FILEURL: u8 = 4;
const MBMS_USER_SERVICE_ID: u8 = 7;
const MBMS_FILEURL: u8 = 8;

const TRUNCATED: Malformed = Malformed("an FD message ends inside an element");

/// The content of an application/vnd.3gpp.mcdata-signalling body.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FdMessage {
    /// FD SIGNALLING PAYLOAD.
    Offer(Offer),
    /// FD NOTIFICATION.
    Notification(Notification),
    /// FD NETWORK NOTIFICATION.
    NetworkNotification(NetworkNotification),
    /// An FD message that is enciphered, with the name of its type.
    Enciphered(&'static str),
    /// A message of another type, such as short data. It is not read.
    Other,
}

/// An FD SIGNALLING PAYLOAD, which offers a file (15.1.3).
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Offer {
    /// The Conversation ID and Message ID.
    #[serde(flatten)]
    pub key: MessageKey,
    /// When it was sent.
    pub sent: DateTime,
    /// The message that it answers.
    pub in_reply_to: Option<Uuid>,
    /// The FILEURL: where the file can be had over HTTP.
    pub url: String,
    /// Where it is broadcast, if it is.
    pub mbms: Option<MbmsDelivery>,
    /// Whether the client downloads it without asking.
    pub mandatory: bool,
    /// Whether the sender wants to hear when the download is complete.
    pub completion_requested: bool,
    /// The application that it is for. With neither ID, it is for the user.
    pub application_id: Option<u8>,
    /// The application that it is for, as a text or a URI.
    pub extended_application_id: Option<String>,
    /// The file's selector, description and availability, cut to 2048 octets.
    pub metadata: Option<String>,
}

/// Where an offered file is broadcast.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct MbmsDelivery {
    /// The MBMS user service.
    pub service_id: String,
    /// The file's Content-Location in that service.
    pub url: String,
}

/// An FD NOTIFICATION, in which a client answers an offer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Notification {
    /// What became of the offer.
    pub disposition: Disposition,
    /// The offer.
    #[serde(flatten)]
    pub key: MessageKey,
    /// When it was sent.
    pub sent: DateTime,
    /// As in the offer.
    pub application_id: Option<u8>,
    /// As in the offer.
    pub extended_application_id: Option<String>,
}

/// What became of an offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Disposition {
    /// FILE DOWNLOAD REQUEST ACCEPTED.
    Accepted = 1,
    /// FILE DOWNLOAD REQUEST REJECTED.
    Rejected,
    /// FILE DOWNLOAD COMPLETED.
    Completed,
    /// FILE DOWNLOAD DEFERRED.
    Deferred,
}

/// An FD NETWORK NOTIFICATION, in which the server says that a file can no longer be had.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NetworkNotification {
    /// What became of the file.
    pub availability: Availability,
    /// The offer.
    #[serde(flatten)]
    pub key: MessageKey,
    /// When it was sent.
    pub sent: DateTime,
    /// As in the offer.
    pub application_id: Option<u8>,
}

/// Why a file can no longer be had (15.2.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Availability {
    /// Its time ran out.
    Expired = 1,
    /// It was deleted.
    Deleted,
}

impl FdMessage {
    /// Reads a body. The signature of an authenticated message is not checked.
    pub fn parse(body: &[u8]) -> Result<Self> {
        let mut rest = Octets(body);
        let first = rest.u8().ok_or(TRUNCATED)?;
        let message_type = first & !(ENCIPHERED | AUTHENTICATED);
        let name = match message_type {
            SIGNALLING_PAYLOAD => "FD SIGNALLING PAYLOAD",
            NOTIFICATION => "FD NOTIFICATION",
            NETWORK_NOTIFICATION => "FD NETWORK NOTIFICATION",
            _ => return Ok(Self::Other),
        };
        if first & ENCIPHERED != 0 {
            return Ok(Self::Enciphered(name));
        }
        if message_type == SIGNALLING_PAYLOAD {
            return Offer::parse(rest).map(Self::Offer);
        }

        let kind = rest.u8().ok_or(TRUNCATED)?;
        let (sent, key) = time_and_key(&mut rest).ok_or(TRUNCATED)?;
        let elements = Elements::parse(rest).ok_or(TRUNCATED)?;
        let application_id = elements.application_id();
        let reserved = Malformed("a notification is of a reserved type");
        if message_type == NETWORK_NOTIFICATION {
            let kinds = [Availability::Expired, Availability::Deleted];
            let availability = kinds.into_iter().find(|&k| k as u8 == kind);
            return Ok(Self::NetworkNotification(NetworkNotification {
                availability: availability.ok_or(reserved)?,
                key,
                sent,
                application_id,
            }));
        }
        use Disposition::{Accepted, Completed, Deferred, Rejected};
        let kinds = [Accepted, Rejected, Completed, Deferred];
        let disposition = kinds.into_iter().find(|&k| k as u8 == kind);
        Ok(Self::Notification(Notification {
            disposition: disposition.ok_or(reserved)?,
            key,
            sent,
            application_id,
            extended_application_id: elements.extended_application_id()?,
        }))
    }
}

impl Offer {
    /// An optional download over HTTP, for the user.
    pub fn new(key: MessageKey, sent: DateTime, url: &str) -> Self {
        Self {
            key,
            sent,
            in_reply_to: None,
            url: url.into(),
            mbms: None,
            mandatory: false,
            completion_requested: false,
            application_id: None,
            extended_application_id: None,
            metadata: None,
        }
    }

    fn parse(mut rest: Octets) -> Result<Self> {
        let (sent, key) = time_and_key(&mut rest).ok_or(TRUNCATED)?;
        // The document does not place its "Number of payloads". No element begins with 1 to 3.
        if let [1..=3, ..] = rest.0 {
            rest.u8();
        }
        let elements = Elements::parse(rest).ok_or(TRUNCATED)?;
        let payload = |content_type: u8| {
            let mut payloads = elements.all(PAYLOAD);
            let data = payloads.find_map(|payload| payload.strip_prefix(&[content_type]));
            text(data.ok_or(Malformed("an offer's payloads are of the wrong types"))?)
        };
        // 10.2.1.2.1, steps 3 to 5.
        let mbms = match elements.all(PAYLOAD).count() {
            1 => None,
            3 => Some(MbmsDelivery {
                service_id: payload(MBMS_USER_SERVICE_ID)?,
                url: payload(MBMS_FILEURL)?,
            }),
            _ => return Err(Malformed("an offer has neither one payload nor three")),
        };
        let uuid = |value: &[u8]| value.try_into().ok().map(Uuid);
        let metadata = elements.first(METADATA).map(String::from_utf8_lossy);
        Ok(Self {
            in_reply_to: elements.first(IN_REPLY_TO).and_then(uuid),
            mbms,
            mandatory: elements.first(MANDATORY_DOWNLOAD).is_some(),
            completion_requested: elements.first(COMPLETION_REQUESTED).is_some(),
            application_id: elements.application_id(),
            extended_application_id: elements.extended_application_id()?,
            metadata: metadata.map(|text| shortened(&text)),
            ..Self::new(key, sent, &payload(FILEURL)?)
        })
    }

    /// The file's length, if the metadata's file selector gives it (RFC 5547 6).
    pub fn size(&self) -> Option<u64> {
        let (_, selector) = self.metadata.as_ref()?.split_once("file-selector:")?;
        let selector = selector.lines().next()?.split("file-description:").next()?;
        let outside_quotes = selector.split('"').step_by(2);
        let mut words = outside_quotes.flat_map(str::split_whitespace);
        words.find_map(|word| word.strip_prefix("size:")?.parse().ok())
    }

    /// The message as it is sent (6.2.2.2). It fails if a text is over 2048 octets.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut message = Writer::new(&[SIGNALLING_PAYLOAD], self.sent, self.key);
        if let Some(Uuid(id)) = self.in_reply_to {
            message.0.push(IN_REPLY_TO);
            message.0.extend(id);
        }
        message.application_id(self.application_id);
        message.flag(COMPLETION_REQUESTED, self.completion_requested);
        message.flag(MANDATORY_DOWNLOAD, self.mandatory);
        message.text(PAYLOAD, &[FILEURL], &self.url)?;
        if let Some(mbms) = &self.mbms {
            message.text(PAYLOAD, &[MBMS_USER_SERVICE_ID], &mbms.service_id)?;
            message.text(PAYLOAD, &[MBMS_FILEURL], &mbms.url)?;
        }
        if let Some(metadata) = &self.metadata {
            message.text(METADATA, &[], metadata)?;
        }
        message.extended_application_id(self.extended_application_id.as_deref())?;
        Ok(message.0)
    }
}

impl Notification {
    /// The answer to an offer.
    pub fn new(offer: &Offer, disposition: Disposition, sent: DateTime) -> Self {
        Self {
            disposition,
            key: offer.key,
            sent,
            application_id: offer.application_id,
            extended_application_id: offer.extended_application_id.clone(),
        }
    }

    /// The message as it is sent. It fails if a text is over 2048 octets.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut message = Writer::new(&[NOTIFICATION, self.disposition as u8], self.sent, self.key);
        message.application_id(self.application_id);
        message.extended_application_id(self.extended_application_id.as_deref())?;
        Ok(message.0)
    }
}

impl NetworkNotification {
    /// The withdrawal of an offer.
    pub fn new(offer: &Offer, availability: Availability, sent: DateTime) -> Self {
        Self {
            availability,
            key: offer.key,
            sent,
            application_id: offer.application_id,
        }
    }

    /// The message as it is sent.
    pub fn to_bytes(&self) -> Vec<u8> {
        let head = [NETWORK_NOTIFICATION, self.availability as u8];
        let mut message = Writer::new(&head, self.sent, self.key);
        message.application_id(self.application_id);
        message.0
    }
}

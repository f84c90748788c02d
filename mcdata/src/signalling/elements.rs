//! The information elements that FD messages share, read and written (15.2).

use super::{DateTime, LONGEST_TEXT, MessageKey, Uuid};
use crate::error::{Malformed, Result};
use crate::octets::Octets;

// Information element identifiers. The last two elements are whole in one octet.
pub(super) const IN_REPLY_TO: u8 = 0x21;
const APPLICATION_ID: u8 = 0x22;
pub(super) const PAYLOAD: u8 = 0x78;
pub(super) const METADATA: u8 = 0x79;
const EXTENDED_APPLICATION_ID: u8 = 0x7d;
pub(super) const COMPLETION_REQUESTED: u8 = 0x91;
pub(super) const MANDATORY_DOWNLOAD: u8 = 0xa1;

const TOO_LONG: Malformed = Malformed("a text in an FD message is over 2048 octets");

pub(super) fn time_and_key(rest: &mut Octets) -> Option<(DateTime, MessageKey)> {
    let sent = DateTime(rest.u64(5)?);
    let key = MessageKey {
        conversation: Uuid(rest.array()?),
        message: Uuid(rest.array()?),
    };
    Some((sent, key))
}

pub(super) fn text(value: &[u8]) -> Result<String> {
    if value.len() > LONGEST_TEXT {
        return Err(TOO_LONG);
    }
    let text = str::from_utf8(value).or(Err(Malformed("a text in an FD message is not UTF-8")))?;
    Ok(text.trim().into())
}

/// A message's optional elements, each with its identifier.
pub(super) struct Elements<'a>(Vec<(u8, &'a [u8])>);

impl<'a> Elements<'a> {
    pub(super) fn parse(mut rest: Octets<'a>) -> Option<Self> {
        let mut elements = Vec::new();
        while let Some(id) = rest.u8() {
            let length = match id {
                IN_REPLY_TO => 16,
                APPLICATION_ID => 1,
                0x51..=0x53 | 0x78..=0x7f => rest.u16()?.into(),
                0x80.. => 0,
                _ => rest.u8()?.into(),
            };
            elements.push((id, rest.take(length)?));
        }
        Some(Self(elements))
    }

    pub(super) fn all(&self, id: u8) -> impl Iterator<Item = &'a [u8]> {
        let found = self.0.iter().filter(move |element| element.0 == id);
        found.map(|element| element.1)
    }

    pub(super) fn first(&self, id: u8) -> Option<&'a [u8]> {
        self.all(id).next()
    }

    pub(super) fn application_id(&self) -> Option<u8> {
        self.first(APPLICATION_ID)?.first().copied()
    }

    pub(super) fn extended_application_id(&self) -> Result<Option<String>> {
        let after_type = |value: &[u8]| text(value.get(1..).unwrap_or_default());
        let value = self.first(EXTENDED_APPLICATION_ID);
        value.map(after_type).transpose()
    }
}

/// A message that is being written.
pub(super) struct Writer(pub(super) Vec<u8>);

impl Writer {
    pub(super) fn new(head: &[u8], sent: DateTime, key: MessageKey) -> Self {
        let time = &sent.0.to_be_bytes()[3..];
        Self([head, time, &key.conversation.0, &key.message.0].concat())
    }

    pub(super) fn flag(&mut self, element: u8, is_set: bool) {
        self.0.extend(is_set.then_some(element));
    }

    pub(super) fn application_id(&mut self, id: Option<u8>) {
        self.0
            .extend(id.iter().flat_map(|&id| [APPLICATION_ID, id]));
    }

    pub(super) fn extended_application_id(&mut self, id: Option<&str>) -> Result<()> {
        let Some(id) = id else {
            return Ok(());
        };
        // 1 stands for a text and 2 for a URI, which is told by its scheme.
        let is_uri = id.contains(':') && !id.contains(char::is_whitespace);
        self.text(EXTENDED_APPLICATION_ID, &[1 + u8::from(is_uri)], id)
    }

    /// An element with a length of two octets, which counts the content type too.
    pub(super) fn text(&mut self, id: u8, content_type: &[u8], text: &str) -> Result<()> {
        if text.len() > LONGEST_TEXT {
            return Err(TOO_LONG);
        }
        let length = ((content_type.len() + text.len()) as u16).to_be_bytes();
        let element = [&[id][..], &length, content_type, text.as_bytes()];
        self.0.extend(element.concat());
        Ok(())
    }
}

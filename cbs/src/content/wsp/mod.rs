//! The parts of the Wireless Session Protocol (WAP-230-WSP) that a Push message uses.

mod assigned;
mod headers;
mod value;

pub(super) use assigned::content_type;

use super::Header;
use super::reader::Reader;

/// The most entries of a multipart body that are read.
pub(super) const MAX_PARTS: usize = 32;

const PUSH_PDU: u8 = 0x06;

/// A body that has not been interpreted yet, and what was said about it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Envelope<'a> {
    /// In lower case, without parameters.
    pub(super) content_type: String,
    pub(super) headers: Vec<Header>,
    pub(super) body: &'a [u8],
}

impl<'a> Envelope<'a> {
    pub(super) fn bare(content_type: &str, body: &'a [u8]) -> Self {
        Self {
            content_type: content_type.to_owned(),
            headers: Vec::new(),
            body,
        }
    }

    /// A connectionless Push PDU (8.2.1, 8.2.4.1).
    pub(super) fn push_pdu(data: &'a [u8]) -> Option<Self> {
        let [_transaction_id, PUSH_PDU, rest @ ..] = data else {
            return None;
        };
        let mut reader = Reader::new(rest);
        Self::compact(reader.counted()?, reader.rest())
    }

    /// Header lines, an empty line and the body: a Push message that was not encoded.
    ///
    /// A plain text may also begin with "Word: words", so one header must be a Push header.
    pub(super) fn textual(content_type: &str, data: &'a [u8]) -> Option<Self> {
        let (mut headers, body) = headers::textual(data)?;
        let of_push = |header: &Header| {
            let name = header.name.to_ascii_lowercase();
            name == "content-type" || name.starts_with("x-wap-")
        };
        if !headers.iter().any(of_push) {
            return None;
        }
        let is_type = |header: &Header| header.name.eq_ignore_ascii_case("content-type");
        let content_type = match headers.iter().position(is_type) {
            Some(at) => headers.remove(at).value,
            None => content_type.to_owned(),
        };
        Some(Self::new(content_type, headers, body))
    }

    /// The entries of a multipart body (8.5), and how many octets they take.
    pub(super) fn multipart(data: &'a [u8]) -> Option<(Vec<Self>, usize)> {
        let mut reader = Reader::new(data);
        let count = reader.uintvar()? as usize;
        let mut entries = Vec::new();
        // WSP 8.5.2 deprecates the count. Without it, the entries run up to the padding.
        while entries.len() < count || (count == 0 && reader.peek().is_some_and(|o| o != 0)) {
            if entries.len() == MAX_PARTS {
                return None;
            }
            let (head, body) = (reader.uintvar()? as usize, reader.uintvar()? as usize);
            entries.push(Self::compact(reader.take(head)?, reader.take(body)?)?);
        }
        Some((entries, data.len() - reader.rest().len()))
    }

    /// `head` is a content type followed by headers.
    fn compact(head: &[u8], body: &'a [u8]) -> Option<Self> {
        let mut reader = Reader::new(head);
        let content_type = value::Value::read(&mut reader)?.content_type()?;
        Some(Self::new(content_type, headers::compact(reader)?, body))
    }

    fn new(content_type: String, mut headers: Vec<Header>, body: &'a [u8]) -> Self {
        let media_type = content_type.split(';').next().unwrap_or_default();
        let media_type = media_type.trim().to_ascii_lowercase();
        if content_type.contains(';') {
            let (name, value) = ("Content-Type".to_owned(), content_type);
            headers.insert(0, Header { name, value });
        }
        Self {
            content_type: media_type,
            headers,
            body,
        }
    }
}

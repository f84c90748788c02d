//! The index of services (TS 23.041 clause 10).
//!
//! ```text
//! EI1               the enhanced format, version 1
//! 20 Hospitals      a service
//! a News            a subindex in this message
//! a201 Local news   a service in that subindex
//! 300.Sport         a subindex in another message
//! ```

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{MessageId, SerialNumber};

/// Marks an index message, on any identifier.
const INDEX_MESSAGE_CODE: u16 = 0b10_1010_1010;

/// A service that an index offers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IndexEntry {
    /// Where it is broadcast.
    pub message_id: MessageId,
    /// What it is called.
    pub name: String,
    /// The name of the embedded subindex that lists it.
    pub section: Option<String>,
    /// Whether `message_id` carries a further index, not a service.
    pub subindex: bool,
}

/// The entries of an index; none for any other message. Lines that are no entry are skipped, and
/// the root needs no `EI` line, so an index written only for people to read works too.
pub(crate) fn parse(id: MessageId, serial: SerialNumber, text: &str) -> Vec<IndexEntry> {
    let enhanced = serial.message_code() == INDEX_MESSAGE_CODE && text.starts_with("EI");
    if id != MessageId::INDEX && !enhanced {
        return Vec::new();
    }
    let mut sections = BTreeMap::new();
    let mut entries = Vec::new();
    for line in text.split(['\r', '\n']) {
        let (section, rest) = split_run(line, char::is_ascii_alphabetic);
        let (number, rest) = split_run(rest, char::is_ascii_digit);
        let Some(name) = rest.strip_prefix([' ', '.']).map(str::trim) else {
            continue;
        };
        if number.is_empty() && !section.is_empty() {
            sections.insert(section, name);
        } else if let (Ok(number), false) = (number.parse(), name.is_empty()) {
            entries.push(IndexEntry {
                message_id: MessageId(number),
                name: name.to_owned(),
                section: sections.get(section).map(|&name| name.to_owned()),
                subindex: enhanced && rest.starts_with('.'),
            });
        }
    }
    entries
}

fn split_run(text: &str, belongs: fn(&char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !belongs(&c)).unwrap_or(text.len()))
}

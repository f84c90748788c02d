//! The geo-fencing trigger of WEA 3.0: a list of earlier alerts, against whose areas a phone is to
//! check its place again. The layout is the one that Android reads.

use serde::{Deserialize, Serialize};

use crate::{MessageId, SerialNumber};

/// An alert that a geo-fencing trigger names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AlertReference {
    /// Its message identifier.
    pub message_id: MessageId,
    /// Its serial number.
    pub serial: SerialNumber,
}

/// The content is 4 bits of type, 7 of length and 5 spare, and then the list. The length is in
/// octets, and counts those first two.
pub(crate) fn parse(content: &[u8]) -> Vec<AlertReference> {
    let length = content
        .first_chunk()
        .map(|&head| u16::from_be_bytes(head) >> 5 & 0x7f);
    let list = length.and_then(|length| content.get(2..length.into()));
    let reference = |&[i0, i1, s0, s1]: &[u8; 4]| AlertReference {
        message_id: MessageId(u16::from_be_bytes([i0, i1])),
        serial: SerialNumber(u16::from_be_bytes([s0, s1])),
    };
    let entries = list.unwrap_or_default().as_chunks().0;
    entries.iter().map(reference).collect()
}

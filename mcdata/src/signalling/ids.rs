//! Identifiers and times.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use serde::{Serialize, Serializer};

use crate::error::Malformed;
use crate::octets::hex;

/// A Conversation ID or a Message ID (15.2.9, 15.2.10).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Uuid(pub [u8; 16]);

impl fmt::Display for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups = [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex(&self.0[group]));
        f.write_str(&groups.join("-"))
    }
}

impl Serialize for Uuid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The pair of IDs by which an offer is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct MessageKey {
    /// The Conversation ID.
    pub conversation: Uuid,
    /// The Message ID.
    pub message: Uuid,
}

/// A Date and time element: 40 bits of Unix seconds (15.2.8).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateTime(pub(super) u64);

impl DateTime {
    /// The time, or `None` past the year 9999.
    pub fn timestamp(self) -> Option<Timestamp> {
        Timestamp::from_second(self.0.try_into().ok()?).ok()
    }
}

impl From<Timestamp> for DateTime {
    fn from(time: Timestamp) -> Self {
        Self(time.as_second().try_into().unwrap_or(0))
    }
}

impl Serialize for DateTime {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.timestamp().serialize(serializer)
    }
}

/// A Temporary Mobile Group Identity, which names an MBMS bearer (TS 24.008 10.5.6.13).
///
/// It is read and shown as hex: three octets of MBMS Service ID, then three of PLMN, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tmgi {
    service: [u8; 3],
    plmn: Option<[u8; 3]>,
}

impl Tmgi {
    /// The network as `MCC-MNC`, if the TMGI names one.
    pub fn plmn(&self) -> Option<String> {
        let [a, b, c] = self.plmn?;
        let digits = |digits: [u8; 3]| -> Option<String> {
            let present = digits.into_iter().filter(|&digit| digit != 15);
            present.map(|d| char::from_digit(d.into(), 10)).collect()
        };
        let mcc = digits([a & 15, a >> 4, b & 15]).filter(|mcc| mcc.len() == 3)?;
        let mnc = digits([c & 15, c >> 4, b >> 4]).filter(|mnc| mnc.len() >= 2)?;
        Some(format!("{mcc}-{mnc}"))
    }
}

impl FromStr for Tmgi {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let is_hex = text.bytes().all(|c| c.is_ascii_hexdigit());
        let number = u64::from_str_radix(text, 16).ok().filter(|_| is_hex);
        let (service, plmn) = match (text.len(), number.map(u64::to_be_bytes)) {
            (6, Some([.., a, b, c])) => ([a, b, c], None),
            (12, Some([.., a, b, c, d, e, f])) => ([a, b, c], Some([d, e, f])),
            _ => return Err(Malformed("a TMGI is not 3 or 6 octets in hex")),
        };
        Ok(Self { service, plmn })
    }
}

impl fmt::Display for Tmgi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = [self.service].into_iter().chain(self.plmn);
        fields.try_for_each(|field| f.write_str(&hex(&field)))
    }
}

impl Serialize for Tmgi {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

//! The fields of the warning SIBs, which LTE and NR encode alike.

use crate::{Error, per::Reader};

/// An ETWS primary notification (TS 23.041 9.4.3.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrimaryNotification {
    /// The message identifier.
    pub message_id: u16,
    /// The serial number.
    pub serial: u16,
    /// Both octets of the warning type: its value, and the flags for alert and popup.
    pub warning_type: u16,
}

impl PrimaryNotification {
    pub(crate) fn read(reader: &mut Reader) -> Result<Self, Error> {
        Ok(Self {
            message_id: reader.u16()?,
            serial: reader.u16()?,
            warning_type: reader.u16()?,
        })
    }
}

/// A piece of a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment {
    /// The SIB that carried it.
    pub sib: u8,
    /// The message identifier.
    pub message_id: u16,
    /// The serial number.
    pub serial: u16,
    /// Its place, from 0 to 63.
    pub number: u8,
    /// Whether it ends the warning.
    pub last: bool,
    /// The data coding scheme, which only the first segment need have.
    pub dcs: Option<u8>,
    /// Its piece of the message.
    pub octets: Vec<u8>,
    /// Its piece of the warning area coordinates; empty if it has none.
    pub area: Vec<u8>,
}

impl Segment {
    /// Reads the fields up to the data coding scheme. The area is for the caller to read.
    pub(crate) fn read(sib: u8, has_dcs: bool, reader: &mut Reader) -> Result<Self, Error> {
        Ok(Self {
            sib,
            message_id: reader.u16()?,
            serial: reader.u16()?,
            last: reader.bit()?,
            number: reader.bits(6)? as u8,
            octets: reader.octets()?,
            dcs: has_dcs.then(|| reader.u8()).transpose()?,
            area: Vec::new(),
        })
    }
}

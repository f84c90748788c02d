//! What a message of the broadcast channel tells.

use std::fmt;

use crate::{PrimaryNotification, Segment, per::Reader};

/// A radio access technology.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rat {
    /// LTE, or E-UTRA.
    Lte,
    /// 5G New Radio.
    Nr,
}

/// A message of the BCCH on the downlink shared channel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message {
    /// The cell's identity and schedule.
    Sib1(Sib1),
    /// One or more of the other SIBs.
    SystemInformation(SystemInformation),
    /// A kind of message that holds no warning.
    Other,
}

/// System Information Block 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sib1 {
    /// The networks that share the cell. There is at least one, and the first is the primary.
    pub networks: Vec<Network>,
    /// LTE's operating band, if it is below 64.
    pub band: Option<u16>,
    /// LTE's operating band, if it is above 64.
    pub extended_band: Option<u16>,
    /// Which warnings the cell is sending.
    pub scheduled: Scheduled,
    /// When an LTE cell sends its other System Information.
    pub schedule: Option<Schedule>,
}

/// When an LTE cell sends its SystemInformation messages (TS 36.331 5.2.3).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schedule {
    /// The messages, in the order of their windows. There are at most 32.
    pub messages: Vec<ScheduledMessage>,
    /// The length of each message's window.
    pub window_ms: u8,
    /// A TDD cell's configurations: uplink-downlink (0 to 6), and special subframe (0 to 8).
    pub tdd: Option<(u8, u8)>,
}

/// One entry of a [`Schedule`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScheduledMessage {
    /// The radio frames from one of its windows to the next.
    pub period: u16,
    /// The warnings that it carries.
    pub warnings: Scheduled,
}

/// A network, and the identity that the cell has in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Network {
    /// The mobile country code, of three digits.
    pub mcc: u16,
    /// The mobile network code.
    pub mnc: u16,
    /// 2 or 3: network 01 is not network 001.
    pub mnc_digits: u8,
    /// The tracking area code. An NR cell that only adds capacity to an LTE cell has none.
    pub tac: Option<u32>,
    /// The whole cell identity: 28 bits in LTE, 36 in NR.
    pub ci: u64,
}

/// The warning SIBs that SIB1 schedules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scheduled {
    /// LTE's SIB10 or NR's SIB6.
    pub etws_primary: bool,
    /// LTE's SIB11 or NR's SIB7.
    pub etws_secondary: bool,
    /// LTE's SIB12 or NR's SIB8.
    pub cmas: bool,
}

impl Scheduled {
    /// Whether any warning is scheduled.
    pub const fn any(self) -> bool {
        self.etws_primary || self.etws_secondary || self.cmas
    }

    /// The three have consecutive numbers, from `etws_primary` on.
    pub(crate) fn note(&mut self, sib: u64, etws_primary: u8) {
        match sib.checked_sub(etws_primary.into()) {
            Some(0) => self.etws_primary = true,
            Some(1) => self.etws_secondary = true,
            Some(2) => self.cmas = true,
            _ => {}
        }
    }
}

/// The warnings in a SystemInformation message, wherever they stand among its SIBs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SystemInformation {
    /// Its ETWS primary notifications.
    pub primary_notifications: Vec<PrimaryNotification>,
    /// Its segments of warnings.
    pub segments: Vec<Segment>,
    /// Where the reading had to stop, if it did.
    pub unread: Option<Unread>,
}

impl SystemInformation {
    /// Reads `sib-TypeAndInfo`. `item` reads one SIB, and tells its number as soon as it knows.
    pub(crate) fn read(
        reader: &mut Reader,
        item: fn(&mut Reader, &mut Option<u8>, &mut Self) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut found = Self::default();
        for behind in (0..reader.number(1, 32)? as usize).rev() {
            let mut sib = None;
            if let Err(cause) = item(reader, &mut sib, &mut found) {
                found.unread = Some(Unread { sib, behind, cause });
                break;
            }
        }
        Ok(found)
    }
}

/// A damaged SIB. It hides those behind it, and any of them may be a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unread {
    /// Its number, if that is known.
    pub sib: Option<u8>,
    /// How many SIBs follow it in the message.
    pub behind: usize,
    /// What is wrong with it.
    pub cause: Error,
}

impl fmt::Display for Unread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.sib {
            Some(number) => write!(f, "SIB{number}")?,
            None => f.write_str("a SIB")?,
        }
        if self.behind > 0 {
            write!(f, " and {} behind it", self.behind)?;
        }
        write!(f, " cannot be read: {}", self.cause)
    }
}

/// Why a message cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It ends within a field.
    #[error("the message is cut short")]
    CutShort,
    /// A field holds what its type does not allow.
    #[error("a field is out of range, so the message is damaged or of another kind")]
    OutOfRange,
    /// Only later networks in SIB1 may leave their MCC out.
    #[error("the first network in SIB1 has no MCC")]
    NoMcc,
}

//! The Serial Number (TS 23.041 9.4.1.2.1).

use std::fmt;

use serde::{Deserialize, Serialize};

/// Geographical Scope (2 bits), Message Code (10) and Update Number (4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct SerialNumber(pub u16);

impl SerialNumber {
    /// Builds one from its fields, of which the excess high bits are dropped.
    pub fn new(scope: GeographicalScope, message_code: u16, update_number: u8) -> Self {
        Self((scope as u16) << 14 | (message_code & 0x3ff) << 4 | u16::from(update_number & 0xf))
    }

    /// The area in which this number means one message.
    pub fn scope(self) -> GeographicalScope {
        match self.0 >> 14 {
            0 => GeographicalScope::CellImmediate,
            1 => GeographicalScope::Plmn,
            2 => GeographicalScope::LocationArea,
            _ => GeographicalScope::Cell,
        }
    }

    /// Tells apart the messages of one identifier.
    pub fn message_code(self) -> u16 {
        self.0 >> 4 & 0x3ff
    }

    /// Counts the changes to one message, modulo 16.
    pub fn update_number(self) -> u8 {
        (self.0 & 0xf) as u8
    }

    /// Whether this is a later version of the message numbered `other`.
    ///
    /// Of two update numbers exactly 8 apart, the lower is the later (Cell Broadcast Forum
    /// requirement 31).
    pub fn is_update_of(self, other: Self) -> bool {
        let step = i16::from(self.update_number()) - i16::from(other.update_number());
        self.without_update() == other.without_update() && matches!(step, 1..=7 | ..=-8)
    }

    /// What all versions of a message share.
    pub(crate) fn without_update(self) -> Self {
        Self(self.0 & !0xf)
    }
}

impl fmt::Display for SerialNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Where a serial number is unique, and how a phone displays the message.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum GeographicalScope {
    /// One cell; shown on the idle display.
    CellImmediate = 0,
    /// The whole network.
    Plmn = 1,
    /// One location area.
    LocationArea = 2,
    /// One cell.
    Cell = 3,
}

impl GeographicalScope {
    /// Whether the next cell may use the same number for another message.
    pub fn is_cell_wide(self) -> bool {
        matches!(self, Self::CellImmediate | Self::Cell)
    }
}

impl fmt::Display for GeographicalScope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::CellImmediate => "cell-wide, immediate",
            Self::Plmn => "network-wide",
            Self::LocationArea => "location-area-wide",
            Self::Cell => "cell-wide",
        })
    }
}

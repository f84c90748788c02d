//! Networks and cells (TS 23.003), and the areas that Geographical Scopes make of them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, GeographicalScope};

/// Mobile Country Code. It is serialised as a string of three digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Mcc(u16);

/// Mobile Network Code. It is serialised as a string, since `01` and `001` are two networks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Mnc {
    value: u16,
    digits: u8,
}

/// A network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Plmn {
    /// Its country.
    pub mcc: Mcc,
    /// Its number in that country.
    pub mnc: Mnc,
}

/// A cell's Cell Global Identification.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct GlobalCellId {
    /// Its network.
    #[serde(flatten)]
    pub plmn: Plmn,
    /// Location Area Code.
    pub lac: u16,
    /// Cell Identity.
    pub ci: u16,
}

/// The caller's own handle for a cell, which it has before the cell's identity is known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellKey(pub u64);

/// The area within which one identifier and serial number mean one message.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Region {
    /// A whole network.
    Plmn(Plmn),
    /// A location area, by its network and code.
    LocationArea(Plmn, u16),
    /// One cell.
    Cell(GlobalCellId),
    /// A cell of unknown identity, which shares nothing with any other.
    Unidentified(CellKey),
}

impl Mcc {
    /// `None` above 999.
    pub fn new(value: u16) -> Option<Self> {
        (value <= 999).then_some(Self(value))
    }

    /// The code as a number.
    pub fn value(self) -> u16 {
        self.0
    }
}

impl Mnc {
    /// `None` unless `digits` is 2 or 3 and `value` fits in as many.
    pub fn new(value: u16, digits: u8) -> Option<Self> {
        matches!((value, digits), (..=99, 2) | (..=999, 3)).then_some(Self { value, digits })
    }

    /// The code as a number.
    pub fn value(self) -> u16 {
        self.value
    }

    /// How many digits it has: 2 or 3.
    pub fn digits(self) -> u8 {
        self.digits
    }
}

impl GlobalCellId {
    /// The area that a message of this `scope` covers when this cell sends it.
    pub fn region(self, scope: GeographicalScope) -> Region {
        match scope {
            GeographicalScope::Plmn => Region::Plmn(self.plmn),
            GeographicalScope::LocationArea => Region::LocationArea(self.plmn, self.lac),
            GeographicalScope::Cell | GeographicalScope::CellImmediate => Region::Cell(self),
        }
    }
}

impl Region {
    /// The network that it is part of.
    pub fn plmn(self) -> Option<Plmn> {
        match self {
            Self::Plmn(plmn) | Self::LocationArea(plmn, _) => Some(plmn),
            Self::Cell(cell) => Some(cell.plmn),
            Self::Unidentified(_) => None,
        }
    }
}

/// The value and the length of a string of two or three digits.
fn digits(text: &str) -> Option<(u16, u8)> {
    let well_formed = matches!(text.len(), 2 | 3) && text.bytes().all(|b| b.is_ascii_digit());
    Some((text.parse().ok().filter(|_| well_formed)?, text.len() as u8))
}

impl FromStr for Mcc {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match digits(text) {
            Some((value, 3)) => Ok(Self(value)),
            _ => Err(Error::Setting(format!(
                "{text:?} is not a country code, which has three digits, as in 262"
            ))),
        }
    }
}

impl FromStr for Mnc {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (value, digits) = digits(text).ok_or_else(|| {
            Error::Setting(format!(
                "{text:?} is not a network code, which has two or three digits, as in 01"
            ))
        })?;
        Ok(Self { value, digits })
    }
}

/// From the form `262-01`.
impl FromStr for Plmn {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (mcc, mnc) = text.split_once('-').ok_or_else(|| {
            Error::Setting(format!("{text:?} is not a network: write it as in 262-01"))
        })?;
        Ok(Self {
            mcc: mcc.parse()?,
            mnc: mnc.parse()?,
        })
    }
}

impl fmt::Display for Mcc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:03}", self.0))
    }
}

impl fmt::Display for Mnc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:01$}", self.value, usize::from(self.digits)))
    }
}

impl fmt::Display for Plmn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}-{}", self.mcc, self.mnc))
    }
}

impl fmt::Display for GlobalCellId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}-{}-{}", self.plmn, self.lac, self.ci))
    }
}

impl From<Mcc> for String {
    fn from(mcc: Mcc) -> Self {
        mcc.to_string()
    }
}

impl From<Mnc> for String {
    fn from(mnc: Mnc) -> Self {
        mnc.to_string()
    }
}

impl TryFrom<String> for Mcc {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl TryFrom<String> for Mnc {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

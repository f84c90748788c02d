//! A cell of any radio access technology, and the areas that Geographical Scopes make of it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{CellKey, GeographicalScope, GlobalCellId, Plmn, Region};

/// Radio access technology.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Rat {
    /// GSM.
    #[default]
    Gsm,
    /// LTE.
    Lte,
    /// 5G NR.
    Nr,
}

/// The global identity of a GSM, LTE or NR cell: its CGI, ECGI or NCGI (TS 23.003).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct CellIdentity {
    /// Its technology.
    pub rat: Rat,
    /// Its network, or the first that it lists if several share it.
    pub plmn: Plmn,
    /// The Location Area Code on GSM, and otherwise the Tracking Area Code, which an NR cell that
    /// only assists LTE does not have.
    pub area_code: Option<u32>,
    /// The whole cell identity, of 16, 28 or 36 bits.
    pub ci: u64,
}

/// The area within which one identifier and serial number mean one message: a [`Region`] for any
/// technology.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ScopeArea {
    /// A whole network, on all its technologies.
    Plmn(Plmn),
    /// A location area or a tracking area, by its code.
    Area(Rat, Plmn, u32),
    /// One cell.
    Cell(CellIdentity),
    /// A cell of unknown identity, which shares nothing with any other.
    Unidentified(CellKey),
}

impl Rat {
    /// The name that JSON uses: `gsm`, `lte` or `nr`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Gsm => "gsm",
            Self::Lte => "lte",
            Self::Nr => "nr",
        }
    }
}

impl CellIdentity {
    /// An identity from its parts.
    pub const fn new(rat: Rat, plmn: Plmn, area_code: Option<u32>, ci: u64) -> Self {
        Self {
            rat,
            plmn,
            area_code,
            ci,
        }
    }

    /// The same identity in GSM's own type, if it is a GSM cell's.
    pub fn gsm(self) -> Option<GlobalCellId> {
        (self.rat == Rat::Gsm).then_some(GlobalCellId {
            plmn: self.plmn,
            lac: self.area_code?.try_into().ok()?,
            ci: self.ci.try_into().ok()?,
        })
    }

    /// The area that a message of this `scope` covers when this cell sends it
    /// (TS 23.041 9.4.1.2.1).
    pub fn scope_area(self, scope: GeographicalScope) -> ScopeArea {
        match (scope, self.area_code) {
            (GeographicalScope::Plmn, _) => ScopeArea::Plmn(self.plmn),
            (GeographicalScope::LocationArea, Some(code)) => {
                ScopeArea::Area(self.rat, self.plmn, code)
            }
            _ => ScopeArea::Cell(self),
        }
    }
}

impl ScopeArea {
    /// The network that it is part of.
    pub fn plmn(self) -> Option<Plmn> {
        match self {
            Self::Plmn(plmn) | Self::Area(_, plmn, _) => Some(plmn),
            Self::Cell(cell) => Some(cell.plmn),
            Self::Unidentified(_) => None,
        }
    }

    /// The same area as a [`Region`], which cannot name a tracking area or an LTE or NR cell.
    pub fn region(self) -> Option<Region> {
        match self {
            Self::Plmn(plmn) => Some(Region::Plmn(plmn)),
            Self::Area(Rat::Gsm, plmn, lac) => {
                Some(Region::LocationArea(plmn, lac.try_into().ok()?))
            }
            Self::Area(..) => None,
            Self::Cell(cell) => cell.gsm().map(Region::Cell),
            Self::Unidentified(key) => Some(Region::Unidentified(key)),
        }
    }
}

impl From<GlobalCellId> for CellIdentity {
    fn from(cell: GlobalCellId) -> Self {
        Self::new(Rat::Gsm, cell.plmn, Some(cell.lac.into()), cell.ci.into())
    }
}

/// `GSM`, `LTE` or `NR`.
impl fmt::Display for Rat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name().to_ascii_uppercase())
    }
}

/// Network, area code and cell, as in `001-01-7-19088743`. A missing area code is `?`.
impl fmt::Display for CellIdentity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let area = self.area_code.map_or("?".into(), |code| code.to_string());
        f.pad(&format!("{}-{area}-{}", self.plmn, self.ci))
    }
}

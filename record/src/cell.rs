//! A cell as the record knows it.

use std::fmt;

use cbrx_cbs::{CellIdentity, GeographicalScope, GlobalCellId, Mcc, Mnc, Plmn, Rat, ScopeArea};
use cbrx_l1::{Arfcn, Bsic};
use cbrx_receiver::event::{Origin, is_relative};
use serde::{Deserialize, Serialize};

use crate::run::Run;

/// A cell on a carrier. One identity on two carriers is two cells, since one may be a clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "Json", try_from = "Json")]
#[non_exhaustive]
pub struct Cell {
    /// The mobile country code; `None`, like the next three, if it was never read.
    pub mcc: Option<Mcc>,
    /// The mobile network code.
    pub mnc: Option<Mnc>,
    /// The location area code of a GSM cell.
    pub lac: Option<u16>,
    /// The cell identity of a GSM cell.
    pub ci: Option<u16>,
    /// The BCCH carrier; `None` if the centre frequency was not known.
    pub arfcn: Option<Arfcn>,
    /// `None` from GSMTAP.
    pub bsic: Option<Bsic>,
    /// If its times count from the start of a recording, that recording's hash or run. It is then
    /// compared only with the cells of that recording.
    pub recording: Option<String>,
    /// Its radio access technology.
    pub rat: Rat,
    /// The tracking area code of an LTE or NR cell.
    pub tac: Option<u32>,
    /// The cell identity of an LTE or NR cell, of 28 or 36 bits. JSON has it in `ci`.
    pub long_ci: Option<u64>,
    /// The carrier of an LTE or NR cell, if the capture gives it.
    pub earfcn: Option<u32>,
    /// The physical cell identity of an LTE or NR cell, if the capture gives it.
    pub pci: Option<u16>,
}

/// The cells among which one serial number means one message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Area {
    /// That of its geographical scope.
    Scope(ScopeArea),
    /// A cell of unknown identity stands alone.
    Carrier(Carrier),
}

/// What tells cells apart on the air, as far as it is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Carrier {
    rat: Rat,
    /// The ARFCN or EARFCN.
    number: Option<u32>,
    /// The BSIC or PCI.
    code: Option<u16>,
}

impl Carrier {
    /// Whether nothing that is known of both differs.
    pub(crate) fn fits(self, other: Self) -> bool {
        self.rat == other.rat
            && (self.number.zip(other.number)).is_none_or(|(one, other)| one == other)
            && (self.code.zip(other.code)).is_none_or(|(one, other)| one == other)
    }

    /// Whether they fit, and something is known of both.
    pub(crate) fn agrees_with(self, other: Self) -> bool {
        self.fits(other)
            && (self.number.and(other.number).is_some() || self.code.and(other.code).is_some())
    }

    /// Whether its number is unknown, and whether its code is.
    pub(crate) fn unknowns(self) -> (bool, bool) {
        (self.number.is_none(), self.code.is_none())
    }
}

impl Cell {
    pub(crate) fn new(origin: &Origin, run: &Run) -> Self {
        let recording = is_relative(origin.time).then(|| run.recording().into());
        Self {
            recording,
            ..Self::default()
        }
        .at(origin)
    }

    /// The cell of `origin`, on this one's clock.
    pub(crate) fn at(&self, origin: &Origin) -> Self {
        let gsm = origin.identity;
        let other = origin.cell_identity().filter(|_| gsm.is_none());
        Self {
            mcc: origin.plmn().map(|plmn| plmn.mcc),
            mnc: origin.plmn().map(|plmn| plmn.mnc),
            lac: gsm.map(|id| id.lac),
            ci: gsm.map(|id| id.ci),
            arfcn: origin.arfcn,
            bsic: origin.bsic,
            recording: self.recording.clone(),
            rat: origin.rat,
            tac: other.and_then(|id| id.area_code),
            long_ci: other.map(|id| id.ci),
            earfcn: origin.earfcn,
            pci: origin.pci,
        }
    }

    pub(crate) fn is(&self, origin: &Origin) -> bool {
        self.cell_identity() == origin.cell_identity()
            && (self.arfcn, self.bsic) == (origin.arfcn, origin.bsic)
            && (self.earfcn, self.pci) == (origin.earfcn, origin.pci)
    }

    /// Takes what another source knows of its carrier.
    pub(crate) fn learn(&mut self, other: &Self) {
        self.arfcn = self.arfcn.or(other.arfcn);
        self.bsic = self.bsic.or(other.bsic);
        self.earfcn = self.earfcn.or(other.earfcn);
        self.pci = self.pci.or(other.pci);
    }

    /// Its network.
    pub fn plmn(&self) -> Option<Plmn> {
        self.mcc.zip(self.mnc).map(|(mcc, mnc)| Plmn { mcc, mnc })
    }

    /// Its whole identity, if it is a GSM cell.
    pub fn identity(&self) -> Option<GlobalCellId> {
        Some(GlobalCellId {
            plmn: self.plmn()?,
            lac: self.lac?,
            ci: self.ci?,
        })
    }

    /// Its whole identity, whatever its technology.
    pub fn cell_identity(&self) -> Option<CellIdentity> {
        match self.rat {
            Rat::Gsm => self.identity().map(Into::into),
            rat => Some(CellIdentity::new(
                rat,
                self.plmn()?,
                self.tac,
                self.long_ci?,
            )),
        }
    }

    /// The name of its network, if that is known.
    pub fn operator(&self) -> Option<&'static str> {
        self.plmn()?.operator()
    }

    #[doc(hidden)]
    pub fn area(&self, scope: GeographicalScope) -> Area {
        let area = self.cell_identity().map(|id| id.scope_area(scope));
        area.map_or(Area::Carrier(self.carrier()), Area::Scope)
    }

    #[doc(hidden)]
    pub fn carrier(&self) -> Carrier {
        Carrier {
            rat: self.rat,
            number: self.arfcn.map(|arfcn| arfcn.get().into()).or(self.earfcn),
            code: self.bsic.map(|bsic| u8::from(bsic).into()).or(self.pci),
        }
    }
}

/// As in `001-01-1-7 on 10`, or `LTE 001-01-7-19088743 on 6300`.
impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rat != Rat::Gsm {
            write!(f, "{} ", self.rat)?;
        }
        match self.cell_identity() {
            Some(identity) => write!(f, "{identity}")?,
            None => f.write_str("unknown cell")?,
        }
        let number = self.carrier().number;
        number.map_or(Ok(()), |number| write!(f, " on {number}"))
    }
}

/// A cell as JSON and the record have it, with one `ci` for all technologies.
#[derive(Serialize, Deserialize)]
pub(crate) struct Json {
    #[serde(default)]
    pub(crate) rat: Rat,
    pub(crate) mcc: Option<Mcc>,
    pub(crate) mnc: Option<Mnc>,
    pub(crate) lac: Option<u16>,
    pub(crate) ci: Option<u64>,
    pub(crate) arfcn: Option<Arfcn>,
    pub(crate) bsic: Option<Bsic>,
    pub(crate) recording: Option<String>,
    #[serde(flatten)]
    pub(crate) lte_or_nr: Option<LteOrNr>,
}

/// The fields that a GSM cell goes without.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct LteOrNr {
    pub(crate) tac: Option<u32>,
    pub(crate) earfcn: Option<u32>,
    pub(crate) pci: Option<u16>,
}

impl From<Cell> for Json {
    fn from(cell: Cell) -> Self {
        let (tac, earfcn, pci) = (cell.tac, cell.earfcn, cell.pci);
        Self {
            rat: cell.rat,
            mcc: cell.mcc,
            mnc: cell.mnc,
            lac: cell.lac,
            ci: cell.ci.map(Into::into).or(cell.long_ci),
            arfcn: cell.arfcn,
            bsic: cell.bsic,
            recording: cell.recording,
            lte_or_nr: (cell.rat != Rat::Gsm).then_some(LteOrNr { tac, earfcn, pci }),
        }
    }
}

impl TryFrom<Json> for Cell {
    type Error = &'static str;

    fn try_from(json: Json) -> Result<Self, Self::Error> {
        /// NR's cell identity is the longest (TS 38.331, `CellIdentity`).
        const LONGEST_CI: u32 = 36;
        let others = json.lte_or_nr.unwrap_or_default();
        let is_gsm = json.rat == Rat::Gsm;
        let (foreign, ci_bits) = match is_gsm {
            true => (others != LteOrNr::default(), u16::BITS),
            false => (
                json.lac.is_some() || json.arfcn.is_some() || json.bsic.is_some(),
                LONGEST_CI,
            ),
        };
        if foreign || json.ci.is_some_and(|ci| ci >> ci_bits != 0) {
            return Err("a cell's fields do not fit its technology");
        }
        Ok(Self {
            mcc: json.mcc,
            mnc: json.mnc,
            lac: json.lac,
            ci: json.ci.filter(|_| is_gsm).map(|ci| ci as u16),
            arfcn: json.arfcn,
            bsic: json.bsic,
            recording: json.recording,
            rat: json.rat,
            tac: others.tac,
            long_ci: json.ci.filter(|_| !is_gsm),
            earfcn: others.earfcn,
            pci: others.pci,
        })
    }
}

//! A cell as the record knows it.

use std::fmt;

use cbrx_cbs::{GeographicalScope, GlobalCellId, Mcc, Mnc, Plmn, Region};
use cbrx_l1::{Arfcn, Bsic};
use cbrx_receiver::event::{Origin, is_relative};
use serde::{Deserialize, Serialize};

use crate::Run;

/// A cell on a carrier. One identity on two carriers is two cells, since one may be a clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// The mobile country code; `None`, like the next three, if it was never read.
    pub mcc: Option<Mcc>,
    /// The mobile network code.
    pub mnc: Option<Mnc>,
    /// The location area code.
    pub lac: Option<u16>,
    /// The cell identity.
    pub ci: Option<u16>,
    /// The BCCH carrier; `None` if the centre frequency was not known.
    pub arfcn: Option<Arfcn>,
    /// `None` from GSMTAP.
    pub bsic: Option<Bsic>,
    /// If its times count from the start of a recording, that recording's hash or run. It is then
    /// compared only with the cells of that recording.
    pub recording: Option<String>,
}

/// The cells among which one serial number means one message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Area {
    Region(Region),
    /// A cell of unknown identity stands alone.
    Carrier(Option<Arfcn>, Option<Bsic>),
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
        let identity = origin.identity;
        Self {
            mcc: identity.map(|id| id.plmn.mcc),
            mnc: identity.map(|id| id.plmn.mnc),
            lac: identity.map(|id| id.lac),
            ci: identity.map(|id| id.ci),
            arfcn: origin.arfcn,
            bsic: origin.bsic,
            recording: self.recording.clone(),
        }
    }

    pub(crate) fn is(&self, origin: &Origin) -> bool {
        (self.identity(), self.arfcn, self.bsic) == (origin.identity, origin.arfcn, origin.bsic)
    }

    /// Its network.
    pub fn plmn(&self) -> Option<Plmn> {
        self.mcc.zip(self.mnc).map(|(mcc, mnc)| Plmn { mcc, mnc })
    }

    /// Its whole identity.
    pub fn identity(&self) -> Option<GlobalCellId> {
        Some(GlobalCellId {
            plmn: self.plmn()?,
            lac: self.lac?,
            ci: self.ci?,
        })
    }

    /// The name of its network, if that is known.
    pub fn operator(&self) -> Option<&'static str> {
        self.plmn()?.operator()
    }

    pub(crate) fn area(&self, scope: GeographicalScope) -> Area {
        let region = self.identity().map(|id| Area::Region(id.region(scope)));
        region.unwrap_or(self.carrier())
    }

    pub(crate) fn carrier(&self) -> Area {
        Area::Carrier(self.arfcn, self.bsic)
    }
}

/// As in `001-01-1-7 on 10`.
impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.identity() {
            Some(identity) => write!(f, "{identity}")?,
            None => f.write_str("unknown cell")?,
        }
        self.arfcn.map_or(Ok(()), |arfcn| write!(f, " on {arfcn}"))
    }
}

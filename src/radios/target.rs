//! A cell, as far as planning goes.

use cbrx_cbs::{CellIdentity, Plmn, Rat};
use cbrx_l1::{Arfcn, Band};
use cbrx_receiver::event::{CellEvent, Origin};

/// The width of an LTE resource block (TS 36.211 6.2.3).
pub(super) const RESOURCE_BLOCK_HZ: f64 = 180e3;

/// Tells a cell from every other in reach, at any tuning and in any run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CellId {
    /// The BCCH's frequency on GSM, and the carrier's centre on LTE.
    hz: u64,
    pub(super) rat: Rat,
    /// The BSIC or the PCI.
    pub(super) code: Option<u16>,
    pub(super) identity: Option<CellIdentity>,
}

impl CellId {
    /// Whichever cell is on a carrier.
    pub(super) fn any_on(rat: Rat, hz: f64) -> Self {
        Self {
            hz: hz.round() as u64,
            rat,
            code: None,
            identity: None,
        }
    }

    pub(super) fn lte(hz: f64, pci: u16) -> Self {
        Self {
            code: Some(pci),
            ..Self::any_on(Rat::Lte, hz)
        }
    }

    /// `None` for a cell on no channel of the band plan.
    pub(super) fn of(origin: &Origin) -> Option<Self> {
        let is_on_a_channel = origin.arfcn.is_some() || origin.rat == Rat::Lte;
        Some(Self {
            code: origin.bsic.map(|bsic| bsic.get().into()).or(origin.pci),
            identity: origin.cell_identity(),
            ..Self::any_on(origin.rat, origin.frequency_hz.filter(|_| is_on_a_channel)?)
        })
    }

    pub(super) fn hz(self) -> f64 {
        self.hz as f64
    }

    /// Whether nothing that is known of both tells them apart.
    pub(super) fn may_be(self, other: Self) -> bool {
        fn agree<T: PartialEq>(a: Option<T>, b: Option<T>) -> bool {
            a.zip(b).is_none_or(|(a, b)| a == b)
        }
        (self.hz, self.rat) == (other.hz, other.rat)
            && agree(self.code, other.code)
            && agree(self.identity, other.identity)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Target {
    pub(super) id: CellId,
    /// The CBCH's carrier, or all that it hops over. Empty if it has none, or none is known.
    pub(super) cbch_hz: Vec<f64>,
    /// An LTE carrier's width, once its MIB is read.
    pub(super) width_hz: Option<f64>,
    pub(super) networks: Vec<Plmn>,
    pub(super) snr_db: f32,
    /// Whether it was listened for in vain.
    pub(super) is_absent: bool,
}

impl Target {
    /// A carrier on which no cell is known yet.
    pub(super) fn unknown(id: CellId) -> Self {
        Self {
            id,
            cbch_hz: Vec::new(),
            width_hz: None,
            networks: Vec::new(),
            snr_db: 0.0,
            is_absent: false,
        }
    }

    pub(super) fn of(id: CellId, cell: &CellEvent) -> Self {
        // DCS 1800 and PCS 1900 share their numbers, so the cell's own band is asked first.
        let frequency = |&arfcn: &Arfcn| {
            let own = Band::at(id.hz()).and_then(|band| band.downlink_hz(arfcn));
            own.or(arfcn.downlink_hz())
        };
        let arfcns = cell.cbch.iter().flat_map(|cbch| &cbch.arfcns);
        Self {
            cbch_hz: arfcns.filter_map(frequency).collect(),
            width_hz: cell.lte.map(|it| it.occupied_hz()),
            networks: cell.networks.clone(),
            snr_db: cell.snr_db,
            ..Self::unknown(id)
        }
    }

    pub(super) fn is_lte(&self) -> bool {
        self.id.rat == Rat::Lte
    }

    /// Whether a warning could come from it, for all that is known.
    pub(super) fn can_warn(&self) -> bool {
        !self.is_absent && (self.is_lte() || !self.cbch_hz.is_empty() || self.id.code.is_none())
    }

    /// The frequency of each GSM carrier that it broadcasts on.
    pub(super) fn carriers(&self) -> impl Iterator<Item = f64> + Clone {
        self.cbch_hz.iter().copied().chain([self.id.hz()])
    }
}

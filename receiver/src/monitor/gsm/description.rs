//! What a cell has said about itself.

use cbrx_cbs::{GlobalCellId, Mcc, Mnc, Plmn};
use cbrx_l1::{Arfcn, Band, Cbch};
use cbrx_l2::sysinfo::{BandIndicator, Error, Si3, Si4, SystemInformation};

/// The latest System Information 1, 3 and 4.
#[derive(Debug, Default)]
pub(in crate::monitor) struct Description {
    cell_allocation: Vec<Arfcn>,
    band_indicator: Option<BandIndicator>,
    si3: Option<Si3>,
    si4: Option<Si4>,
    /// What was wrong with the latest SI 4.
    fault: Option<Error>,
    /// SI 4's CBCH, resolved by SI 1.
    cbch: Option<Cbch>,
    /// Which have been read since they may last have changed.
    fresh: Fresh,
}

#[derive(Debug, Default)]
struct Fresh {
    si1: bool,
    si3: bool,
    si4: bool,
}

impl Description {
    pub(in crate::monitor) fn learn(&mut self, message: SystemInformation) {
        match message {
            SystemInformation::Si1(si1) => {
                if !self.cell_allocation.is_empty() && self.cell_allocation != si1.cell_allocation {
                    self.mark_stale();
                }
                self.cell_allocation = si1.cell_allocation;
                self.band_indicator = Some(si1.band_indicator);
                self.fresh.si1 = true;
            }
            SystemInformation::Si3(si3) => {
                if (self.si3).is_some_and(|old| (old.lai, old.ci) != (si3.lai, si3.ci)) {
                    self.mark_stale();
                    self.si4.take_if(|si4| si4.lai != si3.lai);
                }
                self.si3 = Some(si3);
                self.fresh.si3 = true;
            }
            SystemInformation::Si4(si4) => {
                if self.si4.is_some_and(|old| old != si4) {
                    self.mark_stale();
                }
                self.si4 = Some(si4);
                self.fault = None;
                self.fresh.si4 = true;
            }
            _ => return,
        }
        let described = self.si4.and_then(|si4| si4.cbch);
        self.cbch = described.map(|cbch| cbch.resolve(&self.cell_allocation));
    }

    /// A fault that is not SI 1's is taken for SI 4's, since without SI 3 there is no cell to list.
    pub(in crate::monitor) fn note_fault(&mut self, fault: Error) {
        if fault != Error::FrequencyList {
            self.fault = Some(fault);
        }
    }

    /// Why it is not known whether the cell has a CBCH. One that it announced before still holds.
    pub(in crate::monitor) fn fault(&self) -> Option<Error> {
        self.fault.filter(|_| self.cbch.is_none())
    }

    /// The carriers that SI 1 lists; none until it is read.
    pub(super) fn cell_allocation(&self) -> &[Arfcn] {
        &self.cell_allocation
    }

    /// Whether SI 1 lists the carrier; `None` until it is read.
    pub(in crate::monitor) fn has_carrier(&self, arfcn: Arfcn) -> Option<bool> {
        (self.band_indicator).map(|_| self.cell_allocation.contains(&arfcn))
    }

    /// The carrier's band by SI 1.
    pub(in crate::monitor) fn band(&self, arfcn: Arfcn) -> Option<Band> {
        self.band_indicator?.band(arfcn)
    }

    /// Has everything read again. What is known holds meanwhile.
    pub(in crate::monitor) fn mark_stale(&mut self) {
        self.fresh = Fresh::default();
    }

    pub(in crate::monitor) fn identity(&self) -> Option<GlobalCellId> {
        let Si3 { lai, ci, .. } = self.si3?;
        let plmn = Plmn {
            mcc: Mcc::new(lai.mcc)?,
            mnc: Mnc::new(lai.mnc, lai.mnc_digits)?,
        };
        let lac = lai.lac;
        Some(GlobalCellId { plmn, lac, ci })
    }

    pub(in crate::monitor) fn is_empty(&self) -> bool {
        self.band_indicator.is_none() && self.si3.is_none() && self.si4.is_none()
    }

    /// Whether SI 3 and SI 4 have been heard, and are not of two cells.
    pub(in crate::monitor) fn is_whole(&self) -> bool {
        match (self.si3, self.si4) {
            (Some(si3), Some(si4)) => si3.lai == si4.lai,
            (si3, _) => si3.is_some() && self.fault.is_some(),
        }
    }

    /// Whether [`Self::cbch`] is sure. SI 1 and SI 4 change together but come apart, and a hopping
    /// set that is read from the old one and the new other never existed.
    pub(in crate::monitor) fn is_settled(&self) -> bool {
        let hops = self.cbch().is_some_and(|cbch| cbch.hopping.is_some());
        !hops || !(self.wants_si1() || self.wants_si4())
    }

    /// Whether SI 4 says that there is no CBCH.
    pub(in crate::monitor) fn lacks_cbch(&self) -> bool {
        self.fault.is_none() && self.si4.is_some_and(|si4| si4.cbch.is_none())
    }

    /// The announced CBCH, whose carriers may not be known yet.
    pub(in crate::monitor) fn cbch(&self) -> Option<&Cbch> {
        self.cbch.as_ref()
    }

    /// The CBCH, if it is known where to listen.
    pub(in crate::monitor) fn located_cbch(&self) -> Option<&Cbch> {
        self.cbch().filter(|cbch| !cbch.arfcns.is_empty())
    }

    pub(in crate::monitor) fn combined_ccch(&self) -> Option<bool> {
        self.si3.map(|si3| si3.combined_ccch)
    }

    /// SI 1 comes rarely, so it is taken even before SI 4 has told whether it will be needed.
    pub(in crate::monitor) fn wants_si1(&self) -> bool {
        match self.cbch() {
            Some(cbch) => cbch.hopping.is_some() && (!self.fresh.si1 || cbch.arfcns.is_empty()),
            None => self.si4.is_none() && !self.fresh.si1,
        }
    }

    pub(in crate::monitor) fn wants_si3(&self) -> bool {
        !self.fresh.si3
    }

    pub(in crate::monitor) fn wants_si4(&self) -> bool {
        !self.fresh.si4
    }
}

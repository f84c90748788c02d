//! What a cell has said about itself.

use cbrx_cbs::{GlobalCellId, Mcc, Mnc, Plmn};
use cbrx_l1::{Arfcn, Cbch};
use cbrx_l2::sysinfo::{Si3, Si4, SystemInformation};

/// The latest System Information 1, 3 and 4.
#[derive(Debug, Default)]
pub(super) struct Description {
    cell_allocation: Vec<Arfcn>,
    si3: Option<Si3>,
    si4: Option<Si4>,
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
    pub(super) fn learn(&mut self, message: SystemInformation) {
        match message {
            SystemInformation::Si1(si1) => {
                if !self.cell_allocation.is_empty() && self.cell_allocation != si1.cell_allocation {
                    self.doubt();
                }
                self.cell_allocation = si1.cell_allocation;
                self.fresh.si1 = true;
            }
            SystemInformation::Si3(si3) => {
                if (self.si3).is_some_and(|old| (old.lai, old.ci) != (si3.lai, si3.ci)) {
                    self.doubt();
                    self.si4.take_if(|si4| si4.lai != si3.lai);
                }
                self.si3 = Some(si3);
                self.fresh.si3 = true;
            }
            SystemInformation::Si4(si4) => {
                if self.si4.is_some_and(|old| old != si4) {
                    self.doubt();
                }
                self.si4 = Some(si4);
                self.fresh.si4 = true;
            }
            _ => return,
        }
        let described = self.si4.and_then(|si4| si4.cbch);
        self.cbch = described.map(|cbch| cbch.resolve(&self.cell_allocation));
    }

    /// Has everything read again. What is known holds meanwhile.
    pub(super) fn doubt(&mut self) {
        self.fresh = Fresh::default();
    }

    pub(super) fn identity(&self) -> Option<GlobalCellId> {
        let Si3 { lai, ci, .. } = self.si3?;
        let plmn = Plmn {
            mcc: Mcc::new(lai.mcc)?,
            mnc: Mnc::new(lai.mnc, lai.mnc_digits)?,
        };
        let lac = lai.lac;
        Some(GlobalCellId { plmn, lac, ci })
    }

    /// Whether SI 3 and SI 4 are known, and are of one cell.
    pub(super) fn is_whole(&self) -> bool {
        (self.si3.zip(self.si4)).is_some_and(|(si3, si4)| si3.lai == si4.lai)
    }

    /// Whether [`Self::cbch`] is sure. SI 1 and SI 4 change together but come apart, and a hopping
    /// set that is read from the old one and the new other never existed.
    pub(super) fn is_settled(&self) -> bool {
        let hops = self.cbch().is_some_and(|cbch| cbch.hopping.is_some());
        !hops || !(self.wants_si1() || self.wants_si4())
    }

    /// Whether SI 4 says that there is no CBCH.
    pub(super) fn lacks_cbch(&self) -> bool {
        self.si4.is_some_and(|si4| si4.cbch.is_none())
    }

    /// The announced CBCH, whose carriers may not be known yet.
    pub(super) fn cbch(&self) -> Option<&Cbch> {
        self.cbch.as_ref()
    }

    /// The CBCH, if it is known where to listen.
    pub(super) fn located_cbch(&self) -> Option<&Cbch> {
        self.cbch().filter(|cbch| !cbch.arfcns.is_empty())
    }

    pub(super) fn combined_ccch(&self) -> Option<bool> {
        self.si3.map(|si3| si3.combined_ccch)
    }

    /// SI 1 comes rarely, so it is taken even before SI 4 has told whether it will be needed.
    pub(super) fn wants_si1(&self) -> bool {
        match self.cbch() {
            Some(cbch) => cbch.hopping.is_some() && (!self.fresh.si1 || cbch.arfcns.is_empty()),
            None => self.si4.is_none() && !self.fresh.si1,
        }
    }

    pub(super) fn wants_si3(&self) -> bool {
        !self.fresh.si3
    }

    pub(super) fn wants_si4(&self) -> bool {
        !self.fresh.si4
    }
}

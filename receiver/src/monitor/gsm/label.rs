//! A cell's carrier, from what a capture's packets say and what the cell says itself.
//!
//! Two labels cannot be taken at their word. Tools that do not know the carrier write ARFCN 0, which
//! is also 935 MHz. And ARFCNs 512 to 810 are in both DCS 1800 and PCS 1900.

use std::time::Duration;

use cbrx_l1::{Arfcn, Band, CbchKind};

use super::description::Description;
use crate::event::Origin;

/// How long a doubtful label waits for SI 1: two of its periods of 1.9 s. It is less than the 5 s
/// for which pages wait for their cell's identity.
const SI1_WAIT: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, Debug)]
pub(in crate::monitor) struct CarrierLabel {
    pub(in crate::monitor) arfcn: Arfcn,
    /// The band that the packets or the user named.
    pub(in crate::monitor) band: Option<Band>,
    pub(in crate::monitor) has_frame_numbers: bool,
    pub(in crate::monitor) has_level: bool,
}

impl CarrierLabel {
    /// Fills in the carrier of a cell that was found `age` ago, as far as it is known. Returns
    /// `false` while SI 1 may yet settle it.
    pub(super) fn resolve(self, said: &Description, age: Duration, origin: &mut Origin) -> bool {
        let may_wait = self.has_frame_numbers && age < SI1_WAIT;
        let is_true = match self.arfcn.get() {
            0 if self.has_frame_numbers => self.is_bcch_carrier(said),
            number => Some(number != 0),
        };
        let band = self.band(said);
        let is_settled = is_true.is_some() && band.is_some() || !may_wait;

        origin.arfcn = Some(self.arfcn).filter(|_| is_true == Some(true));
        origin.phone_log = !self.has_frame_numbers || origin.arfcn.is_none() && !self.has_level;
        let band = band.or_else(|| self.default_band(said).filter(|_| !may_wait));
        origin.frequency_hz = origin.arfcn.and_then(|arfcn| band?.downlink_hz(arfcn));
        is_settled
    }

    /// Says so if the band that was named is not the one that the cell names.
    pub(super) fn band_conflict(self, said: &Description) -> Option<String> {
        let (named, indicated) = (self.named_band()?, said.band(self.arfcn)?);
        (named != indicated).then(|| {
            format!(
                "the cell is taken to be in {named}, but its System Information 1 says {indicated}"
            )
        })
    }

    fn is_bcch_carrier(self, said: &Description) -> Option<bool> {
        // An SDCCH/4 shares the BCCH's timeslot (TS 45.002 6.4.1).
        match said.located_cbch().filter(|c| c.kind == CbchKind::Sdcch4) {
            Some(cbch) => Some(cbch.arfcns == [self.arfcn]),
            None => said.has_carrier(self.arfcn),
        }
    }

    fn named_band(self) -> Option<Band> {
        let is_shared = Band::Pcs1900.downlink_hz(self.arfcn).is_some();
        (self.band).filter(|band| is_shared && band.downlink_hz(self.arfcn).is_some())
    }

    fn band(self, said: &Description) -> Option<Band> {
        match Band::Pcs1900.downlink_hz(self.arfcn) {
            Some(_) => self.named_band().or(said.band(self.arfcn)),
            None => self.arfcn.band(),
        }
    }

    /// A cell that sends no SI 1 is in DCS 1800 by default. The default is not used where SI 1 may
    /// merely be missing from a phone's log, nor in the Americas, where PCS 1900 is the rule.
    fn default_band(self, said: &Description) -> Option<Band> {
        let zone = said.identity().map(|cell| cell.plmn.mcc.value() / 100);
        (self.has_frame_numbers && !matches!(zone, Some(3 | 7))).then_some(Band::Dcs1800)
    }
}

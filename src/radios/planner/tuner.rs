//! What one radio can hear, anywhere that it can be tuned to.

use cbrx_cbs::Rat;
use cbrx_lte::{LOWEST_RATE, RASTER_HZ};
use cbrx_receiver::Passband;
use cbrx_sdr::radio::{Description, Ranges};

use crate::radios::target::Target;

/// The share of the sample rate, on either side of the centre, that a radio's filters leave flat.
const FLAT_SHARE: f64 = 0.45;
/// What the LTE search needs beside a carrier's centre: half the width of the synchronisation
/// signals, and 80 kHz for the crystal's error.
const LTE_SEARCH_HZ: f64 = 580e3;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::radios) struct Tuner {
    rate: f64,
    centres: Ranges,
}

impl Tuner {
    pub(in crate::radios) fn of(radio: &Description) -> Self {
        Self::new(radio.rate, radio.frequencies.clone())
    }

    pub(in crate::radios) fn new(rate: f64, centres: Ranges) -> Self {
        Self { rate, centres }
    }

    pub(super) fn rate(&self) -> f64 {
        self.rate
    }

    pub(super) fn can_tune_to(&self, centre_hz: f64) -> bool {
        self.centres.contains(centre_hz)
    }

    /// Whether its rate is enough for LTE at all.
    pub(in crate::radios) fn has_room_for_lte(&self) -> bool {
        self.rate >= LOWEST_RATE
    }

    /// Whether a cell on this carrier would be found from this centre.
    pub(in crate::radios) fn finds(&self, centre_hz: f64, rat: Rat, carrier_hz: f64) -> bool {
        match rat {
            Rat::Gsm => Passband::new(self.rate).holds(centre_hz, carrier_hz),
            _ if !self.has_room_for_lte() => false,
            _ => (carrier_hz - centre_hz).abs() <= self.slack_hz(LTE_SEARCH_HZ),
        }
    }

    /// Whether all that the target broadcasts is in view from this centre.
    pub(super) fn holds(&self, centre_hz: f64, target: &Target) -> bool {
        match target.id.rat {
            Rat::Gsm => (target.carriers()).all(|hz| self.finds(centre_hz, Rat::Gsm, hz)),
            _ => target.width_hz.is_some_and(|width_hz| {
                (target.id.hz() - centre_hz).abs() <= self.slack_hz(width_hz / 2.0)
            }),
        }
    }

    /// Whether some centre holds all that the target broadcasts.
    pub(super) fn fits(&self, target: &Target) -> bool {
        let centres = self.centres_for(target.id.rat, target.id.hz());
        centres.into_iter().any(|hz| self.holds(hz, target))
    }

    pub(in crate::radios) fn reaches(&self, rat: Rat, carrier_hz: f64) -> bool {
        !self.centres_for(rat, carrier_hz).is_empty()
    }

    /// The centres that it can be tuned to and that find a carrier, ascending.
    pub(super) fn centres_for(&self, rat: Rat, carrier_hz: f64) -> Vec<f64> {
        let mut centres: Vec<_> = match rat {
            Rat::Gsm => Passband::new(self.rate).centres_for(carrier_hz).collect(),
            _ if !self.has_room_for_lte() => Vec::new(),
            _ => {
                let steps = (self.slack_hz(LTE_SEARCH_HZ) / RASTER_HZ).floor() as i32;
                let centre = |n| carrier_hz + f64::from(n) * RASTER_HZ;
                (-steps..=steps).map(centre).collect()
            }
        };
        centres.retain(|&hz| self.can_tune_to(hz));
        centres
    }

    /// How far from the centre a signal may lie that reaches `half_width_hz` to either side.
    fn slack_hz(&self, half_width_hz: f64) -> f64 {
        // Centres are rounded to whole hertz.
        FLAT_SHARE * self.rate - half_width_hz + 1.0
    }
}

//! Which carriers one tuning of a radio holds.

use cbrx_l1::CHANNEL_SPACING_HZ;

/// What is kept between a carrier and the edge of the sampled band: the 130 kHz that the channel
/// filter needs, and 70 kHz for the crystal's error, which is 75 ppm in GSM 900.
const EDGE_HZ: f64 = 200e3;
/// The share of the sampled band that a radio's anti-aliasing filters leave flat.
const FLAT_SHARE: f64 = 0.9;
/// A centre between two channels has every carrier at least this far from the DC spike.
const HALF_CHANNEL_HZ: f64 = CHANNEL_SPACING_HZ / 2.0;

/// The part of a sampled band in which a carrier is well received. All planning uses its margins.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Passband {
    /// How far a carrier may be from the centre.
    reach_hz: f64,
}

impl Passband {
    /// The passband at `rate` samples per second.
    pub fn new(rate: f64) -> Self {
        let reach_hz = (rate / 2.0 - EDGE_HZ).min(FLAT_SHARE * rate / 2.0).max(0.0);
        Self { reach_hz }
    }

    /// The centre, half way between two channels, from which all these carriers are nearest.
    pub fn centre_for(carriers_hz: impl Iterator<Item = f64> + Clone) -> f64 {
        let lowest = carriers_hz.clone().fold(f64::MAX, f64::min);
        let channels = ((carriers_hz.fold(lowest, f64::max) - lowest) / CHANNEL_SPACING_HZ).round();
        lowest + (channels / 2.0).floor() * CHANNEL_SPACING_HZ + HALF_CHANNEL_HZ
    }

    /// The least rate, in whole channels, at which one tuning holds all these carriers.
    pub fn rate_for(carriers_hz: impl Iterator<Item = f64> + Clone) -> f64 {
        let reach_hz = Self::centre_for(carriers_hz.clone()) - carriers_hz.fold(f64::MAX, f64::min);
        let rate = 2.0 * (reach_hz + EDGE_HZ).max(reach_hz / FLAT_SHARE);
        (rate / CHANNEL_SPACING_HZ).ceil() * CHANNEL_SPACING_HZ
    }

    /// Whether a radio that is tuned to `centre_hz` holds the carrier.
    pub fn holds(self, centre_hz: f64, carrier_hz: f64) -> bool {
        // Centres are rounded to whole hertz.
        (carrier_hz - centre_hz).abs() <= self.reach_hz + 1.0
    }

    /// The centres that hold a carrier, ascending. They lie between channels if there is room.
    pub fn centres_for(self, carrier_hz: f64) -> impl Iterator<Item = f64> {
        let channels = ((self.reach_hz + HALF_CHANNEL_HZ) / CHANNEL_SPACING_HZ) as i32;
        let between =
            (-channels..channels).map(|n| f64::from(n) * CHANNEL_SPACING_HZ + HALF_CHANNEL_HZ);
        let offsets = between.chain((channels == 0).then_some(self.reach_hz));
        offsets.map(move |offset| (carrier_hz + offset).round())
    }
}

/// The first name of [`Passband`].
pub type Aperture = Passband;

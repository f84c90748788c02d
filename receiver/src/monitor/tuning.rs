//! The centre and rate that would hold a cell's BCCH and CBCH together.

use cbrx_l1::{Arfcn, Band, CHANNEL_SPACING_HZ};

use crate::event::Tuning;

/// What a carrier needs between itself and the edge of the sampled band.
const EDGE_HZ: f64 = 130e3;
/// The crystal error that is allowed for.
const CRYSTAL_ERROR: f64 = 100e-6;
/// Rates in MS/s that common radios offer. An RTL-SDR is dependable up to 2.4.
const RATES: [f64; 13] = [
    1.0, 2.0, 2.4, 4.0, 5.0, 8.0, 10.0, 16.0, 20.0, 25.0, 40.0, 50.0, 61.44,
];

/// `None` if a carrier is in no band, or if no rate is enough.
pub(super) fn holding(bcch_hz: f64, cbch: &[Arfcn]) -> Option<Tuning> {
    // The BCCH tells DCS 1800 from PCS 1900, which share their numbers.
    let own_band = Band::at(bcch_hz)?;
    let (mut lowest, mut highest) = (bcch_hz, bcch_hz);
    for &arfcn in cbch {
        let hz = own_band.downlink_hz(arfcn).or(arfcn.downlink_hz())?;
        (lowest, highest) = (lowest.min(hz), highest.max(hz));
    }
    // Half way between two channels, so that no carrier lies on the radio's DC spike.
    let channels = ((highest - lowest) / CHANNEL_SPACING_HZ).round();
    let centre_hz = lowest + ((channels / 2.0).floor() + 0.5) * CHANNEL_SPACING_HZ;
    let reach = centre_hz - lowest + EDGE_HZ + CRYSTAL_ERROR * centre_hz;
    let mut rates = RATES.iter().map(|rate| (rate * 1e6).round());
    let rate = rates.find(|rate| rate / 2.0 >= reach)?;
    Some(Tuning { centre_hz, rate })
}

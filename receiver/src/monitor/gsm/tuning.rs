//! The centre and rate that would hold a cell's BCCH and CBCH together.

use cbrx_l1::{Arfcn, Band};

use crate::{Passband, event::Tuning};

/// Rates in MS/s that common radios offer. An RTL-SDR is dependable up to 2.4.
const RATES: [f64; 13] = [
    1.0, 2.0, 2.4, 4.0, 5.0, 8.0, 10.0, 16.0, 20.0, 25.0, 40.0, 50.0, 61.44,
];

/// `None` if a carrier is in no band, or if no rate is enough.
pub(super) fn holding(bcch_hz: f64, cbch: &[Arfcn]) -> Option<Tuning> {
    // The BCCH tells DCS 1800 from PCS 1900, which share their numbers.
    let own_band = Band::at(bcch_hz)?;
    let mut carriers = vec![bcch_hz];
    for &arfcn in cbch {
        carriers.push(own_band.downlink_hz(arfcn).or(arfcn.downlink_hz())?);
    }
    let least_rate = Passband::rate_for(carriers.iter().copied());
    let mut rates = RATES.iter().map(|rate| (rate * 1e6).round());
    Some(Tuning {
        centre_hz: Passband::centre_for(carriers.iter().copied()),
        rate: rates.find(|&rate| rate >= least_rate)?,
    })
}

//! What a tuning means for GSM.

use cbrx_dsp::{SYMBOL_RATE, Tuning};

/// A carrier this near the band's edge has lost too much of its spectrum, and its FCCH at 67.7 kHz
/// could fold over to the other edge.
const EDGE_HZ: f64 = 70e3;

/// A [`Tuning`], with its measures in GSM's terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GsmTuning(pub(crate) Tuning);

impl GsmTuning {
    pub(crate) fn rate(&self) -> f64 {
        self.0.rate()
    }

    pub(crate) fn centre_hz(&self) -> Option<f64> {
        self.0.centre_hz()
    }

    pub(crate) fn samples(&self, symbols: f64) -> f64 {
        symbols * self.rate() / SYMBOL_RATE
    }

    /// Whether a carrier so far from the centre can be received.
    pub(crate) fn holds(&self, carrier_hz: f64) -> bool {
        carrier_hz.abs() <= self.rate() / 2.0 - EDGE_HZ
    }
}

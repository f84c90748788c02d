//! What a stream of samples is said to hold.

use std::ops::RangeInclusive;

use cbrx_dsp::{SYMBOL_RATE, SampleFormat};

/// One sample a symbol, as it is usually written, up to the fastest common radios.
pub(crate) const RATES: RangeInclusive<f64> = 270_833.0..=61_440_000.0;
/// A carrier this near the band's edge has lost too much of its spectrum, and its FCCH at 67.7 kHz
/// could fold over to the other edge.
const EDGE_HZ: f64 = 70e3;

/// A stream of samples: its format, its rate and where it is tuned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    format: SampleFormat,
    rate: f64,
    centre_hz: Option<f64>,
}

/// A sample rate that cannot be received.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "a sample rate of {0} S/s cannot be received: GSM needs at least 270833 S/s, and the most is \
     61.44 MS/s; check the rate, or resample the recording"
)]
pub struct RateError(f64);

impl Tuning {
    /// Samples at `rate` a second, around a centre frequency if that is known.
    pub fn new(format: SampleFormat, rate: f64, centre_hz: Option<f64>) -> Result<Self, RateError> {
        let tuning = Self {
            format,
            rate,
            centre_hz: centre_hz.filter(|hz| hz.is_finite()),
        };
        RATES
            .contains(&rate)
            .then_some(tuning)
            .ok_or(RateError(rate))
    }

    /// How a sample is stored.
    pub fn format(&self) -> SampleFormat {
        self.format
    }

    /// Samples a second.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The centre frequency.
    pub fn centre_hz(&self) -> Option<f64> {
        self.centre_hz
    }

    pub(crate) fn samples(&self, symbols: f64) -> f64 {
        symbols * self.rate / SYMBOL_RATE
    }

    /// Whether a carrier so far from the centre can be received.
    pub(crate) fn holds(&self, carrier_hz: f64) -> bool {
        carrier_hz.abs() <= self.rate / 2.0 - EDGE_HZ
    }
}

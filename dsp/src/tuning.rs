//! What a stream of samples is said to hold.

use std::ops::RangeInclusive;

use crate::SampleFormat;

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
    /// From one sample for each GSM symbol, as it is usually written, up to the fastest common radios.
    pub const RATES: RangeInclusive<f64> = 270_833.0..=61_440_000.0;

    /// Samples at `rate` a second, around a centre frequency if that is known.
    pub fn new(format: SampleFormat, rate: f64, centre_hz: Option<f64>) -> Result<Self, RateError> {
        let tuning = Self {
            format,
            rate,
            centre_hz: centre_hz.filter(|hz| hz.is_finite()),
        };
        Self::RATES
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
}

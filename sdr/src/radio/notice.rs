//! What was found amiss with a radio that can still be used.

use std::fmt;

/// Something that the user should know of an open radio. Rates are in samples per second.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// The link cannot carry the usual rate, so a lower one was taken.
    RateLowered {
        /// What the link carried.
        carried: f64,
        /// The rate that was taken.
        rate: f64,
    },
    /// The driver claimed one rate and ran at another, which was then asked of it.
    RateCorrected {
        /// What the driver claimed.
        claimed: f64,
        /// The rate that was taken.
        rate: f64,
    },
    /// Samples do not arrive at the rate in use, and no better one could be taken.
    RateMissed {
        /// What arrived.
        measured: f64,
        /// The rate in use.
        rate: f64,
    },
    /// The driver's gain is a reduction, so it is counted from the other end of its range.
    GainReversed,
    /// Changing the gain did not change the level.
    GainIneffective,
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (exact, rough) = (
            |rate: f64| rate.round() / 1e6,
            |rate: f64| (rate / 1e4).round() / 100.0,
        );
        match *self {
            Self::RateLowered { carried, rate } => write!(
                f,
                "the link carries only {} MS/s, so the rate is lowered to {} MS/s",
                rough(carried),
                exact(rate)
            ),
            Self::RateCorrected { claimed, rate } => write!(
                f,
                "the driver claimed {} MS/s but ran at {} MS/s, so that rate is used",
                exact(claimed),
                exact(rate)
            ),
            Self::RateMissed { measured, rate } => write!(
                f,
                "{} MS/s arrive in place of {}: {}",
                rough(measured),
                exact(rate),
                match measured < rate {
                    true => "the link is too slow, and signal will be lost",
                    false => "the radio seems to ignore the rate that is asked of it",
                }
            ),
            Self::GainReversed => f.write_str(
                "the signal falls as the driver's gain rises, so the gain is counted from the \
                 other end of its range",
            ),
            Self::GainIneffective => f.write_str(
                "less gain gave no less signal, so clipping may not be cured. Check the antenna",
            ),
        }
    }
}

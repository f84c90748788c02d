//! The settings that advice names, in the words of whoever offers them to the user.

use std::fmt;

use cbrx_sdr::file::Encoding;

use crate::megahertz;

/// A setting that a warning or a summary advises. `Display` gives it in plain words.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Hint {
    /// The sample rate.
    Rate,
    /// This many samples per second.
    RateOf(f64),
    /// The gain.
    Gain,
    /// The centre frequency.
    Centre,
    /// The time of a recording's first sample.
    Start,
    /// This way of storing samples.
    Format(Encoding),
    /// A time to stay at each tuning.
    Dwell,
    /// A radio.
    Radio,
    /// Listing the cells.
    Scan,
    /// Following the cells.
    Live,
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rate => f.write_str("rate"),
            Self::RateOf(rate) => write!(f, "a rate of {} MS/s", megahertz(*rate)),
            Self::Gain => f.write_str("gain"),
            Self::Centre => f.write_str("the centre"),
            Self::Start => f.write_str("the start"),
            Self::Format(format) => write!(f, "the format {format}"),
            Self::Dwell => f.write_str("a dwell time"),
            Self::Radio => f.write_str("radio"),
            Self::Scan => f.write_str("A scan"),
            Self::Live => f.write_str("live reception"),
        }
    }
}

/// How advice names each [`Hint`]. A program puts its own flags or menus here.
#[derive(Clone, Copy, Debug)]
pub struct Wording(fn(Hint) -> String);

impl Wording {
    /// Names each hint as `words` does.
    pub const fn new(words: fn(Hint) -> String) -> Self {
        Self(words)
    }

    pub(crate) fn of(self, hint: Hint) -> String {
        (self.0)(hint)
    }
}

impl Default for Wording {
    fn default() -> Self {
        Self(|hint| hint.to_string())
    }
}

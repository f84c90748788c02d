//! From a count of samples to a time of day.

use jiff::{SignedDuration, Timestamp};

pub(super) struct Timebase {
    rate: f64,
    /// One sample whose time is known.
    known: (u64, Timestamp),
}

impl Timebase {
    pub(super) fn new(rate: f64, start: Option<Timestamp>) -> Self {
        Self {
            rate,
            known: (0, start.unwrap_or(Timestamp::UNIX_EPOCH)),
        }
    }

    pub(super) fn set(&mut self, sample: u64, time: Timestamp) {
        self.known = (sample, time);
    }

    /// To the microsecond, and no later than the calendar's end.
    pub(super) fn time(&self, sample: u64) -> Timestamp {
        let micros = (sample as f64 - self.known.0 as f64) / self.rate * 1e6;
        let since = SignedDuration::from_micros(micros.round() as i64);
        self.known.1.saturating_add(since).unwrap_or(self.known.1)
    }
}

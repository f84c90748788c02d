//! A steady clock made from the times that come with the input.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

/// Cells and radios disagree by less than this. A longer step back is a change of the clock.
const MOST_SKEW: SignedDuration = SignedDuration::from_secs(10);

/// Tells how long the input has lasted. It never runs backwards, so time-outs can rely on it.
#[derive(Debug, Default)]
pub(super) struct Clock {
    latest: Option<Timestamp>,
    now: Duration,
}

impl Clock {
    pub(super) fn read(&mut self, time: Timestamp) -> Duration {
        let step = time.duration_since(self.latest.unwrap_or(time));
        if !step.is_negative() {
            self.now = self.now.saturating_add(step.unsigned_abs());
        }
        if !(-MOST_SKEW..SignedDuration::ZERO).contains(&step) {
            self.latest = Some(time);
        }
        self.now
    }

    /// Stops at `time`, and goes on from whatever time is read next.
    pub(super) fn pause(&mut self, time: Timestamp) {
        self.read(time);
        self.latest = None;
    }

    pub(super) fn now(&self) -> Duration {
        self.now
    }
}

/// `time` moved by so many TDMA frames.
pub(super) fn after_frames(time: Timestamp, frames: i64) -> Timestamp {
    let shift = SignedDuration::from_secs_f64(frames as f64 * cbrx_l1::FRAME_SECONDS);
    to_microsecond(time.checked_add(shift).unwrap_or(time))
}

/// The precision of events.
pub(super) fn to_microsecond(time: Timestamp) -> Timestamp {
    Timestamp::from_microsecond(time.as_microsecond()).unwrap_or(time)
}

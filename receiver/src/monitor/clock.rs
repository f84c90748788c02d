//! A steady clock made from the times that come with the input.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

/// Cells and radios disagree by less than this. A longer step back is a change of the clock.
const MAX_SKEW: SignedDuration = SignedDuration::from_secs(10);
/// Longer than any time-out. A damaged capture can leap by millennia, time and again.
const MAX_STEP: SignedDuration = SignedDuration::from_hours(30 * 24);

/// Tells how long ago the first input began. It never runs backwards, so time-outs can rely on it.
#[derive(Debug, Default)]
pub(super) struct Clock {
    latest: Option<Timestamp>,
    now: Duration,
    /// An input has ended, and the next has not begun.
    paused: bool,
    /// The part of `now` that passed between inputs.
    between_inputs: Duration,
}

impl Clock {
    pub(super) fn read(&mut self, time: Timestamp) -> Duration {
        let step = time.duration_since(self.latest.unwrap_or(time));
        let forward = step.clamp(SignedDuration::ZERO, MAX_STEP).unsigned_abs();
        self.now += forward;
        let resumed = std::mem::take(&mut self.paused);
        if resumed {
            self.between_inputs += forward;
        }
        if resumed || !(-MAX_SKEW..SignedDuration::ZERO).contains(&step) {
            self.latest = Some(time);
        }
        self.now
    }

    /// An input ends at `time`. The next may begin earlier or later.
    pub(super) fn pause(&mut self, time: Timestamp) {
        self.read(time);
        self.paused = true;
    }

    /// How long the inputs have lasted together.
    pub(super) fn length(&self) -> Duration {
        self.now - self.between_inputs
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

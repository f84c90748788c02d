//! `--speed`: holding a replay to the clock.

use std::time::{Duration, Instant};

use crate::stop;

/// Sleeping for less than this costs more than it is worth.
const LEAST_SLEEP: Duration = Duration::from_millis(5);

/// Lets signal pass no faster than a multiple of real time.
pub(crate) struct Pace {
    speed: Option<f64>,
    /// When all the signal so far is due.
    due: Instant,
}

impl Pace {
    /// With no `speed`, it never waits.
    pub(crate) fn new(speed: Option<f64>) -> Self {
        Self {
            speed,
            due: Instant::now(),
        }
    }

    /// Waits until a further `seconds` of signal are due.
    pub(crate) fn wait(&mut self, seconds: f64) {
        let Some(speed) = self.speed else {
            return;
        };
        let length = Duration::try_from_secs_f64(seconds / speed).unwrap_or_default();
        self.due = self.due.checked_add(length).unwrap_or(self.due);
        let early = self.due.saturating_duration_since(Instant::now());
        if early >= LEAST_SLEEP {
            stop::sleep(early);
        }
    }
}

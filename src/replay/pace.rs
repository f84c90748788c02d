//! Holding a replay to the clock.

use std::thread;
use std::time::{Duration, Instant};

use crate::{POLL, Reception};

/// Sleeping for less than this costs more than it is worth.
const MIN_SLEEP: Duration = Duration::from_millis(5);

/// Lets signal pass no faster than a multiple of real time.
#[derive(Debug)]
pub struct Pace {
    speed: Option<f64>,
    /// When all the signal so far is due.
    due: Instant,
}

impl Pace {
    /// With no `speed`, it never waits.
    pub fn new(speed: Option<f64>) -> Self {
        Self {
            speed,
            due: Instant::now(),
        }
    }

    /// Waits until a further `seconds` of signal are due, or until the run is to end.
    pub fn wait(&mut self, seconds: f64, reception: &Reception<'_>) {
        let Some(speed) = self.speed else {
            return;
        };
        let length = Duration::try_from_secs_f64(seconds / speed).unwrap_or_default();
        self.due = self.due.checked_add(length).unwrap_or(self.due);
        loop {
            let early = self.due.saturating_duration_since(Instant::now());
            if early < MIN_SLEEP || !reception.is_running() {
                return;
            }
            thread::sleep(early.min(POLL));
        }
    }
}

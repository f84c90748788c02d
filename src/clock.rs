//! Steps of the computer's clock, by which live events are dated.

use std::time::{Duration, Instant};

use cbrx_receiver::event::{Warning, WarningKind};
use jiff::{SignedDuration, Timestamp};

/// NTP slews both clocks alike, so any difference is a step. Smaller ones change no finding.
const MIN_STEP: SignedDuration = SignedDuration::from_secs(1);
/// A reading of both clocks that took longer was interrupted, and is not used.
const MAX_READING: Duration = Duration::from_millis(100);

/// Compares the time of day with a steady clock.
#[derive(Clone, Debug, Default)]
pub struct ClockWatch {
    last: Option<(Instant, Timestamp)>,
}

/// The clock was set, or the computer slept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClockStep {
    /// By the clock as it is now.
    pub time: Timestamp,
    /// Negative if the clock went back.
    pub size: SignedDuration,
}

impl ClockWatch {
    /// The step since the last call, if there was one.
    pub fn step(&mut self) -> Option<ClockStep> {
        let (steady, time) = (Instant::now(), Timestamp::now());
        (steady.elapsed() < MAX_READING).then(|| self.compare(steady, time))?
    }

    fn compare(&mut self, steady: Instant, time: Timestamp) -> Option<ClockStep> {
        let (last_steady, last_time) = self.last.replace((steady, time))?;
        let passed = SignedDuration::try_from(steady - last_steady).ok()?;
        let size = time.duration_since(last_time) - passed;
        (size.abs() >= MIN_STEP).then_some(ClockStep { time, size })
    }
}

impl From<ClockStep> for Warning {
    fn from(ClockStep { time, size }: ClockStep) -> Self {
        let text = format!(
            "the clock jumped by {:+.1} s, so times from before and after do not compare, and an \
             alert that is on the air may count twice. Have NTP set the clock before cbrx starts",
            size.as_secs_f64()
        );
        Self::new(time, WarningKind::Other, text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_either_way_is_found_once_and_a_pause_is_none() {
        let (mut watch, start) = (ClockWatch::default(), Instant::now());
        let steps =
            [(0, 0), (600, 600), (601, 4201), (602, 4202), (603, 4198)].map(|(steady, time)| {
                let steady = start + Duration::from_secs(steady);
                let step = watch.compare(steady, Timestamp::constant(time, 0));
                step.map(|step| step.size.as_secs())
            });
        assert_eq!(steps, [None, None, Some(3600), None, Some(-5)]);
    }
}

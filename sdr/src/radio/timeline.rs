//! When samples were taken.
//!
//! Drivers' timestamps are missing or wrong, and samples arrive in bursts after a varying delay.
//! But none can arrive before it is taken, and now and then one arrives with next to no delay. So
//! time is the count of samples, shifted until the least delay is zero. That also follows the
//! crystal's drift, and shows up samples that were dropped in silence.
//!
//! Behind a queue a lasting delay may be a backlog, whose samples are as old as their count says.
//! There the count is shifted by no more than a crystal can drift.

/// The seconds over which the least delay is sought.
const WINDOW: f64 = 3.0;
/// A least delay beyond this many seconds is no drift: samples were lost.
const SLIP: f64 = 0.1;
/// The most that a crystal is off: 200 ppm, where cheap RTL-SDRs reach about 100.
const DRIFT: f64 = 200e-6;

/// Dates a stream of samples. Times are seconds on any steady clock.
#[derive(Debug)]
pub(super) struct Timeline {
    rate: f64,
    /// When the next sample was, or will be, taken. Unknown at first and after an overflow.
    next: Option<f64>,
    window_began: f64,
    least_delay: f64,
    /// The most seconds by which one window shifts the count.
    most_shift: f64,
    slip: Option<f64>,
}

impl Timeline {
    pub(super) fn new(rate: f64) -> Self {
        Self {
            rate,
            next: None,
            window_began: 0.0,
            least_delay: 0.0,
            most_shift: f64::INFINITY,
            slip: None,
        }
    }

    /// For samples that may wait in a queue, which was empty at time zero.
    pub(super) fn of_queue(rate: f64) -> Self {
        Self {
            next: Some(0.0),
            most_shift: DRIFT * WINDOW,
            ..Self::new(rate)
        }
    }

    /// Counts samples that have arrived `now`, and returns when the last of them was taken.
    pub(super) fn arrived(&mut self, samples: usize, now: f64) -> f64 {
        let counted = self.next.map(|next| next + samples as f64 / self.rate);
        let mut taken = counted.unwrap_or(now).min(now);
        self.least_delay = self.least_delay.min(now - taken);
        if now - self.window_began >= WINDOW {
            let shift = self.least_delay.min(self.most_shift);
            taken += shift;
            self.slip = Some(shift).filter(|&shift| shift > SLIP);
            (self.window_began, self.least_delay) = (now, f64::INFINITY);
        }
        self.next = Some(taken);
        taken
    }

    /// Notes that an unknown number of samples is missing.
    pub(super) fn overflowed(&mut self) {
        self.next = None;
    }

    /// The seconds of signal that have gone missing unannounced, once.
    pub(super) fn take_slip(&mut self) -> Option<f64> {
        self.slip.take()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Feeds chunks of 1000 samples at a nominal 10 kS/s, taken and arriving as `times` says.
    /// Returns the last error of time, the worst, and the sum of the slips.
    fn run(chunks: u32, times: impl Fn(f64) -> (f64, f64)) -> (f64, f64, f64) {
        let mut timeline = Timeline::new(10e3);
        let (mut last, mut worst, mut slips) = (0.0, 0.0f64, 0.0);
        for chunk in 0..chunks {
            let (taken, arrives) = times(f64::from(chunk) / 10.0);
            last = (timeline.arrived(1000, arrives) - taken).abs();
            worst = worst.max(last);
            slips += timeline.take_slip().unwrap_or(0.0);
        }
        (last, worst, slips)
    }

    #[test]
    fn a_day_of_drift_is_followed() {
        for crystal in [1.000_15, 0.999_85] {
            let (_, worst, slips) = run(864_000, |t| (t * crystal, t * crystal));
            assert!(worst < 0.002 && slips == 0.0, "{worst} {slips}");
        }
    }

    #[test]
    fn a_backlog_keeps_its_times() {
        let held_up = |t: f64| (t, if (10.0..12.0).contains(&t) { 12.0 } else { t });
        let (_, worst, slips) = run(300, held_up);
        assert!(worst < 0.001 && slips == 0.0, "{worst} {slips}");
    }

    #[test]
    fn a_silent_drop_is_found() {
        let dropped = |t: f64| if t < 10.0 { (t, t) } else { (t + 0.7, t + 0.7) };
        let (last, _, slips) = run(200, dropped);
        assert!(
            last < 0.001 && (slips - 0.7).abs() < 0.001,
            "{last} {slips}"
        );
    }

    #[test]
    fn behind_a_queue_drift_is_followed_and_a_slow_link_is_not() {
        for (crystal, share) in [(1.000_15, 1.0), (0.999_85, 1.0), (1.0, 0.8)] {
            let mut timeline = Timeline::of_queue(10e3);
            let chunks = if share < 1.0 { 1000 } else { 100_000 };
            for taken in (1..chunks).map(|chunk| f64::from(chunk) / 10.0 * crystal) {
                let error = timeline.arrived(1000, taken / share) - taken;
                assert!(error.abs() < 0.03, "{error} at {taken}");
            }
        }
    }

    #[test]
    fn an_announced_overflow_is_no_slip() {
        let mut timeline = Timeline::new(10e3);
        timeline.arrived(1000, 0.0);
        timeline.overflowed();
        assert_eq!(timeline.arrived(1000, 7.0), 7.0);
        assert_eq!(timeline.take_slip(), None);
    }
}

//! When a stream has fallen so far behind the clock that it must be started afresh.
//!
//! rtl_tcp queues 500 buffers, 27 s at 2.4 MS/s, and then drops the oldest. Samples that are late
//! by their count may have waited in that queue, or follow a drop on USB; nothing tells which. A new
//! connection starts with an empty queue, and so settles the doubt.

/// The seconds over which the least delay is sought. It spans two of rtl_tcp's buffers at any rate.
const WINDOW: f64 = 1.0;
/// Seconds of delay that are let be. It bounds the error in time that a small drop leaves.
const TOLERATED: f64 = 0.25;
/// A backlog is clearing if its delay shrinks by this many seconds in a window.
const CLEARING: f64 = 0.02;
/// For how many windows a delay that does not clear is borne: two CBCH slots and a retry.
const PATIENCE: u32 = 5;
/// Seconds of delay at which the stream is given up at once, well before the queue drops any.
const HOPELESS: f64 = 15.0;

/// A delay that does not clear.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lag {
    pub(super) seconds: f64,
    /// The share of the rate that has arrived of late.
    pub(super) share: f64,
}

impl Lag {
    pub(super) fn is_hopeless(self) -> bool {
        self.seconds >= HOPELESS
    }
}

/// Watches the delay of a stream's samples. Times are seconds since the stream began.
#[derive(Debug, Default)]
pub(super) struct Backlog {
    windows: u32,
    window_began: f64,
    least: Option<f64>,
    last_least: f64,
    /// What the server lost while it set the radio up. A new connection would lose it again.
    baseline: f64,
    /// When the delay was first found too long, what it was then, and the windows since.
    overdue: Option<(f64, f64, u32)>,
    lag: Option<Lag>,
}

impl Backlog {
    /// Takes note of samples that have come `now`, `delay` seconds later than their count says.
    pub(super) fn observe(&mut self, delay: f64, now: f64) {
        let least = self.least.take().map_or(delay, |least| least.min(delay));
        if now - self.window_began < WINDOW {
            self.least = Some(least);
            return;
        }
        (self.windows, self.window_began) = (self.windows.saturating_add(1), now);
        if self.windows == 2 {
            self.baseline = least.min(WINDOW);
        }
        let is_clearing = least < std::mem::replace(&mut self.last_least, least) - CLEARING;
        if least < HOPELESS && (least <= self.baseline + TOLERATED || is_clearing) {
            (self.overdue, self.lag) = (None, None);
            return;
        }
        let (since, first, windows) = self.overdue.get_or_insert((now, least, 0));
        *windows += 1;
        self.lag = (*windows >= PATIENCE || least >= HOPELESS).then(|| Lag {
            seconds: delay,
            share: 1.0 - (least - *first) / (now - *since).max(WINDOW),
        });
    }

    pub(super) fn lag(&self) -> Option<Lag> {
        self.lag
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// When a stream with this delay at each time is first given up, within ten minutes.
    fn given_up(delay: impl Fn(f64) -> f64) -> Option<(f64, Lag)> {
        let mut backlog = Backlog::default();
        (0..30_000).map(|n| f64::from(n) / 50.0).find_map(|now| {
            backlog.observe(delay(now), now);
            Some((now, backlog.lag()?))
        })
    }

    #[test]
    fn a_slow_link_is_measured_long_before_the_queue_is_full() {
        for share in [0.1, 0.5, 0.8, 0.99] {
            let (_, lag) = given_up(|now| now * (1.0 - share)).unwrap();
            assert!((lag.share - share).abs() < 0.01, "{lag:?}");
            assert!(lag.seconds < 8.0, "{lag:?}");
        }
    }

    #[test]
    fn a_silent_drop_is_no_slow_link() {
        let (when, lag) = given_up(|now| if now < 20.0 { 0.0 } else { 0.7 }).unwrap();
        assert!(when < 27.0 && lag.share == 1.0, "{when} {lag:?}");
    }

    #[test]
    fn jitter_a_slow_start_and_a_backlog_that_clears_are_borne() {
        assert_eq!(given_up(|now| now % 0.44), None);
        assert_eq!(given_up(|now| now.min(0.6)), None);
        let stall = |now: f64| (2.5 - (now - 20.0) * 0.1).max(0.0);
        assert_eq!(
            given_up(|now| if now < 20.0 { 0.0 } else { stall(now) }),
            None
        );
    }
}

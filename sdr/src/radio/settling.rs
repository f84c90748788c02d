//! When the samples have caught up with a change of tuning.

/// The seconds of signal over which a backlog is judged.
const STRETCH: f64 = 0.15;
/// A backlog is clearing if its delay shrinks by this many seconds in a stretch.
const CLEARING: f64 = 0.01;
/// The most seconds by which the count of a delayed stream may run ahead. Until rtl_tcp has set the
/// rate, some 0.2 s after it is asked to, it may sample at 2.4 MS/s where 1 MS/s is counted.
const COUNT_ERROR: f64 = 0.3;

/// Waits for the first sample that was taken after a given time.
///
/// Samples that seem late are either a backlog, which is stale and clears, or come from a radio
/// that drops samples or is slow, for which waiting would never end. Times are the timeline's.
#[derive(Debug)]
pub(super) struct Settling {
    until: f64,
    /// Whether late samples are never trusted.
    by_count: bool,
    /// When the stretch's first sample was taken, and its delay.
    stretch: Option<(f64, f64)>,
}

impl Settling {
    pub(super) fn until(until: f64) -> Self {
        Self {
            until,
            by_count: false,
            stretch: None,
        }
    }

    /// For samples from a queue, where a backlog that never clears is as stale as one that does.
    pub(super) fn by_count(until: f64) -> Self {
        Self {
            by_count: true,
            ..Self::until(until)
        }
    }

    /// Whether it was over at `taken` only because the count had missed samples.
    pub(super) fn has_lost_samples(&self, taken: f64) -> bool {
        taken < self.until
    }

    /// Whether what follows a sample that was `taken` then, and has come `now`, can be trusted.
    pub(super) fn is_over(&mut self, taken: f64, now: f64) -> bool {
        let delay = now - taken;
        if self.by_count {
            return taken - delay.min(COUNT_ERROR) >= self.until;
        } else if taken >= self.until {
            return true;
        }
        let (began, first_delay) = *self.stretch.get_or_insert((taken, delay));
        if taken - began < STRETCH {
            return false;
        }
        self.stretch = Some((taken, delay));
        now >= self.until + STRETCH && delay > first_delay - CLEARING
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The radio is retuned at 0 and settles by 0.1. Samples from `first` on come as `arrives` says.
    fn trusted_from(first: f64, arrives: impl Fn(f64) -> f64) -> f64 {
        let mut settling = Settling::until(0.1);
        let mut taken = (0..1000).map(|n| first + f64::from(n) / 100.0);
        taken
            .find(|&taken| settling.is_over(taken, arrives(taken)))
            .unwrap()
    }

    #[test]
    fn a_backlog_is_thrown_away_whole() {
        assert!((0.1..0.12).contains(&trusted_from(0.0, |taken| taken)));
        let after_a_stall = |taken: f64| 1.0 + (taken + 2.0) / 3.0;
        assert!((0.1..0.12).contains(&trusted_from(-2.0, after_a_stall)));
    }

    #[test]
    fn a_queue_that_grows_is_waited_for() {
        let mut settling = Settling::by_count(0.1);
        let mut taken = (0..1000).map(|n| f64::from(n) / 100.0 - 5.0);
        let trusted = taken.find(|&taken| settling.is_over(taken, (taken + 5.0) * 2.0));
        assert!((0.1..0.5).contains(&trusted.unwrap()));
    }

    #[test]
    fn a_radio_that_stays_behind_is_not_waited_for() {
        assert!((-4.85..-4.6).contains(&trusted_from(-5.0, |taken| taken + 5.0)));
        assert!((-4.9..-4.6).contains(&trusted_from(-5.0, |taken| (taken + 5.0) * 2.0)));
    }
}

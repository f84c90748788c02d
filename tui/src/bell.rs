//! The alert bell. A terminal has one sound, so gravity is told by the number of strokes.

use std::time::{Duration, Instant};

use cbrx_state::alerts::Gravity;

/// Terminals swallow strokes that come closer together.
const STROKE_GAP: Duration = Duration::from_millis(350);
/// How often a real alert rings again until it is acknowledged.
const REMINDER: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub(crate) struct Bell {
    strokes_left: u8,
    last_stroke: Option<Instant>,
}

impl Bell {
    /// Whether to strike now, given the gravest alert that is `new` since the last call, and
    /// the gravest that is `pending`.
    pub(crate) fn is_due(
        &mut self,
        now: Instant,
        new: Option<Gravity>,
        pending: Option<Gravity>,
    ) -> bool {
        let quiet_for = |time| self.last_stroke.is_none_or(|last| now - last >= time);
        let reminder = pending.filter(|&gravity| gravity > Gravity::Test && quiet_for(REMINDER));
        let strokes = match new.max(reminder) {
            None => 0,
            Some(Gravity::Test) => 1,
            Some(Gravity::Other) => 2,
            Some(Gravity::Severe) => 3,
            Some(Gravity::Extreme) => 5,
        };
        self.strokes_left = pending.map_or(0, |_| self.strokes_left.max(strokes));
        let due = self.strokes_left > 0 && quiet_for(STROKE_GAP);
        if due {
            (self.strokes_left, self.last_stroke) = (self.strokes_left - 1, Some(now));
        }
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tenths of a second in which it strikes, for an alert that is pending for `tenths`.
    fn strokes(gravity: Gravity, tenths: u32) -> Vec<u32> {
        let (mut bell, start) = (Bell::default(), Instant::now());
        let strikes = |&tenth: &u32| {
            let now = start + Duration::from_millis(100) * tenth;
            let (new, pending) = (tenth == 0, tenth < tenths);
            bell.is_due(now, new.then_some(gravity), pending.then_some(gravity))
        };
        (0..1000).filter(strikes).collect()
    }

    #[test]
    fn a_test_rings_once_and_a_real_alert_until_acknowledged() {
        assert_eq!(strokes(Gravity::Test, 1000), [0]);
        assert_eq!(strokes(Gravity::Severe, 1000), [0, 4, 8, 608, 612, 616]);
        assert_eq!(strokes(Gravity::Extreme, 6), [0, 4]);
    }
}

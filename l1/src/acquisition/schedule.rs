//! When the band is searched.
//!
//! The search runs all the time at the start and after a sign of a weak cell, up to a quarter of the
//! time while a cell is missing, and once a second otherwise. A token bucket keeps that count. A wide
//! band saves work in two more ways: its FFTs overlap only after a sign of a weak cell, and it is
//! searched an eighth of the time while it is empty.

/// From this rate on the search costs more than following a few cells, so it economises.
pub(super) const WIDE_RATE: f64 = 8e6;
/// Each step earns a token, and a search takes this many.
const COST: u32 = 4;
/// The bucket starts full, with enough for 32 searches in a row: 1.8 s.
const CAPACITY: u32 = 24 * COST;
/// When no cell is missed, one step in so many is searched: about one a second.
const BACKGROUND_PERIOD: u32 = 20;
/// The steps that are searched after the start, or after a sign of a weak cell. At -8 dB about one
/// SCH in four is detected, so they bring three more to combine.
const FOLLOW_UP: u32 = 12;
/// A wide band counts as empty after so many looks with no sign of a cell. One step in
/// `EMPTY_PERIOD` is then searched, which lets the bucket fill for the first sign.
const EMPTY_LOOKS: u32 = 16;
const EMPTY_PERIOD: u32 = 2 * COST;

pub(super) struct Schedule {
    wide: bool,
    tokens: u32,
    /// The steps since the last search.
    idle: u32,
    /// The steps that are left of a follow-up, and whether a weak cell is its cause.
    follow_up: u32,
    weak_cell: bool,
    empty_looks: u32,
}

impl Schedule {
    pub(super) fn new(wide: bool) -> Self {
        Self {
            wide,
            tokens: CAPACITY,
            idle: 0,
            follow_up: FOLLOW_UP,
            weak_cell: false,
            empty_looks: 0,
        }
    }

    pub(super) fn renew(&mut self) {
        *self = Self::new(self.wide);
    }

    /// Whether to search in this step. `wanted`: there is no cell, or one is missing.
    pub(super) fn is_due(&mut self, wanted: bool) -> bool {
        self.tokens = (self.tokens + 1).min(CAPACITY);
        self.idle += 1;
        let empty = self.wide && self.empty_looks >= EMPTY_LOOKS;
        let wanted = wanted && (!empty || self.idle >= EMPTY_PERIOD);
        let eager = (wanted || self.follow_up > 0) && self.tokens >= COST;
        self.weak_cell &= self.follow_up > 0;
        self.follow_up = self.follow_up.saturating_sub(1);
        if eager {
            self.tokens -= COST;
        } else if self.idle < BACKGROUND_PERIOD {
            return false;
        }
        self.idle = 0;
        true
    }

    /// Takes note of a look, and of whether any cell is being heard.
    pub(super) fn note_look(&mut self, any_cell: bool) {
        self.empty_looks = if any_cell {
            0
        } else {
            self.empty_looks.saturating_add(1)
        };
    }

    /// There is a sign of a cell that is too weak for one SCH.
    pub(super) fn follow_up(&mut self) {
        (self.follow_up, self.weak_cell, self.empty_looks) = (FOLLOW_UP, true, 0);
    }

    /// Only the weakest cells need the windows to overlap.
    pub(super) fn overlaps_windows(&self) -> bool {
        !self.wide || self.weak_cell
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn searches(schedule: &mut Schedule, steps: u32, wanted: bool, any_cell: bool) -> usize {
        let searched = (0..steps).filter(|_| {
            let due = schedule.is_due(wanted);
            if due {
                schedule.note_look(any_cell);
            }
            due
        });
        searched.count()
    }

    #[test]
    fn only_a_wide_band_with_no_cell_is_searched_less_than_a_missing_cell_asks() {
        for (wide, wanted, any_cell, expected) in [
            (true, true, false, 100),
            (true, true, true, 200),
            (false, true, false, 200),
            (true, false, true, 40),
        ] {
            let mut schedule = Schedule::new(wide);
            assert_eq!(searches(&mut schedule, 12, wanted, any_cell), 12);
            searches(&mut schedule, 100, wanted, any_cell);
            assert_eq!(searches(&mut schedule, 800, wanted, any_cell), expected);
        }
    }

    #[test]
    fn a_sign_in_an_empty_band_is_followed_up_at_once_and_in_full() {
        let mut schedule = Schedule::new(true);
        searches(&mut schedule, 300, true, false);
        schedule.follow_up();
        assert_eq!(searches(&mut schedule, 12, true, false), 12);
        assert!(schedule.overlaps_windows());
        searches(&mut schedule, 1, true, false);
        assert!(!schedule.overlaps_windows());
    }
}

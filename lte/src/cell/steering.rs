//! Where a radio that is narrower than the carrier should look, by where the grants have pointed.

use std::{collections::VecDeque, ops::Range};

use crate::{allocation::Allocation, stats::peak};

/// The grants that are remembered.
const MAX_GRANTS: usize = 16;
/// After so many grants in a row whose blocks were lost, another part of them is tried.
const PATIENCE: usize = 12;
/// A warning's segments may each keep to a place of their own. After so many have passed elsewhere,
/// the radio goes there.
const MAX_PASSED: usize = 3;

/// Where one kind of message has been sent.
#[derive(Default)]
pub(super) struct Whereabouts {
    grants: VecDeque<Allocation>,
    /// The grants since a block was last read or the radio was tuned.
    failures: usize,
    /// The latest grants since the radio was tuned whose blocks were lost.
    lost: VecDeque<Allocation>,
}

impl Whereabouts {
    pub(super) fn note(&mut self, allocation: Allocation, read: bool) {
        self.grants.truncate(MAX_GRANTS - 1);
        self.grants.push_front(allocation);
        self.failures = if read { 0 } else { self.failures + 1 };
        if !read {
            self.lost.truncate(MAX_GRANTS - 1);
            self.lost.push_front(allocation);
        }
    }

    /// The radio has gone to `prbs`. If it went for the blocks that it kept missing, they now lead.
    pub(super) fn retuned(&mut self, prbs: &Range<usize>) {
        self.lost.retain(|grant| grant.count_among(prbs) > 0.0);
        if self.lost.len() >= MAX_PASSED {
            self.grants = self.lost.clone();
        }
        self.failures = 0;
        self.lost.clear();
    }

    pub(super) fn is_known(&self) -> bool {
        !self.grants.is_empty()
    }

    /// From the lowest resource block that was granted to the highest.
    pub(super) fn span(&self) -> Option<Range<usize>> {
        self.grants
            .iter()
            .map(Allocation::span)
            .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
    }

    /// Whether blocks are being lost, and the latest did not lie wholly among `prbs`.
    pub(super) fn is_cut_off(&self, prbs: &Range<usize>) -> bool {
        let is_outside =
            |grant: &Allocation| grant.span().start < prbs.start || grant.span().end > prbs.end;
        self.failures > 0 && self.grants.iter().take(4).any(is_outside)
    }

    /// The mean share of a grant that `window` holds, of what a window of `width` blocks could.
    fn share(&self, window: &Range<usize>, width: usize) -> f32 {
        let share = |grant: &Allocation| {
            let most = grant.count_among(&grant.span()).min(width as f32);
            // The first blocks in view count for more than the last, which the code can do without.
            (grant.count_among(window) / most).min(1.0).sqrt()
        };
        self.grants.iter().map(share).sum::<f32>() / self.grants.len().max(1) as f32
    }

    /// The window for the blocks that keep passing outside the `present` one, if there are such.
    pub(super) fn window_for_the_rest(
        &self,
        present: &Range<usize>,
        width: usize,
        prb: usize,
    ) -> Option<Range<usize>> {
        let passed = self
            .lost
            .iter()
            .filter(|grant| 2.0 * grant.count_among(present) < grant.count_among(&grant.span()));
        let rest = Self {
            grants: passed.copied().collect(),
            ..Self::default()
        };
        let first =
            peak((0..=prb - width).map(|first| rest.share(&(first..first + width), width))).0;
        let is_better =
            rest.share(&(first..first + width), width) > 1.2 * rest.share(present, width);
        (is_better && rest.grants.len() >= MAX_PASSED).then_some(first..first + width)
    }

    /// A window of `width` among `prb` blocks that is worth leaving the `present` one for. Where
    /// several serve alike, it is the one that also serves the `others`.
    pub(super) fn better_window(
        &self,
        others: &Self,
        present: &Range<usize>,
        width: usize,
        prb: usize,
    ) -> Option<Range<usize>> {
        let is_stuck = self.failures >= PATIENCE && self.is_cut_off(present);
        let worth = |first: usize| {
            let window = first..first + width;
            // Repeats add most where they bring new bits.
            let unseen =
                window.clone().filter(|prb| !present.contains(prb)).count() as f32 / width as f32;
            (self.share(&window, width) + 0.2 * others.share(&window, width))
                * if is_stuck { unseen.min(0.5) } else { 1.0 }
        };
        let first = peak((0..=prb - width).map(worth)).0;
        let (best, now) = (
            self.share(&(first..first + width), width),
            self.share(present, width),
        );
        // Grants that wander always favour some window by chance, so those need a wide margin.
        let margin = if best > 0.9 && self.failures > 0 {
            0.85
        } else {
            0.25
        };
        (is_stuck || now < margin * best).then_some(first..first + width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(grants: impl IntoIterator<Item = (Range<usize>, bool)>) -> Whereabouts {
        let mut seen = Whereabouts::default();
        grants
            .into_iter()
            .for_each(|(prbs, read)| seen.note(Allocation::localised(prbs), read));
        seen
    }

    #[test]
    fn it_goes_to_the_edge_and_stays() {
        let (seen, none) = (after([(92..100, false)]), Whereabouts::default());
        assert_eq!(seen.better_window(&none, &(44..56), 12, 100), Some(88..100));
        assert_eq!(seen.better_window(&none, &(88..100), 12, 100), None);
        assert!(seen.is_cut_off(&(44..56)) && !seen.is_cut_off(&(88..100)));
    }

    #[test]
    fn of_two_edges_in_turn_it_keeps_one() {
        let seen = after((0..16).map(|n| {
            if n % 3 == 0 {
                (0..8, true)
            } else {
                (42..50, false)
            }
        }));
        assert_eq!(
            seen.better_window(&Whereabouts::default(), &(0..12), 12, 50),
            None
        );
        assert_eq!(
            seen.better_window(&Whereabouts::default(), &(19..31), 12, 50),
            Some(38..50)
        );
    }

    #[test]
    fn a_block_that_is_too_wide_is_taken_in_parts() {
        let window = after(vec![(0..40, false); PATIENCE]).better_window(
            &Whereabouts::default(),
            &(0..12),
            12,
            100,
        );
        assert!(window.is_some_and(|window| window.start >= 6 && window.end <= 40));
    }
}

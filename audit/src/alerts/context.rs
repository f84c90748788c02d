//! What alerts are worked out from.

use std::time::Duration;

use crate::Settings;
use crate::official::{OfficialAlert, Validity};
use crate::survey::{Sites, Survey};
use crate::time::Time;

/// How long before its issue an alert may seem to be on the air: clocks differ, and a table's
/// times are typed to the minute.
pub(super) const CLOCK_ERROR: Duration = Duration::from_secs(120);
/// How long an official alert that names no expiry can still be matched.
pub(super) const LONGEST_LIFE: Duration = Duration::from_secs(86_400);

pub(super) struct Context<'a> {
    pub(super) surveys: &'a [Survey],
    /// For each survey, whether its network is not expected to warn on its technology.
    pub(super) exempt: Vec<bool>,
    pub(super) sites: &'a Sites,
    /// In the order of their issue.
    pub(super) official: Vec<&'a OfficialAlert>,
    /// One for each of `official`.
    pub(super) validities: Vec<Validity>,
    pub(super) settings: &'a Settings,
}

impl Context<'_> {
    pub(super) fn matchable_until(&self, official: usize) -> Time {
        let unbounded = self.official[official].sent.plus(LONGEST_LIFE);
        self.validities[official].end().unwrap_or(unbounded)
    }

    /// Whether one official alert is the other, or updates it, or both update a third.
    pub(super) fn are_linked(&self, one: usize, other: usize) -> bool {
        let (own, others) = (self.lineage(one), self.lineage(other));
        own.iter().any(|official| others.contains(official))
    }

    /// It and the nearest of those that it updates, at any remove.
    fn lineage(&self, official: usize) -> Vec<usize> {
        const LONGEST: usize = 100;
        let (mut lineage, mut next) = (vec![official], 0);
        while let Some(&at) = lineage.get(next).filter(|_| lineage.len() < LONGEST) {
            for &earlier in self.validities[at].earlier.iter().take(LONGEST) {
                if !lineage.contains(&earlier) {
                    lineage.push(earlier);
                }
            }
            next += 1;
        }
        lineage
    }

    /// Those of `matches` that were issued anew after a broadcast `began`, and update no other.
    pub(super) fn reissues(&self, matches: impl Iterator<Item = usize>, began: Time) -> Vec<usize> {
        let all: Vec<_> = matches.collect();
        let is_anew = |&at: &usize| {
            let updated = &self.validities[at].earlier;
            !self.official[at].sent.is_within(CLOCK_ERROR, began)
                && !updated.iter().any(|earlier| all.contains(earlier))
        };
        all.iter().copied().skip(1).filter(is_anew).collect()
    }
}

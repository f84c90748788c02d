//! Of the official alerts whose texts fit a wording, those that it is a broadcast of.

use super::Context;
use super::matching::{CLOCK_ERROR, Confidence, Match};
use super::wording::Wording;
use crate::official::MsgType;
use crate::time::Time;

/// The most official alerts that one wording is matched to, of each kind.
const MOST_MATCHES: usize = 100;

/// The candidates for one wording.
pub(super) struct Choice<'a> {
    wording: &'a Wording<'a>,
    context: &'a Context<'a>,
    /// CAP messages, and rows: a user may give an alert in both forms.
    kinds: [Vec<Match>; 2],
}

impl<'a> Choice<'a> {
    pub(super) fn new(wording: &'a Wording<'a>, context: &'a Context<'a>) -> Self {
        let kinds = Default::default();
        Self {
            wording,
            context,
            kinds,
        }
    }

    /// The languages of one official alert come one after another.
    pub(super) fn offer(&mut self, found: Match) {
        let (official, first) = (&self.context.official, self.wording.first);
        let kind = &mut self.kinds[usize::from(official[found.official].row.is_some())];
        match kind
            .last_mut()
            .filter(|last| last.official == found.official)
        {
            Some(last) if found.rank(last).is_lt() => *last = found,
            Some(_) => {}
            None => {
                if kind.len() >= 2 * MOST_MATCHES {
                    let gap = |found: &Match| (official[found.official].sent - first).abs();
                    kind.sort_by(|one, other| {
                        one.rank(other).then(gap(one).total_cmp(&gap(other)))
                    });
                    kind.truncate(MOST_MATCHES);
                }
                kind.push(found);
            }
        }
    }

    /// The one that latency counts from comes first.
    pub(super) fn finish(mut self) -> Vec<Match> {
        let mut kinds = std::mem::take(&mut self.kinds).map(|all| self.choose(all));
        kinds.sort_by(|one, other| match (one.first(), other.first()) {
            (Some(one), Some(other)) if self.is_timely(one) == self.is_timely(other) => {
                one.rank(other)
            }
            (Some(one), Some(other)) => self.is_timely(other).cmp(&self.is_timely(one)),
            (one, other) => one.is_none().cmp(&other.is_none()),
        });
        // A poorer match of the other kind is the same alert only if it was issued with one.
        let [mut chosen, mut others] = kinds;
        others.retain(|other| {
            let gap = |found: &Match| (self.sent(other) - self.sent(found)).abs();
            chosen
                .iter()
                .any(|found| gap(found) <= CLOCK_ERROR.as_secs_f64())
        });
        chosen.extend(others);
        for found in &mut chosen {
            if !self.is_timely(found) {
                found.confidence = Confidence::Possible;
            } else if found.has_other_message_id() {
                found.confidence = found.confidence.min(Confidence::Likely);
            }
        }
        chosen
    }

    fn sent(&self, found: &Match) -> Time {
        self.context.official[found.official].sent
    }

    /// Whether it was issued before the first page, as far as clocks can tell.
    fn is_timely(&self, found: &Match) -> bool {
        self.sent(found).is_within(CLOCK_ERROR, self.wording.first)
    }

    fn updates(&self, later: &Match, earlier: &Match) -> bool {
        let updated = &self.context.validities[later.official].earlier;
        updated.contains(&earlier.official)
    }

    fn choose(&self, mut all: Vec<Match>) -> Vec<Match> {
        all.sort_by_key(|found| found.official);
        let (timely, late) = all.split_at(all.partition_point(|found| self.is_timely(found)));
        let best = |some: &[Match]| some.iter().copied().min_by(Match::rank);
        // A broadcast cannot stem from what came later. But if a new alert fits it more surely
        // than any before, a clock is more likely wrong.
        let is_new =
            |found: &Match| self.context.official[found.official].msg_type == MsgType::Alert;
        let (pool, best) = match (best(timely), best(late)) {
            (Some(one), Some(other)) if is_new(&other) && other.confidence > one.confidence => {
                (late, other)
            }
            (Some(one), _) => (timely, one),
            (None, Some(other)) => (late, other),
            (None, None) => return all,
        };
        let equals = pool.iter().filter(|found| found.rank(&best).is_eq());
        let mut chosen = self.by_time(equals.copied().collect());
        // Nor does an update that came just after the first page take it from the original.
        while let Some(&original) = all.iter().rfind(|found| {
            self.sent(&chosen[0]) > self.wording.first
                && found.official < chosen[0].official
                && self.updates(&chosen[0], found)
                && found.fits_like(&chosen[0])
        }) {
            chosen.retain(|found| found.official != original.official);
            chosen.insert(0, original);
        }
        let primary = chosen[0];
        for found in all.iter().filter(|found| found.official > primary.official) {
            let is_update = chosen.iter().any(|known| self.updates(found, known));
            let is_repeat = !self.is_timely(found) && found.rank(&primary).is_le();
            if (is_repeat || (is_update && found.fits_like(&primary)))
                && self.context.official[found.official].msg_type != MsgType::Cancel
                && self.sent(found) <= self.wording.last
                && chosen.iter().all(|known| known.official != found.official)
            {
                chosen.push(*found);
            }
        }
        chosen.truncate(MOST_MATCHES);
        chosen
    }

    /// Of official alerts whose texts fit equally well, in the order of their issue: the last that
    /// was issued before the broadcast, those which that one updates, and any issued while it went
    /// on. So yesterday's test does not pass for today's.
    fn by_time(&self, mut equals: Vec<Match>) -> Vec<Match> {
        let (context, first) = (self.context, self.wording.first);
        let sent = |found: &Match| self.sent(found);
        let is_recent = |found: &Match| first.is_within(context.settings.pause, sent(found));
        let in_force = |found: &Match| {
            sent(found) <= first && first <= context.matchable_until(found.official)
        };
        let is_nearer = |one: &(usize, &Match), other: &(usize, &Match)| {
            let gap = |found| (sent(found) - first).abs();
            gap(one.1).total_cmp(&gap(other.1))
        };
        let nearest = equals.iter().enumerate().min_by(is_nearer);
        // One that seems to come just after the broadcast is better than one of long ago.
        let imminent = nearest.filter(|(_, found)| sent(found) > first && self.is_timely(found));
        let before = equals.iter().rposition(in_force);
        let before = before.filter(|&at| imminent.is_none() || is_recent(&equals[at]));
        let Some(mut at) = before.or(nearest.map(|(at, _)| at)) else {
            return equals;
        };
        while let Some(earlier) = (equals[..at].iter())
            .position(|found| self.updates(&equals[at], found) && is_recent(found))
        {
            at = earlier;
        }
        let primary = equals.remove(at);
        equals.retain(|other| {
            sent(&primary).is_within(CLOCK_ERROR, sent(other)) && sent(other) <= self.wording.last
        });
        equals.insert(0, primary);
        equals
    }
}

/// Takes from `wording` each official alert that came and went between two of its pages.
pub(super) fn drop_unsent(wording: &mut Wording<'_>, context: &Context<'_>) {
    let mut matches = std::mem::take(&mut wording.matches);
    let primary = matches.first().map(|found| found.official);
    matches.retain(|found| {
        let sent = context.official[found.official].sent;
        let in_force = sent..=context.matchable_until(found.official);
        let mut pages = wording.transmissions().flat_map(|sent| &sent.heard);
        Some(found.official) == primary
            || sent.is_within(CLOCK_ERROR, wording.first)
            || pages.any(|(time, _)| in_force.contains(time))
    });
    wording.matches = matches;
}

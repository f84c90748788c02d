//! One text that the authority issued several times, in less than a pause.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::context::{CLOCK_ERROR, Context};
use super::period::median_interval;
use super::wording::Wording;
use crate::survey::Transmission;
use crate::time::Time;

/// A silence is longer than this, and than so many periods of a cell that went on after it.
const SHORTEST_SILENCE: Duration = Duration::from_secs(120);
const MAX_PERIODS_MISSED: f64 = 3.0;

/// What was sent of a wording between two silences.
pub(super) struct Issue<'a> {
    /// The last page before the first of them.
    after: Option<Time>,
    /// Each with the place of its cell.
    own: Vec<(usize, Cow<'a, Transmission>)>,
    partial: Vec<(usize, Cow<'a, Transmission>)>,
}

/// For each wording, its parts between the silences in which its text was issued anew. There are
/// none if it has no such silence.
pub(super) fn issues<'a>(wordings: &[Wording<'a>], context: &Context<'_>) -> Vec<Vec<Issue<'a>>> {
    let (mut senders, mut anew) = (BTreeMap::<usize, Vec<usize>>::new(), BTreeSet::new());
    for (at, wording) in wordings.iter().enumerate() {
        for found in &wording.matches {
            senders.entry(found.official).or_default().push(at);
        }
        let matches = wording.matches.iter().map(|found| found.official);
        anew.extend(context.reissues(matches, wording.first));
    }
    let mut cuts = vec![BTreeSet::new(); wordings.len()];
    for official in anew {
        // All wordings are cut alike, or a cell that went on would seem to have missed one part.
        let all = senders[&official].iter().map(|&at| &wordings[at]);
        let all: Vec<_> = all.flat_map(Wording::transmissions).collect();
        if let Some(cut) = silence_at(context.official[official].sent, &all) {
            for &at in &senders[&official] {
                let spans = (wordings[at].first..wordings[at].last).contains(&cut);
                cuts[at].extend(spans.then_some(cut));
            }
        }
    }
    let parts = |(wording, cuts): (&Wording<'a>, BTreeSet<Time>)| {
        if cuts.is_empty() {
            return Vec::new();
        }
        let mut after = None;
        let ends = cuts.into_iter().chain([Time::MAX]);
        ends.map(|until| Issue::new(wording, after.replace(until), until))
            .collect()
    };
    wordings.iter().zip(cuts).map(parts).collect()
}

/// The last page before the silence that holds `issued`, or that ended just before it.
fn silence_at(issued: Time, all: &[&Transmission]) -> Option<Time> {
    let pages = all.iter().flat_map(|sent| &sent.heard);
    let mut times: Vec<_> = pages.map(|&(time, _)| time).collect();
    times.sort_unstable();
    let is_silence = |last: Time, next: Time| {
        let is_period = |sent: &Transmission| {
            let repetitions: Vec<_> = sent.repetitions().collect();
            let period = median_interval(&repetitions).filter(|_| repetitions.len() > 2);
            period.is_some_and(|period| next - last <= MAX_PERIODS_MISSED * period)
        };
        let mut going_on = all
            .iter()
            .copied()
            .filter(|s| s.first <= last && next <= s.last);
        !next.is_within(SHORTEST_SILENCE, last) && !going_on.any(is_period)
    };
    let gaps = times.windows(2).map(|pair| (pair[0], pair[1]));
    let mut near =
        gaps.filter(|&(last, next)| last < issued && issued.is_within(CLOCK_ERROR, next));
    near.rfind(|&(last, next)| is_silence(last, next))
        .map(|(last, _)| last)
}

impl<'a> Issue<'a> {
    fn new(wording: &Wording<'a>, after: Option<Time>, until: Time) -> Self {
        let part = |(place, sent): (usize, &'a Transmission)| {
            Some((place, sent.between(after.unwrap_or(Time::MIN), until)?))
        };
        let own = wording.own.iter();
        let own = own.flat_map(|(&place, all)| all.iter().map(move |&sent| (place, sent)));
        Self {
            after,
            own: own.filter_map(part).collect(),
            partial: wording.partial.iter().copied().filter_map(part).collect(),
        }
    }

    /// It as a wording of its own, which has yet to be matched.
    pub(super) fn wording<'b>(&'b self, whole: &Wording<'b>) -> Option<Wording<'b>> {
        let (source, earliest) = self.own.iter().min_by_key(|(_, sent)| sent.first)?;
        let mut own = BTreeMap::<_, Vec<_>>::new();
        for (place, sent) in &self.own {
            own.entry(*place).or_default().push(&**sent);
        }
        Some(Wording {
            message: whole.message.clone(),
            text: whole.text.clone(),
            language: whole.language.clone(),
            peers: whole.peers,
            sites: whole.sites.clone(),
            first: earliest.first,
            last: self.own.iter().map(|(_, sent)| sent.last).max()?,
            source: *source,
            own,
            partial: self
                .partial
                .iter()
                .map(|(at, sent)| (*at, &**sent))
                .collect(),
            matches: Vec::new(),
            resumed_after: self.after,
            second_to: None,
        })
    }
}

//! Which wordings are one alert.
//!
//! The most alike are joined first, and never two that one cell sent both of. So a garbled text
//! goes to the nearer of two similar alerts, and those two stay apart.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use super::context::Context;
use super::wording::{Language, Match, Wording};
use crate::survey::Transmission;
use crate::time::Time;

/// The wordings on the air at once that each is compared with.
const MAX_NEIGHBOURS: usize = 200;
/// The longest gap between texts that are only alike. Further apart, one is more likely an update
/// of the other.
const LONGEST_GAP: Duration = Duration::from_secs(600);
/// The distance of texts that are unlike, but match the same words of an official alert.
const SAME_SOURCE: f64 = 1.0;

/// The wordings of one alert.
pub(super) struct Group<'a> {
    /// The one that stands for the alert comes first.
    pub(super) wordings: Vec<Wording<'a>>,
    pub(super) first: Time,
    pub(super) last: Time,
    /// All that each cell sent of it, by the place of the cell.
    pub(super) transmissions: BTreeMap<usize, Vec<&'a Transmission>>,
}

/// `wordings` are in the order that they began, and so are the groups.
pub(super) fn groups<'a>(wordings: Vec<Wording<'a>>, context: &Context<'_>) -> Vec<Group<'a>> {
    let mut members: Vec<_> = (0..wordings.len()).map(|at| vec![at]).collect();
    let mut group_of: Vec<_> = (0..wordings.len()).collect();
    for (one, other) in pairs(&wordings, context) {
        let (kept, joining) = (group_of[one], group_of[other]);
        let clashes = |&one: &usize| {
            let mut others = members[joining].iter();
            others.any(|&other| are_distinct(&wordings[one], &wordings[other], context))
        };
        if kept != joining && !members[kept].iter().any(clashes) {
            let joined = std::mem::take(&mut members[joining]);
            joined.iter().for_each(|&at| group_of[at] = kept);
            members[kept].extend(joined);
        }
    }
    let mut grouped = BTreeMap::<usize, Vec<_>>::new();
    for (wording, group) in wordings.into_iter().zip(group_of) {
        grouped.entry(group).or_default().push(wording);
    }
    let mut groups: Vec<_> = grouped.into_values().map(Group::new).collect();
    groups.sort_by_key(|group| group.first);
    groups
}

/// The places of the wordings that may be one alert, the most alike first.
fn pairs(wordings: &[Wording<'_>], context: &Context<'_>) -> Vec<(usize, usize)> {
    let (mut pairs, mut on_air) = (Vec::new(), Vec::<usize>::new());
    for (at, wording) in wordings.iter().enumerate() {
        on_air.retain(|&other| {
            wording
                .first
                .is_within(context.settings.pause, wordings[other].last)
        });
        let peers = on_air.iter().rev();
        let peers = peers.filter(|&&other| wordings[other].peers == wording.peers);
        for &other in peers.take(MAX_NEIGHBOURS) {
            if let Some(distance) = distance(&wordings[other], wording, context) {
                let ids = [other, at].map(|at| wordings[at].message.message_id.0);
                pairs.push((distance, ids[0].abs_diff(ids[1]), other, at));
            }
        }
        on_air.extend(wording.message.complete.then_some(at));
    }
    pairs.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
    pairs.into_iter().map(|pair| (pair.2, pair.3)).collect()
}

fn distance(earlier: &Wording<'_>, later: &Wording<'_>, context: &Context<'_>) -> Option<f64> {
    let are_texts = earlier.message.text.is_some() && later.message.text.is_some();
    if !(are_texts && later.message.complete && earlier.is_akin_to(&later.message))
        || are_distinct(earlier, later, context)
    {
        return None;
    }
    let is_close = later.first.is_within(LONGEST_GAP, earlier.last);
    let distance = earlier.text.distance(&later.text);
    let same_source = source(earlier).is_some() && source(earlier) == source(later);
    distance
        .filter(|&distance| distance == 0.0 || is_close)
        .or(same_source.then_some(SAME_SOURCE))
}

/// The official alert that it surely stems from, and in which languages.
fn source(wording: &Wording<'_>) -> Option<(usize, Vec<Language>)> {
    let found = wording.matches.first().filter(|found| found.is_sure())?;
    Some((found.official, wording.languages_of(found)))
}

/// Whether one cell sent both, or the authority issued each on its own.
fn are_distinct(one: &Wording<'_>, other: &Wording<'_>, context: &Context<'_>) -> bool {
    let is_resent = one.text == other.text && one.message.message_id == other.message.message_id;
    let in_one_cell = one.own.iter().any(|(place, own)| {
        let others = other.own.get(place).into_iter().flatten();
        let mut pairs = others.flat_map(|other| own.iter().map(move |own| (own, other)));
        pairs.any(|(own, other)| !is_resent || (own.first < other.last && other.first < own.last))
    });
    let exact = |wording: &Wording<'_>| -> Vec<usize> {
        let exact = wording
            .matches
            .iter()
            .filter(|found| found.score.is_verbatim());
        exact.map(|found| found.official).collect()
    };
    let is_reissued =
        one.resumed_after >= Some(other.last) || other.resumed_after >= Some(one.last);
    // One language may be the start of a message that has two.
    let have_other_languages = source(one)
        .zip(source(other))
        .is_some_and(|(own, others)| own.0 == others.0 && own.1.len() != others.1.len());
    // An update can differ from its original in a word or a time alone.
    let is_update = source(one).zip(source(other)).is_some_and(|(own, others)| {
        let is_shared =
            |a: &Wording<'_>, official| a.matches.iter().any(|m| m.official == official);
        !is_shared(one, others.0) && !is_shared(other, own.0) && one.text != other.text
    });
    in_one_cell
        || is_reissued
        || have_other_languages
        || is_update
        || have_other_sources(one, other, context)
        || {
            let (own, others) = (exact(one), exact(other));
            let is_shared = own.iter().any(|official| others.contains(official));
            !(own.is_empty() || others.is_empty() || is_shared || one.text == other.text)
        }
}

/// Whether each surely matches an official alert, and no references link any of theirs.
fn have_other_sources(one: &Wording<'_>, other: &Wording<'_>, context: &Context<'_>) -> bool {
    let is_linked = |own: &Match| {
        let mut others = other.matches.iter();
        others.any(|other| context.are_linked(own.official, other.official))
    };
    [one, other].iter().all(|wording| {
        wording
            .matches
            .iter()
            .any(|m| m.is_sure() || m.score.has_link)
    }) && !one.matches.iter().any(is_linked)
}

impl<'a> Group<'a> {
    fn new(mut wordings: Vec<Wording<'a>>) -> Self {
        let mut support = BTreeMap::<String, usize>::new();
        let mut transmissions = BTreeMap::<usize, Vec<&Transmission>>::new();
        for wording in &wordings {
            *support.entry(wording.text.as_str().into()).or_default() += wording.own.len();
            let own = wording.own.iter();
            let own = own.flat_map(|(&place, sent)| sent.iter().map(move |&sent| (place, sent)));
            for (place, sent) in own.chain(wording.partial.iter().copied()) {
                let known = transmissions.entry(place).or_default();
                if !known.iter().any(|&known| std::ptr::eq(known, sent)) {
                    known.push(sent);
                }
            }
        }
        // The official text leads, or else that of most cells, or else the longest.
        wordings.sort_by_key(|wording| {
            let is_verbatim = wording
                .matches
                .first()
                .is_some_and(|m| m.score.is_verbatim());
            let text = wording.text.as_str();
            Reverse((is_verbatim, support[text], text.len(), wording.own.len()))
        });
        Self {
            first: wordings.iter().fold(Time::MAX, |time, w| time.min(w.first)),
            last: wordings.iter().fold(Time::MIN, |time, w| time.max(w.last)),
            wordings,
            transmissions,
        }
    }

    /// The wording that stands for the alert.
    pub(super) fn lead(&self) -> &Wording<'a> {
        &self.wordings[0]
    }

    /// The official alerts that any of its wordings match. Latency counts from the first.
    pub(super) fn matches(&self) -> Vec<&Match> {
        let mut matches = Vec::<&Match>::new();
        for found in self.wordings.iter().flat_map(|wording| &wording.matches) {
            if !matches.iter().any(|known| known.official == found.official) {
                matches.push(found);
            }
        }
        matches
    }
}

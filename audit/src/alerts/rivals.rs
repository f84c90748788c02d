//! Wordings that claim one official alert. Anyone can copy its link, or a passage of it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::context::{CLOCK_ERROR, Context};
use super::score::Confidence;
use super::wording::{Peers, Wording};
use crate::{Difference, words};

/// The wordings of one official alert that each is compared with.
const MAX_RIVALS: usize = 200;

/// Makes a match only possible if other cells do not bear it out, or if it is a cell's second text.
pub(super) fn weigh(wordings: &mut [Wording<'_>], context: &Context<'_>) {
    let mut claims = BTreeMap::<_, Vec<usize>>::new();
    for (at, wording) in wordings.iter().enumerate() {
        if let Some(found) = wording.matches.first() {
            let key = (
                found.official,
                wording.peers,
                wording.is_additional_language(),
            );
            claims.entry(key).or_default().push(at);
        }
    }
    // An update that was broadcast in its own words is no match for the words of its original.
    for wording in wordings.iter_mut() {
        let (peers, is_additional, mut is_source) =
            (wording.peers, wording.is_additional_language(), true);
        wording.matches.retain(|found| {
            let is_claimed = claims.contains_key(&(found.official, peers, is_additional));
            std::mem::take(&mut is_source) || !(found.score.only_quotes() && is_claimed)
        });
    }
    for mut claims in claims.into_values() {
        // The most credible come first.
        claims.sort_by_key(|&at| {
            let (wording, found) = (&wordings[at], &wordings[at].matches[0]);
            Reverse((!found.score.only_quotes(), wording.own.len()))
        });
        for (rank, &at) in claims.iter().enumerate() {
            let wording = &wordings[at];
            if !wording.matches[0].score.only_quotes() {
                continue;
            }
            let rivals = claims.iter().take(MAX_RIVALS).map(|&at| &wordings[at]);
            let mut better = rivals.clone().take(rank);
            let first = better.find(|first| is_second(wording, first, context));
            let first = first.map(|first| words::content(&first.message));
            let is_doubtful = first.is_some()
                || (wording.matches[0].score.is_by_link_alone()
                    && !is_usual(wording, rivals, context));
            let wording = &mut wordings[at];
            wording.second_to = first;
            for found in wording.matches.iter_mut().filter(|_| is_doubtful) {
                found.score.confidence = Confidence::Possible;
            }
        }
    }
}

/// Whether a cell sent both in one language, with other words, and no update accounts for that.
fn is_second(wording: &Wording<'_>, first: &Wording<'_>, context: &Context<'_>) -> bool {
    let (earlier, later) = (
        wording.first.min(first.first),
        wording.first.max(first.first),
    );
    let mut matches = wording.matches.iter().chain(&first.matches);
    let is_updated = matches.any(|found| {
        let sent = context.official[found.official].sent;
        found.official != wording.matches[0].official && earlier < sent && sent <= later
    });
    // Two updates in quick succession may both have come before either broadcast.
    let source = wording.matches[0].official;
    let is_updated = is_updated
        || context.validities[source]
            .earlier
            .iter()
            .any(|&original| earlier.is_within(CLOCK_ERROR, context.official[original].sent));
    wording.message.complete
        && first.message.complete
        && !is_updated
        && wording.shares_a_cell_with(first)
        && wording.message.language == first.message.language
        && wording.matches[0].score.info == first.matches[0].score.info
        && wording.text.difference(&first.text) == Some(Difference::Changed)
}

/// Whether it is the text of most cells that sent any of `rivals`, and no lone source.
fn is_usual<'a>(
    wording: &Wording<'_>,
    rivals: impl Iterator<Item = &'a Wording<'a>>,
    context: &Context<'_>,
) -> bool {
    let mut agreeing: BTreeSet<_> = wording.own.keys().collect();
    let mut senders = agreeing.clone();
    for rival in rivals {
        senders.extend(rival.own.keys());
        if !wording.shares_a_cell_with(rival) && wording.text.distance(&rival.text).is_some() {
            agreeing.extend(rival.own.keys());
        }
    }
    let (surveys, settings) = (context.surveys, context.settings);
    let silent = (0..surveys.len()).filter(|place| {
        !senders.contains(place)
            && Peers::of(surveys, *place) == wording.peers
            && surveys[*place].is_witness(wording.first, wording.last, settings)
    });
    let is_lone = agreeing.len() == 1 && silent.count() >= settings.witnesses.max(1);
    2 * agreeing.len() > senders.len() && !is_lone
}

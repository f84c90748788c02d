//! Wordings that claim one official alert. Anyone can copy its link, or a passage of it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::Context;
use super::matching::Confidence;
use super::wording::{Peers, Wording};
use crate::{Difference, words};

/// The most wordings of one official alert that each is compared with.
const MOST_RIVALS: usize = 200;

/// Makes a match only possible if other cells do not bear it out, or if it is a cell's second text.
pub(super) fn weigh(wordings: &mut [Wording<'_>], context: &Context<'_>) {
    let mut claims = BTreeMap::<_, Vec<usize>>::new();
    for (at, wording) in wordings.iter().enumerate() {
        if let Some(found) = wording.matches.first() {
            let message = &wording.message;
            let is_additional = message.alert.as_ref().map(|a| a.additional_language);
            let key = (found.official, wording.peers, is_additional);
            claims.entry(key).or_default().push(at);
        }
    }
    for mut claims in claims.into_values() {
        // The most credible come first.
        claims.sort_by_key(|&at| {
            let (wording, found) = (&wordings[at], wordings[at].matches[0]);
            Reverse((!found.only_quotes(), wording.own.len()))
        });
        for (rank, &at) in claims.iter().enumerate() {
            let wording = &wordings[at];
            if !wording.matches[0].only_quotes() {
                continue;
            }
            let rivals = claims.iter().take(MOST_RIVALS).map(|&at| &wordings[at]);
            let mut better = rivals.clone().take(rank);
            let first = better.find(|first| is_second(wording, first, context));
            let first = first.map(|first| words::content(&first.message));
            let is_doubtful = first.is_some()
                || (wording.matches[0].is_by_id_alone() && !is_usual(wording, rivals, context));
            let wording = &mut wordings[at];
            wording.second_to = first;
            for found in wording.matches.iter_mut().filter(|_| is_doubtful) {
                found.confidence = Confidence::Possible;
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
    wording.message.complete
        && first.message.complete
        && !is_updated
        && wording.shares_a_cell_with(first)
        && wording.message.language == first.message.language
        && wording.matches[0].info == first.matches[0].info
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

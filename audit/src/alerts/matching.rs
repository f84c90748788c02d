//! Which official alerts each wording is a broadcast of.
//!
//! Its *source* is the one that fits best, or of several that fit alike, the last that was issued
//! before it began. Latency counts from the source. Its other matches are the same alert issued
//! again or updated while it was on the air.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::context::{CLOCK_ERROR, Context};
use super::score::{Confidence, Heard, Score, Scorer};
use super::wording::{Doubts, Match, Wording};
use crate::official::{MsgType, OfficialAlert};
use crate::survey::any_inside;
use crate::text::Normalised;

/// The official alerts that one wording is matched to.
const MAX_MATCHES: usize = 100;
/// Shares of quoted text that differ by less say nothing of which update a broadcast stems from.
const QUOTED_MARGIN: f64 = 0.2;

/// Sets the matches of each wording. They are in the order that they began.
pub(super) fn match_all(wordings: &mut [Wording<'_>], context: &Context<'_>) {
    let mut broadcasts_of = BTreeMap::<usize, Vec<usize>>::new();
    for (at, candidates) in candidates(wordings, context).into_iter().enumerate() {
        let wording = &wordings[at];
        let has_a_broadcast = |official| {
            let earlier = broadcasts_of
                .get(&official)
                .into_iter()
                .flatten()
                .take(MAX_MATCHES);
            (earlier.map(|&at| &wordings[at])).any(|other| {
                other.shares_a_cell_with(wording) && other.is_in_the_language_of(wording)
            })
        };
        let matches = Chooser { wording, context }.choose(&candidates, has_a_broadcast);
        if let Some(source) = matches.first() {
            broadcasts_of.entry(source.official).or_default().push(at);
        }
        wordings[at].matches = matches;
    }
}

/// For each wording, the official alerts of its time whose texts fit, in the order of their issue.
fn candidates(wordings: &[Wording<'_>], context: &Context<'_>) -> Vec<Vec<Match>> {
    let mut all: Vec<_> = (wordings.iter().map(|w| (w, w.heard(), Vec::<Match>::new()))).collect();
    for (at, official) in context.official.iter().enumerate() {
        let (end, mut scorer) = (
            context.matchable_until(at).plus(context.settings.pause),
            None,
        );
        for (wording, heard, candidates) in &mut all {
            // A cancellation may repeat the text that it ends.
            let is_cancel = official.msg_type == MsgType::Cancel;
            let by = if is_cancel {
                wording.first
            } else {
                wording.last
            };
            if wording.first > end
                || !official.sent.is_within(CLOCK_ERROR, by)
                || Some(official.sent) <= wording.resumed_after
                || context.surveys[wording.source].cell.recording.is_some()
            {
                continue;
            }
            let scorer = scorer.get_or_insert_with(|| Scorer::new(&official.infos));
            let Some(score) = score(official, scorer, wording, heard.as_ref()) else {
                continue;
            };
            let chooser = Chooser { wording, context };
            if candidates.len() >= 4 * MAX_MATCHES {
                candidates.sort_by_key(|found| (found.rank(), chooser.gap_ms(found)));
                candidates.truncate(2 * MAX_MATCHES);
                candidates.sort_by_key(|found| found.official);
            }
            candidates.push(Match {
                official: at,
                score,
                doubts: chooser.doubts(official),
            });
        }
    }
    all.into_iter().map(|(.., candidates)| candidates).collect()
}

fn score(
    official: &OfficialAlert,
    scorer: &Scorer<'_>,
    wording: &Wording<'_>,
    heard: Option<&Heard<'_>>,
) -> Option<Score> {
    official.infos.first()?;
    if wording.message.is_primary_only() {
        let is_at_once = (official.sent - wording.first).abs() <= CLOCK_ERROR.as_secs_f64();
        return match official.message_id {
            Some(id) if id == wording.message.message_id => Some(Confidence::Likely),
            None if official.for_cell_broadcast && is_at_once => Some(Confidence::Possible),
            _ => None,
        }
        .map(|confidence| Score::new(1.0, confidence));
    }
    let own = scorer.score(heard?);
    let words = official
        .heard_as
        .as_deref()
        .map(|words| Normalised::new(words).bare());
    let is_paired = words
        .is_some_and(|words| !words.is_empty() && heard.is_some_and(|h| h.bare.contains(&words)));
    match is_paired && !own.as_ref().is_some_and(Score::is_verbatim) {
        true => Some(Score::new(0.0, Confidence::Likely)),
        false => own,
    }
}

struct Chooser<'a> {
    wording: &'a Wording<'a>,
    context: &'a Context<'a>,
}

impl Chooser<'_> {
    /// The source comes first. `has_a_broadcast` says whether an earlier wording stems from an alert.
    fn choose(&self, all: &[Match], has_a_broadcast: impl Fn(usize) -> bool) -> Vec<Match> {
        let Some(source) = self.source(all, has_a_broadcast) else {
            return Vec::new();
        };
        // A user may give one alert both as CAP and as a row.
        let is_row = |found: &Match| self.official(found).row.is_some();
        let is_twin = |found: &&Match| {
            let apart_s = self.official(found).sent - self.official(source).sent;
            is_row(found) != is_row(source) && apart_s.abs() <= CLOCK_ERROR.as_secs_f64()
        };
        let twin = all.iter().filter(is_twin).min_by_key(|found| found.rank());

        let mut chosen = vec![source.clone()];
        for found in all.iter().filter(|found| found.official != source.official) {
            let official = self.official(found);
            let is_repeat = found.rank() <= source.rank()
                && self
                    .official(source)
                    .sent
                    .is_within(CLOCK_ERROR, official.sent)
                && !self.updates(source, found);
            let is_update =
                found.fits_like(source) && chosen.iter().any(|c| self.updates(found, c));
            if (is_repeat || is_update || twin.is_some_and(|twin| twin.official == found.official))
                && official.msg_type != MsgType::Cancel
                && self.was_sent_under(found)
                && chosen.len() < MAX_MATCHES
            {
                chosen.push(found.clone());
            }
        }
        for found in &mut chosen {
            let ceiling = match (self.is_late(found), found.doubts.has_other_message_id) {
                (true, _) => Confidence::Possible,
                (false, true) => Confidence::Likely,
                (false, false) => Confidence::Exact,
            };
            found.score.confidence = found.score.confidence.min(ceiling);
        }
        chosen
    }

    fn source<'m>(
        &self,
        all: &'m [Match],
        has_a_broadcast: impl Fn(usize) -> bool,
    ) -> Option<&'m Match> {
        // A broadcast cannot stem from what came later. But if a later alert that is no update fits
        // more surely than any before it, a clock is probably wrong.
        let best = all.iter().min_by_key(|found| {
            let is_late = self.is_late(found);
            let is_late_update = is_late && self.official(found).msg_type != MsgType::Alert;
            let is_inexact = !found.score.is_verbatim();
            (
                is_late_update,
                is_inexact,
                Reverse(found.score.confidence),
                is_late,
                found.rank(),
            )
        })?;
        let alike = || {
            all.iter().filter(|found| {
                let quotes_enough = found.score.quoted + QUOTED_MARGIN >= best.score.quoted
                    || self.official(best).sent > self.wording.first;
                let is_of_its_thread =
                    found.fits_like(best) && self.context.are_linked(found.official, best.official);
                self.is_late(found) == self.is_late(best)
                    && (found.rank() == best.rank()
                        || (is_of_its_thread && best.score.only_quotes()))
                    && quotes_enough
            })
        };
        let first = self.wording.first;
        let is_recent =
            |found: &Match| first.is_within(self.context.settings.pause, self.official(found).sent);
        let mut source = alike().min_by_key(|found| {
            let is_before = self.official(found).sent <= first;
            let is_in_force = is_before && first <= self.context.matchable_until(found.official);
            // One that seems to come just after the first page is likelier than one of long ago, or
            // than one that this cell has sent in other words.
            let is_fresh = is_in_force && is_recent(found) && !has_a_broadcast(found.official);
            let is_latest = self.gap_ms(found) <= CLOCK_ERROR.as_millis() as u64;
            let is_imminent = !is_before && is_latest;
            (!is_fresh, !is_imminent, !is_in_force, self.gap_ms(found))
        })?;
        // An update that keeps the text needs no new broadcast, so the original stays the source.
        while let Some(original) = alike().find(|earlier| {
            let is_same_text = !source.score.only_quotes()
                || self.official(earlier).infos == self.official(source).infos;
            earlier.official < source.official
                && self.updates(source, earlier)
                && is_same_text
                && is_recent(earlier)
        }) {
            source = original;
        }
        Some(source)
    }

    fn official(&self, found: &Match) -> &OfficialAlert {
        self.context.official[found.official]
    }

    fn gap_ms(&self, found: &Match) -> u64 {
        self.official(found)
            .sent
            .millis()
            .abs_diff(self.wording.first.millis())
    }

    /// Whether it was issued after the first page, by more than clocks differ.
    fn is_late(&self, found: &Match) -> bool {
        !self
            .official(found)
            .sent
            .is_within(CLOCK_ERROR, self.wording.first)
    }

    fn updates(&self, later: &Match, earlier: &Match) -> bool {
        (self.context.validities[later.official].earlier).contains(&earlier.official)
    }

    /// Whether a page was sent while it was in force.
    fn was_sent_under(&self, found: &Match) -> bool {
        let in_force = self.official(found).sent..=self.context.matchable_until(found.official);
        let mut pages = self.wording.transmissions().flat_map(|sent| &sent.heard);
        !self.is_late(found) || pages.any(|(time, _)| in_force.contains(time))
    }

    fn doubts(&self, official: &OfficialAlert) -> Doubts {
        let sites = self
            .wording
            .sites
            .iter()
            .map(|&site| self.context.sites.all[site].position);
        Doubts {
            is_a_bare_cancel: official.msg_type == MsgType::Cancel && !official.for_cell_broadcast,
            has_other_message_id: (official.message_id)
                .is_some_and(|id| id != self.wording.message.message_id),
            is_elsewhere: any_inside(sites.map(|at| official.area.holds(at))) == Some(false),
        }
    }
}

//! Which official alert each wording is, by time and text.

use std::cmp::Ordering;
use std::fmt;
use std::time::Duration;

use serde::Serialize;

use super::Context;
use super::wording::{self, Wording};
use crate::official::{Info, MsgType, OfficialAlert};
use crate::survey::any_inside;
use crate::text::{Normalised, Passages};
use crate::time::Time;

/// How long before its issue an alert may seem to be on the air: clocks differ, and a table's
/// times are typed to the minute.
const CLOCK_ERROR: Duration = Duration::from_secs(120);
/// How long an official alert that names no expiry can still be matched.
const LONGEST_LIFE: Duration = Duration::from_secs(86_400);
/// The share of a broadcast that must quote an official text for a match to be possible, and for
/// it to be likely.
const POSSIBLY_QUOTED: f64 = 0.5;
const LIKELY_QUOTED: f64 = 0.8;
/// The fewest octets of a headline or an identifier that identify an alert by themselves.
const SHORTEST_MARK: usize = 10;
/// The distance of a whole quotation. Each text that is alike is nearer, and each part further.
const QUOTED: f64 = 0.25;
/// The most official alerts that one wording is matched to, of each kind.
const MOST_MATCHES: usize = 100;

/// How sure a match is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Confidence {
    /// The broadcast quotes only some of the official text, or began well before it was issued.
    Possible,
    /// It is nearly the official text, or mostly quotes it, or holds the alert's own identifier.
    Likely,
    /// It has the very words.
    Exact,
}

impl fmt::Display for Confidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Possible => "possible",
            Self::Likely => "likely",
            Self::Exact => "exact",
        })
    }
}

/// An official alert that a wording matches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    /// The places of the official alert, and of the language within it.
    pub(super) official: usize,
    pub(super) info: usize,
    /// The place of the cell broadcast text that it resembles, if it does not only quote.
    pub(super) text: Option<usize>,
    pub(super) confidence: Confidence,
    distance: f64,
    /// Among texts that are as near, it counts against a match that it is a cancellation, that it
    /// names another message identifier, and that its area holds no station that heard it.
    doubts: [bool; 3],
}

impl Match {
    pub(super) fn is_verbatim(&self) -> bool {
        self.distance == 0.0
    }

    /// The official words that it surely stems from.
    pub(super) fn source(&self) -> Option<(usize, usize)> {
        (self.confidence > Confidence::Possible).then_some((self.official, self.info))
    }

    fn rank(&self, other: &Self) -> Ordering {
        let by_distance = self.distance.total_cmp(&other.distance);
        by_distance.then(self.doubts.cmp(&other.doubts))
    }
}

/// Sets the matches of each wording.
pub(super) fn match_all(wordings: &mut [Wording<'_>], context: &Context<'_>) {
    let mut heard: Vec<_> = wordings.iter().map(|w| Heard::new(w, context)).collect();
    for (at, official) in context.official.iter().enumerate() {
        let end = context.matchable_until(at).plus(context.settings.pause);
        let candidates = heard.iter_mut().flatten().filter(|heard| {
            // A cancellation may repeat the text that it ends.
            let is_cancel = official.msg_type == MsgType::Cancel;
            let by = if is_cancel { heard.first } else { heard.last };
            heard.first <= end && official.sent.is_within(CLOCK_ERROR, by)
        });
        let mut candidates: Vec<_> = candidates.collect();
        for (info, texts) in official.infos.iter().enumerate() {
            if candidates.is_empty() {
                break;
            }
            let texts = Texts::new(texts);
            let passages = Passages::of(&texts.prose);
            for heard in &mut candidates {
                if let Some((distance, confidence, text)) = texts.compare(heard, &passages) {
                    let found = Match {
                        official: at,
                        info,
                        text,
                        confidence,
                        distance,
                        doubts: heard.doubts(official, context),
                    };
                    heard.offer(found, official);
                }
            }
        }
    }
    let chosen: Vec<_> = heard
        .into_iter()
        .map(|h| h.map(|h| h.choose(context)))
        .collect();
    for (wording, matches) in wordings.iter_mut().zip(chosen) {
        wording.matches = matches.unwrap_or_default();
    }
}

impl Context<'_> {
    fn matchable_until(&self, official: usize) -> Time {
        let unbounded = self.official[official].sent.plus(LONGEST_LIFE);
        self.validities[official].end().unwrap_or(unbounded)
    }
}

/// A wording, while its matches are sought.
struct Heard<'a> {
    wording: &'a Wording<'a>,
    first: Time,
    last: Time,
    bare: String,
    /// The text of each page, if it lacks some.
    pieces: Vec<Normalised>,
    sites: Vec<usize>,
    /// The best so far among CAP messages, and among rows: a user may give an alert in both forms.
    best: [Vec<Match>; 2],
}

impl<'a> Heard<'a> {
    /// `None` if it has no text, or no time of day.
    fn new(wording: &'a Wording<'a>, context: &Context<'_>) -> Option<Self> {
        let is_dated = context.surveys[wording.source].cell.recording.is_none();
        let sent = wording.transmissions().next()?;
        let sites = wording.transmissions().flat_map(|sent| &sent.sites);
        let mut sites: Vec<_> = sites.copied().collect();
        sites.sort_unstable();
        sites.dedup();
        (is_dated && wording.message.text.is_some()).then(|| Self {
            wording,
            first: wording.first,
            last: wording.last,
            bare: wording.text.bare(),
            pieces: match wording.message.complete {
                true => Vec::new(),
                false => wording::pieces(sent),
            },
            sites,
            best: Default::default(),
        })
    }

    fn doubts(&self, official: &OfficialAlert, context: &Context<'_>) -> [bool; 3] {
        let holds = |&site: &usize| official.area.holds(context.sites.all[site].position);
        [
            official.msg_type == MsgType::Cancel,
            (official.message_id).is_some_and(|id| id != self.wording.message.message_id),
            any_inside(self.sites.iter().map(holds)) == Some(false),
        ]
    }

    fn offer(&mut self, mut found: Match, official: &OfficialAlert) {
        if !official.sent.is_within(CLOCK_ERROR, self.first) {
            found.confidence = Confidence::Possible;
        } else if found.doubts[1] {
            found.confidence = found.confidence.min(Confidence::Likely);
        }
        let best = &mut self.best[usize::from(official.row.is_some())];
        let is_new = best
            .last()
            .is_none_or(|last| last.official != found.official);
        match best.first().map(|best| found.rank(best)) {
            None | Some(Ordering::Less) => *best = vec![found],
            Some(Ordering::Equal) if is_new && best.len() < MOST_MATCHES => best.push(found),
            _ => {}
        }
    }

    fn choose(mut self, context: &Context<'_>) -> Vec<Match> {
        let kinds = std::mem::take(&mut self.best);
        let mut kinds = kinds.map(|equals| self.by_time(equals, context));
        kinds.sort_by(|one, other| match (one.first(), other.first()) {
            (Some(one), Some(other)) => one.rank(other),
            (one, other) => one.is_none().cmp(&other.is_none()),
        });
        // A poorer match of the other kind is the same alert only if it was issued with it.
        let [mut chosen, others] = kinds;
        let sent = |found: &Match| context.official[found.official].sent;
        if let Some(issued) = chosen.first().map(sent) {
            let is_twin = |other: &Match| (sent(other) - issued).abs() <= CLOCK_ERROR.as_secs_f64();
            chosen.extend(others.into_iter().filter(is_twin));
        }
        chosen
    }

    /// Of official alerts whose texts fit equally well, those that this broadcast is of: the last
    /// that was issued before it, those which that one updates, and any issued while it went on.
    /// So yesterday's test does not pass for today's.
    fn by_time(&self, mut equals: Vec<Match>, context: &Context<'_>) -> Vec<Match> {
        let sent = |found: &Match| context.official[found.official].sent;
        equals.sort_by_key(sent);
        let in_force = |found: &Match| {
            sent(found) <= self.first && self.first <= context.matchable_until(found.official)
        };
        let is_nearer = |one: &(usize, &Match), other: &(usize, &Match)| {
            let gap = |found| (sent(found) - self.first).abs();
            gap(one.1).total_cmp(&gap(other.1))
        };
        let nearest = equals.iter().enumerate().min_by(is_nearer);
        // One that seems to come just after the broadcast is better than one of long ago.
        let imminent = nearest.filter(|(_, found)| {
            sent(found) > self.first && sent(found).is_within(CLOCK_ERROR, self.first)
        });
        let before = equals.iter().rposition(in_force).filter(|&at| {
            imminent.is_none()
                || self
                    .first
                    .is_within(context.settings.pause, sent(&equals[at]))
        });
        let Some(mut at) = before.or(nearest.map(|(at, _)| at)) else {
            return equals;
        };
        while let Some(earlier) = equals[..at].iter().position(|found| {
            let updated = &context.validities[equals[at].official].earlier;
            updated.contains(&found.official)
                && self.first.is_within(context.settings.pause, sent(found))
        }) {
            at = earlier;
        }
        let primary = equals.remove(at);
        equals.retain(|other| {
            sent(&primary).is_within(CLOCK_ERROR, sent(other)) && sent(other) <= self.last
        });
        equals.insert(0, primary);
        equals
    }
}

/// The texts of an official alert in one language.
struct Texts {
    cell_broadcast: Vec<Normalised>,
    /// The bare headline, description and instruction, and all of them joined. They serve only if
    /// there is no text for cell broadcast.
    fields: [String; 3],
    prose: String,
    id: Option<String>,
}

impl Texts {
    fn new(info: &Info) -> Self {
        let bare = |text: &String| Normalised::new(text).bare();
        let fields = match info.cell_broadcast.is_empty() {
            true => [&info.headline, &info.description, &info.instruction].map(bare),
            false => Default::default(),
        };
        let texts = info.cell_broadcast.iter();
        Self {
            cell_broadcast: texts.map(|text| Normalised::new(text)).collect(),
            prose: fields.concat(),
            fields,
            id: info.cell_broadcast_id.as_ref().map(bare),
        }
    }

    /// The distance, the confidence, and the place of the cell broadcast text that is nearest.
    fn compare(
        &self,
        heard: &Heard<'_>,
        passages: &Passages<'_>,
    ) -> Option<(f64, Confidence, Option<usize>)> {
        let text = &heard.wording.text;
        let resembles = |(at, official): (usize, &Normalised)| {
            let has_pieces = || heard.pieces.iter().all(|piece| official.contains(piece));
            let (distance, confidence) = match text.distance(official) {
                Some(0.0) => (0.0, Confidence::Exact),
                Some(distance) => (distance, Confidence::Likely),
                None if !heard.pieces.is_empty() && has_pieces() => (QUOTED, Confidence::Likely),
                None if text.includes(official) || official.includes(text) => {
                    (QUOTED, Confidence::Possible)
                }
                None => return None,
            };
            Some((distance, confidence, Some(at)))
        };
        let resembling = self.cell_broadcast.iter().enumerate().filter_map(resembles);
        let quoting = self.quoted(&heard.bare, passages);
        let quoting = quoting.map(|(distance, confidence)| (distance, confidence, None));
        (resembling.chain(quoting)).min_by(|one, other| one.0.total_cmp(&other.0))
    }

    fn quoted(&self, bare: &str, passages: &Passages<'_>) -> Option<(f64, Confidence)> {
        let [headline, description, _] = &self.fields;
        let holds = |mark: &String| mark.len() >= SHORTEST_MARK && bare.contains(mark.as_str());
        let is_whole = |text: &String| !bare.is_empty() && text == bare;
        let share = passages.share_of(bare);
        let distance = QUOTED + 1.0 - share;
        Some(match () {
            () if [headline, description, &self.prose]
                .into_iter()
                .any(is_whole) =>
            {
                (0.0, Confidence::Exact)
            }
            () if self.id.as_ref().is_some_and(holds) => {
                (QUOTED * (1.0 - share / 10.0), Confidence::Likely)
            }
            () if share >= LIKELY_QUOTED => (distance, Confidence::Likely),
            () if share >= POSSIBLY_QUOTED || holds(headline) || holds(description) => {
                (distance, Confidence::Possible)
            }
            () => return None,
        })
    }
}

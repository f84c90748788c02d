//! Which official alert each wording is, by time and text.

use std::cmp::Ordering;
use std::fmt;
use std::time::Duration;

use serde::Serialize;

use super::Context;
use super::choice::Choice;
use super::wording::{self, Wording};
use crate::official::{Info, MsgType, OfficialAlert};
use crate::survey::any_inside;
use crate::text::{Normalised, Passages};
use crate::time::Time;

/// How long before its issue an alert may seem to be on the air: clocks differ, and a table's
/// times are typed to the minute.
pub(super) const CLOCK_ERROR: Duration = Duration::from_secs(120);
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

/// How sure a match is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Confidence {
    /// The broadcast quotes only some of the official text, or holds the alert's identifier in
    /// words that most cells did not send, or began well before it was issued.
    Possible,
    /// It is nearly the official text, or mostly quotes it, or holds the alert's own identifier
    /// beside a quotation or in the words of most cells.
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
    mark: Mark,
    /// Among texts that are as near, it counts against a match that it is a cancellation, that it
    /// names another message identifier, and that its area holds no station that heard it.
    doubts: [bool; 3],
}

/// Whether a broadcast that only quotes an official alert holds its `cellBroadcastId`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Absent,
    Alone,
    WithQuotation,
}

impl Match {
    /// Whether no official text is there to measure the broadcast by.
    pub(super) fn only_quotes(&self) -> bool {
        self.text.is_none() && !self.is_verbatim()
    }

    pub(super) fn is_by_id_alone(&self) -> bool {
        self.mark == Mark::Alone
    }

    /// Whether it is sure enough to tell its wording from that of another official alert.
    pub(super) fn is_telling(&self) -> bool {
        self.confidence > Confidence::Possible || self.mark != Mark::Absent
    }

    pub(super) fn has_other_message_id(&self) -> bool {
        self.doubts[1]
    }

    /// Whether it fits about as well as `other`. How much is quoted is too rough to decide that.
    pub(super) fn fits_like(&self, other: &Self) -> bool {
        self.distance <= other.distance
            || (self.only_quotes()
                && other.only_quotes()
                && self.confidence >= other.confidence
                && (self.mark != Mark::Absent || other.mark == Mark::Absent))
    }

    pub(super) fn is_verbatim(&self) -> bool {
        self.distance == 0.0
    }

    /// The official words that it surely stems from.
    pub(super) fn source(&self) -> Option<(usize, usize)> {
        (self.confidence > Confidence::Possible).then_some((self.official, self.info))
    }

    pub(super) fn rank(&self, other: &Self) -> Ordering {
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
            heard.first <= end
                && official.sent.is_within(CLOCK_ERROR, by)
                && Some(official.sent) > heard.wording.resumed_after
        });
        let mut candidates: Vec<_> = candidates.collect();
        for (info, texts) in official.infos.iter().enumerate() {
            if candidates.is_empty() {
                break;
            }
            let texts = Texts::new(texts);
            let passages = Passages::of(&texts.prose);
            for heard in &mut candidates {
                if let Some((distance, confidence, mark, text)) = texts.compare(heard, &passages) {
                    let found = Match {
                        official: at,
                        info,
                        text,
                        confidence,
                        distance,
                        mark,
                        doubts: heard.doubts(official, context),
                    };
                    heard.choice.offer(found);
                }
            }
        }
    }
    let chosen: Vec<_> = heard
        .into_iter()
        .map(|h| h.map(|h| h.choice.finish()))
        .collect();
    for (wording, matches) in wordings.iter_mut().zip(chosen) {
        wording.matches = matches.unwrap_or_default();
    }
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
    pub(super) fn reissues<'m>(
        &self,
        matches: impl IntoIterator<Item = &'m Match>,
        began: Time,
    ) -> Vec<usize> {
        let all: Vec<_> = matches.into_iter().map(|found| found.official).collect();
        let is_anew = |&at: &usize| {
            let updated = &self.validities[at].earlier;
            !self.official[at].sent.is_within(CLOCK_ERROR, began)
                && !updated.iter().any(|earlier| all.contains(earlier))
        };
        all.iter().copied().skip(1).filter(is_anew).collect()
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
    choice: Choice<'a>,
}

impl<'a> Heard<'a> {
    /// `None` if it has no text, or no time of day.
    fn new(wording: &'a Wording<'a>, context: &'a Context<'a>) -> Option<Self> {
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
            choice: Choice::new(wording, context),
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

    /// The distance, the confidence, the mark, and the place of the cell broadcast text that is nearest.
    fn compare(
        &self,
        heard: &Heard<'_>,
        passages: &Passages<'_>,
    ) -> Option<(f64, Confidence, Mark, Option<usize>)> {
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
            Some((distance, confidence, Mark::Absent, Some(at)))
        };
        let resembling = self.cell_broadcast.iter().enumerate().filter_map(resembles);
        let quoting = self.quoted(&heard.bare, passages);
        let quoting =
            quoting.map(|(distance, confidence, mark)| (distance, confidence, mark, None));
        (resembling.chain(quoting)).min_by(|one, other| one.0.total_cmp(&other.0))
    }

    fn quoted(&self, bare: &str, passages: &Passages<'_>) -> Option<(f64, Confidence, Mark)> {
        let [headline, description, _] = &self.fields;
        let holds = |mark: &String| mark.len() >= SHORTEST_MARK && bare.contains(mark.as_str());
        let is_whole = |text: &String| !bare.is_empty() && text == bare;
        let share = passages.share_of(bare);
        let distance = QUOTED + 1.0 - share;
        let quotes = || share >= POSSIBLY_QUOTED || holds(headline) || holds(description);
        let mark = match self.id.as_ref().is_some_and(holds) {
            false => Mark::Absent,
            true if quotes() => Mark::WithQuotation,
            true => Mark::Alone,
        };
        let (distance, confidence) = match () {
            () if [headline, description, &self.prose]
                .into_iter()
                .any(is_whole) =>
            {
                (0.0, Confidence::Exact)
            }
            () if mark != Mark::Absent => (QUOTED * (1.0 - share / 10.0), Confidence::Likely),
            () if share >= LIKELY_QUOTED => (distance, Confidence::Likely),
            () if quotes() => (distance, Confidence::Possible),
            () => return None,
        };
        Some((distance, confidence, mark))
    }
}

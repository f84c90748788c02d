//! The transmissions that have one identifier and the very same text.
//!
//! Operators choose their own serial numbers, so those say nothing.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::{Mcc, Message, MessageId};

use super::context::{CLOCK_ERROR, LONGEST_LIFE};
use super::score::{Confidence, Heard, Score, Scorer};
use crate::official::SetAside;
use crate::survey::{self, Survey, Transmission};
use crate::text::Normalised;
use crate::time::Time;
use crate::{Error, Settings, words};

/// In one audit.
const MAX_WORDINGS: usize = 20_000;

/// An alert as some cells worded it.
pub(super) struct Wording<'a> {
    pub(super) message: Message,
    pub(super) text: Normalised,
    /// ISO 639-1: the one that its country sends on its identifier, or else that of its coding.
    pub(super) language: Option<String>,
    pub(super) peers: Peers<'a>,
    /// The sites that heard it.
    pub(super) sites: BTreeSet<usize>,
    /// Of the transmissions that are whole, if any is.
    pub(super) first: Time,
    pub(super) last: Time,
    /// The place among the surveys of the cell that began it.
    pub(super) source: usize,
    /// The transmissions that make it, by the place of the cell.
    pub(super) own: BTreeMap<usize, Vec<&'a Transmission>>,
    /// Those that lack pages and could be it, each with the place of its cell.
    pub(super) partial: Vec<(usize, &'a Transmission)>,
    /// The official alerts that it matches. Its latency counts from the first.
    pub(super) matches: Vec<Match>,
    /// The last page of the same text before a silence in which it was issued anew.
    pub(super) resumed_after: Option<Time>,
    /// The more credible text that one of its cells also sent for the same official alert.
    pub(super) second_to: Option<String>,
}

/// An official alert that a wording matches.
#[derive(Clone, Debug)]
pub(super) struct Match {
    /// Its index among the official alerts.
    pub(super) official: usize,
    pub(super) score: Score,
    pub(super) doubts: Doubts,
}

/// What counts against a match among texts that fit alike, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Doubts {
    /// It is a cancellation that was not meant to be broadcast.
    pub(super) is_a_bare_cancel: bool,
    pub(super) has_other_message_id: bool,
    /// Its area holds no station that heard the wording.
    pub(super) is_elsewhere: bool,
}

/// One language of an official alert: the index of its `info`, and where a quotation cannot show
/// the language, whether the identifier is that of an additional one.
pub(super) type Language = (usize, bool);

impl Match {
    /// The least is the best. Distances are never negative, so their bits sort as they do.
    pub(super) fn rank(&self) -> (u64, Doubts) {
        (self.score.distance.to_bits(), self.doubts)
    }

    /// Whether it fits about as well as `other`. How much is quoted is too rough to decide that.
    pub(super) fn fits_like(&self, other: &Self) -> bool {
        let (own, other) = (&self.score, &other.score);
        own.distance <= other.distance
            || (own.only_quotes()
                && other.only_quotes()
                && own.confidence >= other.confidence
                && !other.has_link)
    }

    pub(super) fn is_sure(&self) -> bool {
        self.score.confidence > Confidence::Possible
    }
}

/// The cells that are compared with each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Peers<'a> {
    /// Those of one country, on one clock.
    Country(Mcc, Option<&'a str>),
    /// The cell in this place, whose country is unknown.
    Alone(usize),
}

impl<'a> Peers<'a> {
    pub(super) fn of(surveys: &'a [Survey], place: usize) -> Self {
        let cell = &surveys[place].cell;
        let country = |mcc| Self::Country(Mcc::first_of_country(mcc), cell.recording.as_deref());
        cell.mcc.map_or(Self::Alone(place), country)
    }
}

/// In the order that they began.
pub(super) fn wordings<'a>(
    surveys: &'a [Survey],
    settings: &Settings,
) -> Result<Vec<Wording<'a>>, Error> {
    let of_cell = |(place, survey): (usize, &'a Survey)| {
        let all = survey.transmissions.iter().chain(&survey.primaries);
        all.map(move |sent| (place, sent))
    };
    let mut all: Vec<_> = surveys.iter().enumerate().flat_map(of_cell).collect();
    // The whole ones come first, so that the others can join them.
    all.sort_by_key(|(_, sent)| (sent.whole.is_none(), sent.is_primary, sent.first));

    let mut wordings: Vec<Wording<'a>> = Vec::new();
    let mut latest = BTreeMap::<(Peers<'a>, MessageId, bool, String), usize>::new();
    for (place, sent) in all {
        let Some(message) = surveys[place].alert(sent, settings) else {
            continue;
        };
        let peers = Peers::of(surveys, place);
        let is_its_text = |other: &Wording<'_>| {
            (other.peers, other.message.message_id) == (peers, message.message_id)
                && !other.message.is_primary_only()
                && other.is_near(sent, settings)
        };
        if sent.is_primary && wordings.iter().any(is_its_text) {
            continue;
        }
        if !message.complete {
            let (pieces, mut joined) = (pieces(sent), false);
            for whole in wordings.iter_mut().take_while(|w| w.message.complete) {
                if whole.is_near(sent, settings)
                    && whole.peers == peers
                    && whole.could_hold(&message, &pieces)
                {
                    whole.partial.push((place, sent));
                    joined = true;
                }
            }
            if joined {
                continue;
            }
        }

        let content = words::content(&message);
        let key = (peers, message.message_id, message.complete, content.clone());
        let at = latest.entry(key).or_insert(wordings.len());
        if !wordings.get(*at).is_some_and(|w| w.is_near(sent, settings)) {
            *at = wordings.len();
            let is_additional = message
                .alert
                .as_ref()
                .is_some_and(|a| a.additional_language);
            let languages = surveys[place]
                .cell
                .mcc
                .map(|mcc| settings.alerts.languages(mcc));
            let language = languages.and_then(|all| all.get(usize::from(is_additional)));
            wordings.push(Wording {
                language: language.or(message.language.as_ref()).cloned(),
                sites: BTreeSet::new(),
                message,
                text: Normalised::new(&content),
                peers,
                first: sent.first,
                last: sent.last,
                source: place,
                own: BTreeMap::new(),
                partial: Vec::new(),
                matches: Vec::new(),
                resumed_after: None,
                second_to: None,
            });
            Error::unless_within(wordings.len(), MAX_WORDINGS, "alerts")?;
        }
        let wording = &mut wordings[*at];
        wording.last = wording.last.max(sent.last);
        wording.sites.extend(&sent.sites);
        wording.own.entry(place).or_default().push(sent);
    }
    wordings.sort_by_key(|wording| wording.first);
    Ok(wordings)
}

impl Wording<'_> {
    pub(super) fn transmissions(&self) -> impl Iterator<Item = &Transmission> {
        self.own.values().flatten().copied()
    }

    /// `None` if it has no text.
    pub(super) fn heard(&self) -> Option<Heard<'_>> {
        let first = self
            .transmissions()
            .next()
            .filter(|_| !self.message.complete);
        self.message.text.is_some().then(|| Heard {
            text: &self.text,
            bare: self.text.bare(),
            pieces: first.map(pieces).unwrap_or_default(),
            language: self.language.as_deref(),
        })
    }

    /// Whether all that is `known` of an official alert that could not be used fits it.
    pub(super) fn could_stem_from(&self, known: &SetAside, scorer: &Scorer<'_>) -> bool {
        let is_then = |sent| {
            self.first.is_within(LONGEST_LIFE, sent)
                && Time::is_within(sent, CLOCK_ERROR, self.last)
        };
        known.sent.is_none_or(is_then)
            && (known.infos.is_empty() || self.heard().is_some_and(|h| scorer.score(&h).is_some()))
    }

    pub(super) fn is_additional_language(&self) -> bool {
        (self.message.alert.as_ref()).is_some_and(|alert| alert.additional_language)
    }

    pub(super) fn is_in_the_language_of(&self, other: &Wording<'_>) -> bool {
        let both = self.language.as_ref().zip(other.language.as_ref());
        self.is_additional_language() == other.is_additional_language()
            && both.is_none_or(|(own, other)| own == other)
    }

    /// The languages of an official alert that it is a broadcast of.
    pub(super) fn languages_of(&self, found: &Match) -> Vec<Language> {
        let is_additional = found.score.measure.is_none() && self.is_additional_language();
        let infos = [found.score.info]
            .into_iter()
            .chain(found.score.second_info);
        let mut languages: Vec<_> = infos.map(|info| (info, is_additional)).collect();
        languages.sort_unstable();
        languages
    }

    pub(super) fn shares_a_cell_with(&self, other: &Wording<'_>) -> bool {
        self.own.keys().any(|place| other.own.contains_key(place))
    }

    /// Whether it could be one alert with `other`, as far as their identifiers tell.
    ///
    /// Operators map one alert to different identifiers. But a phone hides a test and shows a
    /// warning, so those two are never one.
    pub(super) fn is_akin_to(&self, other: &Message) -> bool {
        let is_test = |message: &Message| message.alert.as_ref().map(|alert| alert.test);
        self.message.message_id == other.message_id
            || (is_test(&self.message) == is_test(other)
                && self.message.text.is_some()
                && other.text.is_some())
    }

    fn is_near(&self, sent: &Transmission, settings: &Settings) -> bool {
        // Only time tells one primary notification from the next.
        let pause = match self.message.is_primary_only() {
            true => CLOCK_ERROR,
            false => settings.pause,
        };
        sent.first.is_within(pause, self.last) && self.first.is_within(pause, sent.last)
    }

    fn could_hold(&self, part: &Message, pieces: &[Normalised]) -> bool {
        self.is_akin_to(part)
            && !self.message.is_primary_only()
            && (self.message.text.is_none() || pieces.iter().all(|piece| self.text.contains(piece)))
    }
}

/// The text of each page, less any half of a character that straddles two.
pub(super) fn pieces(sent: &Transmission) -> Vec<Normalised> {
    let pages = sent.pages.iter();
    let texts = pages.filter_map(|page| survey::read([page.as_ref()]).text);
    let piece = |text: String| Normalised::new(text.trim_matches(char::REPLACEMENT_CHARACTER));
    texts.map(piece).collect()
}

//! The transmissions that have one identifier and the very same text.
//!
//! Operators choose their own serial numbers, so those say nothing.

use std::collections::BTreeMap;

use cbrx_cbs::{Mcc, Message, MessageId};

use super::matching::Match;
use crate::survey::{self, Survey, Transmission};
use crate::text::Normalised;
use crate::time::Time;
use crate::{Error, Settings, words};

/// The most wordings in one audit.
const MOST_WORDINGS: usize = 20_000;

/// An alert as some cells worded it.
pub(super) struct Wording<'a> {
    pub(super) message: Message,
    pub(super) text: Normalised,
    pub(super) peers: Peers<'a>,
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
        let country = |mcc| Self::Country(mcc, cell.recording.as_deref());
        cell.mcc.map_or(Self::Alone(place), country)
    }
}

/// In the order that they began.
pub(super) fn wordings<'a>(
    surveys: &'a [Survey],
    settings: &Settings,
) -> Result<Vec<Wording<'a>>, Error> {
    let of_cell = |(place, survey): (usize, &'a Survey)| {
        survey.transmissions.iter().map(move |sent| (place, sent))
    };
    let mut all: Vec<_> = surveys.iter().enumerate().flat_map(of_cell).collect();
    // The whole ones come first, so that the others can join them.
    all.sort_by_key(|(_, sent)| (sent.whole.is_none(), sent.first));

    let mut wordings: Vec<Wording<'a>> = Vec::new();
    let mut latest = BTreeMap::<(Peers<'a>, MessageId, bool, String), usize>::new();
    for (place, sent) in all {
        let Some(message) = surveys[place].alert(sent, settings) else {
            continue;
        };
        let peers = Peers::of(surveys, place);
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
            wordings.push(Wording {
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
            Error::unless_within(wordings.len(), MOST_WORDINGS, "alerts")?;
        }
        let wording = &mut wordings[*at];
        wording.last = wording.last.max(sent.last);
        wording.own.entry(place).or_default().push(sent);
    }
    wordings.sort_by_key(|wording| wording.first);
    Ok(wordings)
}

impl Wording<'_> {
    pub(super) fn transmissions(&self) -> impl Iterator<Item = &Transmission> {
        self.own.values().flatten().copied()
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
        sent.first.is_within(settings.pause, self.last)
            && self.first.is_within(settings.pause, sent.last)
    }

    fn could_hold(&self, part: &Message, pieces: &[Normalised]) -> bool {
        self.is_akin_to(part)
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

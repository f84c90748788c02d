//! Which airings are one alert. Operators choose their own serial numbers, so the text decides.

use std::collections::BTreeMap;

use cbrx_cbs::{Mcc, Message, MessageId};

use crate::survey::{self, Airing, Survey};
use crate::time::Time;
use crate::{Error, Settings, words};

/// The most alerts in one audit.
const MOST_ALERTS: usize = 20_000;

/// The airings of one alert.
pub(super) struct Group<'a> {
    pub(super) message: Message,
    /// Of the airings that are whole, if any is.
    pub(super) first: Time,
    pub(super) last: Time,
    /// The place among the surveys of the cell that began it.
    pub(super) source: usize,
    /// By the place of the cell.
    pub(super) airings: BTreeMap<usize, Vec<&'a Airing>>,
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

type Topic<'a> = (Peers<'a>, MessageId);

/// In the order that they began.
pub(super) fn groups<'a>(
    surveys: &'a [Survey],
    settings: &Settings,
) -> Result<Vec<Group<'a>>, Error> {
    let of_cell = |(place, survey): (usize, &'a Survey)| {
        survey.airings.iter().map(move |airing| (place, airing))
    };
    let mut airings: Vec<_> = surveys.iter().enumerate().flat_map(of_cell).collect();
    // The whole ones come first, so that the others can join them.
    airings.sort_by_key(|(_, airing)| (airing.whole.is_none(), airing.first));

    let mut groups: Vec<Group<'a>> = Vec::new();
    let mut latest = BTreeMap::<(Topic<'a>, bool, String), usize>::new();
    let mut whole = BTreeMap::<Topic<'a>, Vec<usize>>::new();
    for (place, airing) in airings {
        let Some(message) = surveys[place].alert(airing, settings) else {
            continue;
        };
        let topic = (Peers::of(surveys, place), message.message_id);
        if !message.complete {
            let pieces = pieces(airing);
            let mut joined = false;
            for &at in whole.get(&topic).into_iter().flatten() {
                if groups[at].is_near(airing, settings) && groups[at].could_hold(&pieces) {
                    groups[at].airings.entry(place).or_default().push(airing);
                    joined = true;
                }
            }
            if joined {
                continue;
            }
        }

        let key = (topic, message.complete, words::content(&message));
        let at = latest.entry(key).or_insert(groups.len());
        if !groups
            .get(*at)
            .is_some_and(|group| group.is_near(airing, settings))
        {
            *at = groups.len();
            if message.complete {
                whole.entry(topic).or_default().push(*at);
            }
            let (first, last, airings) = (airing.first, airing.last, BTreeMap::new());
            groups.push(Group {
                message,
                first,
                last,
                source: place,
                airings,
            });
            Error::unless_within(groups.len(), MOST_ALERTS, "alerts")?;
        }
        let group = &mut groups[*at];
        group.last = group.last.max(airing.last);
        group.airings.entry(place).or_default().push(airing);
    }
    groups.sort_by_key(|group| group.first);
    Ok(groups)
}

impl Group<'_> {
    fn is_near(&self, airing: &Airing, settings: &Settings) -> bool {
        airing.first.is_within(settings.pause, self.last)
            && self.first.is_within(settings.pause, airing.last)
    }

    fn could_hold(&self, pieces: &[String]) -> bool {
        let text = self.message.text.as_ref();
        text.is_none_or(|text| pieces.iter().all(|piece| text.contains(piece)))
    }
}

/// The text of each page, less any half of a character that straddles two.
fn pieces(airing: &Airing) -> Vec<String> {
    let texts = airing
        .pages
        .iter()
        .filter_map(|page| survey::read([page.as_ref()]).text);
    texts
        .map(|text| text.trim_matches(char::REPLACEMENT_CHARACTER).to_owned())
        .collect()
}

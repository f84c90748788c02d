//! What one cell did with one alert.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use cbrx_cbs::{AlertSystem, Category, SerialNumber};
use jiff::Timestamp;
use serde::Serialize;

use super::group::{Group, Peers};
use crate::survey::{Airing, Survey};
use crate::time::Time;
use crate::{Cell, Settings};

/// One cell during one alert. Lengths of time are in seconds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Lane {
    /// The cell.
    #[serde(flatten)]
    pub cell: Cell,
    /// Whether it carried the alert.
    pub carriage: Carriage,
    /// The share of its slots that were decoded while any cell carried the alert.
    pub coverage: f64,
    /// When a page of it first came.
    pub first_heard: Option<Timestamp>,
    /// When one last came.
    pub last_heard: Option<Timestamp>,
    /// From the first cell's first page to this one's.
    pub delay_s: Option<f64>,
    /// The median time between repetitions.
    pub period_s: Option<f64>,
    /// From its first page to the end of the slot that made the message whole.
    pub whole_after_s: Option<f64>,
    /// The same for a phone that sleeps as Schedule Messages let it (TS 44.012 annex A).
    pub drx_after_s: Option<f64>,
    /// How often the first page was heard.
    pub broadcasts: usize,
    /// The serial numbers that it had here.
    pub serials: BTreeSet<SerialNumber>,
    /// The languages in which the cell sent alerts of this category meanwhile.
    pub languages: Vec<String>,
    /// The cell's place among the surveys.
    #[serde(skip)]
    pub(crate) place: usize,
    /// When each page was heard, in order.
    #[serde(skip)]
    pub(crate) heard: Vec<Time>,
}

/// Whether a cell carried an alert.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Carriage {
    /// All its pages were heard.
    Carried,
    /// Some pages that fit it were heard.
    Partial,
    /// The cell was heard well, and did not send it.
    Silent,
    /// The cell was not heard well enough to tell.
    Unknown,
    /// The cell announces no CBCH.
    NoCbch,
}

impl fmt::Display for Carriage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Carried => "carried",
            Self::Partial => "heard in part",
            Self::Silent => "not sent",
            Self::Unknown => "cannot tell",
            Self::NoCbch => "no CBCH",
        })
    }
}

pub(super) fn lanes(
    group: &Group<'_>,
    surveys: &[Survey],
    languages: &Languages,
    settings: &Settings,
) -> Vec<Lane> {
    let peers = Peers::of(surveys, group.source);
    let pause = settings.pause.as_secs_f64();
    let lane = |(place, survey): (usize, &Survey)| {
        let airings = group.airings.get(&place).map_or(&[][..], Vec::as_slice);
        let compared = group.message.complete && Peers::of(surveys, place) == peers;
        if airings.is_empty() && !compared {
            return None;
        }
        let coverage = survey.listening.share(group.first, group.last);
        let carriage = match airings {
            _ if airings.iter().any(|airing| airing.whole.is_some()) => Carriage::Carried,
            [_, ..] => Carriage::Partial,
            [] if settings.is_heard_well(coverage) => Carriage::Silent,
            [] if survey.listening.share(
                group.first.plus_seconds(-pause),
                group.last.plus_seconds(pause),
            ) > 0.0 =>
            {
                Carriage::Unknown
            }
            [] => survey.no_cbch.map(|_| Carriage::NoCbch)?,
        };
        let mut lane = Lane::new(survey, place, carriage, coverage, airings);
        if carriage == Carriage::Carried {
            lane.delay_s = lane
                .heard
                .first()
                .map(|&first| (first - group.first).max(0.0));
            lane.languages = languages.during(group, place);
        }
        Some(lane)
    };
    surveys.iter().enumerate().filter_map(lane).collect()
}

impl Lane {
    fn new(
        survey: &Survey,
        place: usize,
        carriage: Carriage,
        coverage: f64,
        airings: &[&Airing],
    ) -> Self {
        let mut heard: Vec<_> = airings
            .iter()
            .flat_map(|a| &a.heard)
            .map(|heard| heard.0)
            .collect();
        heard.sort_unstable();
        let mut repetitions: Vec<_> = airings.iter().flat_map(|a| a.repetitions()).collect();
        repetitions.sort_unstable();
        let after = |when: fn(&Airing) -> Option<Time>| {
            let time = airings.iter().filter_map(|airing| when(airing)).min()?;
            Some(time.plus_slots(1.0) - *heard.first()?)
        };
        Self {
            cell: survey.cell.clone(),
            carriage,
            coverage,
            first_heard: heard.first().map(|time| time.timestamp()),
            last_heard: heard.last().map(|time| time.timestamp()),
            delay_s: None,
            period_s: median_interval(&repetitions),
            whole_after_s: after(|airing| airing.whole),
            drx_after_s: after(|airing| airing.drx),
            broadcasts: repetitions.len(),
            serials: airings.iter().map(|airing| airing.serial()).collect(),
            languages: Vec::new(),
            place,
            heard,
        }
    }
}

/// The lower median, since a repetition that is lost only ever lengthens an interval.
fn median_interval(times: &[Time]) -> Option<f64> {
    let mut intervals: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let middle = intervals.len().checked_sub(1)? / 2;
    Some(*intervals.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// When each cell sent each kind of alert in each language.
pub(super) struct Languages(Vec<BTreeMap<(Kind, String), Spells>>);

type Kind = (AlertSystem, Category);

/// Each beginning, in order, with the latest end so far.
type Spells = Vec<(Time, Time)>;

impl Languages {
    /// Alerts in several languages take turns, so those within so many seconds belong together.
    const TURN: f64 = 60.0;

    /// `groups` are in the order that they began.
    pub(super) fn new(groups: &[Group<'_>], surveys: &[Survey]) -> Self {
        let mut cells = vec![BTreeMap::<_, Spells>::new(); surveys.len()];
        for group in groups {
            let (Some(alert), Some(language)) = (&group.message.alert, &group.message.language)
            else {
                continue;
            };
            for (&place, airings) in &group.airings {
                if airings.iter().any(|airing| airing.whole.is_some()) {
                    let spells = cells[place]
                        .entry(((alert.system, alert.category), language.clone()))
                        .or_default();
                    let end = spells
                        .last()
                        .map_or(group.last, |spell| spell.1.max(group.last));
                    spells.push((group.first, end));
                }
            }
        }
        Self(cells)
    }

    fn during(&self, group: &Group<'_>, place: usize) -> Vec<String> {
        let wanted = group
            .message
            .alert
            .as_ref()
            .map(|alert| (alert.system, alert.category));
        let overlaps = |spells: &Spells| {
            let begun =
                spells.partition_point(|spell| spell.0 <= group.last.plus_seconds(Self::TURN));
            spells[..begun]
                .last()
                .is_some_and(|spell| spell.1.plus_seconds(Self::TURN) >= group.first)
        };
        let sent = self.0[place].iter();
        let sent = sent.filter(|((kind, _), spells)| Some(*kind) == wanted && overlaps(spells));
        sent.map(|((_, language), _)| language.clone()).collect()
    }
}

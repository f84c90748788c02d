//! What one cell did with one alert.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use cbrx_cbs::{MessageId, Plmn, Rat, SerialNumber};
use jiff::Timestamp;
use serde::Serialize;

use super::context::Context;
use super::group::Group;
use super::languages::Languages;
use super::latency::Latency;
use super::period;
use super::stations::{Areas, StationReport};
use super::wording::{Match, Peers, Wording};
use crate::survey::{Survey, Transmission, any_inside};
use crate::text::Normalised;
use crate::time::Time;
use crate::{Cell, Difference, Listener, words};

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
    /// From its first page to its last.
    pub on_air_s: Option<f64>,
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
    /// The message identifier that it had here.
    pub message_id: Option<MessageId>,
    /// The cell's network, and any that share the cell.
    pub networks: Vec<Plmn>,
    /// Whether a station that heard the cell was in the alert's area; `None` if that is unknown.
    pub in_area: Option<bool>,
    /// From the moment of issue.
    #[serde(flatten)]
    pub latency: Latency,
    /// How its text departs from the alert's, if it does.
    pub text_differs: Option<Box<TextDifference>>,
    /// The stations that were listening to the cell.
    pub stations: Vec<Listener>,
    /// The rules that found something in what it did with this alert.
    pub findings: Vec<&'static str>,
    /// Each time that it was sent whole under another serial number, in order.
    #[serde(skip)]
    pub(crate) versions: Vec<Version>,
    /// The cell's place among the surveys.
    #[serde(skip)]
    pub(crate) place: usize,
    /// When each page was heard, in order.
    #[serde(skip)]
    pub(crate) heard: Vec<Time>,
    /// Whether the text had been issued anew when the cell began, so that it may be of either.
    #[serde(skip)]
    pub(crate) may_be_reissue: bool,
}

/// When a cell sent an alert under one serial number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Version {
    pub(crate) serial: SerialNumber,
    pub(crate) first: Time,
    pub(crate) last: Time,
}

/// A cell's text of an alert, beside what it should have been.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TextDifference {
    /// The kind of difference.
    pub how: Difference,
    /// What the cell sent.
    pub text: String,
    /// The official text, or failing that the text of most cells, or the cell's own other text.
    pub measure: String,
    /// Whether `measure` is the official text.
    pub measure_is_official: bool,
    /// Whether `measure` is another text for the same official alert, which a cell sent as well.
    #[serde(skip)]
    pub(crate) is_second_text: bool,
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
    /// The cell did not send it, but its network warns on other technologies, or
    /// it sent the same official alert in another form.
    NotExpected,
}

impl fmt::Display for Carriage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Carried => "carried",
            Self::Partial => "heard in part",
            Self::Silent => "not sent",
            Self::Unknown => "cannot tell",
            Self::NoCbch => "no CBCH",
            Self::NotExpected => "not expected",
        })
    }
}

/// Works out the lanes of one alert, and with them what each station heard.
pub(super) struct Lanes<'a> {
    group: &'a Group<'a>,
    areas: &'a Areas,
    languages: &'a Languages,
    context: &'a Context<'a>,
    pub(super) period_s: Option<f64>,
    /// By the place of the site.
    stations: BTreeMap<usize, StationReport>,
}

impl<'a> Lanes<'a> {
    pub(super) fn new(
        group: &'a Group<'a>,
        areas: &'a Areas,
        languages: &'a Languages,
        context: &'a Context<'a>,
    ) -> Self {
        Self {
            group,
            areas,
            languages,
            context,
            period_s: period::of_alert(group, context),
            stations: BTreeMap::new(),
        }
    }

    pub(super) fn finish(mut self) -> (Vec<Lane>, Vec<StationReport>) {
        let places = 0..self.context.surveys.len();
        let lanes = places.filter_map(|place| self.lane(place)).collect();
        (lanes, self.stations.into_values().collect())
    }

    fn lane(&mut self, place: usize) -> Option<Lane> {
        let (group, survey) = (self.group, &self.context.surveys[place]);
        let sent = group.transmissions.get(&place);
        let sent = sent.map_or(&[][..], Vec::as_slice);
        let carriage = self.carriage(place, sent)?;
        let coverage = survey.listening.share(group.first, group.last);
        let mut lane = Lane::new(survey, place, carriage, coverage, sent);
        lane.in_area = self.note_stations(survey, carriage, sent);
        lane.stations = survey.listeners(group.first, group.last);

        let first = lane.heard.first().copied();
        if let Some((first, found)) = first.zip(group.matches().first()) {
            let issued = self.context.official[found.official].sent;
            let whole = lane.whole_after_s.map(|after| first.plus_seconds(after));
            let matches = group.matches().into_iter().map(|found| found.official);
            let reissues = self.context.reissues(matches, group.first);
            lane.may_be_reissue =
                (reissues.iter()).any(|&at| self.context.official[at].sent <= first);
            if !lane.may_be_reissue {
                let settings = self.context.settings;
                let earliest = survey.earliest_start(first, lane.period_s, issued, settings);
                lane.latency = Latency::new(survey, issued, (earliest, first), whole);
            }
        }
        let wording = group.wordings.iter().find(|w| w.own.contains_key(&place));
        if let Some(wording) = wording.filter(|_| carriage == Carriage::Carried) {
            lane.delay_s = first.map(|first| (first - group.first).max(0.0));
            lane.languages = self.languages.during(group, wording, place);
            lane.text_differs = self.difference(wording).map(Box::new);
        }
        Some(lane)
    }

    /// `None` if the cell has nothing to do with the alert.
    fn carriage(&self, place: usize, sent: &[&Transmission]) -> Option<Carriage> {
        let (Group { first, last, .. }, lead) = (self.group, self.group.lead());
        let (surveys, settings) = (self.context.surveys, self.context.settings);
        let (survey, pause) = (&surveys[place], settings.pause.as_secs_f64());
        let (before, after) = (first.plus_seconds(-pause), last.plus_seconds(pause));
        Some(match sent {
            _ if sent.iter().any(|sent| sent.whole.is_some()) => Carriage::Carried,
            [_, ..] => Carriage::Partial,
            [] if !lead.message.complete || Peers::of(surveys, place) != lead.peers => return None,
            [] if self.is_silent(survey) => Carriage::Silent,
            [] if survey.listening.share(before, after) > 0.0 => Carriage::Unknown,
            [] => survey.no_cbch.map(|_| Carriage::NoCbch)?,
        })
    }

    /// Whether a cell that was not heard sending the alert surely did not send it.
    fn is_silent(&self, survey: &Survey) -> bool {
        let (group, context, settings) = (self.group, self.context, self.context.settings);
        // A cell that is heard only after the alert's end may have stopped in good time.
        let end = |found: &&Match| {
            let validity = &context.validities[found.official];
            validity
                .end()
                .into_iter()
                .chain(validity.updated)
                .min()
                .unwrap_or(Time::MAX)
        };
        let end = group.matches().iter().map(end).max().unwrap_or(Time::MAX);
        let (first, last) = (group.first, group.last.min(end));
        // Operators pass from one alert to the next at different times.
        let is_brief = last
            .plus_seconds(-self.period_s.unwrap_or(0.0))
            .is_within(settings.late_after, first);
        let is_another_alert = |sent: &Transmission| {
            sent.first.is_within(settings.late_after, last)
                && first.is_within(settings.late_after, sent.last)
                && survey.alert(sent, settings).is_some()
        };
        let is_genuine =
            group.transmissions.len() > 1 || group.matches().iter().any(|found| found.is_sure());
        let may_be_changing = is_brief
            && is_genuine
            && self.is_cut_short(survey)
            && survey.transmissions.iter().any(is_another_alert);
        first < end
            && !may_be_changing
            && survey.would_be_heard((first, last), self.period_s, settings)
    }

    /// Whether the cell was not heard well just before the alert, or just after it.
    fn is_cut_short(&self, survey: &Survey) -> bool {
        let (Group { first, last, .. }, settings) = (self.group, self.context.settings);
        let margin_s = settings.late_after.as_secs_f64();
        let margins = [
            (first.plus_seconds(-margin_s), *first),
            (*last, last.plus_seconds(margin_s)),
        ];
        !margins
            .into_iter()
            .all(|(from, to)| settings.is_heard_well(survey.listening.share(from, to)))
    }

    /// Notes what the stations of one cell heard. Returns whether any was in the area.
    fn note_stations(
        &mut self,
        survey: &Survey,
        carriage: Carriage,
        sent: &[&Transmission],
    ) -> Option<bool> {
        let silent = (carriage == Carriage::Silent).then_some(false);
        let listening = survey.sites(self.group.first, self.group.last);
        let hearing = sent.iter().flat_map(|sent| &sent.sites);
        let sites = (listening.map(|site| (site, silent))).chain(hearing.map(|&s| (s, Some(true))));
        any_inside(sites.map(|(site, heard)| {
            let new = || StationReport::new(&self.context.sites.all[site], self.areas, None);
            let station = self.stations.entry(site).or_insert_with(new);
            station.heard = station.heard.max(heard);
            station.in_area
        }))
    }

    fn difference(&self, wording: &Wording<'_>) -> Option<TextDifference> {
        // An authority may give a short text and a long one, and either is right.
        if wording.matches.iter().any(|m| m.score.is_verbatim()) {
            return None;
        }
        let mut matches = wording.matches.iter().chain(self.group.matches());
        let official = matches.find_map(|found| found.score.measure.as_deref().map(String::from));
        let measure_is_official = official.is_some();
        let first_text = wording.second_to.clone().filter(|_| !measure_is_official);
        let is_second_text = first_text.is_some();
        let measure = official
            .or(first_text)
            .unwrap_or_else(|| words::content(&self.group.lead().message));
        Some(TextDifference {
            how: wording.text.difference(&Normalised::new(&measure))?,
            text: words::content(&wording.message),
            measure,
            measure_is_official,
            is_second_text,
        })
    }
}

impl Lane {
    /// Whether the cell was silent, and is not known to have been heard only outside the area.
    pub fn is_missing(&self) -> bool {
        self.carriage == Carriage::Silent && self.in_area != Some(false)
    }

    fn new(
        survey: &Survey,
        place: usize,
        carriage: Carriage,
        coverage: f64,
        transmissions: &[&Transmission],
    ) -> Self {
        let mut heard: Vec<_> = transmissions
            .iter()
            .flat_map(|a| &a.heard)
            .map(|heard| heard.0)
            .collect();
        heard.sort_unstable();
        let whole = || transmissions.iter().filter(|sent| sent.whole.is_some());
        let version = |sent: &&Transmission| Version {
            serial: sent.serial(),
            first: sent.first,
            last: sent.last,
        };
        let mut versions: Vec<_> = whole().map(version).collect();
        versions.sort_by_key(|version| version.first);
        // On LTE and NR all pages bear the time of the last segment.
        let last_slot = f64::from(survey.cell.rat == Rat::Gsm);
        let after = |when: fn(&Transmission) -> Option<Time>| {
            let time = transmissions
                .iter()
                .filter_map(|transmission| when(transmission))
                .min()?;
            Some(time.plus_slots(last_slot) - *heard.first()?)
        };
        Self {
            cell: survey.cell.clone(),
            carriage,
            coverage,
            first_heard: heard.first().map(|time| time.timestamp()),
            last_heard: heard.last().map(|time| time.timestamp()),
            delay_s: None,
            on_air_s: heard
                .first()
                .zip(heard.last())
                .map(|(&first, &last)| last - first),
            period_s: period::of_cell(survey, transmissions),
            whole_after_s: after(|transmission| transmission.whole),
            drx_after_s: after(|transmission| transmission.drx),
            broadcasts: transmissions
                .iter()
                .flat_map(|sent| sent.repetitions())
                .count(),
            serials: transmissions
                .iter()
                .map(|transmission| transmission.serial())
                .collect(),
            languages: Vec::new(),
            message_id: whole()
                .chain(transmissions)
                .next()
                .map(|sent| sent.message_id()),
            networks: survey.networks.clone(),
            in_area: None,
            latency: Latency::default(),
            text_differs: None,
            stations: Vec::new(),
            findings: Vec::new(),
            versions,
            place,
            heard,
            may_be_reissue: false,
        }
    }
}

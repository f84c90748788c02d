//! What became of each official alert.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use cbrx_cbs::{Mcc, MessageId};
use jiff::Timestamp;
use serde::Serialize;

use super::context::Context;
use super::latency::Latency;
use super::report::AlertReport;
use super::score::Confidence;
use super::stations::{Areas, StationReport};
use super::unread::Unread;
use crate::official::OfficialAlert;
use crate::survey::any_inside;
use crate::time::Time;

/// The time after issue in which an alert is surely on the air, if it is sent at all. A cell that
/// was not heard well in it is no witness. It also stands for an expiry that is not given.
const OPENING: Duration = Duration::from_secs(600);

/// One CAP message or row of a table, beside what was heard.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "official")]
#[non_exhaustive]
pub struct OfficialReport {
    /// Its place among the audit's official alerts, from 1. Alerts and findings refer to it.
    pub number: usize,
    /// The issuer's name for it. A row may have none.
    pub identifier: Option<String>,
    /// CAP's `sender`.
    pub sender: Option<String>,
    /// CAP's `status`, such as `Actual` or `Exercise`.
    pub status: Option<String>,
    /// CAP's `msgType`, such as `Alert`, `Update` or `Cancel`.
    pub msg_type: &'static str,
    /// The file that it came from.
    pub file: String,
    /// Its row, if that is a table.
    pub row: Option<usize>,
    /// Its text for cell broadcast, or else its headline.
    pub text: String,
    /// When it was issued.
    pub sent: Timestamp,
    /// When it takes effect, if it says.
    pub effective: Option<Timestamp>,
    /// Whether `sent` may have been cut to the minute.
    #[serde(skip)]
    pub(crate) sent_is_to_the_minute: bool,
    /// The message identifier that it names.
    pub message_id: Option<MessageId>,
    /// When it expires, as its updates have it.
    pub expires: Option<Timestamp>,
    /// When an update took its place.
    pub updated: Option<Timestamp>,
    /// When it, or an update of it, was cancelled.
    pub cancelled: Option<Timestamp>,
    /// Whether it was meant for cell broadcast.
    pub for_cell_broadcast: bool,
    /// Whether it should have been heard: it was meant for cell broadcast, and a station in its
    /// area was listening. `None` if the area or a station's position is unknown.
    pub expected: Option<bool>,
    /// What became of it.
    pub outcome: Outcome,
    /// The [numbers](AlertReport::number) of the alerts that match it.
    pub alerts: Vec<usize>,
    /// How sure the best of those matches is.
    pub confidence: Option<Confidence>,
    /// If it was broadcast, the languages that its country sends and no cell sent, in ISO 639-1.
    pub missing_languages: Vec<String>,
    /// That of the earliest cells.
    #[serde(flatten)]
    pub latency: Latency,
    /// If it was never broadcast, the evidence.
    #[serde(skip)]
    pub(crate) silence: Option<Box<Silence>>,
    /// The same for `missing_languages`.
    #[serde(skip)]
    pub(crate) language_silence: Option<Box<Silence>>,
}

/// What became of an official alert.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// An alert on the air matches it.
    Broadcast,
    /// Cells in its area were heard well, and none sent it.
    NeverBroadcast,
    /// It was not heard, but its area is unknown, or no cell was heard well for long enough, or a
    /// warning that was not read whole may have been it.
    Unknown,
    /// Every station that was listening was outside its area.
    Elsewhere,
    /// It was not meant for cell broadcast.
    NotForCellBroadcast,
    /// No station was listening while it was in force.
    NotListening,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Broadcast => "broadcast",
            Self::NeverBroadcast => "never broadcast",
            Self::Unknown => "cannot tell",
            Self::Elsewhere => "for another area",
            Self::NotForCellBroadcast => "not for cell broadcast",
            Self::NotListening => "nobody was listening",
        })
    }
}

/// Cells in an official alert's area that were heard well without it.
#[derive(Clone, Debug)]
pub(crate) struct Silence {
    /// The time that was judged.
    pub(crate) first: Time,
    pub(crate) last: Time,
    /// Their places among the surveys, with their coverage, the best heard first.
    pub(crate) witnesses: Vec<(usize, f64)>,
    pub(crate) stations: Vec<StationReport>,
    pub(crate) areas: Areas,
}

/// In the order of their issue.
pub(super) fn reports(alerts: &[AlertReport], context: &Context<'_>) -> Vec<OfficialReport> {
    let mut matching = vec![Vec::new(); context.official.len()];
    for alert in alerts {
        for found in &alert.official {
            matching[found.number - 1].push((alert, found.confidence));
        }
    }
    let unread = Unread::new(alerts, context);
    let unsourced: Vec<_> = alerts.iter().filter(|a| a.official.is_empty()).collect();
    let report =
        |(at, matching): (usize, Vec<_>)| report(at, &matching, &unsourced, &unread, context);
    matching.into_iter().enumerate().map(report).collect()
}

fn report(
    at: usize,
    matching: &[(&AlertReport, Confidence)],
    unsourced: &[&AlertReport],
    unread: &Unread,
    context: &Context<'_>,
) -> OfficialReport {
    let (official, validity) = (context.official[at], &context.validities[at]);
    let first = official.sent.max(official.effective.unwrap_or(Time::MIN));
    let ends = [validity.updated, validity.cancelled];
    let last = official.expires.unwrap_or(first.plus(OPENING));
    let last = ends.into_iter().flatten().fold(last, Time::min).max(first);

    // By the place of each site that was listening, whether it is in the area.
    let mut sites = BTreeMap::new();
    for survey in context
        .surveys
        .iter()
        .filter(|s| s.cell.recording.is_none())
    {
        for site in survey.sites(first, last) {
            let holds = || official.area.holds(context.sites.all[site].position);
            sites.entry(site).or_insert_with(holds);
        }
    }
    let listened = !sites.is_empty() || !matching.is_empty();
    let expected = match official.for_cell_broadcast && listened {
        true => any_inside(sites.values().copied()),
        false => Some(false),
    };
    let is_missed = matching.is_empty() && expected == Some(true);
    let silence = is_missed.then(|| silence(at, (first, last), &sites, None, context));
    let is_sure =
        |silence: &Silence| !unread.could_be(official, (silence.first, silence.last), context);
    let silence = silence.flatten().filter(is_sure).map(Box::new);

    // An alert with no source may be the missing language, in unlike words.
    let is_meanwhile =
        |a: &&AlertReport| first <= a.last_heard.into() && last >= a.first_heard.into();
    let missing = missing_languages(official, matching, context);
    let missing = missing.filter(|_| expected == Some(true) && !unsourced.iter().any(is_meanwhile));
    let missing = missing.and_then(|(mcc, languages)| {
        let silence = self::silence(at, (first, last), &sites, Some(mcc), context);
        Some((languages, Box::new(silence.filter(is_sure)?)))
    });
    let (missing_languages, language_silence) = missing.unzip();

    let best = matching.iter().map(|&(_, confidence)| confidence).max();
    // A doubtful copy does not set the latency of an alert that was surely sent.
    let own = |&&(alert, confidence): &&(&AlertReport, Confidence)| {
        alert.official[0].number == at + 1
            && (confidence > Confidence::Possible || best == Some(confidence))
    };
    let lanes = matching
        .iter()
        .filter(own)
        .flat_map(|(alert, _)| &alert.cells);
    OfficialReport {
        number: at + 1,
        identifier: official.identifier.clone(),
        sender: official.sender.clone(),
        status: official.status.clone(),
        msg_type: official.msg_type.name(),
        file: official.file.to_string(),
        row: official.row,
        text: official.text().into(),
        sent: official.sent.into(),
        effective: official.effective.map(Into::into),
        sent_is_to_the_minute: official.row.is_some() && official.sent.millis() % 60_000 == 0,
        message_id: official.message_id,
        expires: validity.expires.map(Into::into),
        updated: validity.updated.map(Into::into),
        cancelled: validity.cancelled.map(Into::into),
        for_cell_broadcast: official.for_cell_broadcast,
        expected,
        outcome: match expected {
            _ if !matching.is_empty() => Outcome::Broadcast,
            _ if silence.is_some() => Outcome::NeverBroadcast,
            _ if !listened => Outcome::NotListening,
            _ if !official.for_cell_broadcast => Outcome::NotForCellBroadcast,
            Some(false) => Outcome::Elsewhere,
            _ => Outcome::Unknown,
        },
        alerts: matching.iter().map(|(alert, _)| alert.number).collect(),
        confidence: best,
        latency: Latency::earliest(lanes.map(|lane| lane.latency)),
        missing_languages: missing_languages.unwrap_or_default(),
        silence,
        language_silence,
    }
}

/// Where a country sends each language on an identifier of its own, those of `official` that no
/// alert on the air has.
fn missing_languages(
    official: &OfficialAlert,
    matching: &[(&AlertReport, Confidence)],
    context: &Context<'_>,
) -> Option<(Mcc, Vec<String>)> {
    let mcc = matching.first()?.0.mcc?;
    let is_sent = |is_additional| {
        let mut alerts = matching.iter().map(|(alert, _)| alert);
        alerts.any(|a| {
            a.alert.additional_language == is_additional || a.official[0].languages.len() > 1
        })
    };
    let languages = context
        .settings
        .alerts
        .languages(mcc)
        .iter()
        .zip([false, true]);
    let issued = languages.filter(|(language, _)| official.infos.iter().any(|i| i.is_in(language)));
    let missing: Vec<_> = issued
        .filter(|l| !is_sent(l.1))
        .map(|l| l.0.clone())
        .collect();
    (!missing.is_empty()).then_some((mcc, missing))
}

/// `None` unless some cell is a witness, over the time in force or the first pause of it.
fn silence(
    at: usize,
    (first, last): (Time, Time),
    sites: &BTreeMap<usize, Option<bool>>,
    country: Option<Mcc>,
    context: &Context<'_>,
) -> Option<Silence> {
    let settings = context.settings;
    // What is withdrawn sooner than a cell may take to begin need never reach the air.
    if last.is_within(settings.late_after, first) {
        return None;
    }
    let last = last.min(first.plus(settings.pause.max(OPENING)));
    let mut heard: BTreeMap<_, _> = sites.keys().map(|&site| (site, None)).collect();
    let mut witnesses = Vec::new();
    for (place, survey) in context.surveys.iter().enumerate() {
        let mut windows = [last, last.min(first.plus(OPENING))].into_iter();
        if survey.cell.recording.is_none()
            && !context.exempt[place]
            && (country.is_none() || survey.cell.mcc.map(Mcc::first_of_country) == country)
            && windows.all(|to| survey.is_witness(first, to, settings))
        {
            heard.extend(survey.sites(first, last).map(|site| (site, Some(false))));
            let is_inside = |site| sites.get(&site) == Some(&Some(true));
            if survey.sites(first, last).any(is_inside) {
                witnesses.push((place, survey.evidence().share(first, last)));
            }
        }
    }
    witnesses.sort_by(|one, other| other.1.total_cmp(&one.1));
    let areas = Areas {
        parts: vec![context.official[at].area.clone()],
        are_broadcast: false,
    };
    let station =
        |(site, heard): (usize, _)| StationReport::new(&context.sites.all[site], &areas, heard);
    (!witnesses.is_empty()).then_some(Silence {
        first,
        last,
        witnesses,
        stations: heard.into_iter().map(station).collect(),
        areas,
    })
}

//! The figures of each operator on each technology, over all alerts.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::{Mcc, Mnc, Plmn, Rat};
use cbrx_l2::cbch::SLOT_SECONDS;
use serde::Serialize;

use crate::rules::Facts;
use crate::survey::{Listening, Survey};
use crate::time::Time;
use crate::{Carriage, Confidence, Lane, Latency};

/// One operator on one technology. A cell that networks share counts for each.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "scorecard")]
#[non_exhaustive]
pub struct Scorecard {
    /// Its mobile country code.
    pub mcc: Mcc,
    /// Its mobile network code.
    pub mnc: Mnc,
    /// Its name, if that is known.
    pub operator: Option<&'static str>,
    /// The technology.
    pub rat: Rat,
    /// Its cells that were identified, whether or not they were then listened to.
    pub cells_found: usize,
    /// Those that were listened to, or that announce no CBCH.
    pub cells_heard: usize,
    /// Those that carried at least one alert.
    pub cells_carried: usize,
    /// Those that were silent during at least one, or announce no CBCH.
    pub cells_missed: usize,
    /// The share of the time of listening in which any of its cells was decoded.
    pub heard_share: f64,
    /// The pairs of an alert and a cell in which the cell carried it.
    pub carried: usize,
    /// Those in which it should have, and was silent.
    pub silent: usize,
    /// Those in which it was heard too little to tell.
    pub unknown: usize,
    /// From issue to first page, over those pairs that have an official alert.
    #[serde(flatten)]
    pub latency: Latencies,
    /// The median, over the pairs carried, of the time from the first page to the last.
    pub median_on_air_s: Option<f64>,
    /// The least of those times.
    pub min_on_air_s: Option<f64>,
    /// The count of findings on its cells, but for those on a station's clock.
    pub findings: usize,
}

/// The spread of some cells' latencies, in seconds. A percentile is that of the nearest rank.
///
/// Each figure counts to the first page that was heard. Its `least` twin counts to the earliest that
/// the cell can have begun, which differs if slots were lost or the cell was heard in turns.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are told above")]
pub struct Latencies {
    /// How many latencies they are taken over.
    pub timed: usize,
    pub median_latency_s: Option<f64>,
    pub p90_latency_s: Option<f64>,
    pub max_latency_s: Option<f64>,
    pub least_median_latency_s: Option<f64>,
    pub least_p90_latency_s: Option<f64>,
    pub least_max_latency_s: Option<f64>,
    /// Each as its least and its most, by the latter.
    #[serde(skip)]
    pub(crate) all: Vec<(f64, f64)>,
}

impl Latencies {
    pub(crate) fn of<'a>(lanes: impl Iterator<Item = &'a Lane>) -> Self {
        let interval = |lane: &Lane| lane.latency.least_latency_s.zip(lane.latency.latency_s);
        let mut all: Vec<_> = lanes.filter_map(interval).collect();
        all.sort_by(|one, other| one.1.total_cmp(&other.1));
        let (least, most) = (
            sorted(all.iter().map(|l| l.0)),
            sorted(all.iter().map(|l| l.1)),
        );
        Self {
            timed: all.len(),
            median_latency_s: percentile(&most, 50),
            p90_latency_s: percentile(&most, 90),
            max_latency_s: percentile(&most, 100),
            least_median_latency_s: percentile(&least, 50),
            least_p90_latency_s: percentile(&least, 90),
            least_max_latency_s: percentile(&least, 100),
            all,
        }
    }

    /// The median, the 90th percentile and the worst, in words.
    pub fn labels(&self) -> [Option<String>; 3] {
        [
            self.least_median_latency_s.zip(self.median_latency_s),
            self.least_p90_latency_s.zip(self.p90_latency_s),
            self.least_max_latency_s.zip(self.max_latency_s),
        ]
        .map(|figure| figure.map(|(least, most)| Latency::interval(least, most)))
    }
}

impl Scorecard {
    /// Its network.
    pub fn plmn(&self) -> Plmn {
        let Self { mcc, mnc, .. } = *self;
        Plmn { mcc, mnc }
    }
}

/// The lanes whose latencies count: those of alerts that surely match an official one.
pub(crate) fn timed_lanes(alerts: &[crate::AlertReport]) -> impl Iterator<Item = &Lane> {
    let is_sure = |found: &crate::OfficialMatch| found.confidence > Confidence::Possible;
    let sure = alerts
        .iter()
        .filter(move |alert| alert.official.first().is_some_and(is_sure));
    sure.flat_map(|alert| &alert.cells)
}

#[derive(Default)]
struct Parts<'a> {
    heard: Vec<&'a Survey>,
    only_found: usize,
    lanes: Vec<&'a Lane>,
    timed: Vec<&'a Lane>,
    findings: usize,
}

/// In order of network and technology. `only_found` are cells that were never listened to.
pub(crate) fn scorecards<'a>(
    facts: &Facts<'a>,
    only_found: &'a [Survey],
    findings: &[crate::Finding],
) -> Vec<Scorecard> {
    let mut all = BTreeMap::<(Plmn, Rat), Parts<'a>>::new();
    let mut add = |survey: &Survey, add: &dyn Fn(&mut Parts<'a>)| {
        for &plmn in &survey.networks {
            add(all.entry((plmn, survey.cell.rat)).or_default());
        }
    };
    for survey in facts.surveys {
        add(survey, &|parts| parts.heard.push(survey));
    }
    for survey in only_found {
        add(survey, &|parts| parts.only_found += 1);
    }
    // A cell that stays out of a lone source's alert has missed nothing.
    for alert in facts
        .alerts
        .iter()
        .filter(|alert| !facts.has_a_lone_source(alert))
    {
        for lane in &alert.cells {
            add(&facts.surveys[lane.place], &|parts| parts.lanes.push(lane));
        }
    }
    for lane in timed_lanes(facts.alerts) {
        add(&facts.surveys[lane.place], &|parts| parts.timed.push(lane));
    }
    let on_cells = findings
        .iter()
        .filter(|finding| finding.rule.name != "clock-offset");
    for survey in on_cells.filter_map(|finding| facts.survey(&finding.cell)) {
        add(survey, &|parts| parts.findings += 1);
    }
    let listened_s = listened_s(facts.surveys);
    let card = |((plmn, rat), parts): (_, Parts<'_>)| parts.card(plmn, rat, listened_s);
    all.into_iter().map(card).collect()
}

impl Parts<'_> {
    fn card(&self, plmn: Plmn, rat: Rat, listened_s: f64) -> Scorecard {
        let lanes =
            |is_meant: fn(&Lane) -> bool| self.lanes.iter().filter(move |lane| is_meant(lane));
        let cells = |is_meant| {
            lanes(is_meant)
                .map(|lane| lane.place)
                .collect::<BTreeSet<_>>()
                .len()
        };
        let is_carried = |lane: &Lane| lane.carriage == Carriage::Carried;
        let on_air_s = sorted(lanes(is_carried).filter_map(|lane| lane.on_air_s));
        let decoded = Listening::decoded_by_any(self.heard.iter().map(|survey| &survey.listening));
        Scorecard {
            mcc: plmn.mcc,
            mnc: plmn.mnc,
            operator: plmn.operator(),
            rat,
            cells_found: self.heard.len() + self.only_found,
            cells_heard: self.heard.len(),
            cells_carried: cells(is_carried),
            cells_missed: cells(|lane| lane.is_missing() || lane.carriage == Carriage::NoCbch),
            heard_share: (decoded as f64 / (listened_s / SLOT_SECONDS).round().max(1.0)).min(1.0),
            carried: lanes(is_carried).count(),
            silent: lanes(Lane::is_missing).count(),
            unknown: lanes(|lane| matches!(lane.carriage, Carriage::Unknown | Carriage::Partial))
                .count(),
            latency: Latencies::of(self.timed.iter().copied()),
            median_on_air_s: percentile(&on_air_s, 50),
            min_on_air_s: on_air_s.first().copied(),
            findings: self.findings,
        }
    }
}

/// The time in which any run was under way.
fn listened_s(surveys: &[Survey]) -> f64 {
    let mut runs = BTreeMap::new();
    for &(run, (first, last)) in surveys.iter().flat_map(|survey| &survey.runs) {
        let span = runs.entry(run).or_insert((first, last));
        *span = (span.0.min(first), span.1.max(last));
    }
    let mut spans = Vec::from_iter(runs.into_values());
    spans.sort_unstable();
    let (mut total_s, mut end) = (0.0, Time::MIN);
    for (first, last) in spans {
        total_s += (last - first.max(end)).max(0.0);
        end = end.max(last);
    }
    total_s
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn percentile(sorted: &[f64], percent: usize) -> Option<f64> {
    let rank = (sorted.len() * percent).div_ceil(100);
    sorted.get(rank.checked_sub(1)?).copied()
}

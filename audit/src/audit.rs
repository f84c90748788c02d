//! An audit of a record.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ptr;

use cbrx_l2::cbch::SLOT_SECONDS;
use jiff::Timestamp;
use serde::Serialize;

use crate::rules::{self, Facts};
use crate::survey::{self, Clocks, Sites, Survey};
use crate::time::Time;
use crate::{
    AlertReport, Cell, ClockReport, Error, Finding, Hash, Listener, Note, OfficialReport, Position,
    Record, Rule, Run, Scorecard, Settings, Source, Station, alerts, scorecard,
};

/// Which cell carried which alert, and what in the record is worth a closer look.
#[derive(Debug)]
#[non_exhaustive]
pub struct Audit {
    /// How each cell was listened to.
    pub cells: Vec<CellReport>,
    /// The alerts, in the order that they began.
    pub alerts: Vec<AlertReport>,
    /// The [official alerts](Settings::official), in the order of their issue.
    pub official: Vec<OfficialReport>,
    /// The findings, the most severe first.
    pub findings: Vec<Finding>,
    /// The figures of each operator that was found, on each technology.
    pub scorecards: Vec<Scorecard>,
    /// The clocks of the stations that share a cell.
    pub clocks: Vec<ClockReport>,
    /// The head of the record's chain at the time.
    pub head: Hash,
    /// The records that were merged into it, with their heads.
    pub sources: Vec<Source>,
    pub(crate) notes: Vec<(Station, Timestamp, Note)>,
    pub(crate) settings: Settings,
    pub(crate) runs: Vec<Run>,
    sites: Sites,
    /// In the order of `cells`.
    pub(crate) surveys: Vec<Survey>,
}

/// How one cell's basic CBCH was listened to. On LTE and NR, a slot is the same length of time, and
/// counts as listened to and decoded if a SIB1 was heard in it.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "coverage")]
#[non_exhaustive]
pub struct CellReport {
    /// The cell.
    #[serde(flatten)]
    pub cell: Cell,
    /// The first slot that was decoded.
    pub first_heard: Option<Timestamp>,
    /// The end of the last that was listened to.
    pub last_heard: Option<Timestamp>,
    /// The slots that were listened to.
    pub slots: u64,
    /// Those that were decoded.
    pub decoded: u64,
    /// The messages that it sent, each counted anew after a [pause](Settings::pause).
    pub messages: usize,
    /// The stations that heard it.
    pub stations: Vec<Listener>,
}

impl Audit {
    /// Audits `record` as it stands now.
    pub fn new(record: &Record, settings: Settings) -> Result<Self, Error> {
        let mut record = record.snapshot()?;
        let (runs, stored_cells) = (record.runs()?, record.cells()?);
        let sites = Sites::new(&runs, &settings);
        let clocks = Clocks::align(&mut record, &stored_cells, &runs, &settings)?;
        let (surveys, only_found) =
            survey::survey(&record, &stored_cells, &sites, &clocks, &settings)?;
        let cells: Vec<_> = surveys.iter().map(CellReport::new).collect();
        let (mut alerts, mut official) = alerts::alerts(&surveys, &sites, &settings)?;
        let probable_matches = rules::probable_match::set_aside(&alerts, &mut official, &settings);
        let facts = Facts {
            cells: &cells,
            alerts: &alerts,
            official: &official,
            clocks: &clocks.reports,
            settings: &settings,
            surveys: &surveys,
            probable_matches: &probable_matches,
        };
        let findings = rules::apply(&facts);
        let scorecards = scorecard::scorecards(&facts, &only_found, &findings);
        note_findings(&mut alerts, &findings);
        let note = |(run, time, note): (_, Time, _)| {
            let at = runs.binary_search_by_key(&run, |(id, _)| *id).ok()?;
            Some((runs[at].1.station().clone(), time.into(), note))
        };
        let notes = record
            .notes(settings.period)?
            .into_iter()
            .filter_map(note)
            .collect();
        Ok(Self {
            cells,
            alerts,
            official,
            findings,
            scorecards,
            clocks: clocks.reports,
            head: record.head()?,
            sources: record.sources()?,
            notes,
            runs: runs.into_iter().map(|(_, run)| run).collect(),
            sites,
            settings,
            surveys,
        })
    }

    /// Each rule that found something, with its findings.
    pub fn findings_by_rule(&self) -> impl Iterator<Item = (&'static Rule, Vec<&Finding>)> {
        let mut rules = self.settings.rules.clone();
        rules.sort_by_key(|rule| Reverse(rule.severity));
        rules.into_iter().filter_map(|rule| {
            let found = self.findings.iter().filter(|f| ptr::eq(f.rule, rule));
            Some((rule, found.collect::<Vec<_>>())).filter(|(_, found)| !found.is_empty())
        })
    }

    /// The stations in the record.
    pub fn stations(&self) -> BTreeSet<&Station> {
        self.runs.iter().map(Run::station).collect()
    }

    /// Each station with each position that was taken for it: a stored one, or else a given one.
    pub fn positions(&self) -> impl Iterator<Item = (&Station, Position)> {
        let sites = self.sites.all.iter();
        sites.filter_map(|site| Some((&site.station, site.position?)))
    }

    /// The stations that heard a cell from an unknown position.
    pub fn unplaced_stations(&self) -> BTreeSet<&Station> {
        let sites = (self.surveys.iter()).flat_map(|survey| survey.sites(Time::MIN, Time::MAX));
        let sites = sites.map(|site| &self.sites.all[site]);
        let unplaced = sites.filter(|site| site.position.is_none());
        unplaced.map(|site| &site.station).collect()
    }
}

/// Names each finding's rule in the lanes that it is about.
fn note_findings(alerts: &mut [AlertReport], findings: &[Finding]) {
    for finding in findings {
        for number in finding.alerts() {
            let lanes = alerts
                .get_mut(number.wrapping_sub(1))
                .into_iter()
                .flat_map(|a| &mut a.cells);
            for lane in lanes.filter(|lane| lane.cell == finding.cell) {
                if !lane.findings.contains(&finding.rule.name) {
                    lane.findings.push(finding.rule.name);
                }
            }
        }
    }
}

impl CellReport {
    fn new(survey: &Survey) -> Self {
        let (slots, decoded) = survey.listening.totals();
        let extent = survey.listening.extent();
        Self {
            cell: survey.cell.clone(),
            first_heard: extent.map(|(first, _)| first.timestamp()),
            last_heard: extent.map(|(_, last)| last.timestamp()),
            slots,
            decoded,
            messages: survey.transmissions.len(),
            stations: survey.listeners(Time::MIN, Time::MAX),
        }
    }

    /// How long it was listened to, in seconds.
    pub fn listened_s(&self) -> f64 {
        self.slots as f64 * SLOT_SECONDS
    }

    /// The share of its slots that were decoded, if any was listened to.
    pub fn share(&self) -> Option<f64> {
        (self.slots > 0).then(|| self.decoded as f64 / self.slots as f64)
    }
}

//! An audit of a record.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ptr;

use cbrx_l2::cbch::SLOT_SECONDS;
use jiff::Timestamp;
use serde::Serialize;

use crate::rules::{self, Facts};
use crate::survey::{self, Sites, Survey};
use crate::time::Time;
use crate::{
    AlertReport, Cell, Error, Finding, Hash, OfficialReport, Position, Record, Rule, Run, Settings,
    Station, alerts,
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
    /// The head of the record's chain at the time.
    pub head: Hash,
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
}

impl Audit {
    /// Audits `record` as it stands now.
    pub fn new(record: &Record, settings: Settings) -> Result<Self, Error> {
        let record = record.snapshot()?;
        let runs = record.runs()?;
        let sites = Sites::new(&runs, &settings);
        let surveys = survey::survey(&record, &sites, &settings)?;
        let cells: Vec<_> = surveys.iter().map(CellReport::new).collect();
        let (alerts, official) = alerts::alerts(&surveys, &sites, &settings)?;
        let findings = rules::apply(&Facts {
            cells: &cells,
            alerts: &alerts,
            official: &official,
            settings: &settings,
            surveys: &surveys,
        });
        Ok(Self {
            cells,
            alerts,
            official,
            findings,
            head: record.head()?,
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

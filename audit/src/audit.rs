//! An audit of a record.

use cbrx_l2::cbch::SLOT_SECONDS;
use jiff::Timestamp;
use serde::Serialize;

use crate::rules::{self, Facts};
use crate::survey::{self, Survey};
use crate::{AlertReport, Cell, Error, Finding, Hash, Record, Run, Settings, alerts};

/// Which cell carried which alert, and what in the record is worth a closer look.
#[derive(Debug)]
#[non_exhaustive]
pub struct Audit {
    /// How each cell was listened to.
    pub cells: Vec<CellReport>,
    /// The alerts, in the order that they began.
    pub alerts: Vec<AlertReport>,
    /// The findings, the most severe first.
    pub findings: Vec<Finding>,
    /// The head of the record's chain at the time.
    pub head: Hash,
    pub(crate) settings: Settings,
    pub(crate) runs: Vec<Run>,
    /// In the order of `cells`.
    pub(crate) surveys: Vec<Survey>,
}

/// How one cell's basic CBCH was listened to.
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
        let surveys = survey::survey(&record, &settings)?;
        let alerts = alerts::alerts(&surveys, &settings)?;
        let facts = Facts {
            surveys: &surveys,
            alerts: &alerts,
            settings: &settings,
        };
        Ok(Self {
            cells: surveys.iter().map(CellReport::new).collect(),
            findings: rules::apply(&facts),
            alerts,
            head: record.head()?,
            runs: record.runs()?,
            settings,
            surveys,
        })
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
            messages: survey.airings.len(),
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

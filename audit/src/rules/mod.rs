//! The rules. Each has a file, and its version goes up whenever it would judge a record otherwise.

mod content_conflict;
mod incomplete;
mod late_start;
mod lone_source;
mod malformed_page;
mod no_cbch;
mod not_broadcast;
mod schedule_deviation;
mod stale_update;

use std::cmp::Reverse;
use std::fmt;

use jiff::Timestamp;
use serde::Serialize;

use crate::survey::Survey;
use crate::time::Time;
use crate::{AlertReport, Cell, Settings};

/// What every list of findings is to say of itself.
pub const CAVEAT: &str = "A finding is a thing to look at, not an accusation.";

/// Something that an audit looks for.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// Its name, which never changes.
    #[serde(rename = "rule")]
    pub name: &'static str,
    /// Its version.
    #[serde(rename = "rule_version")]
    pub version: u32,
    /// How much its findings would matter, if they held.
    pub severity: Severity,
    /// What it finds, as a sentence about a cell.
    #[serde(skip)]
    pub finds: &'static str,
    /// The known causes of a finding where nothing is wrong.
    pub false_positives: &'static [&'static str],
    #[serde(skip)]
    check: fn(&Facts<'_>, &mut Findings),
}

impl Rule {
    /// Every rule.
    pub const ALL: &[Self] = &[
        not_broadcast::RULE,
        lone_source::RULE,
        content_conflict::RULE,
        late_start::RULE,
        incomplete::RULE,
        stale_update::RULE,
        no_cbch::RULE,
        schedule_deviation::RULE,
        malformed_page::RULE,
    ];
}

/// How much a finding would matter, if it held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// A breach of the standard that most phones ride through.
    Low,
    /// Some phones would get a message late, or not at all.
    Medium,
    /// People would miss an alert, or get a false one.
    High,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Low => "low",
            Self::Medium => "medium",
            Self::High => "high",
        })
    }
}

/// What a rule found in a cell. It is a thing to look at, not an accusation.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "finding")]
#[non_exhaustive]
pub struct Finding {
    /// The rule.
    #[serde(flatten)]
    pub rule: &'static Rule,
    /// The cell.
    #[serde(flatten)]
    pub cell: Cell,
    /// When it began.
    pub time: Timestamp,
    /// The [number](AlertReport::number) of the alert that it is about, if it compares cells.
    pub alert: Option<usize>,
    /// What was seen, in words that hold no broadcast text.
    pub summary: String,
    /// The figures and texts behind it. Its fields depend on the rule.
    pub evidence: serde_json::Value,
    note: &'static str,
}

/// What the rules go by.
pub(crate) struct Facts<'a> {
    pub(crate) surveys: &'a [Survey],
    pub(crate) alerts: &'a [AlertReport],
    pub(crate) settings: &'a Settings,
}

/// The findings of one rule.
struct Findings {
    rule: &'static Rule,
    list: Vec<Finding>,
}

impl Findings {
    fn raise(&mut self, cell: &Cell, time: Time, summary: String, evidence: serde_json::Value) {
        self.list.push(Finding {
            rule: self.rule,
            cell: cell.clone(),
            time: time.timestamp(),
            alert: None,
            summary,
            evidence,
            note: CAVEAT,
        });
    }

    /// Raises a finding about `alert`, whose own facts join the evidence.
    fn raise_on(
        &mut self,
        alert: &AlertReport,
        cell: &Cell,
        summary: String,
        mut evidence: serde_json::Value,
    ) {
        evidence["message_id"] = alert.message_id.0.into();
        evidence["text"] = alert.text.as_str().into();
        evidence["alert_first_heard"] = alert.first_heard.to_string().into();
        evidence["alert_last_heard"] = alert.last_heard.to_string().into();
        self.raise(cell, alert.first_heard.into(), summary, evidence);
        self.list.last_mut().expect("it was just raised").alert = Some(alert.number);
    }
}

/// The most severe first, and then in order of time.
pub(crate) fn apply(facts: &Facts<'_>) -> Vec<Finding> {
    let apply = |rule: &'static Rule| {
        let mut findings = Findings {
            rule,
            list: Vec::new(),
        };
        (rule.check)(facts, &mut findings);
        findings.list
    };
    let mut all: Vec<_> = Rule::ALL.iter().flat_map(apply).collect();
    all.sort_by_key(|finding| (Reverse(finding.rule.severity), finding.time));
    all
}

/// The first few of some cells, by name.
fn names<'a>(cells: impl Iterator<Item = &'a Cell>) -> Vec<String> {
    cells.take(10).map(Cell::to_string).collect()
}

//! The rules. Each has a file, and its version goes up whenever it would judge a record otherwise.

mod after_expiry;
mod causes;
mod clock_offset;
mod content_conflict;
mod duplicate_alert;
mod facts;
mod incomplete;
mod late_start;
mod lone_source;
mod malformed_page;
mod never_broadcast;
mod no_cbch;
mod no_official_source;
mod not_broadcast;
mod not_paged;
mod outside_area;
pub(crate) mod probable_match;
mod schedule_deviation;
mod slow_delivery;
mod stale_update;
mod stopped_early;
mod superseded_text;
mod text_differs;
mod wrong_identifier;

use std::cmp::Reverse;
use std::fmt;

use jiff::Timestamp;
use serde::Serialize;

pub use self::facts::{Facts, Findings, SentMessage};
use crate::{Cell, words};

/// What every list of findings is to say of itself.
pub const CAVEAT: &str = "A finding is a thing to look at, not an accusation.";

/// Something that an audit looks for.
///
/// A rule of your own is a static that you add to [`Settings::rules`](crate::Settings::rules):
///
/// ```
/// use cbrx_audit::{Audit, Facts, Findings, Record, Rule, Settings, Severity, json};
///
/// static RULE: Rule = Rule::new("rare", Severity::Low, "It seldom repeats an alert.", check)
///     .with_false_positives(&["Repetitions fell in slots that were lost."]);
///
/// fn check(facts: &Facts, findings: &mut Findings) {
///     for alert in facts.alerts {
///         for lane in alert.cells.iter().filter(|lane| lane.period_s > Some(60.0)) {
///             let evidence = json!({ "period_s": lane.period_s });
///             findings.raise_on(alert, &lane.cell, "It waited over a minute.", evidence);
///         }
///     }
/// }
///
/// let mut settings = Settings::default();
/// settings.rules.push(&RULE);
/// let audit = Audit::new(&Record::in_memory()?, settings)?;
/// assert!(audit.html().contains("It seldom repeats an alert."));
/// # Ok::<(), cbrx_audit::Error>(())
/// ```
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
    /// Every rule that comes with cbrx.
    pub const ALL: &[Self] = &[
        never_broadcast::RULE,
        no_official_source::RULE,
        not_broadcast::RULE,
        not_paged::RULE,
        lone_source::RULE,
        stopped_early::RULE,
        wrong_identifier::RULE,
        content_conflict::RULE,
        text_differs::RULE,
        slow_delivery::RULE,
        late_start::RULE,
        duplicate_alert::RULE,
        outside_area::RULE,
        superseded_text::RULE,
        after_expiry::RULE,
        incomplete::RULE,
        stale_update::RULE,
        no_cbch::RULE,
        probable_match::RULE,
        clock_offset::RULE,
        schedule_deviation::RULE,
        malformed_page::RULE,
    ];

    /// A rule at version 1. `finds` is a sentence about a cell, and `check` raises the findings.
    pub const fn new(
        name: &'static str,
        severity: Severity,
        finds: &'static str,
        check: fn(&Facts<'_>, &mut Findings),
    ) -> Self {
        Self {
            name,
            version: 1,
            severity,
            finds,
            false_positives: &[],
            check,
        }
    }

    /// Sets its version, which goes up whenever it would judge a record otherwise.
    #[must_use]
    pub const fn with_version(mut self, version: u32) -> Self {
        self.version = version;
        self
    }

    /// Sets the known causes of a finding where nothing is wrong, each as a sentence.
    #[must_use]
    pub const fn with_false_positives(mut self, causes: &'static [&'static str]) -> Self {
        self.false_positives = causes;
        self
    }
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
    /// The [number](crate::AlertReport::number) of the alert that it is about, if any.
    pub alert: Option<usize>,
    /// The [number](crate::OfficialReport::number) of the official alert that it is about, if any.
    pub official: Option<usize>,
    /// What was seen, in words that hold no broadcast text.
    pub summary: String,
    /// The figures and texts behind it. Its fields depend on the rule.
    pub evidence: serde_json::Value,
    /// The later alerts with which the same thing happened, if the rule joins them.
    pub recurrences: Vec<Recurrence>,
    note: &'static str,
}

/// A finding's cause, seen again. Its fields are those of [`Finding`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are told above")]
pub struct Recurrence {
    pub time: Timestamp,
    pub alert: Option<usize>,
    pub official: Option<usize>,
    pub summary: String,
    pub evidence: serde_json::Value,
}

impl Finding {
    /// The numbers of all the alerts that it is about.
    pub fn alerts(&self) -> impl Iterator<Item = usize> {
        let later = self.recurrences.iter().filter_map(|later| later.alert);
        self.alert.into_iter().chain(later)
    }

    /// A sentence that names its recurrences, if it has any.
    pub fn recurs(&self) -> Option<String> {
        const MAX_NAMED: usize = 12;
        let later: Vec<_> = self
            .recurrences
            .iter()
            .filter_map(|later| later.alert)
            .collect();
        Some(match later.len() {
            0 => return None,
            1 => format!("The same goes for alert {}.", later[0]),
            2..=MAX_NAMED => format!("The same goes for alerts {}.", words::list(later)),
            more => format!("The same goes for {more} later alerts."),
        })
    }
}

/// The most severe first, and then in order of time.
pub(crate) fn apply(facts: &Facts<'_>) -> Vec<Finding> {
    let rules = facts.settings.rules.iter();
    let mut all: Vec<_> = rules.flat_map(|rule| Findings::of(rule, facts)).collect();
    all.sort_by_key(|finding| (Reverse(finding.rule.severity), finding.time));
    all.retain(|finding| !causes::rests_on_a_clock(finding, facts));
    causes::join(all)
}

/// The first few of some cells, by name.
fn names<'a>(cells: impl Iterator<Item = &'a Cell>) -> Vec<String> {
    cells.take(10).map(Cell::to_string).collect()
}

//! What a rule goes by, and where it puts what it finds.

use cbrx_cbs::{Message, escape};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::{CAVEAT, Finding, Rule, lone_source};
use crate::survey::Survey;
use crate::{AlertReport, Cell, CellReport, ClockReport, OfficialReport, Settings};

/// What the record says of the period of an audit.
#[derive(Debug)]
#[non_exhaustive]
pub struct Facts<'a> {
    /// How each cell was listened to.
    pub cells: &'a [CellReport],
    /// The alerts, with what each cell did with them.
    pub alerts: &'a [AlertReport],
    /// The official alerts, with what became of them.
    pub official: &'a [OfficialReport],
    /// The clocks of the stations that share a cell.
    pub clocks: &'a [ClockReport],
    /// The audit's settings.
    pub settings: &'a Settings,
    /// In the order of `cells`.
    pub(crate) surveys: &'a [Survey],
    /// The numbers of an official alert and of an alert that are probably one.
    pub(crate) probable_matches: &'a [(usize, usize)],
}

/// A message in one cell, from its first page until a [pause](Settings::pause).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SentMessage<'a> {
    /// The cell.
    pub cell: &'a Cell,
    /// The message, with the pages that were heard.
    pub message: Message,
    /// When a page of it first came.
    pub first_heard: Timestamp,
    /// When one last came.
    pub last_heard: Timestamp,
}

impl<'a> Facts<'a> {
    /// Every message of every cell, whether or not it is an alert.
    pub fn messages(&self) -> impl Iterator<Item = SentMessage<'a>> {
        self.surveys.iter().flat_map(|survey| {
            survey.transmissions.iter().map(|sent| {
                let mut message = sent.message();
                message.classify(&self.settings.alerts, survey.cell.mcc);
                SentMessage {
                    cell: &survey.cell,
                    message,
                    first_heard: sent.first.into(),
                    last_heard: sent.last.into(),
                }
            })
        })
    }

    /// Whether `cell` was heard so well in this time that an alert would have been noticed.
    ///
    /// A rule that concludes something from silence must ask this first.
    pub fn is_heard_well(&self, cell: &Cell, first: Timestamp, last: Timestamp) -> bool {
        let survey = self.survey(cell);
        survey.is_some_and(|survey| survey.is_witness(first.into(), last.into(), self.settings))
    }

    pub(crate) fn survey(&self, cell: &Cell) -> Option<&'a Survey> {
        let at = self
            .surveys
            .binary_search_by(|survey| survey.cell.cmp(cell));
        at.ok().map(|at| &self.surveys[at])
    }

    pub(crate) fn has_a_lone_source(&self, alert: &AlertReport) -> bool {
        lone_source::lone_lane(alert, self.settings).is_some()
    }

    pub(super) fn applies(&self, rule: &Rule) -> bool {
        self.settings.rules.iter().any(|own| own.name == rule.name)
    }
}

/// The findings of one rule.
#[derive(Debug)]
pub struct Findings {
    rule: &'static Rule,
    list: Vec<Finding>,
}

impl Findings {
    pub(super) fn of(rule: &'static Rule, facts: &Facts<'_>) -> Vec<Finding> {
        let list = Vec::new();
        let mut findings = Self { rule, list };
        (rule.check)(facts, &mut findings);
        findings.list
    }

    /// Raises a finding about what `cell` did from `time` on.
    ///
    /// `summary` is a sentence. `evidence` is an object with the figures and texts behind it.
    pub fn raise(
        &mut self,
        cell: &Cell,
        time: impl Into<Timestamp>,
        summary: impl AsRef<str>,
        evidence: Value,
    ) {
        self.list.push(Finding {
            rule: self.rule,
            cell: cell.clone(),
            time: time.into(),
            alert: None,
            official: None,
            summary: escape::line(summary.as_ref()),
            evidence: match evidence {
                Value::Object(_) => evidence,
                other => json!({ "value": other }),
            },
            recurrences: Vec::new(),
            note: CAVEAT,
        });
    }

    /// Raises a finding about what `cell` did with `alert`, whose own facts join the evidence.
    pub fn raise_on(
        &mut self,
        alert: &AlertReport,
        cell: &Cell,
        summary: impl AsRef<str>,
        evidence: Value,
    ) {
        self.raise(cell, alert.first_heard, summary, evidence);
        let finding = self.last();
        finding.alert = Some(alert.number);
        finding.official = alert.official.first().map(|found| found.number);
        finding.evidence["message_id"] = alert.message_id.0.into();
        finding.evidence["text"] = alert.text.as_str().into();
        finding.evidence["alert_first_heard"] = alert.first_heard.to_string().into();
        finding.evidence["alert_last_heard"] = alert.last_heard.to_string().into();
    }

    pub(super) fn last(&mut self) -> &mut Finding {
        self.list.last_mut().expect("one was just raised")
    }
}

use cbrx_cbs::Rat;
use serde_json::json;

use super::{Facts, Findings, Rule, Severity, names};
use crate::words::count;
use crate::{AlertReport, Carriage, Lane, Settings};

pub(super) const RULE: Rule = Rule {
    name: "lone-source",
    version: 3,
    severity: Severity::High,
    finds: "It alone carried an alert that no official one vouches for, while others were heard well.",
    false_positives: &[
        "The alert was meant for a small area, or was one operator's own test.",
        "Its operator worded the alert quite differently.",
        "The other cells sent it after listening stopped.",
    ],
    check,
};

/// The lane of the one cell that carried `alert`, if enough others are known not to have.
pub(super) fn lone_lane<'a>(alert: &'a AlertReport, settings: &Settings) -> Option<&'a Lane> {
    // A cell that was heard sending part of it is company enough.
    let senders = alert
        .cells
        .iter()
        .filter(|lane| lane.first_heard.is_some())
        .count();
    let witnesses = witnesses_of(alert).count();
    // If the authority did issue it, the fault lies with the cells that were silent.
    let is_vouched_for = alert.sources().next().is_some();
    let lone = senders == 1 && !is_vouched_for && witnesses >= settings.witnesses.max(1);
    alert.lanes(Carriage::Carried).next().filter(|_| lone)
}

fn witnesses_of(alert: &AlertReport) -> impl Iterator<Item = &Lane> {
    // Where GSM carries no warnings, its silent cells still show a GSM sender to be alone.
    let is_on_gsm = alert
        .lanes(Carriage::Carried)
        .all(|lane| lane.cell.rat == Rat::Gsm);
    (alert.cells.iter()).filter(move |lane| {
        lane.is_missing()
            || (is_on_gsm && lane.carriage == Carriage::NotExpected && lane.coverage > 0.0)
    })
}

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts.alerts {
        let Some(lane) = lone_lane(alert, facts.settings) else {
            continue;
        };
        let witnesses = witnesses_of(alert).count();
        let summary = format!(
            "It alone sent alert {}, beside {} heard well without it.",
            alert.number,
            count(witnesses, "other cell"),
        );
        let evidence = json!({
            "broadcasts": lane.broadcasts,
            "serials": lane.serials,
            "witnesses": witnesses,
            "not_sent_by": names(witnesses_of(alert).map(|lane| &lane.cell)),
        });
        findings.raise_on(alert, &lane.cell, summary, evidence);
    }
}

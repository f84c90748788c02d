use serde_json::json;

use super::{Facts, Findings, Rule, Severity, names};
use crate::Carriage;
use crate::words::count;

pub(super) const RULE: Rule = Rule {
    name: "no-official-source",
    version: 2,
    severity: Severity::High,
    finds: "It was the first to send an alert that matches no official one.",
    false_positives: &[
        "The official alerts that were given lack this authority, time or language.",
        "It was an operator's own test.",
        "The official text is too unlike the broadcast, or expired long before.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    let Some((earliest, latest)) = facts.official.first().zip(facts.official.last()) else {
        return;
    };
    for alert in facts.alerts {
        let carriers = || alert.lanes(Carriage::Carried);
        let first = carriers().min_by_key(|lane| lane.first_heard);
        let is_probable = facts
            .probable_matches
            .iter()
            .any(|pair| pair.1 == alert.number);
        let Some(first) = first.filter(|_| alert.lacks_a_source() && !is_probable) else {
            continue;
        };
        let summary = format!(
            "Alert {}, which {} carried, matches none of the {}.",
            alert.number,
            count(carriers().count(), "cell"),
            count(facts.official.len(), "official alert"),
        );
        let evidence = json!({
            "carriers": carriers().count(),
            "carried_by": names(carriers().map(|lane| &lane.cell)),
            "official_alerts": facts.official.len(),
            "official_first_sent": earliest.sent,
            "official_last_sent": latest.sent,
            "official_problems": facts.settings.official.problem_count(),
        });
        findings.raise_on(alert, &first.cell, summary, evidence);
    }
}

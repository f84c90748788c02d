use std::collections::BTreeSet;

use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::{AlertReport, Carriage, Lane};

pub(super) const RULE: Rule = Rule {
    name: "duplicate-alert",
    version: 1,
    severity: Severity::Medium,
    finds: "It sent one text under several serial numbers, so that a phone rings for each.",
    false_positives: &[
        "The authority issued the text again, or prolonged it, and that is not among the official alerts.",
        "The operator means to remind people, or to reach phones that have just come into the area.",
    ],
    check,
};

/// With no official alert to tell, so many are more than an authority would issue.
const SURELY_TOO_MANY: usize = 4;

// A phone takes any other serial number for another message (TS 23.041 8.2).
fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts.alerts {
        for lane in alert.lanes(Carriage::Carried) {
            let rings = serials(lane);
            let is_duplicate = match alert.sources().next() {
                Some(_) => rings > alert.official.len(),
                None => rings > 1 && !may_be_reissued(lane, alert, facts),
            };
            if !is_duplicate {
                continue;
            }
            let summary = format!(
                "It sent alert {} under {rings} serial numbers, so a phone would ring {rings} times.",
                alert.number,
            );
            let evidence = json!({
                "serials": lane.serials,
                "official_issues": alert.official.len(),
            });
            findings.raise_on(alert, &lane.cell, summary, evidence);
            findings.last().time = lane.versions[1].first.into();
        }
    }
}

fn serials(lane: &Lane) -> usize {
    let serials: BTreeSet<_> = lane.versions.iter().map(|version| version.serial).collect();
    serials.len()
}

/// Whether its few serial numbers came one after another, and no cell made do with fewer meanwhile.
fn may_be_reissued(lane: &Lane, alert: &AlertReport, facts: &Facts<'_>) -> bool {
    let (versions, grace) = (&lane.versions, facts.settings.expiry_grace);
    let overlap = versions
        .windows(2)
        .any(|two| !two[0].last.is_within(grace, two[1].first));
    let latest = versions[versions.len() - 1].first;
    let is_steadier = |other: &Lane| {
        let (from, until) = (versions[0].first, latest.plus(facts.settings.late_after));
        serials(other) < serials(lane)
            && other
                .heard
                .first()
                .is_some_and(|&first| first < versions[1].first)
            && other.heard.last() > Some(&until)
            && facts
                .settings
                .is_heard_well(facts.surveys[other.place].listening.share(from, until))
    };
    serials(lane) < SURELY_TOO_MANY && !overlap && !alert.lanes(Carriage::Carried).any(is_steadier)
}

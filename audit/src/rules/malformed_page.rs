use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::words::count;

pub(super) const RULE: Rule = Rule {
    name: "malformed-page",
    version: 1,
    severity: Severity::Low,
    finds: "A page breaches TS 23.041 or TS 23.038, so phones may read it in different ways.",
    false_positives: &[
        "A later release of the standard has given the coding a meaning.",
        "An operator's own service has a private format.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for survey in facts.surveys {
        for (&(id, fault), found) in &survey.malformed {
            let summary = format!(
                "In {} on identifier {id}, {fault}.",
                count(found.count, "page")
            );
            let evidence = json!({
                "message_id": id,
                "fault": fault,
                "pages": found.count,
                "hex": *found.example,
            });
            findings.raise(&survey.cell, found.first, summary, evidence);
        }
    }
}

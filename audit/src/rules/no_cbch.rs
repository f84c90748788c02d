use serde_json::json;

use super::{Facts, Findings, Rule, Severity};

pub(super) const RULE: Rule = Rule {
    name: "no-cbch",
    version: 1,
    severity: Severity::Medium,
    finds: "It announces no CBCH.",
    false_positives: &[
        "The operator sends alerts only on LTE and NR.",
        "The cell sets up a CBCH only while it has something to send.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for survey in facts.surveys {
        let Some(time) = survey.no_cbch else { continue };
        let (_, decoded) = survey.listening.totals();
        let summary = match decoded {
            0 => "Its System Information announces no CBCH, so it can carry no message.",
            _ => "Its System Information announced no CBCH, though it had one at other times.",
        };
        let evidence = json!({ "announced": time.timestamp(), "slots_decoded_otherwise": decoded });
        findings.raise(&survey.cell, time, summary.into(), evidence);
    }
}

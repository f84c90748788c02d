use serde_json::json;

use super::{Facts, Findings, Rule, Severity};

pub(super) const RULE: Rule = Rule {
    name: "not-paged",
    version: 1,
    severity: Severity::High,
    finds: "It scheduled a warning, and its paging, heard well, never told phones to read it.",
    false_positives: &[
        "It paged only once, in the moment before its SIB1 was heard to change.",
        "It began to page after listening had stopped.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for survey in facts.surveys {
        for (onset, paging) in &survey.unpaged {
            let summary = format!(
                "It scheduled a warning, and none of the {} frames of paging in the next {:.1} s \
                 told phones to read it.",
                paging.frames_heard, paging.seconds,
            );
            let evidence = json!({
                "scheduled": onset.timestamp(),
                "seconds": paging.seconds,
                "frames_heard": paging.frames_heard,
                "frames_lost": paging.frames_lost,
            });
            findings.raise(&survey.cell, *onset, summary, evidence);
        }
    }
}

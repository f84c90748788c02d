use cbrx_receiver::event::{Outcome, SlotEvent};
use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::words::count;

pub(super) const RULE: Rule = Rule {
    name: "schedule-deviation",
    version: 1,
    severity: Severity::Low,
    finds: "A slot held something other than its Schedule Message announced.",
    false_positives: &[
        "TS 44.012 lets a network override its schedule for a message of high priority.",
        "A Schedule Message that replaced the plan was lost.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for survey in facts.surveys {
        let deviations = &survey.deviations;
        let Some(first) = deviations.examples.first() else {
            continue;
        };
        let summary = format!(
            "{} did not hold what was announced, so a phone that uses DRX may miss pages.",
            count(deviations.count, "slot"),
        );
        let evidence = json!({
            "slots": deviations.count,
            "last_heard": deviations.last.timestamp(),
            "examples": deviations.examples.iter().map(example).collect::<Vec<_>>(),
        });
        findings.raise(&survey.cell, first.origin.time, summary, evidence);
    }
}

fn example(slot: &SlotEvent) -> serde_json::Value {
    json!({
        "time": slot.origin.time,
        "channel": slot.channel,
        "slot": slot.announced.map(|announced| announced.slot),
        "announced_id": slot.announced.and_then(|announced| announced.message_id),
        "heard_id": match slot.outcome {
            Outcome::Page { message_id, .. } => Some(message_id),
            _ => None,
        },
        "deviation": slot.deviation,
    })
}

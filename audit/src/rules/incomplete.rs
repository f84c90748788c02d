use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::Settings;
use crate::survey::{Listening, Transmission};
use crate::time::Time;
use crate::words::{content, count};

pub(super) const RULE: Rule = Rule {
    name: "incomplete",
    version: 1,
    severity: Severity::Medium,
    finds: "A page never came, over several repetitions that were heard well.",
    false_positives: &[
        "The missing page is sent much less often than the others.",
        "It is sent on the extended CBCH, and was lost there.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for survey in facts.surveys {
        for transmission in survey
            .transmissions
            .iter()
            .filter(|transmission| transmission.whole.is_none())
        {
            let repetitions = heard_well(transmission, &survey.listening, facts.settings);
            if repetitions.len() < facts.settings.repetitions.max(1)
                || has_blind_spot(&repetitions, &survey.listening)
            {
                continue;
            }
            let message = transmission.message();
            let missing = message.missing_pages();
            let summary = format!(
                "A message on identifier {} lacked {} of its {} pages over {} heard well.",
                message.message_id,
                missing.len(),
                message.total_pages,
                count(repetitions.len(), "repetition"),
            );
            let evidence = json!({
                "message_id": message.message_id,
                "serial": message.serial,
                "text": content(&message),
                "missing_pages": missing,
                "total_pages": message.total_pages,
                "repetitions": repetitions.len(),
                "last_heard": transmission.last.timestamp(),
            });
            findings.raise(&survey.cell, transmission.first, summary, evidence);
        }
    }
}

/// The repetitions that were heard well, each as its start and its length in slots.
fn heard_well(
    transmission: &Transmission,
    listening: &Listening,
    settings: &Settings,
) -> Vec<(Time, i64)> {
    let pairs = transmission
        .repetitions()
        .zip(transmission.repetitions().skip(1));
    pairs
        .filter(|&(start, next)| {
            settings.is_heard_well(listening.share(start, next.plus_slots(-1.0)))
        })
        .map(|(start, next)| (start, next.slots_since(start)))
        .collect()
}

/// Whether some slot of the cycle was lost every time, so that the page may have been in it.
fn has_blind_spot(repetitions: &[(Time, i64)], listening: &Listening) -> bool {
    let shortest = repetitions.iter().map(|&(_, slots)| slots).min();
    (1..shortest.unwrap_or(0)).any(|slot| {
        let lost = |&(start, _): &(Time, i64)| !listening.decoded(start.plus_slots(slot as f64));
        repetitions.iter().all(lost)
    })
}

use std::collections::BTreeMap;

use cbrx_cbs::{Alert, MessageId};
use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::{AlertReport, Carriage, Lane};

pub(super) const RULE: Rule = Rule {
    name: "wrong-identifier",
    version: 1,
    severity: Severity::High,
    finds: "It sent an alert on an identifier with another meaning than the official or the usual one.",
    false_positives: &[
        "The authority gave this operator another level, or the official identifier was typed wrongly.",
        "The cells that agree are the ones in error.",
        "The country gives the identifier a meaning that the alert table lacks.",
    ],
    check,
};

type Sent<'a> = (&'a AlertReport, &'a Lane, MessageId);

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    // A test and a warning are two alerts even with one text, so their official alert joins them.
    let mut by_source = BTreeMap::<_, Vec<Sent<'_>>>::new();
    for alert in facts.alerts {
        let source = alert
            .sources()
            .next()
            .map(|found| (found.number, found.info));
        let sent = alert
            .lanes(Carriage::Carried)
            .filter_map(|lane| Some((alert, lane, lane.message_id?)));
        by_source
            .entry((alert.mcc, source.ok_or(alert.number)))
            .or_default()
            .extend(sent);
    }
    for ((mcc, source), sent) in by_source {
        let meaning = |id| facts.settings.alerts.classify(id, mcc);
        let official = source
            .ok()
            .and_then(|(number, _)| facts.official[number - 1].message_id);
        let Some(wanted) = official.or_else(|| of_most_cells(&sent, meaning)) else {
            continue;
        };
        let Some(right) = meaning(wanted) else {
            continue;
        };
        for &(alert, lane, id) in &sent {
            let Some(own) = meaning(id).filter(|own| !mean_the_same(own, &right)) else {
                continue;
            };
            let summary = format!(
                "It sent alert {} on identifier {id} ({}), where {} {wanted} ({}).",
                alert.number,
                own.name,
                if official.is_some() {
                    "the authority named"
                } else {
                    "most cells used"
                },
                right.name,
            );
            let evidence = json!({
                "sent_id": id,
                "measure_id": wanted,
                "measure_is_official": official.is_some(),
                "sent_as_test": own.test,
                "can_be_switched_off": own.opt_out,
            });
            findings.raise_on(alert, &lane.cell, summary, evidence);
        }
    }
}

/// Whether a phone treats both alike. Urgency, certainty and language make no difference to it.
fn mean_the_same(one: &Alert, other: &Alert) -> bool {
    (one.category, one.test, one.opt_out) == (other.category, other.test, other.opt_out)
}

/// An identifier with the meaning that more than half of the cells gave it.
fn of_most_cells(
    sent: &[Sent<'_>],
    meaning: impl Fn(MessageId) -> Option<Alert>,
) -> Option<MessageId> {
    let mut cells = BTreeMap::<MessageId, usize>::new();
    for &(.., id) in sent {
        *cells.entry(id).or_default() += 1;
    }
    let is_usual = |&id: &MessageId| {
        let is_alike = |other| {
            meaning(id)
                .zip(meaning(other))
                .is_some_and(|(a, b)| mean_the_same(&a, &b))
        };
        let alike = cells.iter().filter(|(other, _)| is_alike(**other));
        2 * alike.map(|(_, cells)| cells).sum::<usize>() > sent.len()
    };
    cells
        .keys()
        .copied()
        .filter(is_usual)
        .max_by_key(|id| cells[id])
}

use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::words::{content, count};

pub(super) const RULE: Rule = Rule {
    name: "stale-update",
    version: 1,
    severity: Severity::Medium,
    finds: "It sent an older update number after a newer one.",
    false_positives: &[
        "Pages of the old version were still queued when the new one began.",
        "The sender restarted its numbering, or eight or more updates went unheard.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for survey in facts.surveys {
        for transmission in &survey.transmissions {
            let Some(stale) = transmission.stale else {
                continue;
            };
            let (id, serial) = (transmission.message_id(), transmission.serial());
            let summary = format!(
                "On identifier {id} it sent {} of update {} after update {}.",
                count(stale.pages, "page"),
                serial.update_number(),
                stale.newer.update_number(),
            );
            let evidence = json!({
                "message_id": id,
                "serial": serial,
                "text": content(&transmission.message()),
                "pages": stale.pages,
                "last_heard": transmission.last.timestamp(),
                "newer_serial": stale.newer,
                "newer_first_heard": stale.newer_since.timestamp(),
            });
            findings.raise(&survey.cell, stale.first, summary, evidence);
        }
    }
}

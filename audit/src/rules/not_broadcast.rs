use serde_json::json;

use super::{Facts, Findings, Rule, Severity, lone_source, names};
use crate::Carriage;
use crate::words::{count, duration, percent};

pub(super) const RULE: Rule = Rule {
    name: "not-broadcast",
    version: 3,
    severity: Severity::High,
    finds: "Other cells carried an alert, and it was heard well over that time and did not.",
    false_positives: &[
        "The alert was meant for an area that this cell does not serve.",
        "Its operator worded the alert quite differently, or warns on another technology.",
        "It sent the alert in slots that were lost, or after listening stopped.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts.alerts {
        if lone_source::lone_lane(alert, facts.settings).is_some() {
            continue;
        }
        let carriers = alert.lanes(Carriage::Carried).count();
        let carried_by = names(alert.lanes(Carriage::Carried).map(|lane| &lane.cell));
        let length = alert
            .last_heard
            .duration_since(alert.first_heard)
            .as_secs_f64();
        for lane in alert.cells.iter().filter(|lane| lane.is_missing()) {
            let operator = alert
                .operators
                .iter()
                .find(|o| Some(o.plmn()) == lane.cell.plmn());
            let summary = format!(
                "It did not send alert {}, which {} carried over {}. \
                 Of its slots in that time, {} were decoded.",
                alert.number,
                count(carriers, "other cell"),
                duration(length),
                percent(lane.coverage),
            );
            let evidence = json!({
                "coverage": lane.coverage,
                "carriers": carriers,
                "carried_by": carried_by,
                "in_area": lane.in_area,
                "operator_heard_on": operator.map(|operator| &operator.heard_on),
            });
            findings.raise_on(alert, &lane.cell, summary, evidence);
        }
    }
}

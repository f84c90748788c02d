use cbrx_l2::cbch::SLOT_SECONDS;
use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::survey::Listening;
use crate::time::Time;
use crate::words::{duration, percent};
use crate::{Carriage, Lane};

pub(super) const RULE: Rule = Rule {
    name: "late-start",
    version: 2,
    severity: Severity::Medium,
    finds: "It began an alert long after the first cell, and was heard well meanwhile.",
    false_positives: &[
        "The alert's area was widened later.",
        "The clocks of the stations that heard the two cells differ.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts.alerts {
        let first = Time::from(alert.first_heard);
        let carriers = alert.lanes(Carriage::Carried);
        for lane in carriers.filter(|lane| lane.in_area != Some(false) && !lane.may_be_reissue) {
            let (listening, began) = (facts.surveys[lane.place].evidence(), lane.heard[0]);
            let coverage = listening.share(first, began.plus_slots(-1.0));
            let earliest = earliest_start(lane, listening, first);
            if earliest.is_within(facts.settings.late_after, first)
                || !facts.settings.is_heard_well(coverage)
            {
                continue;
            }
            let summary = format!(
                "With alert {} it was {} behind the first cell. Of its slots meanwhile, {} were decoded.",
                alert.number,
                duration(began - first),
                percent(coverage),
            );
            let evidence = json!({
                "first_heard": lane.first_heard,
                "delay_s": began - first,
                "least_delay_s": earliest - first,
                "coverage": coverage,
            });
            findings.raise_on(alert, &lane.cell, summary, evidence);
        }
    }
}

/// When the cell may have begun, if its earlier repetitions fell in slots that were not decoded.
fn earliest_start(lane: &Lane, listening: &Listening, limit: Time) -> Time {
    let mut start = lane.heard[0];
    if let Some(period) = lane.period_s.map(|period| period.max(SLOT_SECONDS)) {
        while start > limit && !listening.decoded(start.plus_seconds(-period)) {
            start = start.plus_seconds(-period);
        }
    }
    start
}

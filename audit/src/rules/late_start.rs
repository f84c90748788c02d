use serde_json::json;

use super::{Facts, Findings, Rule, Severity, slow_delivery};
use crate::survey::LONGEST_USUAL_PERIOD_S;
use crate::time::Time;
use crate::words::{duration, percent};
use crate::{Carriage, Lane};

pub(super) const RULE: Rule = Rule {
    name: "late-start",
    version: 3,
    severity: Severity::Medium,
    finds: "It began an alert long after the first cell, and was heard without it meanwhile.",
    false_positives: &[
        "The alert's area was widened later.",
        "The clocks of the stations that heard the two cells differ.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    let slow_operators = slow_delivery::slow_operators(facts);
    for alert in facts.alerts {
        let first = Time::from(alert.first_heard);
        let earliest_start = |lane: &Lane, limit| {
            facts.surveys[lane.place].earliest_start(
                lane.heard[0],
                lane.period_s,
                limit,
                facts.settings,
            )
        };
        let carriers = || {
            alert
                .lanes(Carriage::Carried)
                .filter(|lane| !lane.heard.is_empty())
        };
        let Some(leader) = carriers().min_by_key(|lane| lane.heard[0]) else {
            continue;
        };
        // If listening began in the middle of the alert, so may the first cell's lead.
        let long_ago = first.plus_seconds(-LONGEST_USUAL_PERIOD_S);
        let onset = earliest_start(leader, alert.not_before().max(long_ago));
        for lane in carriers().filter(|lane| lane.in_area != Some(false) && !lane.may_be_reissue) {
            let (began, earliest) = (lane.heard[0], earliest_start(lane, onset));
            let operator = alert
                .official
                .first()
                .map(|found| found.number)
                .zip(lane.cell.plmn());
            let slow = operator.and_then(|operator| slow_operators.get(&operator));
            if earliest.is_within(facts.settings.late_after, first)
                || slow.is_some_and(|slow| slow.explains(earliest, facts))
            {
                continue;
            }
            let coverage = facts.surveys[lane.place]
                .evidence()
                .share(first, began.plus_slots(-1.0));
            let summary = format!(
                "With alert {} it was {}{} behind the first cell. Of its slots meanwhile, {} were decoded.",
                alert.number,
                if earliest < began { "at least " } else { "" },
                duration(earliest - first),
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

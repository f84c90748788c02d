use std::collections::BTreeMap;

use cbrx_cbs::Plmn;
use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::time::Time;
use crate::words::duration;
use crate::{AlertReport, Lane, OfficialReport};

pub(super) const RULE: Rule = Rule {
    name: "slow-delivery",
    version: 1,
    severity: Severity::Medium,
    finds: "It was its operator's first cell to begin an alert, and did so long after the issue.",
    false_positives: &[
        "The alert reached the operators long after the time of issue that it gives.",
        "The station's clock is fast, or a table's time zone is wrong.",
        "Cells of this operator that no station heard were quicker.",
    ],
    check,
};

/// An operator's first cell with an official alert, in any language.
pub(super) struct Slow<'a> {
    alert: &'a AlertReport,
    lane: &'a Lane,
    /// The least that any of its cells can have taken.
    least_s: f64,
}

/// By the number of the official alert and the operator.
pub(super) fn slow_operators<'a>(facts: &Facts<'a>) -> BTreeMap<(usize, Plmn), Slow<'a>> {
    let mut first = BTreeMap::<_, Slow<'a>>::new();
    for alert in facts.alerts {
        let Some(source) = alert
            .sources()
            .next()
            .filter(|s| s.number == alert.official[0].number)
        else {
            continue;
        };
        for lane in alert
            .cells
            .iter()
            .filter(|lane| lane.in_area != Some(false))
        {
            let (Some(least_s), Some(plmn)) = (lane.latency.least_latency_s, lane.cell.plmn())
            else {
                continue;
            };
            let known = first.entry((source.number, plmn)).or_insert(Slow {
                alert,
                lane,
                least_s,
            });
            known.least_s = known.least_s.min(least_s);
            if lane.first_heard < known.lane.first_heard {
                (known.alert, known.lane) = (alert, lane);
            }
        }
    }
    let limit_s = facts.settings.slow_after.as_secs_f64();
    first.retain(|(number, _), slow| {
        slow.least_s > limit_s + allowance_s(&facts.official[number - 1])
    });
    first
}

/// The part of a latency that is not the operator's.
fn allowance_s(official: &OfficialReport) -> f64 {
    let held_back = official
        .effective
        .map(|time| time.duration_since(official.sent).as_secs_f64());
    let untyped = if official.sent_is_to_the_minute {
        59.0
    } else {
        0.0
    };
    held_back.unwrap_or(0.0).max(untyped)
}

impl Slow<'_> {
    /// Whether a cell of the operator that `began` then was late only with the whole network.
    pub(super) fn explains(&self, began: Time, facts: &Facts<'_>) -> bool {
        let first = self.lane.heard.first();
        facts.applies(&RULE)
            && first.is_some_and(|&first| began.is_within(facts.settings.late_after, first))
    }
}

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for (
        (number, plmn),
        Slow {
            alert,
            lane,
            least_s,
        },
    ) in slow_operators(facts)
    {
        let latency_s = lane.latency.latency_s.unwrap_or(least_s);
        let at_least = if latency_s - least_s < 0.05 {
            ""
        } else {
            "at least "
        };
        let summary = format!(
            "Network {plmn} began alert {} {at_least}{} after it was issued, first in this cell.",
            alert.number,
            duration(least_s),
        );
        let evidence = json!({
            "sent": facts.official[number - 1].sent,
            "first_heard": lane.first_heard,
            "latency_s": latency_s,
            "least_latency_s": least_s,
        });
        findings.raise_on(alert, &lane.cell, summary, evidence);
    }
}

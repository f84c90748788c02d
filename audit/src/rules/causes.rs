//! One cause gives one finding.

use std::collections::BTreeMap;

use super::{Facts, Finding, Recurrence};

/// The rules for which a cell that fails with several alerts has one fault. A forged or altered
/// text is not among them, since each is worth reading.
const ONCE_FOR_A_CELL: [&str; 9] = [
    "not-broadcast",
    "not-paged",
    "stopped-early",
    "wrong-identifier",
    "late-start",
    "duplicate-alert",
    "superseded-text",
    "after-expiry",
    "outside-area",
];
const ONCE_FOR_AN_OPERATOR: [&str; 1] = ["slow-delivery"];

/// Joins the later findings of one cause to the first. `findings` are in order of time.
pub(super) fn join(findings: Vec<Finding>) -> Vec<Finding> {
    let (mut joined, mut firsts) = (Vec::<Finding>::new(), BTreeMap::new());
    for finding in findings {
        let (rule, cell) = (finding.rule.name, &finding.cell);
        let cause = match rule {
            _ if ONCE_FOR_A_CELL.contains(&rule) => Some((rule, None, Some(cell.clone()))),
            _ if ONCE_FOR_AN_OPERATOR.contains(&rule) => Some((rule, cell.plmn(), None)),
            _ => None,
        };
        let at = cause.map_or(joined.len(), |cause| {
            *firsts.entry(cause).or_insert(joined.len())
        });
        match joined.get_mut(at) {
            Some(first) => first.recurrences.push(Recurrence {
                time: finding.time,
                alert: finding.alert,
                official: finding.official,
                summary: finding.summary,
                evidence: finding.evidence,
            }),
            None => joined.push(finding),
        }
    }
    joined
}

/// Whether `finding` may be due only to a clock that could not be told right or wrong.
///
/// Such times were set by the slowest clock, which can make no cell seem late by an official time.
/// But it can make them early beside other stations, or too early to match an official alert.
pub(super) fn rests_on_a_clock(finding: &Finding, facts: &Facts<'_>) -> bool {
    let doubts_s: Vec<_> = match finding.alert {
        Some(number) => {
            let lanes = facts
                .alerts
                .get(number.wrapping_sub(1))
                .into_iter()
                .flat_map(|a| &a.cells);
            lanes
                .map(|lane| facts.surveys[lane.place].clock_doubt_s)
                .collect()
        }
        None => facts
            .survey(&finding.cell)
            .map(|s| s.clock_doubt_s)
            .into_iter()
            .collect(),
    };
    let most_s = doubts_s.iter().copied().fold(0.0, f64::max);
    let spread_s = most_s - doubts_s.iter().copied().fold(most_s, f64::min);
    match finding.rule.name {
        "late-start" | "stopped-early" => spread_s > 0.0,
        "not-broadcast" | "lone-source" => spread_s > 600.0,
        "never-broadcast" | "no-official-source" => most_s > 120.0,
        _ => false,
    }
}

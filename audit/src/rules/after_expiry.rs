use jiff::Timestamp;
use serde_json::json;

use super::{Facts, Findings, Rule, Severity, superseded_text};
use crate::time::Time;
use crate::words::duration;
use crate::{AlertReport, Carriage, OfficialReport};

pub(super) const RULE: Rule = Rule {
    name: "after-expiry",
    version: 2,
    severity: Severity::Medium,
    finds: "It still sent an alert well after that had expired or was cancelled.",
    false_positives: &[
        "An update that prolonged the alert is not among the official alerts that were given.",
        "The cancellation was for a part of the area only.",
        "The station's clock is fast, or a table's time zone is wrong.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts.alerts {
        let Some((end, official)) = end(alert, facts.official) else {
            continue;
        };
        let how = match official.cancelled == Some(end) {
            true => "was cancelled",
            false => "expired",
        };
        let superseded = superseded_text::overruns(alert, facts);
        for lane in alert.lanes(Carriage::Carried) {
            if superseded
                .iter()
                .any(|(other, ..)| other.place == lane.place)
            {
                continue;
            }
            let in_time = |&time: &Time| time.is_within(facts.settings.expiry_grace, end.into());
            let too_late = &lane.heard[lane.heard.partition_point(in_time)..];
            let Some((&first, &last)) = too_late.first().zip(too_late.last()) else {
                continue;
            };
            let overrun_s = last - end.into();
            let (number, overrun) = (alert.number, duration(overrun_s));
            let summary = format!("Alert {number} {how}, and it still sent it {overrun} later.");
            let evidence = json!({
                "identifier": official.identifier,
                "expires": official.expires,
                "cancelled": official.cancelled,
                "last_heard": lane.last_heard,
                "overrun_s": overrun_s,
            });
            findings.raise_on(alert, &lane.cell, summary, evidence);
            let finding = findings.last();
            (finding.time, finding.official) = (first.into(), Some(official.number));
        }
    }
}

/// When the last of the official alerts behind `alert` ended, if they all did.
pub(super) fn end<'a>(
    alert: &AlertReport,
    official: &'a [OfficialReport],
) -> Option<(Timestamp, &'a OfficialReport)> {
    // One that was issued again while it was on the air is only a possible match, and counts too.
    alert.sources().next()?;
    let ends = alert.official.iter().map(|found| {
        let official = &official[found.number - 1];
        let end = official.cancelled.into_iter().chain(official.expires).min();
        Some((end?, official))
    });
    let ends: Vec<_> = ends.collect::<Option<_>>()?;
    ends.into_iter().max_by_key(|&(end, _)| end)
}

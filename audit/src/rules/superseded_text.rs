use jiff::Timestamp;
use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::time::Time;
use crate::words::duration;
use crate::{AlertReport, Carriage, Lane, OfficialReport};

pub(super) const RULE: Rule = Rule {
    name: "superseded-text",
    version: 1,
    severity: Severity::Medium,
    finds: "It still sent an alert's old text well after an update had taken its place on the air.",
    false_positives: &[
        "The update was for a part of the area only.",
        "The update added to the alert, and the authority meant both to be sent.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts.alerts {
        for (lane, update, due) in overruns(alert, facts) {
            // `stale-update` tells of an old text that kept its message code.
            let mut sent = facts.surveys[lane.place].transmissions.iter();
            if sent.any(|sent| sent.stale.is_some() && lane.heard.contains(&sent.last)) {
                continue;
            }
            let overrun_s = lane.heard[lane.heard.len() - 1] - update.first_heard.into();
            let summary = format!(
                "Alert {} replaced alert {}, and it still sent the old text {} later.",
                update.number,
                alert.number,
                duration(overrun_s),
            );
            let evidence = json!({
                "update": update.number,
                "update_first_heard": update.first_heard,
                "last_heard": lane.last_heard,
                "overrun_s": overrun_s,
            });
            findings.raise_on(alert, &lane.cell, summary, evidence);
            findings.last().time = due.into();
        }
    }
}

/// When an update with other words took the place of the last official alert behind `alert`.
pub(super) fn replaced(alert: &AlertReport, official: &[OfficialReport]) -> Option<Timestamp> {
    alert.sources().next()?;
    let updates = alert
        .official
        .iter()
        .map(|found| official[found.number - 1].updated);
    updates.collect::<Option<Vec<_>>>()?.into_iter().max()
}

/// The cells that went on with `alert`, each with the update and the time when it should have
/// stopped. An update that no cell sent in that language replaces nothing.
pub(super) fn overruns<'a>(
    alert: &'a AlertReport,
    facts: &Facts<'a>,
) -> Vec<(&'a Lane, &'a AlertReport, Time)> {
    let Some(replaced) = replaced(alert, facts.official).filter(|_| facts.applies(&RULE)) else {
        return Vec::new();
    };
    let from = facts
        .official
        .partition_point(|official| official.sent < replaced);
    let issued = facts.official[from..]
        .iter()
        .take_while(|official| official.sent == replaced);
    let numbers = issued
        .filter(|official| official.msg_type == "Update")
        .flat_map(|o| &o.alerts);
    let is_update = |other: &&AlertReport| {
        (other.mcc, &other.language) == (alert.mcc, &alert.language)
            && other.official[0].language == alert.official[0].language
            && other.text != alert.text
            && other.sources().next().is_some()
    };
    let Some(update) = numbers
        .map(|number| &facts.alerts[number - 1])
        .find(is_update)
    else {
        return Vec::new();
    };
    let overrun = |lane: &'a Lane| {
        let own = update.cells.iter().find(|own| own.place == lane.place);
        let began = match own {
            Some(Lane { heard, .. }) if !heard.is_empty() => heard[0],
            Some(own) if own.in_area == Some(false) => return None,
            _ => Time::from(update.first_heard).plus(facts.settings.late_after),
        };
        let due = began.max(replaced.into()).plus(facts.settings.expiry_grace);
        (lane.heard.last() > Some(&due)).then_some((lane, update, due))
    };
    alert.lanes(Carriage::Carried).filter_map(overrun).collect()
}

use serde_json::json;

use super::{Facts, Findings, Rule, Severity, after_expiry, names, superseded_text};
use crate::survey::LONGEST_USUAL_PERIOD_S;
use crate::time::Time;
use crate::words::{count, duration};
use crate::{AlertReport, Carriage, Lane};

pub(super) const RULE: Rule = Rule {
    name: "stopped-early",
    version: 1,
    severity: Severity::High,
    finds: "It sent an alert once or briefly, and was then silent while others still repeated it.",
    false_positives: &[
        "The alert was withdrawn for this cell's area, or the others went on too long.",
        "It repeats the alert far less often than the others, and listening ended first.",
        "The authority asked this operator for fewer broadcasts.",
    ],
    check,
};

/// A cell sent an alert briefly if it did so for less than this share of the time that others did,
/// and for less than so many seconds.
const BRIEF_SHARE: f64 = 0.25;
const BRIEF_S: f64 = 300.0;
/// It has stopped once it has missed so many of its own repetitions.
const MISSED_REPETITIONS: f64 = 3.0;

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts.alerts {
        let end = official_end(alert, facts);
        let carriers: Vec<_> = alert
            .lanes(Carriage::Carried)
            .filter(|l| !l.heard.is_empty())
            .collect();
        let repeating = carriers.iter().filter(|lane| lane.broadcasts > 1);
        let Some(until) = repeating.map(|lane| last(lane)).max() else {
            continue;
        };
        let until = until.min(end.unwrap_or(Time::MAX));
        let (stopped, others): (Vec<&Lane>, Vec<&Lane>) =
            (carriers.iter()).partition(|lane| has_stopped(lane, alert, until, facts));
        // With no official end, a few cells that go on may be the ones at fault.
        let may_have_ended = end.is_none() && others.len() < stopped.len();
        for lane in stopped
            .iter()
            .filter(|lane| lane.broadcasts == 1 || !may_have_ended)
        {
            let on_air_s = last(lane) - lane.heard[0];
            let summary = format!(
                "It sent alert {} {}, and was then silent for {} while {} went on.",
                alert.number,
                match lane.broadcasts {
                    0 | 1 => "once".into(),
                    _ => format!("for {}", duration(on_air_s)),
                },
                duration(until - last(lane)),
                count(others.len(), "other cell"),
            );
            let evidence = json!({
                "broadcasts": lane.broadcasts,
                "on_air_s": on_air_s,
                "last_heard": lane.last_heard,
                "others_until": until.timestamp(),
                "carried_by": names(others.iter().map(|lane| &lane.cell)),
            });
            findings.raise_on(alert, &lane.cell, summary, evidence);
            findings.last().time = last(lane).into();
        }
    }
}

fn last(lane: &Lane) -> Time {
    lane.heard[lane.heard.len() - 1]
}

/// When the authority ended or replaced it.
fn official_end(alert: &AlertReport, facts: &Facts<'_>) -> Option<Time> {
    let ended = after_expiry::end(alert, facts.official).map(|(end, _)| end);
    let replaced = superseded_text::replaced(alert, facts.official);
    ended.into_iter().chain(replaced).min().map(Time::from)
}

fn has_stopped(lane: &Lane, alert: &AlertReport, until: Time, facts: &Facts<'_>) -> bool {
    let (survey, settings, last) = (&facts.surveys[lane.place], facts.settings, last(lane));
    let own_period_s = lane.period_s.unwrap_or(0.0);
    let least_silence_s = settings
        .late_after
        .as_secs_f64()
        .max(MISSED_REPETITIONS * own_period_s);
    if lane.in_area == Some(false) || until - last <= least_silence_s {
        return false;
    }
    // Listening may have begun at the end of a long broadcast.
    let limit = Time::from(alert.first_heard).plus_seconds(-LONGEST_USUAL_PERIOD_S);
    let period_s = [lane.period_s, alert.period_s]
        .into_iter()
        .flatten()
        .reduce(f64::max);
    let began = survey.earliest_start(
        lane.heard[0],
        period_s,
        alert.not_before().max(limit),
        settings,
    );
    let is_brief = last - began < BRIEF_S.min(BRIEF_SHARE * (until - began));
    // A cell that is heard in turns must be found silent soon, not only at the end.
    let soon = last.plus_seconds(least_silence_s.max((until - last) / 2.0));
    let is_replaced = survey.transmissions.iter().any(|next| {
        next.first > lane.heard[0]
            && (next.first - last).abs() <= least_silence_s
            && next.last > last.plus(settings.late_after)
            && survey.alert(next, settings).is_some()
    });
    is_brief
        && !is_replaced
        && survey.would_be_heard((last.plus_slots(2.0), soon), period_s, settings)
}

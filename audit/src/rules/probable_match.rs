use serde_json::json;

use super::{Facts, Findings, Rule, Severity, lone_source};
use crate::words::duration;
use crate::{AlertReport, Carriage, OfficialReport, Outcome, Settings};

pub(super) const RULE: Rule = Rule {
    name: "probable-match",
    version: 1,
    severity: Severity::Low,
    finds: "It began an alert with no official source just as an unheard official one was issued. \
            They are probably one alert, typed loosely.",
    false_positives: &[
        "The official alert was really not sent, and another happened to begin at that moment.",
    ],
    check,
};

/// The seconds after an issue in which a broadcast is taken to answer it. Clocks differ, and a
/// table's times are typed loosely too.
const SAME_MOMENT_S: std::ops::RangeInclusive<f64> = -120.0..=300.0;

/// Gives the numbers of each such official alert and alert. What became of the former is then unknown.
pub(crate) fn set_aside(
    alerts: &[AlertReport],
    official: &mut [OfficialReport],
    settings: &Settings,
) -> Vec<(usize, usize)> {
    if !settings.rules.iter().any(|rule| rule.name == RULE.name) {
        return Vec::new();
    }
    let unheard: Vec<_> = official
        .iter()
        .filter(|o| o.outcome == Outcome::NeverBroadcast)
        .collect();
    let pair = |alert: &AlertReport| {
        let after_s = |o: &OfficialReport| alert.first_heard.duration_since(o.sent).as_secs_f64();
        let near = unheard
            .iter()
            .filter(|o| SAME_MOMENT_S.contains(&after_s(o)));
        let nearest = near.min_by(|one, other| after_s(one).abs().total_cmp(&after_s(other).abs()));
        Some((nearest?.number, alert.number))
    };
    // What one cell alone sent is likelier a forgery.
    let is_candidate =
        |a: &&AlertReport| a.lacks_a_source() && lone_source::lone_lane(a, settings).is_none();
    let pairs: Vec<_> = alerts
        .iter()
        .filter(is_candidate)
        .filter_map(pair)
        .collect();
    for &(number, _) in &pairs {
        (official[number - 1].outcome, official[number - 1].silence) = (Outcome::Unknown, None);
    }
    pairs
}

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for &(number, alert) in facts.probable_matches {
        let (official, alert) = (&facts.official[number - 1], &facts.alerts[alert - 1]);
        let Some(first) = alert
            .lanes(Carriage::Carried)
            .min_by_key(|lane| lane.first_heard)
        else {
            continue;
        };
        let after_s = alert
            .first_heard
            .duration_since(official.sent)
            .as_secs_f64();
        let summary = format!(
            "Alert {} began {} {} official alert {number} was issued, in other words. \
             They are probably one alert. If so, give --pair '{number}=SOME WORDS OF THE BROADCAST'.",
            alert.number,
            duration(after_s.abs()),
            if after_s < 0.0 { "before" } else { "after" },
        );
        let evidence = json!({
            "identifier": official.identifier,
            "sent": official.sent,
            "measure": official.text,
            "sent_text": alert.text,
        });
        findings.raise_on(alert, &first.cell, summary, evidence);
        findings.last().official = Some(number);
    }
}

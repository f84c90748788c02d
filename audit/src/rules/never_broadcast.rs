use serde_json::json;

use super::{Facts, Findings, Rule, Severity, names};
use crate::words::{count, duration};

pub(super) const RULE: Rule = Rule {
    name: "never-broadcast",
    version: 2,
    severity: Severity::High,
    finds: "An official alert was meant for its area, and neither it nor any other cell sent it.",
    false_positives: &[
        "The alert went out on other cells or technologies than those that were heard.",
        "It was broadcast in words too unlike the official ones, or after listening stopped.",
        "It was a test of the authority's own system, and was not passed on to the operators.",
        "The station's position or clock is wrong, or it hears cells from outside the area.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for official in facts.official {
        let Some(silence) = official
            .silence
            .as_ref()
            .or(official.language_silence.as_ref())
        else {
            continue;
        };
        let cell = |&(place, _): &(usize, f64)| &facts.surveys[place].cell;
        let summary = format!(
            "No cell sent official alert {}{}, while {} in its area, this among them, {} heard well for {}.",
            official.number,
            official
                .missing_languages
                .iter()
                .map(|l| format!(" in the language `{l}`"))
                .collect::<String>(),
            count(silence.witnesses.len(), "cell"),
            if silence.witnesses.len() == 1 {
                "was"
            } else {
                "were"
            },
            duration(silence.last - silence.first),
        );
        let best = &silence.witnesses[0];
        let evidence = json!({
            "identifier": official.identifier,
            "text": official.text,
            "sent": official.sent,
            "missing_languages": official.missing_languages,
            "judged_until": silence.last.timestamp(),
            "coverage": best.1,
            "witnesses": silence.witnesses.len(),
            "not_sent_by": names(silence.witnesses.iter().map(cell)),
        });
        findings.raise(cell(best), official.sent, summary, evidence);
        findings.last().official = Some(official.number);
    }
}

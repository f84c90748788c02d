use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::{Plmn, Rat};
use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::alerts::exempt_cells;
use crate::words;

pub(super) const RULE: Rule = Rule {
    name: "no-cbch",
    version: 3,
    severity: Severity::Medium,
    finds: "It announces no CBCH.",
    false_positives: &[
        "The operator sends alerts only on LTE and NR, and was not heard doing so.",
        "The cell sets up a CBCH only while it has something to send.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    let mut warned_on = BTreeMap::<Plmn, BTreeSet<Rat>>::new();
    for operator in facts.alerts.iter().flat_map(|alert| &alert.operators) {
        let others = operator.heard_on.iter().filter(|&&rat| rat != Rat::Gsm);
        warned_on.entry(operator.plmn()).or_default().extend(others);
    }
    for (survey, is_exempt) in facts
        .surveys
        .iter()
        .zip(exempt_cells(facts.surveys, facts.settings))
    {
        let Some(time) = survey.no_cbch.filter(|_| !is_exempt) else {
            continue;
        };
        let (_, decoded) = survey.listening.totals();
        let mut summary = String::from(match decoded {
            0 => "Its System Information announces no CBCH, so it can carry no message.",
            _ => "Its System Information announced no CBCH, though it had one at other times.",
        });
        let others = survey.cell.plmn().and_then(|plmn| warned_on.get(&plmn));
        let others = others.cloned().unwrap_or_default();
        if !others.is_empty() {
            summary += &format!(
                " Its operator was heard warning on {}.",
                words::list(&others)
            );
        }
        let evidence = json!({
            "announced": time.timestamp(),
            "slots_decoded_otherwise": decoded,
            "operator_warned_on": others,
        });
        findings.raise(&survey.cell, time, summary, evidence);
    }
}

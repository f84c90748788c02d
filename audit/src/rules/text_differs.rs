use serde_json::json;

use super::{Facts, Findings, Rule, Severity};

pub(super) const RULE: Rule = Rule {
    name: "text-differs",
    version: 1,
    severity: Severity::Medium,
    finds: "It sent an alert with other words: cut short, garbled or changed.",
    false_positives: &[
        "The authority gave operators different texts, or corrected the text meanwhile.",
        "A long official text was sent as several messages.",
        "The operator adds a name or a time to every alert.",
        "The official text was copied wrongly, or the cells that agree are the ones in error.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for alert in facts.alerts {
        for lane in &alert.cells {
            let Some(differs) = &lane.text_differs else {
                continue;
            };
            let measure = match differs.measure_is_official {
                true => "the official text",
                false if differs.is_second_text => "another text for the same official alert",
                false => "that of other cells",
            };
            let (number, how) = (alert.number, differs.how);
            let summary = format!("Its text of alert {number} is {how}, compared with {measure}.");
            let evidence = json!({
                "how": how,
                "sent_text": differs.text,
                "measure": differs.measure,
                "measure_is_official": differs.measure_is_official,
            });
            findings.raise_on(alert, &lane.cell, summary, evidence);
        }
    }
}

use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::words::duration;

pub(super) const RULE: Rule = Rule {
    name: "clock-offset",
    version: 1,
    severity: Severity::Low,
    finds: "Two stations disagree on when they heard its frames. The fault is a station's, not the cell's.",
    false_positives: &[
        "A recording was replayed with the wrong start time.",
        "Two cells have one identity and carrier, or the cell restarted its frame numbers.",
    ],
    check,
};

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    for clock in facts.clocks.iter().filter(|clock| clock.is_corrected) {
        let (station, against) = (&clock.station, &clock.against);
        let way = if clock.offset_s > 0.0 {
            "ahead of"
        } else {
            "behind"
        };
        let mut summary = format!(
            "The clock of station {station} is {} {way} that of {against}, so its times were corrected.",
            duration(clock.offset_s.abs()),
        );
        if !clock.is_reference_sure {
            summary += &format!(
                " If {station} is the one that is right, latencies are longer by that much. \
                 Name the right one, as in --clock {against}=0."
            );
        }
        let evidence = json!({
            "station": station,
            "against": against,
            "offset_s": clock.offset_s,
            "is_reference_sure": clock.is_reference_sure,
        });
        findings.raise(&clock.cell, clock.time, summary, evidence);
    }
}

//! Audits a record with one more rule, and prints what that rule finds.
//!
//! `cargo run --example rule -- demo.db`

use std::error::Error;
use std::path::PathBuf;

use cbrx::audit::{Audit, Carriage, Facts, Findings, Record, Rule, Settings, Severity, json};

/// How long a phone may have to wait for the rest of an alert, in seconds.
const LONGEST_WAIT_S: f64 = 3.0;

static SLOW_PAGES: Rule = Rule::new(
    "slow-pages",
    Severity::Low,
    "It took long to send all pages of an alert.",
    slow_pages,
)
.with_false_positives(&["A page was lost, and came only with the next repetition."]);

fn slow_pages(facts: &Facts, findings: &mut Findings) {
    for alert in facts.alerts {
        for lane in alert.lanes(Carriage::Carried) {
            if let Some(wait_s) = lane.whole_after_s.filter(|&wait_s| wait_s > LONGEST_WAIT_S) {
                let summary = format!("Alert {} was whole after {wait_s:.1} s.", alert.number);
                findings.raise_on(alert, &lane.cell, summary, json!({ "wait_s": wait_s }));
            }
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = PathBuf::from(std::env::args_os().nth(1).ok_or("name a record")?);
    let mut settings = Settings::default();
    settings.rules.push(&SLOW_PAGES);
    let audit = Audit::new(&Record::open(&path)?, settings)?;
    for finding in &audit.findings {
        if finding.rule.name == SLOW_PAGES.name {
            println!("{}: {}", finding.cell, finding.summary);
        }
    }
    Ok(())
}

//! The findings, rule by rule.

use maud::{Markup, html};
use serde_json::Value;

use super::{and_more, broadcast_text, cell, marked};
use crate::words::moment;
use crate::{Audit, CAVEAT, Finding};

/// The most findings of one rule that are shown.
const MOST_SHOWN: usize = 200;

pub(super) fn findings(audit: &Audit) -> Markup {
    html! {
        section #findings {
            h2 { "Findings" }
            p.caveat { (CAVEAT) " Each rule lists the known ways in which it can be wrong." }
            @if audit.findings.is_empty() { p { "No rule found anything." } }
            @for (rule, found) in audit.findings_by_rule() {
                article.rule.(rule.severity) {
                    h3 { code { (rule.name) } " " span.tag { (rule.severity) } }
                    @for finding in found.iter().take(MOST_SHOWN) { (self::finding(finding)) }
                    (and_more(found.len(), MOST_SHOWN, "finding"))
                    @if !rule.false_positives.is_empty() {
                        p.aside { "Possible innocent causes: " (rule.false_positives.join(" ")) }
                    }
                }
            }
        }
    }
}

fn finding(finding: &Finding) -> Markup {
    let text = |name: &str| finding.evidence[name].as_str();
    html! {
        div.finding {
            p.who { (cell(&finding.cell)) span.aside { (moment(finding.time)) } }
            div {
                p {
                    (finding.summary)
                    @if let Some(number) = finding.alert { " " a.screen href={ "#alert-" (number) } { "Timeline" } }
                }
                @if let Some((measure, sent)) = text("measure").zip(text("sent_text")) {
                    (marked(measure, sent))
                } @else if let (Some(text), None, Some(_)) = (text("text"), finding.alert, finding.official) {
                    blockquote { (broadcast_text(text)) }
                }
                details { summary { "Evidence" } (evidence(&finding.evidence)) }
            }
        }
    }
}

fn evidence(value: &Value) -> Markup {
    html! {
        @match value {
            Value::Object(fields) => dl.evidence {
                @for (name, value) in fields { dt { (name) } dd { (evidence(value)) } }
            },
            Value::Array(items) => @for (at, item) in items.iter().enumerate() {
                @if at > 0 && !item.is_object() { ", " }
                (evidence(item))
            },
            Value::String(text) => (broadcast_text(text)),
            Value::Number(number) if number.is_f64() => (format!("{:.3}", number.as_f64().unwrap_or_default())),
            other => (other),
        }
    }
}

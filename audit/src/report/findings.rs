//! The findings, rule by rule.

use maud::{Markup, html};
use serde_json::Value;

use super::page::{Page, and_more, broadcast_text, cell, marked};
use crate::words::{duration, percent};
use crate::{CAVEAT, Finding};

/// The most findings of one rule that are shown.
const MOST_SHOWN: usize = 200;

pub(super) fn findings(page: &Page<'_>) -> Markup {
    html! {
        section #findings {
            h2 { "Findings" }
            p.caveat { (CAVEAT) " Each rule lists the known ways in which it can be wrong." }
            @if page.findings.is_empty() { p { "No rule found anything." } }
            @for (rule, found) in page.findings_by_rule() {
                article.rule.(rule.severity) {
                    h3 { code { (rule.name) } " " span.tag { (rule.severity) } }
                    @for finding in found.iter().take(MOST_SHOWN) { (self::finding(page, finding)) }
                    (and_more(found.len(), MOST_SHOWN, "finding"))
                    @if !rule.false_positives.is_empty() {
                        p.aside { "Possible innocent causes: " (rule.false_positives.join(" ")) }
                    }
                }
            }
        }
    }
}

fn finding(page: &Page<'_>, finding: &Finding) -> Markup {
    let text = |name: &str| finding.evidence[name].as_str();
    html! {
        div.finding {
            p.who { (cell(&finding.cell)) span.aside { (page.moment(finding.time)) } }
            div {
                p {
                    (finding.summary)
                    @if let Some(sentence) = finding.recurs() { " " (sentence) }
                    @if let Some(number) = finding.alert { " " a.screen href={ "#alert-" (number) } { "Timeline" } }
                }
                @if let Some((measure, sent)) = text("measure").zip(text("sent_text")) {
                    (marked(measure, sent))
                } @else if let (Some(text), None, Some(_)) = (text("text"), finding.alert, finding.official) {
                    blockquote { (broadcast_text(text)) }
                }
                details.screen { summary { "Evidence" } (evidence(page, "", &finding.evidence)) }
            }
        }
    }
}

/// A field of the evidence, in the unit that its `name` tells.
fn evidence(page: &Page<'_>, name: &str, value: &Value) -> Markup {
    let is_given =
        |value: &Value| !value.is_null() && value.as_array().is_none_or(|items| !items.is_empty());
    html! {
        @match value {
            Value::Object(fields) => dl.evidence {
                @for (name, value) in fields.iter().filter(|(_, value)| is_given(value)) {
                    dt { (name.trim_end_matches("_s").replace('_', " ")) } dd { (evidence(page, name, value)) }
                }
            },
            Value::Array(items) => @for (at, item) in items.iter().enumerate() {
                @if at > 0 && !item.is_object() { ", " }
                (evidence(page, name, item))
            },
            Value::String(text) => @match text.parse() {
                Ok(time) if !name.ends_with("text") && name != "measure" => (page.moment(time)),
                _ => (broadcast_text(text)),
            },
            Value::Number(number) => @match number.as_f64() {
                Some(seconds) if name.ends_with("_s") => (duration(seconds)),
                Some(share) if name == "coverage" => (percent(share)),
                Some(other) if number.is_f64() => ((1e3 * other).round() / 1e3),
                _ => (number),
            },
            Value::Bool(true) => "yes",
            Value::Bool(false) => "no",
            Value::Null => "–",
        }
    }
}

//! An audit as one HTML page that fetches nothing and runs nothing. `maud` escapes every value.

mod alert;
mod findings;
mod map;
mod method;
mod official;
mod overview;
mod timeline;

use cbrx_cbs::escape;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::text::{self, Change};
use crate::{Audit, Cell, words};

/// Should escaping ever fail, the page can still neither fetch nor run anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

impl Audit {
    /// The report.
    pub fn html(&self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { "Cell broadcast audit" }
                    style { (PreEscaped(include_str!("style.css"))) }
                }
                body {
                    (overview::summary(self))
                    main {
                        @if official::were_given(self) { (official::official(self)) }
                        (overview::operators(self))
                        (findings::findings(self))
                        (alert::alerts(self))
                        (method::coverage(self))
                        (method::method(self))
                    }
                }
            }
        };
        page.into_string()
    }
}

/// A cell, under its operator's name.
fn cell(cell: &Cell) -> Markup {
    html! {
        span.cell {
            @if let Some(operator) = cell.operator() { span.operator { (operator) } " " }
            span.identity { (cell) }
        }
    }
}

/// Text off the air, which is kept from reordering what stands around it.
fn broadcast_text(text: &str) -> Markup {
    html! { bdi.broadcast { (escape::lines(text)) } }
}

/// The text that was `sent`, with the words that differ from `measure` marked.
fn marked(measure: &str, sent: &str) -> Markup {
    html! {
        blockquote dir="auto" { @for change in text::changes(measure, sent) {
            @match change {
                Change::Same(words) => (escape::lines(&words)),
                Change::Missing(words) => del { (escape::lines(&words)) },
                Change::Added(words) => ins { (escape::lines(&words)) },
            }
        } }
        p.aside { del { "Struck out" } " words were not sent, and " ins { "underlined" } " ones were added." }
    }
}

/// A value, or a dash for none.
fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "–".into(), |value| value.to_string())
}

/// Says that a list is cut short, if it is.
fn and_more(all: usize, shown: usize, noun: &str) -> Markup {
    html! {
        @if all > shown {
            p.aside { (words::count(all - shown, &format!("more {noun}"))) " not shown. "
                "The audit's JSON has them all." }
        }
    }
}

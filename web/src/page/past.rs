//! The last day's coverage, and the history.

use cbrx_cbs::escape;
use cbrx_record::{OperatorCoverage, Station, StoredMessage};
use cbrx_state::alerts::Gravity;
use cbrx_state::cells::operator_name;
use maud::{Markup, html};

use super::words;
use crate::past::{BIN, BINS, HISTORY_DAYS, Past, Reading};

/// Draws the past, or says why there is none.
fn panel(past: Option<&Reading>, draw: impl FnOnce(&Past) -> Markup) -> Markup {
    match past {
        Some(Ok(past)) => draw(past),
        Some(Err(why)) => html! { p.panel.faint { (escape::line(why)) } },
        None => html! { p.panel.faint { "No record is kept." } },
    }
}

/// Rows of other stations than `own` bear their names.
pub(super) fn coverage(past: Option<&Reading>, own: &Station) -> Markup {
    let chart = |past: &Past| {
        html! {
            .panel.coverage {
                @for row in &past.coverage {
                    span {
                        @if row.station != *own { (row.station) " · " }
                        (operator_name(row.plmn))
                    }
                    (bars(row))
                    span.number { (format_args!("{:.0}%", (100.0 * row.share).floor())) }
                }
                @if past.coverage.is_empty() {
                    p.faint { "Nothing yet. Coverage is stored once a minute." }
                } @else {
                    .axis {
                        @for quarter in 0..=4 {
                            (words::time_of_day(past.since + BIN * (quarter * BINS as i32 / 4)))
                        }
                    }
                }
            }
        }
    };
    html! {
        h2 { "Last 24 hours" span.legend { "The share of time for which an operator was heard" } }
        (panel(past, chart))
    }
}

/// One outline, with a step wherever the share changes.
fn bars(row: &OperatorCoverage) -> Markup {
    let heights = Vec::from_iter(row.bins.iter().map(|share| (20.0 * share).ceil() as i32));
    let step = |run: &[i32]| format!("V{}h{}", 20 - run[0], run.len());
    let outline = String::from_iter(heights.chunk_by(PartialEq::eq).map(step));
    html! {
        svg viewBox={ "0 0 " (BINS) " 20" } preserveAspectRatio="none" {
            path d={ "M0 20" (outline) "V20z" } {}
        }
    }
}

pub(super) fn history(past: Option<&Reading>) -> Markup {
    let list = |past: &Past| {
        html! {
            ul.panel.rows {
                @for message in &past.messages { (row(message)) }
                @if past.messages.is_empty() { li.faint { "The record holds no message." } }
            }
        }
    };
    html! {
        h2 { "History" span.legend { "The latest of " (HISTORY_DAYS) " days; cbrx history has all" } }
        (panel(past, list))
    }
}

fn row(stored: &StoredMessage) -> Markup {
    let (origin, message) = (&stored.event.origin, &stored.event.message);
    html! {
        li {
            span.faint.small {
                (words::time(stored.first_heard)) br;
                (origin.plmn().map_or_else(|| origin.to_string(), operator_name))
            }
            div {
                p.small {
                    @if let Some(alert) = &message.alert {
                        (words::gravity_badge(Gravity::of(alert))) " "
                    }
                    span.faint {
                        (escape::line(message.title())) " · " (message.message_id)
                        @if !message.complete && !message.etws_primary { " · incomplete" }
                    }
                }
                (words::broadcast(message.text.as_deref(), message.language.as_deref()))
            }
        }
    }
}

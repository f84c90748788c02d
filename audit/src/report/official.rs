//! What the authority issued, and what became of it.

use maud::{Markup, html};

use super::map;
use super::page::{Page, and_more, broadcast_text, or_dash};
use crate::words::{count, excerpt};
use crate::{OfficialReport, Outcome};

/// The most official alerts in the table, maps of those never broadcast, and problems.
const MOST_ROWS: usize = 300;
const MOST_MAPS: usize = 20;
const MOST_PROBLEMS: usize = 50;
/// The characters of a text that the table shows.
const EXCERPT: usize = 120;

pub(super) fn official(page: &Page<'_>) -> Markup {
    let shown = shown(page);
    let problems = page.settings.official.problems();
    let notes = page.settings.official.notes();
    let silent = shown.iter().filter_map(|o| Some((o, o.silence.as_ref()?)));
    let drawn = silent.filter(|(_, s)| s.areas.parts.iter().any(|part| !part.shapes.is_empty()));
    html! {
        section #official {
            h2 { "What was issued" }
            p.caveat {
                "These come from files that the auditor gave. Their signatures were not checked. "
                "The latencies here are those of each alert's quickest cell."
            }
            div.scroll { table.issued {
                thead { tr {
                    th { "Official alert" } th { "Outcome" } th { "First page after" } th { "Whole after" }
                } }
                tbody { @for official in &shown { (row(page, official)) } }
            } }
            (and_more(page.official.len(), shown.len(), "official alert"))
            div.maps { @for (official, silence) in drawn.take(MOST_MAPS) {
                div {
                    h3 { "Never broadcast: official alert " (official.number) }
                    (map::map(&silence.areas, &silence.stations))
                }
            } }
            @if !notes.is_empty() {
                ul.aside { @for note in notes.iter().take(MOST_PROBLEMS) { li { (broadcast_text(&note.to_string())) } } }
            }
            @if !problems.is_empty() {
                h3 { (count(page.settings.official.problem_count(), "thing")) " could not be read, or not surely" }
                ul { @for problem in problems.iter().take(MOST_PROBLEMS) {
                    li { (broadcast_text(&problem.to_string())) }
                } }
            }
        }
    }
}

/// Those that say most, and of those the latest.
fn shown<'a>(page: &'a Page<'_>) -> Vec<&'a OfficialReport> {
    let mut shown: Vec<_> = page.official.iter().rev().collect();
    shown.sort_by_key(|official| match official.outcome {
        Outcome::Broadcast | Outcome::NeverBroadcast => 0,
        Outcome::Unknown => 1,
        Outcome::Elsewhere | Outcome::NotForCellBroadcast => 2,
        Outcome::NotListening => 3,
    });
    shown.truncate(MOST_ROWS);
    shown.sort_by_key(|official| official.number);
    shown
}

fn row(page: &Page<'_>, official: &OfficialReport) -> Markup {
    let (class, sign) = match official.outcome {
        Outcome::Broadcast => ("carried", "✓"),
        Outcome::NeverBroadcast => ("silent", "✗"),
        Outcome::Unknown => ("unknown", "?"),
        _ => ("unknown", "–"),
    };
    html! {
        tr #{ "official-" (official.number) } {
            th scope="row" {
                (official.number) ". " (broadcast_text(&excerpt(&official.text, EXCERPT)))
                span.aside {
                    (official.msg_type) " of " (page.moment(official.sent))
                    @if let Some(identifier) = &official.identifier { " · " (broadcast_text(identifier)) }
                    @if let Some(row) = official.row { " · row " (row) }
                    @if let Some(time) = official.cancelled { " · cancelled " (page.moment(time)) }
                }
            }
            td.(class) {
                strong { (sign) " " (official.outcome) }
                @if let Some(confidence) = official.confidence {
                    span.aside {
                        (confidence) " match: alert "
                        @for (at, number) in official.alerts.iter().enumerate() {
                            @if at > 0 { ", " }
                            a href={ "#alert-" (number) } { (number) }
                        }
                    }
                }
            }
            td data-label="First page after" { (or_dash(official.latency.label())) }
            td data-label="Whole after" { (or_dash(official.latency.to_whole())) }
        }
    }
}

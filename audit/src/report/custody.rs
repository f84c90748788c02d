//! What the report was made from, so that others can make it again.

use maud::{Markup, html};

use super::page::{Page, broadcast_text};
use crate::Note;
use crate::words::{count, duration};

/// The most rows of each list; of runs and notes, the latest are shown.
const MAX_ROWS: usize = 50;

pub(super) fn custody(page: &Page<'_>) -> Markup {
    let options = page.options;
    html! {
        section #custody {
            h2 { "Custody" }
            p {
                code { "cbrx verify --head HASH" } " shows whether a record still holds all that a head fixed. "
                "That goes for the heads of the records that were merged into it too."
            }
            div.scroll { table.hashes {
                tr { th scope="row" { "Head of the record" } td { code.hash { (page.head) } } }
                @for source in &page.sources {
                    tr {
                        th scope="row" { "Head of " (broadcast_text(&source.stations)) ", " (source.rows) " rows" }
                        td { code.hash { (source.head) } }
                    }
                }
                @for input in options.inputs.iter().take(MAX_ROWS) {
                    tr { th scope="row" { "SHA-256 of " (broadcast_text(&input.name)) } td { code.hash { (input.sha256) } } }
                }
                @if let Some(command) = &options.command {
                    tr { th scope="row" { "Command" } td { code.hash { (broadcast_text(command)) } } }
                }
                tr { th scope="row" { "Program" } td { "cbrx " (options.build) } }
            } }
            @if options.inputs.len() > MAX_ROWS {
                details { summary { (count(options.inputs.len() - MAX_ROWS, "more file")) }
                    pre { @for input in &options.inputs[MAX_ROWS..] { (input.sha256) "  " (broadcast_text(&input.name)) "\n" } }
                }
            }
            (runs(page))
            (notes(page))
        }
    }
}

fn runs(page: &Page<'_>) -> Markup {
    let runs = &page.runs[page.runs.len().saturating_sub(MAX_ROWS)..];
    html! {
        div.scroll { table {
            thead { tr { th { "Run started" } th { "Station" } th { "cbrx" } th { "Source" } } }
            tbody { @for run in runs { tr {
                td { (page.moment(run.started())) }
                td { (run.station()) @if let Some(position) = run.position() { span.aside { (position) } } }
                td { (broadcast_text(run.version())) }
                td.prose {
                    (broadcast_text(run.source()))
                    @if let Some(hash) = run.sha256() { span.aside { "SHA-256 " code.hash { (hash) } } }
                }
            } } }
        } }
        @if runs.len() < page.runs.len() {
            p.aside { "The record's table " code { "run" } " lists all " (page.runs.len()) " runs." }
        }
    }
}

fn notes(page: &Page<'_>) -> Markup {
    let notes = &page.notes[page.notes.len().saturating_sub(MAX_ROWS)..];
    html! {
        @if !notes.is_empty() {
            div.scroll { table {
                thead { tr { th { "Noted" } th { "Station" } th { "What" } } }
                tbody { @for (station, time, note) in notes { tr {
                    td { (page.moment(*time)) }
                    td { (station) }
                    td.prose { @match note {
                        Note::Evidence { file, sha256, reason } => {
                            "Samples of " (broadcast_text(reason)) " are in " (broadcast_text(file))
                            span.aside { "SHA-256 " code.hash { (broadcast_text(sha256)) } }
                        },
                        Note::ClockStep { seconds } => { "Its clock jumped by " (duration(*seconds)) "." },
                        Note::Rotation { previous_head } => {
                            "It went on from a record whose head is " code.hash { (broadcast_text(previous_head)) }
                        },
                        other => (broadcast_text(&serde_json::json!(other).to_string())),
                    } }
                } } }
            } }
        }
        @if notes.len() < page.notes.len() {
            p.aside { "The record's table " code { "note" } " lists all " (page.notes.len()) " notes." }
        }
    }
}

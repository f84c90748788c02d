//! The table of cells.

use cbrx_cbs::escape;
use cbrx_state::State;
use cbrx_state::cells::Cell;
use cbrx_state::slots::Mark;
use cbrx_state::stage::Stage;
use maud::{Markup, html};

use super::words;

/// Cells that are heard come first, so it is those that are gone that are left out.
const MAX_ROWS: usize = 64;
/// About a minute of slots.
const STRIP_SLOTS: usize = 32;
const MARKS: [(Mark, &str); 5] = [
    (Mark::Page, "message"),
    (Mark::Schedule, "schedule"),
    (Mark::Null, "null"),
    (Mark::Lost, "lost"),
    (Mark::Fault, "fault"),
];

pub(super) fn table(state: &State) -> Markup {
    let cells = state.cells.all();
    html! {
        h2 {
            "Cells"
            span.legend { @for (_, name) in MARKS { span { i class=(name) {} (name) } } }
        }
        @if cells.is_empty() {
            p.panel.faint { (escape::line(&Stage::of(state).1)) }
        } @else {
            .panel { table {
                thead { tr {
                    th { "Carrier" } th { "Operator" }
                    th.wide { "Cell" } th.wide { "Area" }
                    th.wide.number { "MHz" } th.wide.number { "dBFS" }
                    th.number { "SNR" } th.wide.number { "Loss" }
                    th.slots { "Last minute" }
                } }
                tbody { @for cell in cells.iter().take(MAX_ROWS) { (row(cell)) } }
            } }
        }
        @if cells.len() > MAX_ROWS { p.faint { "And " (cells.len() - MAX_ROWS) " more." } }
    }
}

fn row(cell: &Cell) -> Markup {
    let origin = &cell.origin;
    html! {
        tr.faint[cell.lost.is_some()] {
            td.tight { (origin) }
            td { (cell.operator_name().unwrap_or_default()) }
            td.wide.tight { @if let Some(identity) = origin.cell_identity() { (identity) } }
            td.wide { bdi { (escape::line(cell.area_name.as_deref().unwrap_or_default())) } }
            td.wide.number { (number(origin.frequency_hz.map(|hz| hz / 1e6), 1, "")) }
            td.wide.number { (number(cell.signal.map(|it| it.level_dbfs.into()), 0, "")) }
            td.number { (number(cell.signal.map(|it| it.snr_db.into()), 0, "")) }
            td.wide.number { (number(cell.loss().map(|loss| (100.0 * loss).into()), 0, "%")) }
            td.slots {
                @match cell.condition() {
                    Some((level, why)) => span class=(words::tone(level)) { (why) },
                    None => (strip(cell)),
                }
            }
        }
    }
}

fn number(value: Option<f64>, decimals: usize, unit: &str) -> String {
    value.map_or(String::new(), |value| format!("{value:.decimals$}{unit}"))
}

/// The latest slot is at the right.
fn strip(cell: &Cell) -> Markup {
    let marks = &cell.basic.marks;
    let recent = marks.iter().skip(marks.len().saturating_sub(STRIP_SLOTS));
    let name = |mark| MARKS.iter().find(|known| known.0 == mark).map(|it| it.1);
    html! { span.strip { @for &mark in recent { i class=[name(mark)] {} } } }
}

//! The last words of a run: what came of it, and what to try next.

use std::fmt::Write;

use anstyle::AnsiColor;
use cbrx_receiver::event::{Diagnosis, Summary};

use super::{DIM, PLAIN, card::rows};

pub(super) fn render(summary: &Summary, columns: Option<usize>) -> String {
    let colour = match summary.diagnosis {
        Diagnosis::Ok | Diagnosis::CbchIdle | Diagnosis::NoWarning => AnsiColor::Green,
        _ => AnsiColor::Yellow,
    };
    let verdict = format!(
        "{} ({})",
        summary.diagnosis.explanation(),
        summary.diagnosis
    );
    let paragraphs = [
        Some((colour.on_default().bold(), verdict)),
        summary.advice.clone().map(|advice| (PLAIN, advice)),
    ];
    let operators = summary.operators.iter().map(|it| (PLAIN, it.to_string()));
    let totals = (DIM, totals(summary).join(" · "));
    let mut out = String::new();
    for (style, words) in (paragraphs.into_iter().flatten())
        .chain(operators)
        .chain([totals])
    {
        for row in rows(&words, columns) {
            let _ = writeln!(out, "{style}{row}{style:#}");
        }
    }
    out
}

/// The figures that are not zero.
fn totals(summary: &Summary) -> Vec<String> {
    let c = &summary.counters;
    let some = |number: u64, noun: &str| (number > 0).then(|| count(number, noun));
    let cells = some(c.cells, "cell").map(|cells| match c.cells_with_cbch {
        all if all == c.cells => cells,
        // LTE and NR have no CBCH to lack.
        0 if c.sib1s > 0 => cells,
        with => format!("{cells}, {with} with a CBCH"),
    });
    let listened = c.cbch_blocks + c.cbch_blocks_lost;
    let totals = [
        Some(duration(summary.seconds)),
        cells,
        some(c.messages, "message"),
        some(c.incomplete_messages, "incomplete message"),
        some(c.repeats, "repeat"),
        some(c.contents, "payload"),
        some(c.etws, "ETWS notification"),
        some(listened, "CBCH block").map(|all| format!("{all}, {} lost", c.cbch_blocks_lost)),
        some(c.unattributed_blocks, "block").map(|n| n + " withheld as perhaps another cell's"),
        some(c.unconfirmed_blocks, "block").map(|n| n + " withheld for want of a repeat"),
        some(c.sib1s + c.sib1s_lost, "SIB1").map(|all| match c.sib1s_lost {
            0 => all,
            lost => format!("{all}, {lost} lost"),
        }),
        some(c.warning_segments, "warning segment"),
        some(c.unread_system_information, "System Information message")
            .map(|n| n + " not read to the end"),
        some(c.gaps, "gap"),
        some(c.events_dropped, "dropped event"),
        summary.ppm.map(|ppm| format!("crystal {ppm:+.1} ppm")),
    ];
    totals.into_iter().flatten().collect()
}

fn duration(seconds: f64) -> String {
    match seconds as u64 {
        ..120 => format!("{seconds:.1} s"),
        whole @ ..7200 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

/// `1 page`, `2 pages`.
pub(super) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

//! The scorecard, and the plot of its latencies.

use maud::{Markup, html};

use super::page::{Page, or_dash};
use crate::words::{count, duration, percent};
use crate::{Latencies, Scorecard};

/// The most marks in a row of the plot. Beyond it they are thinned evenly, and the worst is kept.
const MAX_MARKS: usize = 150;

pub(super) fn scorecard(page: &Page<'_>) -> Markup {
    html! {
        section #scorecard {
            h2 { "Scorecard" }
            @if page.scorecards.is_empty() { p { "No operator was identified." } } @else {
                div.scroll { table.numbers.cards {
                    thead {
                        tr {
                            th rowspan="2" { "Operator" } th rowspan="2" { "Time heard" }
                            th rowspan="2" { "Cells that carried" }
                            th.over colspan="3" { "Latency, from issue to first page" }
                            th rowspan="2" { "Time on the air" } th rowspan="2" { "Findings" }
                        }
                        tr { th { "Median" } th { "90%" } th { "Worst" } }
                    }
                    tbody { @for card in &page.scorecards { (row(card)) } }
                } }
                p.aside {
                    "Latency and time on the air are taken over each pair of an alert and a cell that carried it. "
                    "A latency is an interval, or follows ≤, where the cell was not heard all the time. "
                    "Time on the air runs from the first page heard to the last."
                }
                (plot(page))
            }
        }
    }
}

fn name(card: &Scorecard) -> Markup {
    html! {
        span.cell {
            span.operator { (card.operator.unwrap_or("Network")) } " "
            span.identity { (card.plmn()) " · " (card.rat) }
        }
    }
}

fn row(card: &Scorecard) -> Markup {
    let class = match card {
        Scorecard {
            carried: 0,
            silent: 0,
            ..
        } => "unknown",
        Scorecard { carried: 0, .. } => "silent",
        Scorecard {
            cells_missed: 0,
            findings: 0,
            ..
        } => "carried",
        _ => "partial",
    };
    let (shortest, median) = (
        card.min_on_air_s.map(duration),
        card.median_on_air_s.map(duration),
    );
    html! {
        tr {
            th scope="row" { (name(card)) }
            td { (percent(card.heard_share)) }
            td.verdict.(class) {
                strong { (card.cells_carried) " of " (card.cells_heard) " heard" }
                @if card.cells_missed > 0 { span.aside { (card.cells_missed) " missed an alert" } }
                @if card.carried + card.silent == 0 && card.unknown > 0 { span.aside { "heard too little to tell" } }
                @if card.cells_found > card.cells_heard {
                    span.aside { (card.cells_found - card.cells_heard) " only found" }
                }
            }
            @for (at, label) in card.latency.labels().into_iter().enumerate() {
                td {
                    (or_dash(label))
                    @if at == 0 && card.latency.timed > 0 { span.aside { "of " (card.latency.timed) } }
                }
            }
            td {
                (or_dash(median.as_ref()))
                @if let Some(time) = shortest.filter(|time| Some(time) != median.as_ref()) { span.aside { "least " (time) } }
            }
            td { (card.findings) }
        }
    }
}

/// A row of marks for each operator and technology, on one scale.
fn plot(page: &Page<'_>) -> Markup {
    let timed = || page.scorecards.iter().filter(|card| card.latency.timed > 0);
    let Some(worst_s) = timed()
        .filter_map(|card| card.latency.max_latency_s)
        .reduce(f64::max)
    else {
        return html! {};
    };
    let limit_s = page.settings.slow_after.as_secs_f64();
    let width_s = 1.08 * worst_s.max(limit_s).max(1.0);
    let at = |seconds: f64| 100.0 * seconds.max(0.0) / width_s;
    let steps = [
        1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0,
    ];
    let step_s = steps
        .into_iter()
        .find(|step| width_s / step <= 7.0)
        .unwrap_or(width_s / 6.0);
    let labels = (0..7)
        .map(|n| f64::from(n) * step_s)
        .filter(|&seconds| at(seconds) < 92.0);
    html! {
        figure.plot {
            div.timeline {
                @for card in timed() {
                    (name(card))
                    div.track {
                        i.limit style=(format!("left:{:.2}%", at(limit_s))) {}
                        @for (least_s, most_s) in thinned(&card.latency) {
                            @if at(most_s) - at(least_s) > 0.5 {
                                i.range style=(format!("left:{:.2}%;right:{:.2}%", at(least_s), 100.0 - at(most_s))) {}
                            }
                            i.dot.slow[least_s > limit_s] style=(format!("left:{:.2}%", at(most_s))) {}
                        }
                        @if let Some(median_s) = card.latency.median_latency_s {
                            i.median style=(format!("left:{:.2}%", at(median_s))) {}
                        }
                    }
                    span.outcome.aside { (count(card.latency.timed, "pair")) }
                }
                div.axis { @for seconds in labels {
                    span style=(format!("left:{:.2}%", at(seconds))) { (duration(seconds).replace(".0 ", " ")) }
                } }
            }
            figcaption.aside {
                "A dot is one cell's latency with one alert. A line to its left shows how much earlier the cell "
                "may have begun. The bar is the median, and the dashed line is at " (duration(limit_s).replace(".0 ", " ")) "."
            }
        }
    }
}

fn thinned(latencies: &Latencies) -> impl Iterator<Item = (f64, f64)> {
    let every = latencies.all.len().div_ceil(MAX_MARKS).max(1);
    latencies.all.iter().rev().step_by(every).copied()
}

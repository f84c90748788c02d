//! The results at each site.

use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};

use super::page::{Page, and_more, or_dash};
use crate::words::count;
use crate::{Cell, Latencies, Listener, Station, scorecard};

const MAX_SITES: usize = 300;

pub(super) fn sites(page: &Page<'_>) -> Markup {
    let mut cells = BTreeMap::<&Station, BTreeSet<&Cell>>::new();
    for report in &page.cells {
        for listener in &report.stations {
            cells
                .entry(&listener.station)
                .or_default()
                .insert(&report.cell);
        }
    }
    html! {
        section #sites {
            h2 { "Results by site" }
            div.scroll { table.numbers {
                thead { tr {
                    th { "Station" } th { "Cells" } th { "Alerts heard" } th { "Median latency" } th { "Worst" }
                    th { "Findings" } th { "Clock" }
                } }
                tbody { @for (station, cells) in cells.iter().take(MAX_SITES) { (row(page, station, cells)) } }
            } }
            (and_more(cells.len(), MAX_SITES, "site"))
            p.aside {
                "Latencies and findings are those of the cells that the station heard. "
                "Its clock is measured against another's if both heard one GSM cell."
            }
        }
    }
}

fn row(page: &Page<'_>, station: &Station, cells: &BTreeSet<&Cell>) -> Markup {
    let is_own = |listeners: &[Listener]| listeners.iter().any(|heard| heard.station == *station);
    let lanes = scorecard::timed_lanes(&page.alerts).filter(|lane| is_own(&lane.stations));
    let [median, _, worst] = Latencies::of(lanes).labels();
    let reports = page
        .alerts
        .iter()
        .filter_map(|alert| alert.stations.iter().find(|s| s.station == *station));
    let (heard, others): (Vec<_>, Vec<_>) = reports.partition(|report| report.heard == Some(true));
    let is_missed = |report: &&&crate::StationReport| {
        report.heard == Some(false) && report.in_area != Some(false)
    };
    let missed = others.iter().filter(is_missed).count();
    let networks: BTreeSet<_> = cells.iter().filter_map(|cell| cell.plmn()).collect();
    let findings = page
        .findings
        .iter()
        .filter(|f| cells.contains(&f.cell) && f.rule.name != "clock-offset");
    let position = page.positions().find(|(own, _)| *own == station);
    html! {
        tr {
            th scope="row" { (station) @if let Some((_, position)) = position { span.aside { (position) } } }
            td { (cells.len()) span.aside { "of " (count(networks.len(), "network")) } }
            td {
                (heard.len()) " of " (heard.len() + others.len())
                @if missed > 0 { span.aside { (missed) " sent by none of its cells" } }
            }
            td { (or_dash(median)) }
            td { (or_dash(worst)) }
            td { (findings.count()) }
            td {
                @if let Some(clock) = page.clocks.iter().find(|clock| clock.station == *station) {
                    (format!("{:+.1} s", clock.offset_s))
                    span.aside { "from " (clock.against) @if clock.is_corrected { ", corrected" } }
                } @else if page.clocks.iter().any(|clock| clock.against == *station) { "taken as right" } @else { "–" }
                @if let Some(error_s) = page.settings.clock_errors.get(station) {
                    span.aside { (format!("{error_s:+} s")) " by the auditor's word" }
                }
            }
        }
    }
}

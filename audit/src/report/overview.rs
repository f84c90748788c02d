//! The top of the report: the summary, and which operator carried which alert.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::Plmn;
use cbrx_receiver::event::is_relative;
use maud::{Markup, html};

use super::{and_more, broadcast_text, official, or_dash};
use crate::words::{count, duration, excerpt, moment, percent};
use crate::{AlertReport, Audit, Carriage, Severity};

/// The most alerts in the table; the latest are shown.
const MOST_ROWS: usize = 500;
/// The characters of an alert's text that the table shows.
const EXCERPT: usize = 56;

pub(super) fn summary(audit: &Audit) -> Markup {
    let first = audit.cells.iter().filter_map(|cell| cell.first_heard).min();
    let last = audit.cells.iter().filter_map(|cell| cell.last_heard).max();
    let stations = audit.stations();
    let networks: BTreeSet<_> = audit.cells.iter().filter_map(|c| c.cell.plmn()).collect();
    let tests = audit.alerts.iter().filter(|alert| alert.alert.test).count();
    let high = audit
        .findings
        .iter()
        .filter(|f| f.rule.severity == Severity::High)
        .count();
    let slots: u64 = audit.cells.iter().map(|cell| cell.slots).sum();
    let decoded: u64 = audit.cells.iter().map(|cell| cell.decoded).sum();
    let simulated = !networks.is_empty() && networks.iter().all(|plmn| plmn.mcc.value() == 1);
    html! {
        header {
            h1 { "Cell broadcast audit" }
            p.period {
                @if let (Some(first), Some(last)) = (first, last) {
                    (moment(first)) " to " (moment(last)) ", heard by " (count(stations.len(), "station")) ". "
                    "Times are UTC."
                    @if is_relative(first) { " Those with a + count from the start of a recording." }
                } @else {
                    "No CBCH was decoded in this time."
                }
                @if simulated { " Every cell belongs to a test network (MCC 001)." }
            }
            dl.figures {
                @if official::were_given(audit) { (issued(audit)) }
                div { dt { "Alerts heard" } dd { (audit.alerts.len()) } dd.aside { (tests) " marked as tests" } }
                div { dt { "Findings" } dd { (audit.findings.len()) } dd.aside { (high) " of high severity" } }
                div { dt { "Cells" } dd { (audit.cells.len()) } dd.aside { "in " (count(networks.len(), "network")) } }
                div {
                    dt { "Slots decoded" }
                    dd { (or_dash((slots > 0).then(|| percent(decoded as f64 / slots as f64)))) }
                    dd.aside { "of " (slots) " listened to" }
                }
            }
            nav {
                @if official::were_given(audit) { a href="#official" { "Issued" } }
                a href="#operators" { "Operators" } a href="#findings" { "Findings" }
                a href="#alerts" { "Alerts" } a href="#coverage" { "Coverage" } a href="#method" { "Method" }
            }
        }
    }
}

fn issued(audit: &Audit) -> Markup {
    let totals = audit.totals();
    let unmatched = audit.alerts.iter().filter(|alert| alert.lacks_a_source());
    html! {
        div {
            dt { "Issued" } dd { (totals.issued) }
            dd.aside { "for here and this time, of " (audit.official.len()) " given" }
        }
        div {
            dt { "Broadcast" } dd { (totals.broadcast) }
            dd.aside { (totals.never_broadcast) " never broadcast" }
        }
        div {
            dt { "Latency" } dd { (or_dash(totals.median.to_first_page())) }
            dd.aside { "median, from issue to first page" }
        }
        div {
            dt { "No official source" } dd { (unmatched.count()) }
            dd.aside { "of the alerts heard" }
        }
    }
}

/// A table for each country.
pub(super) fn operators(audit: &Audit) -> Markup {
    let shown = &audit.alerts[audit.alerts.len().saturating_sub(MOST_ROWS)..];
    let mut countries = BTreeMap::<_, Vec<_>>::new();
    for alert in shown {
        if let Some(mcc) = alert.mcc {
            countries.entry(mcc).or_default().push(alert);
        }
    }
    html! {
        section #operators {
            h2 { "Which operator carried which alert" }
            @if countries.is_empty() { p { "No alert was heard from a known network." } }
            @for (mcc, alerts) in &countries {
                @if countries.len() > 1 { h3 { (mcc.country().unwrap_or("Country")) " (MCC " (mcc) ")" } }
                (table(alerts))
            }
            (and_more(audit.alerts.len(), shown.len(), "alert"))
        }
    }
}

fn table(alerts: &[&AlertReport]) -> Markup {
    let operators = alerts.iter().flat_map(|alert| &alert.operators);
    let networks: BTreeSet<Plmn> = operators.map(|operator| operator.plmn()).collect();
    html! {
        div.scroll { table.matrix {
            thead { tr {
                th { "Alert" }
                @for plmn in &networks {
                    th { (plmn.operator().unwrap_or("Network")) span.aside { (plmn) } }
                }
            } }
            tbody { @for alert in alerts { tr {
                th scope="row" {
                    a href={ "#alert-" (alert.number) } { (alert.number) ". " (alert.alert) }
                    span.aside { (moment(alert.first_heard)) " · " (broadcast_text(&excerpt(&alert.text, EXCERPT))) }
                }
                @for &plmn in &networks {
                    (verdict(alert, plmn))
                }
            } } }
        } }
    }
}

/// What one operator's cells did with one alert.
fn verdict(alert: &AlertReport, plmn: Plmn) -> Markup {
    let lanes = alert
        .cells
        .iter()
        .filter(|lane| lane.networks.contains(&plmn));
    let lanes: Vec<_> = lanes.collect();
    let with = |carriage| {
        lanes
            .iter()
            .filter(|lane| lane.carriage == carriage)
            .count()
    };
    let operator = alert.operators.iter().find(|o| o.plmn() == plmn);
    let (carried, silent) = operator.map_or((0, 0), |o| (o.carried, o.silent));
    let (class, words) = match (carried, silent) {
        (1.., 0) => ("carried", "✓ carried"),
        (1.., _) => ("partial", "◐ in some cells"),
        _ if with(Carriage::Partial) > 0 => ("partial", "◐ heard in part"),
        (0, 1..) => ("silent", "✗ not sent"),
        _ if with(Carriage::Silent) > 0 => ("unknown", "– outside the area"),
        _ if !lanes.is_empty() && with(Carriage::NoCbch) == lanes.len() => ("unknown", "– no CBCH"),
        _ => ("unknown", "? cannot tell"),
    };
    let delay = lanes
        .iter()
        .filter_map(|lane| lane.delay_s)
        .min_by(f64::total_cmp);
    html! {
        td.(class) data-network={ (plmn.operator().unwrap_or("Network")) " " (plmn) } {
            strong { (words) }
            @if carried + silent > 0 {
                span.aside {
                    (carried) " of " (count(carried + silent, "cell"))
                    @if let Some(operator) = operator.filter(|_| carried > 0) { ", on " (operator.technologies()) }
                }
            }
            @if lanes.iter().any(|lane| lane.text_differs.is_some()) { span.aside { "≠ with other words" } }
            @if let Some(latency) = operator.and_then(|o| o.latency.to_first_page()) {
                span.aside { (latency) " after issue" }
            } @else if let Some(early) = operator.and_then(|o| o.latency.before_issue()) {
                span.aside { (early) }
            } @else if let Some(delay) = delay {
                span.aside { "+" (duration(delay)) }
            }
        }
    }
}

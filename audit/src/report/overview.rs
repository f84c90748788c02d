//! The top of the report: the summary, and which operator carried which alert.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::Plmn;
use cbrx_receiver::event::is_relative;
use maud::{Markup, html};

use super::page::{Page, and_more, broadcast_text, or_dash};
use crate::words::{count, duration, excerpt};
use crate::{AlertReport, Carriage, Severity};

/// The most alerts in the table; the latest are shown.
const MOST_ROWS: usize = 500;
/// The characters of an alert's text that the table shows.
const EXCERPT: usize = 56;

pub(super) fn summary(page: &Page<'_>) -> Markup {
    let networks: BTreeSet<_> = page.scorecards.iter().map(|card| card.plmn()).collect();
    let tests = page.alerts.iter().filter(|alert| alert.alert.test).count();
    let high = page
        .findings
        .iter()
        .filter(|f| f.rule.severity == Severity::High)
        .count();
    let simulated = !networks.is_empty() && networks.iter().all(|plmn| plmn.mcc.value() == 1);
    html! {
        header {
            h1 { (broadcast_text(&page.options.title)) }
            @if let Some(author) = &page.options.author { p.author { (broadcast_text(author)) } }
            p.period {
                @if let Some((first, last)) = page.extent {
                    (page.moment(first)) " to " (page.moment(last)) " (" (page.zone()) "). "
                    (count(page.stations().len(), "station")) " heard " (count(page.cells.len(), "cell"))
                    " of " (count(networks.len(), "network")) "."
                    @if is_relative(first) { " A time with a + counts from the start of a recording." }
                } @else {
                    "No cell was listened to in this time."
                }
                @if simulated { " Every cell belongs to a test network (MCC 001)." }
            }
            @if page.clocks.iter().any(|clock| !clock.is_reference_sure) {
                p.partial { strong.key {
                    "The stations' clocks disagree. Times follow the slowest, so latencies may be longer than they seem."
                } }
            }
            dl.figures {
                div { dt { "Alerts heard" } dd { (page.alerts.len()) } dd.aside { "each language by itself; " (tests) " marked as tests" } }
                @if page.has_official_alerts() { (issued(page)) }
                div { dt { "Findings" } dd { (page.findings.len()) } dd.aside { "one for each cause; " (high) " of high severity" } }
            }
            nav {
                a href="#scorecard" { "Scorecard" } a href="#findings" { "Findings" }
                @if page.has_official_alerts() { a href="#official" { "Issued" } }
                a href="#operators" { "Operators" } a href="#sites" { "Sites" } a href="#alerts" { "Alerts" }
                a href="#custody" { "Custody" } a href="#appendix" { "Appendix" }
            }
        }
    }
}

fn issued(page: &Page<'_>) -> Markup {
    let (totals, latencies) = (page.totals(), page.latencies());
    let [median, _, worst] = latencies.labels();
    html! {
        div {
            dt { "Official alerts broadcast" } dd { (totals.broadcast) " of " (totals.issued) }
            dd.aside { "issued for here and this time; " (totals.never_broadcast) " never broadcast" }
        }
        div {
            dt { "Median latency" } dd { (or_dash(median)) }
            dd.aside {
                "over " (count(latencies.timed, "pair")) " of an alert and a cell"
                @if let Some(worst) = worst { "; worst " (worst) }
            }
        }
    }
}

/// A table for each country.
pub(super) fn operators(page: &Page<'_>) -> Markup {
    let shown = &page.alerts[page.alerts.len().saturating_sub(MOST_ROWS)..];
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
                (table(page, alerts))
            }
            (and_more(page.alerts.len(), shown.len(), "alert"))
        }
    }
}

fn table(page: &Page<'_>, alerts: &[&AlertReport]) -> Markup {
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
                    span.aside { (page.moment(alert.first_heard)) " · " (broadcast_text(&excerpt(&alert.text, EXCERPT))) }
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
    let rules: BTreeSet<_> = lanes.iter().flat_map(|lane| &lane.findings).collect();
    let is_lone = (alert.cells.iter()).any(|lane| lane.findings.contains(&"lone-source"));
    let is_outside = !lanes.is_empty() && lanes.iter().all(|lane| lane.in_area == Some(false));
    let (class, words) = match (carried, silent) {
        (1.., 0) if !rules.is_empty() => ("partial", "! carried"),
        (1.., 0) => ("carried", "✓ carried"),
        (1.., _) => ("partial", "◐ in some cells"),
        _ if with(Carriage::Partial) > 0 => ("partial", "◐ heard in part"),
        (0, 1..) if is_lone => ("unknown", "– not sent"),
        (0, 1..) => ("silent", "✗ not sent"),
        _ if with(Carriage::Silent) > 0 || is_outside => ("unknown", "– outside the area"),
        _ if !lanes.is_empty() && with(Carriage::NoCbch) == lanes.len() => ("unknown", "– no CBCH"),
        _ if with(Carriage::NotExpected) > 0 => ("unknown", "– not expected"),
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
            @for rule in &rules { span.aside { code { (rule) } } }
            @if let Some(latency) = operator.and_then(|o| o.latency.to_first_page()) {
                span.aside { "first after " (latency) }
            } @else if let Some(early) = operator.and_then(|o| o.latency.before_issue()) {
                span.aside { (early) }
            } @else if let Some(delay) = delay {
                span.aside { "+" (duration(delay)) }
            }
        }
    }
}

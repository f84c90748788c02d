//! Each alert: its text, its timeline and its figures.

use std::collections::BTreeSet;

use cbrx_cbs::escape;
use maud::{Markup, html};

use super::page::{Page, and_more, broadcast_text, or_dash};
use super::{map, timeline};
use crate::words::{duration, percent};
use crate::{AlertReport, Lane};

/// The most lanes in the report. The latest alerts get them; every alert keeps its text.
const MOST_LANES: usize = 3000;
/// The most maps. The latest alerts get them.
const MOST_MAPS: usize = 100;
/// The most lanes of one alert. The cells that did not carry it are kept first.
const MOST_LANES_EACH: usize = 200;

pub(super) fn alerts(page: &Page<'_>) -> Markup {
    let mut lanes = 0;
    let is_beyond = |alert: &AlertReport| {
        lanes += alert.cells.len().min(MOST_LANES_EACH);
        lanes > MOST_LANES
    };
    let undrawn = page
        .alerts
        .iter()
        .rposition(is_beyond)
        .map_or(0, |at| at + 1);
    html! {
        section #alerts {
            h2 { "Alerts" }
            @if page.alerts.is_empty() { p { "No alert was heard." } } @else { (timeline::legend()) }
            (and_more(undrawn, 0, "timeline"))
            @for (at, alert) in page.alerts.iter().enumerate() {
                article.alert #{ "alert-" (alert.number) } {
                    div.beside {
                        div { (heading(page, alert)) (source(page, alert)) }
                        @if at + MOST_MAPS >= page.alerts.len() { (map::map(&alert.areas, &alert.stations)) }
                    }
                    @if at >= undrawn {
                        @let lanes = shown(alert);
                        (timeline::timeline(page, alert, &lanes))
                        details.screen { summary { "Figures for each cell" } (figures(page, &lanes, !alert.official.is_empty())) }
                        (and_more(alert.cells.len(), lanes.len(), "cell"))
                    }
                }
            }
        }
    }
}

fn shown(alert: &AlertReport) -> Vec<&Lane> {
    let mut lanes: Vec<_> = alert.cells.iter().collect();
    lanes.sort_by_key(|lane| !lane.is_missing());
    lanes.truncate(MOST_LANES_EACH);
    lanes.sort_by_key(|lane| lane.place);
    lanes
}

fn heading(page: &Page<'_>, alert: &AlertReport) -> Markup {
    let ids = alert.cells.iter().filter_map(|lane| lane.message_id);
    let other_ids: BTreeSet<_> = ids.filter(|&id| id != alert.message_id).collect();
    html! {
        h3 {
            (alert.number) ". " (alert.alert)
            @if alert.alert.test { " " span.tag { "test" } }
            @if !alert.complete { " " span.tag { "pages missing" } }
        }
        p.aside {
            "Identifier " (alert.message_id)
            @if let Some(language) = &alert.language { " · language " (broadcast_text(language)) }
            @for id in other_ids { " · also on " (id) }
            " · " (page.moment(alert.first_heard)) " to " (page.moment(alert.last_heard))
        }
        blockquote dir="auto" lang=[&alert.language] { (escape::lines(&alert.text)) }
    }
}

/// Which official alert it is, and how soon each operator had it on the air.
fn source(page: &Page<'_>, alert: &AlertReport) -> Markup {
    let timed = alert
        .operators
        .iter()
        .filter(|o| o.latency.label().is_some());
    html! {
        @if let Some(found) = alert.official.first() {
            p {
                "It is " a href={ "#official-" (found.number) } { "official alert " (found.number) }
                ", issued " (page.moment(found.sent)) ". The match is " strong { (found.confidence) } "."
                @if let Some(early) = alert.latency().before_issue() { " It was on the air " strong { (early) } "." }
            }
            div.scroll.screen { table.numbers {
                thead { tr { th { "Operator" } th { "On" } th { "First page after" } th { "Whole after" } } }
                tbody { @for operator in timed { tr {
                    th scope="row" { (operator.operator.unwrap_or("Network")) " " span.identity { (operator.plmn()) } }
                    td { (operator.technologies()) }
                    td { (or_dash(operator.latency.label())) }
                    td { (or_dash(operator.latency.to_whole())) }
                } } }
            } }
        } @else if !page.official.is_empty() && alert.lacks_a_source() {
            p.silent { strong.key { "It matches no official alert." } }
        }
    }
}

fn figures(page: &Page<'_>, lanes: &[&Lane], is_official: bool) -> Markup {
    let seconds = |seconds: Option<f64>| or_dash(seconds.map(duration));
    let clock = |time| page.clock(time);
    html! {
        div.scroll { table.numbers {
            thead { tr {
                th { "Cell" } th { "First" } th { "Last" }
                @if is_official { th { "Latency" } }
                th { "Delay" } th { "Period" } th { "Times" }
                th { "On the air" } th { "Languages" } th { "Decoded" }
            } }
            tbody { @for lane in lanes.iter().filter(|lane| lane.first_heard.is_some()) { tr {
                th scope="row" { span.identity { (lane.cell) } }
                td { (or_dash(lane.first_heard.map(clock))) }
                td { (or_dash(lane.last_heard.map(clock))) }
                @if is_official { td { (or_dash(lane.latency.label())) } }
                td { (seconds(lane.delay_s)) }
                td { (seconds(lane.period_s)) }
                td { (lane.broadcasts) }
                td { (seconds(lane.on_air_s)) }
                td { @if lane.languages.is_empty() { "–" } @else { (broadcast_text(&lane.languages.join(", "))) } }
                td { (percent(lane.coverage)) }
            } } }
        } }
    }
}

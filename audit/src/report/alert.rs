//! Each alert: its text, its timeline and its figures.

use maud::{Markup, html};

use super::{and_more, broadcast_text, cell, or_dash, timeline};
use crate::words::{duration, moment, percent};
use crate::{AlertReport, Audit, Carriage, Lane};

/// The most lanes in the report. The latest alerts get them; every alert keeps its text.
const MOST_LANES: usize = 3000;
/// The most lanes of one alert. The cells that did not carry it are kept first.
const MOST_LANES_EACH: usize = 200;

pub(super) fn alerts(audit: &Audit) -> Markup {
    let mut lanes = 0;
    let is_beyond = |alert: &AlertReport| {
        lanes += alert.cells.len().min(MOST_LANES_EACH);
        lanes > MOST_LANES
    };
    let undrawn = audit
        .alerts
        .iter()
        .rposition(is_beyond)
        .map_or(0, |at| at + 1);
    html! {
        section #alerts {
            h2 { "Alerts" }
            @if audit.alerts.is_empty() { p { "No alert was heard." } } @else { (timeline::legend()) }
            (and_more(undrawn, 0, "timeline"))
            @for (at, alert) in audit.alerts.iter().enumerate() {
                article.alert #{ "alert-" (alert.number) } {
                    (heading(alert))
                    @if at >= undrawn {
                        @let lanes = shown(alert);
                        (timeline::timeline(audit, alert, &lanes))
                        (figures(&lanes))
                        (and_more(alert.cells.len(), lanes.len(), "cell"))
                    }
                }
            }
        }
    }
}

fn shown(alert: &AlertReport) -> Vec<&Lane> {
    let mut lanes: Vec<_> = alert.cells.iter().collect();
    lanes.sort_by_key(|lane| lane.carriage != Carriage::Silent);
    lanes.truncate(MOST_LANES_EACH);
    lanes.sort_by_key(|lane| lane.place);
    lanes
}

fn heading(alert: &AlertReport) -> Markup {
    html! {
        h3 {
            (alert.number) ". " (alert.alert)
            @if alert.alert.test { " " span.tag { "test" } }
            @if !alert.complete { " " span.tag { "pages missing" } }
        }
        p.aside {
            "Identifier " (alert.message_id)
            @if let Some(language) = &alert.language { " · language " (broadcast_text(language)) }
            " · " (moment(alert.first_heard)) " to " (moment(alert.last_heard))
        }
        blockquote dir="auto" lang=[&alert.language] { (crate::words::visible(&alert.text)) }
        p { "On a phone: " (alert.handset) "." }
    }
}

fn figures(lanes: &[&Lane]) -> Markup {
    let seconds = |seconds: Option<f64>| or_dash(seconds.map(duration));
    let clock = |time| {
        let moment = moment(time);
        moment.rsplit(' ').next().unwrap_or_default().to_owned()
    };
    html! {
        div.scroll { table.numbers {
            thead { tr {
                th { "Cell" } th { "First" } th { "Last" } th { "Delay" } th { "Period" } th { "Times" }
                th { "Whole in" } th { "With DRX" } th { "Languages" } th { "Decoded" }
            } }
            tbody { @for lane in lanes.iter().filter(|lane| lane.first_heard.is_some()) { tr {
                th scope="row" { (cell(&lane.cell)) }
                td { (or_dash(lane.first_heard.map(clock))) }
                td { (or_dash(lane.last_heard.map(clock))) }
                td { (seconds(lane.delay_s)) }
                td { (seconds(lane.period_s)) }
                td { (lane.broadcasts) }
                td { (seconds(lane.whole_after_s)) }
                td { (seconds(lane.drx_after_s)) }
                td { @if lane.languages.is_empty() { "–" } @else { (broadcast_text(&lane.languages.join(", "))) } }
                td { (percent(lane.coverage)) }
            } } }
        } }
    }
}

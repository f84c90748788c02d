//! The end of the report: what phones would do, the coverage, and the method.

use maud::{Markup, html};

use super::page::{Page, and_more, cell, or_dash};
use crate::words::{count, duration, percent};
use crate::{AlertReport, Lane, Listener};

const MAX_ALERTS: usize = 200;
const MAX_CELLS: usize = 1000;

pub(super) fn appendix(page: &Page<'_>) -> Markup {
    html! {
        section #appendix {
            h2 { "Appendix" }
            @if !page.alerts.is_empty() { (phones(page)) }
            (coverage(page))
            (method(page))
        }
    }
}

fn phones(page: &Page<'_>) -> Markup {
    let shown = &page.alerts[page.alerts.len().saturating_sub(MAX_ALERTS)..];
    let worst = |alert: &AlertReport, figure: fn(&Lane) -> Option<f64>| {
        or_dash(
            alert
                .cells
                .iter()
                .filter_map(figure)
                .reduce(f64::max)
                .map(duration),
        )
    };
    html! {
        h3 #phones { "On a phone" }
        p.aside {
            "The verdict is that of a model of the Cell Broadcast Forum's handset requirements; real phones differ. "
            "The times are the slowest cell's, from its first page until a phone would have had them all. "
            "A phone that uses DRX sleeps as the cell's schedule lets it."
        }
        div.scroll { table {
            thead { tr { th { "Alert" } th { "Verdict" } th { "Whole in" } th { "With DRX" } } }
            tbody { @for alert in shown { tr {
                th scope="row" { (alert.number) ". " (alert.alert) }
                td.prose { (alert.handset) }
                td { (worst(alert, |lane| lane.whole_after_s)) }
                td { (worst(alert, |lane| lane.drx_after_s)) }
            } } }
        } }
        (and_more(page.alerts.len(), shown.len(), "alert"))
    }
}

fn coverage(page: &Page<'_>) -> Markup {
    let station = |heard: &Listener| match heard.level_dbfs {
        Some(level) => format!("{} ({level:.0} dBFS)", heard.station),
        None => heard.station.to_string(),
    };
    html! {
        h3 #coverage { "Coverage" }
        div.scroll { table.numbers {
            thead { tr { th { "Cell" } th { "From" } th { "Listened" } th { "Decoded" } th { "Heard by" } } }
            tbody { @for report in page.cells.iter().take(MAX_CELLS) { tr {
                th scope="row" { (cell(&report.cell)) }
                td { (or_dash(report.first_heard.map(|time| page.moment(time)))) }
                td { (duration(report.listened_s())) }
                td { (or_dash(report.share().map(percent))) }
                td.wraps { (report.stations.iter().map(station).collect::<Vec<_>>().join(", ")) }
            } } }
        } }
        (and_more(page.cells.len(), MAX_CELLS, "cell"))
    }
}

fn method(page: &Page<'_>) -> Markup {
    let settings = &page.settings;
    let time = |length: std::time::Duration| duration(length.as_secs_f64()).replace(".0 ", " ");
    html! {
        h3 #method { "Method" }
        p {
            "cbrx recorded what the cells within reach of its stations broadcast, and when it was listening to each. "
            "Cell broadcast is not authenticated: a cell is whatever it says it is."
        }
        ul {
            li { "An " em { "alert" } " is one warning in one language. Within a country, texts that are the same or "
                "nearly so are one alert, unless one cell sent both or the authority issued each. "
                "After a pause of " (time(settings.pause)) " it counts anew." }
            li { "A cell is " em { "heard well" } " when at least " (percent(settings.heard_well))
                " of its slots of 1.88 s were decoded. A GSM cell is " em { "silent" } " if it was heard well, or without "
                "a break, for as long as other cells took to repeat the alert. An LTE or NR cell is silent only while "
                "its SIB1s were heard and scheduled no warning." }
            @if page.has_official_alerts() {
                li { "An " em { "official alert" } " is matched by time and text. The match is "
                    em { "exact" } " if the words are the same, " em { "likely" } " if they are nearly so or "
                    "mostly quoted, and otherwise " em { "possible" } ". " em { "Latency" }
                    " counts from the time of issue that it gives, by the station's clock. "
                    "A station outside its area is not expected to hear it." }
            }
            li { "An operator is slow after " (time(settings.slow_after)) ", and a cell is late " (time(settings.late_after))
                " after the first. A cell may go on for " (time(settings.expiry_grace)) " after an alert's end. "
                "Far outside an area is over " (settings.far_km) " km. A source is lone beside "
                (count(settings.witnesses, "silent cell")) ", and a page is missing after "
                (count(settings.repetitions, "repetition")) "." }
        }
        div.scroll { table.rules {
            thead { tr { th { "Rule" } th { "Version" } th { "Severity" } th { "Raised for a cell when" } } }
            tbody { @for rule in &settings.rules { tr {
                th scope="row" { code { (rule.name) } }
                td { (rule.version) } td { (rule.severity) } td.prose { (rule.finds) }
            } } }
        } }
    }
}

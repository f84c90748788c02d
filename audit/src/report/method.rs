//! The end of the report: what it rests on, and how it was made.

use maud::{Markup, html};

use super::{and_more, broadcast_text, cell, official, or_dash};
use crate::Audit;
use crate::words::{count, duration, moment, percent};

const MOST_CELLS: usize = 1000;
/// The most runs that are listed; the latest are shown.
const MOST_RUNS: usize = 50;

pub(super) fn coverage(audit: &Audit) -> Markup {
    html! {
        section #coverage {
            h2 { "Coverage" }
            div.scroll { table.numbers {
                thead { tr {
                    th { "Cell" } th { "From" } th { "To" } th { "Listened" } th { "Decoded" } th { "Messages" }
                } }
                tbody { @for report in audit.cells.iter().take(MOST_CELLS) { tr {
                    th scope="row" { (cell(&report.cell)) }
                    td { (or_dash(report.first_heard.map(moment))) }
                    td { (or_dash(report.last_heard.map(moment))) }
                    td { (duration(report.listened_s())) }
                    td { (or_dash(report.share().map(percent))) }
                    td { (report.messages) }
                } } }
            } }
            (and_more(audit.cells.len(), MOST_CELLS, "cell"))
        }
    }
}

pub(super) fn method(audit: &Audit) -> Markup {
    let settings = &audit.settings;
    let runs = &audit.runs[audit.runs.len().saturating_sub(MOST_RUNS)..];
    html! {
        section #method {
            h2 { "Method" }
            p {
                "cbrx " (env!("CARGO_PKG_VERSION")) " listened to the cell broadcast channels of GSM cells, "
                "and recorded each page and each slot that it decoded or lost. It knows LTE and NR cells "
                "only from captures of their System Information, and only cells within reach of its "
                "stations. Cell broadcast is not authenticated: a cell is whatever it says it is."
            }
            ul {
                li { "An " em { "alert" } " is a message on identifiers 4352 to 6399, or on one that its "
                    "country uses for warnings. Within a country, texts that are the same or nearly so are "
                    "one alert, unless one cell sent both or the authority issued each. "
                    "After a pause of " (duration(settings.pause.as_secs_f64())) " it counts anew." }
                li { "A cell is " em { "heard well" } " when at least " (percent(settings.heard_well))
                    " of its slots were decoded. Nothing is concluded from the silence of any other. "
                    "An LTE or NR cell is silent only while its SIB1s were heard and scheduled no warning." }
                @if official::were_given(audit) {
                    li { "An " em { "official alert" } " is matched by time and text. The match is "
                        em { "exact" } " if the words are the same, " em { "likely" } " if they are nearly so or "
                        "mostly quoted, and otherwise " em { "possible" } ". " em { "Latency" }
                        " counts from the time of issue that the alert gives, by the station's clock." }
                    li { "A station outside an alert's area is not expected to hear it. An area that is "
                        "given only as geocodes is unknown." }
                }
                li { "A start is late after " (duration(settings.late_after.as_secs_f64()))
                    ", a source is lone beside " (count(settings.witnesses, "silent cell"))
                    ", and a page is missing after " (count(settings.repetitions, "repetition")) "." }
                li { em { "Delay" } " counts from the first cell's first page. " em { "Whole in" }
                    " counts from the cell's own first page until all had come, and " em { "with DRX" }
                    " until a phone that sleeps as the schedule lets it would have had them." }
                li { em { "On a phone" } " is what a model of the Cell Broadcast Forum's handset "
                    "requirements does with the alert. Real phones differ." }
            }
            div.scroll { table {
                thead { tr { th { "Rule" } th { "Version" } th { "Severity" } th { "Raised for a cell when" } } }
                tbody { @for rule in &settings.rules { tr {
                    th scope="row" { code { (rule.name) } }
                    td { (rule.version) } td { (rule.severity) } td.prose { (rule.finds) }
                } } }
            } }
            h3 { "The record" }
            p {
                "Its hash chain ended in " code.hash { (audit.head) } ". "
                code { "cbrx verify --head" } " with this hash shows whether a record still holds "
                "all that this report was made from."
            }
            div.scroll { table {
                thead { tr { th { "Run started" } th { "Station" } th { "cbrx" } th { "Source" } } }
                tbody { @for run in runs { tr {
                    td { (moment(run.started())) }
                    td { (run.station()) @if let Some(position) = run.position() { span.aside { (position) } } }
                    td { (broadcast_text(run.version())) }
                    td.prose {
                        (broadcast_text(run.source()))
                        @if let Some(hash) = run.sha256() { span.aside { "SHA-256 " code.hash { (hash) } } }
                    }
                } } }
            } }
            @if runs.len() < audit.runs.len() {
                p.aside { "The record's table " code { "run" } " lists all " (audit.runs.len()) " runs." }
            }
        }
    }
}

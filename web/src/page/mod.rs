//! The page. It is drawn whole on the server, where `maud` escapes every text; the script only
//! swaps the sections that have changed.

mod alerts;
mod cells;
mod health;
mod past;
mod spectrum;
mod words;

use cbrx_state::State;
use maud::{DOCTYPE, Markup, html};

use crate::feed::Feed;
use crate::past::Reading;

/// The latest lines of the log that are shown.
const LOG_LINES: usize = 8;
/// A mast that sends.
const ICON: &str = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16' \
    fill='none' stroke='%23e8590c' stroke-width='2' stroke-linecap='round'%3E\
    %3Cpath d='M8 6v9M4 2a5.5 5.5 0 0 0 0 8M12 2a5.5 5.5 0 0 1 0 8'/%3E%3C/svg%3E";

/// `past` is `None` if no record is kept.
pub(crate) fn render(feed: &Feed, past: Option<&Reading>, simulated: bool) -> Markup {
    let (station, health, stations) = (feed.station(), feed.health(), feed.stations());
    let shares = feed.state().operator_shares();
    let (alerts, reception) = {
        let state = feed.state();
        let reception = html! {
            section #cells { (cells::table(&state)) }
            section #spectrum { (spectrum::all(&state)) }
        };
        let own = stations.is_none().then(|| (reception, log(&state)));
        (alerts::cards(&state.alerts), own)
    };
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (health.status.label()) " · " (station) " · cbrx" }
                link rel="icon" href=(ICON);
                link rel="stylesheet" href="page.css";
                script type="module" src="page.js" {}
                noscript { meta http-equiv="refresh" content="10"; }
            }
            body {
                header {
                    h1 { span.faint { "cbrx " } (station) }
                    @if simulated { span.badge.warn { "simulated" } }
                    button #sound type="button" aria-pressed="false" title="Sound on each new alert" hidden { "Sound" }
                }
                p #stale role="alert" hidden {
                    "The station does not answer. What follows is from " time {} "."
                }
                main {
                    section #health { (health::banner(&health, &shares)) }
                    section #alerts { (alerts) }
                    @if let Some(stations) = &stations {
                        section #stations { (health::stations(stations)) }
                    }
                    @if let Some((reception, _)) = &reception { (reception) }
                    section #coverage { (past::coverage(past, station)) }
                    section #history { (past::history(past)) }
                    @if let Some((_, log)) = &reception { section #log { (log) } }
                }
                footer.faint {
                    "cbrx " (env!("CARGO_PKG_VERSION")) " · "
                    a href="health" { "health" } " · " a href="metrics" { "metrics" }
                }
            }
        }
    }
}

fn log(state: &State) -> Markup {
    html! {
        h2 { "Log" }
        ul.panel.log {
            @for line in state.log.lines.iter().rev().take(LOG_LINES) {
                li class=(words::tone(line.level)) {
                    (words::time(line.time)) span {
                        (cbrx_cbs::escape::line(&line.text))
                        @if line.count > 1 { " (" (line.count) " times)" }
                    }
                }
            }
            @if state.log.lines.is_empty() { li.faint { "Nothing has happened yet." } }
        }
    }
}

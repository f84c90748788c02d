//! Whether each operator, and each station of a collector, is being heard.

use cbrx_cbs::escape;
use cbrx_receiver::event::OperatorShare;
use cbrx_record::Station;
use cbrx_state::Health;
use cbrx_state::health::{Hearing, OperatorHealth, Status};
use maud::{Markup, html};

use super::words;

pub(super) fn banner(health: &Health, shares: &[OperatorShare]) -> Markup {
    html! {
        .status.(status_tone(health.status)) {
            strong { (health.status.label()) }
            span { (escape::line(&health.reason)) }
        }
        ul.operators {
            @for operator in &health.operators {
                li.panel.(hearing_tone(operator.hearing)) {
                    strong { (operator.name()) }
                    span.badge { (operator.hearing.label()) }
                    span.faint {
                        (details(operator))
                        @for share in shares.iter().filter(|it| it.plmn == operator.plmn) {
                            (format_args!(" · {:.0}% of this run", 100.0 * share.heard_share))
                        }
                    }
                }
            }
        }
    }
}

/// Those that need attention come first.
pub(super) fn stations(stations: &[(Station, Health)]) -> Markup {
    let mut stations = Vec::from_iter(stations);
    stations.sort_by_key(|(_, health)| (health.healthy, health.status == Status::Hearing));
    html! {
        h2 { "Stations" }
        ul.panel.rows {
            @for (name, health) in &stations {
                li {
                    span {
                        strong { (name) } " "
                        span.badge.(status_tone(health.status)) { (health.status.label()) }
                    }
                    div {
                        @for operator in &health.operators {
                            span.chip.(hearing_tone(operator.hearing)) title=(details(operator)) {
                                (operator.name()) ": " (operator.hearing.label())
                            } " "
                        }
                        @if !health.healthy { p.faint { (escape::line(&health.reason)) } }
                    }
                }
            }
            @if stations.is_empty() { li.faint { "No station has reported yet." } }
        }
    }
}

/// As in `001-01 · GSM, LTE · last heard 3 min ago`.
fn details(operator: &OperatorHealth) -> String {
    let rats = Vec::from_iter(operator.rats.iter().map(ToString::to_string)).join(", ");
    let age = (operator.last_heard_s).filter(|_| operator.hearing != Hearing::Heard);
    let age = age.map(|seconds| format!(" · last heard {}", words::ago(seconds)));
    format!("{} · {rats}{}", operator.plmn, age.unwrap_or_default())
}

fn status_tone(status: Status) -> &'static str {
    match status {
        Status::Hearing => "good",
        Status::Starting => "info",
        Status::Partial => "warn",
        _ => "bad",
    }
}

fn hearing_tone(hearing: Hearing) -> &'static str {
    match hearing {
        Hearing::NoCbch => "idle",
        _ if hearing.is_heard() => "good",
        _ => "bad",
    }
}

//! The public warnings of this run.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use cbrx_cbs::{Status, escape};
use cbrx_state::alerts::{Alerts, Gravity, Notice};
use cbrx_state::cells::operator_name;
use jiff::{SignedDuration, Timestamp};
use maud::{Markup, html};

use super::words;

const MAX_CARDS: usize = 12;
/// An alert that has not been heard for this long is left to the history.
const SHOWN_FOR: SignedDuration = SignedDuration::from_hours(24);

/// Real alerts come before tests, and then the newest first.
pub(super) fn cards(alerts: &Alerts) -> Markup {
    let now = Timestamp::now();
    let is_recent = |notice: &&Notice| now.duration_since(notice.last_heard) < SHOWN_FOR;
    let mut notices = Vec::from_iter(alerts.all().iter().rev().filter(is_recent));
    notices.sort_by_key(|notice| notice.gravity == Gravity::Test);
    html! {
        h2 { "Alerts" }
        .cards {
            @for notice in notices.iter().take(MAX_CARDS) { (card(notice)) }
        }
        @match notices.len() {
            0 => p.panel.faint { "No alert in the last day of this run." },
            1..=MAX_CARDS => {},
            count => p.faint { "And " (count - MAX_CARDS) " more." },
        }
    }
}

fn card(notice: &Notice) -> Markup {
    let is_test = notice.gravity == Gravity::Test;
    html! {
        article.panel.(words::gravity_tone(notice.gravity))
            data-alert=(key(notice)) data-test[is_test] {
            h3 { (words::gravity_badge(notice.gravity)) " " (escape::line(&notice.name)) }
            @if notice.entry.is_some() {
                (words::broadcast(notice.text.as_deref(), notice.language.as_deref()))
            }
            p.faint.small {
                @if notice.entry.is_some() && !notice.complete { span.warn { "Incomplete · " } }
                @if notice.status == Status::Update { "Update · " }
                "Identifier " (notice.message_id) " · first " (words::time(notice.raised))
                " · last " (words::time_of_day(minute(notice.last_heard)))
            }
            p {
                @for (name, cells) in operators(notice) {
                    span.chip { (name) " · " (cells) @if cells == 1 { " cell" } @else { " cells" } }
                    " "
                }
            }
        }
    }
}

/// What the script rings once for. It outlasts a restart of the station.
fn key(notice: &Notice) -> String {
    let mut hasher = DefaultHasher::new();
    let serial = notice.cells.first().map(|(_, serial)| serial.0);
    (notice.message_id.0, serial, &notice.text).hash(&mut hasher);
    format!("{:x}", hasher.finish())
}

/// A card that changed with every repetition would keep losing the reader's selection.
fn minute(time: Timestamp) -> Timestamp {
    Timestamp::constant(time.as_second() / 60 * 60, 0)
}

/// Each with the count of its cells that carried it.
fn operators(notice: &Notice) -> BTreeMap<String, usize> {
    let mut operators = BTreeMap::new();
    for (origin, _) in &notice.cells {
        let name = origin.plmn().map_or("Unknown".into(), operator_name);
        *operators.entry(name).or_default() += 1;
    }
    operators
}

//! How times, texts and levels are written, in every section alike.

use cbrx_cbs::escape;
use cbrx_state::alerts::Gravity;
use cbrx_state::log::Level;
use jiff::Timestamp;
use maud::{Markup, html};

/// In UTC, which the script turns into the reader's own time.
pub(super) fn time(time: Timestamp) -> Markup {
    html! { time datetime={ (format_args!("{time:.0}")) } { (time.strftime("%F %T UTC")) } }
}

/// The same, to the minute and without a date.
pub(super) fn time_of_day(time: Timestamp) -> Markup {
    html! { time.short datetime={ (format_args!("{time:.0}")) } { (time.strftime("%R UTC")) } }
}

pub(super) fn ago(seconds: u64) -> String {
    match seconds {
        ..120 => format!("{seconds} s ago"),
        120..7200 => format!("{} min ago", seconds / 60),
        _ => format!("{} h ago", seconds / 3600),
    }
}

/// Broadcast text, in its own direction and with its controls spelt out. No link in it is live.
pub(super) fn broadcast(text: Option<&str>, language: Option<&str>) -> Markup {
    html! {
        @match text {
            Some(text) => p.broadcast dir="auto" lang=[language] { (escape::lines(text)) },
            None => p.faint { "No text." },
        }
    }
}

/// The class of the style sheet for a level.
pub(super) fn tone(level: Level) -> &'static str {
    match level {
        Level::Error => "bad",
        Level::Warning => "warn",
        _ => "faint",
    }
}

pub(super) fn gravity_tone(gravity: Gravity) -> &'static str {
    match gravity {
        Gravity::Test => "info",
        Gravity::Other | Gravity::Severe => "warn",
        Gravity::Extreme => "bad",
    }
}

pub(super) fn gravity_badge(gravity: Gravity) -> Markup {
    html! { span.badge.(gravity_tone(gravity)) { (gravity.label()) } }
}

//! Texts, times and counts for people.

use std::fmt::Write;

use cbrx_cbs::{Message, hex};
use cbrx_receiver::event::is_relative;
use jiff::Timestamp;

/// A message's text, or if it is data, its hex.
pub(crate) fn content(message: &Message) -> String {
    message
        .text
        .clone()
        .unwrap_or_else(|| hex::encode(&message.payload()))
}

/// Keeps line breaks, as `\n`, and spells out what could steer a display or is no XML character.
pub(crate) fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.replace("\r\n", "\n").chars() {
        let steers = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match c {
            '\r' | '\n' => shown.push('\n'),
            _ if c.is_control() || steers || matches!(c, '\u{fffe}' | '\u{ffff}') => {
                _ = write!(shown, "{}", c.escape_unicode());
            }
            _ => shown.push(c),
        }
    }
    shown
}

/// A time to the second, in UTC; or as `+0:01:53` if it counts from the start of a recording.
pub fn moment(time: Timestamp) -> String {
    if !is_relative(time) {
        return time.strftime("%F %T").to_string();
    }
    let seconds = time.as_second().max(0);
    format!(
        "+{}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    )
}

/// A length of time, in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    match seconds.abs() {
        ..0.05 => "0 s".into(),
        ..99.95 => format!("{seconds:.1} s"),
        ..300.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}

/// A share from 0 to 1. It is rounded down, so that only the whole is 100%.
pub fn percent(share: f64) -> String {
    format!("{}%", (100.0 * share + 1e-9).floor())
}

/// As in `1 cell` and `2 cells`.
pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_could_steer_a_display_is_spelt_out() {
        assert_eq!(
            visible("a\r\nb\rc\x1b[2J\u{202e}é"),
            "a\nb\nc\\u{1b}[2J\\u{202e}é"
        );
    }

    #[test]
    fn relative_times_do_not_pass_for_1970() {
        assert_eq!(moment(Timestamp::constant(3713, 0)), "+1:01:53");
        assert_eq!(
            moment(Timestamp::constant(1_790_000_000, 0)),
            "2026-09-21 14:13:20"
        );
    }
}

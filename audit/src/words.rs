//! Texts, times and counts for people.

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

/// As in `GSM, LTE and NR`.
pub(crate) fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// The start of a text on one line, with an ellipsis if it has more than so many `characters`.
pub fn excerpt(text: &str, characters: usize) -> String {
    let mut excerpt: String = text.chars().take(characters).collect();
    if excerpt.len() < text.len() {
        excerpt.push('…');
    }
    excerpt.replace(['\r', '\n'], " ")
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
    fn relative_times_do_not_pass_for_1970() {
        assert_eq!(moment(Timestamp::constant(3713, 0)), "+1:01:53");
        assert_eq!(
            moment(Timestamp::constant(1_790_000_000, 0)),
            "2026-09-21 14:13:20"
        );
    }
}

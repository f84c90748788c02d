//! How times, numbers, cells and alerts are written, in every view alike.

use cbrx_cbs::{Message, Rat};
use cbrx_receiver::event::{Origin, is_relative};
use jiff::Timestamp;
use ratatui::text::Span;

use super::canvas::Ink;
use crate::theme::Tone;
use cbrx_state::alerts::Gravity;
use cbrx_state::cells::Cell;
use cbrx_state::slots::Mark;

/// Eight columns: the time of day in UTC, or the time from the start of a recording.
pub(super) fn clock(time: Timestamp) -> String {
    let second = time.as_second().max(0);
    match is_relative(time) {
        true if second < 36_000 => format!(
            "+{}:{:02}:{:02}",
            second / 3600,
            second / 60 % 60,
            second % 60
        ),
        true => format!("+{}:{:02}", second / 3600, second / 60 % 60),
        false => time.strftime("%H:%M:%S").to_string(),
    }
}

/// The [`clock`], or the date if it is not today.
pub(super) fn when(time: Timestamp, now: Timestamp) -> String {
    let day = |time: Timestamp| time.as_second().div_euclid(86_400);
    match is_relative(time) || day(time) == day(now) {
        true => clock(time),
        false => time.strftime("%e %b").to_string(),
    }
}

pub(super) fn date_and_time(time: Timestamp) -> String {
    match is_relative(time) {
        true => clock(time),
        false => time.strftime("%F %T UTC").to_string(),
    }
}

pub(super) fn period(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.1} s"),
        ..6000.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// As in `1 cell` and `2 cells`.
pub(super) fn count(number: impl TryInto<u64>, thing: &str) -> String {
    match number.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {thing}"),
        number => format!("{number} {thing}s"),
    }
}

/// How many pages a message has. On LTE and NR only its first segment tells.
pub(super) fn total_pages(message: &Message) -> String {
    match message.total_pages {
        0 => "?".into(),
        total => total.to_string(),
    }
}

/// At most four columns.
pub(super) fn compact(number: u64) -> String {
    match number {
        ..10_000 => number.to_string(),
        10_000..1_000_000 => format!("{}k", number / 1000),
        _ => format!("{}M", number / 1_000_000),
    }
}

/// A cell's ARFCN, or its offset if the centre frequency is not known. As in `LTE 6300` for others.
pub(super) fn carrier(origin: &Origin) -> String {
    match (origin.arfcn, origin.offset_hz) {
        _ if origin.rat != Rat::Gsm => origin.to_string(),
        (Some(arfcn), _) => arfcn.to_string(),
        (None, Some(hz)) if hz.abs() < 999.5e3 => format!("{:+.0}k", hz / 1e3),
        (None, Some(hz)) => format!("{:+.1}M", hz / 1e6),
        (None, None) => "?".into(),
    }
}

/// As in `ARFCN 20, Test network`.
pub(super) fn cell(cell: &Cell) -> String {
    match cell.operator_name() {
        Some(operator) => format!("{}, {operator}", cell.origin),
        None => cell.origin.to_string(),
    }
}

pub(super) fn gravity(gravity: Gravity) -> (Tone, &'static str) {
    let tone = match gravity {
        Gravity::Test => Tone::Accent,
        Gravity::Other => Tone::Data,
        Gravity::Severe => Tone::Caution,
        Gravity::Extreme => Tone::Bad,
    };
    (tone, gravity.label())
}

pub(super) fn gravity_badge(ink: Ink, of: Gravity) -> Span<'static> {
    let (tone, word) = gravity(of);
    ink.badge(tone, word)
}

pub(super) fn mark(ink: Ink, mark: Mark) -> Span<'static> {
    match mark {
        Mark::Page => ink.span(Tone::Good, "■"),
        Mark::Schedule => ink.span(Tone::Data, "◆"),
        Mark::Null => ink.span(Tone::Faint, "·"),
        Mark::Lost => ink.span(Tone::Bad, "×"),
        Mark::Fault => ink.span(Tone::Caution, "!"),
    }
}

pub(super) fn legend(ink: Ink) -> Vec<Span<'static>> {
    let meanings = [
        (Mark::Page, " message "),
        (Mark::Schedule, " schedule "),
        (Mark::Null, " null "),
        (Mark::Lost, " lost "),
        (Mark::Fault, " fault "),
    ];
    let entry = |(of, meaning)| [" ".into(), mark(ink, of), ink.span(Tone::Faint, meaning)];
    meanings.into_iter().flat_map(entry).collect()
}

//! Log: what has happened, the latest last.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::canvas::{Canvas, Ink, split_columns};
use super::words;
use crate::controls::Controls;
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::log::{Level, LogLine};

/// The time and the level.
const MARGIN_COLUMNS: u16 = 18;

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State, controls: &mut Controls) {
    let inside = canvas.panel(area, "Log");
    let log = &state.log;
    if log.lines.is_empty() {
        return canvas.remark(inside, "Nothing has happened yet.");
    }
    canvas.hints(area, &[("↑↓", "scroll"), ("End", "follow")]);
    let (ink, columns) = (canvas.ink, split_columns(inside, MARGIN_COLUMNS).1.width);
    let rows = |line: &LogLine| rows(ink, line, state, columns);

    let mut room = usize::from(inside.height);
    let fits = |line: &&LogLine| {
        room.checked_sub(rows(line).len())
            .map(|left| room = left)
            .is_some()
    };
    let on_last_page = log.lines.iter().rev().take_while(fits).count().max(1);
    // Counted from the start of the run, so that the page stands still when old lines go.
    let last = log.dropped + log.lines.len() - on_last_page;
    let first = controls
        .scroll
        .settle(last, last)
        .saturating_sub(log.dropped);
    canvas.lines(inside, log.lines.range(first..).flat_map(rows));
    canvas.scrollbar(
        inside,
        first,
        last - log.dropped + usize::from(inside.height),
    );
}

fn rows(ink: Ink, line: &LogLine, state: &State, columns: u16) -> Vec<Line<'static>> {
    let (tone, level) = match line.level {
        Level::Note => (Tone::Faint, "note"),
        Level::Warning => (Tone::Caution, "warning"),
        _ => (Tone::Bad, "error"),
    };
    let text = match line.count {
        1 => line.text.clone(),
        count => format!("{} ({count} times)", line.text),
    };
    let mut margin = Some([
        ink.span(
            Tone::Faint,
            format!("{:>8} ", words::when(line.time, state.now)),
        ),
        ink.span(tone, format!("{level:<9}")),
    ]);
    let blank = || [" ".repeat(MARGIN_COLUMNS.into()).into(), "".into()];
    let row = |text: Line<'static>| {
        margin
            .take()
            .unwrap_or_else(blank)
            .into_iter()
            .chain(text)
            .collect()
    };
    ink.wrap(Tone::Plain, &text, columns)
        .into_iter()
        .map(row)
        .collect()
}

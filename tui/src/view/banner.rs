//! The gravest alert that is not acknowledged, above every view.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, split_columns, split_rows};
use super::{alerts, words};
use crate::text;
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::alerts::Gravity;

/// Gives what is left of `area`.
pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State) -> Rect {
    let Some(notice) = state.alerts.foremost() else {
        return area;
    };
    let ink = canvas.ink;
    let (tone, word) = words::gravity(notice.gravity);
    let columns = area.width.saturating_sub(3);
    let mut lines = alerts::text(ink, notice, Tone::Strong, columns);
    let share = if notice.gravity == Gravity::Test {
        10
    } else {
        5
    };
    let most = usize::from(area.height / share).max(1);
    let cut = lines.len() > most;
    lines.truncate(most);
    let (banner, rest) = split_rows(area, 1 + lines.len() as u16);
    let (head, body) = split_rows(banner, 1);

    let keys = match (state.alerts.pending().count() - 1, cut) {
        _ if area.width < 70 => " [a] ✓ ".to_owned(),
        (0, false) => " [a] acknowledge ".to_owned(),
        (0, true) => " [3] read on  [a] acknowledge ".to_owned(),
        (more, _) => format!(" [3] {more} more  [a] acknowledge "),
    };
    let title = match notice.gravity {
        Gravity::Test => format!(" TEST, not a real warning: {}", notice.name),
        _ => format!(" ▲ {word}: {}", notice.name),
    };
    let room = usize::from(area.width).saturating_sub(text::width(&keys));
    let whole = format!("{title} · {}", alerts::circumstances(notice, state));
    let title = if text::width(&whole) <= room {
        whole
    } else {
        title
    };
    canvas.buffer.set_style(head, ink.theme.filled(tone));
    canvas.line(head, 0, Span::raw(text::fit(&title, room, ink.bidi)));
    canvas.line(head, 0, Line::from(keys).right_aligned());

    let (edge, body) = split_columns(body, 2);
    canvas.lines(edge, std::iter::repeat(ink.span(tone, "▌").into()));
    canvas.lines(split_columns(body, columns).0, lines);
    rest
}

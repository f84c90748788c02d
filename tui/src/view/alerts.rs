//! Alerts: every warning in full, the latest first.

use cbrx_cbs::{Rat, Status};
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::canvas::{Canvas, Ink};
use super::words;
use crate::controls::{Controls, notices};
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::alerts::Notice;

/// Longer lines are hard to read.
const MAX_COLUMNS: u16 = 110;

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State, controls: &Controls) {
    let inside = canvas.panel(area, "Alerts");
    let notices: Vec<&Notice> = notices(state).collect();
    if notices.is_empty() {
        let words =
            "No alert has been received. One would stay above every view until it is acknowledged.";
        return canvas.remark(inside, words);
    }
    let bell = if controls.muted { "unmute" } else { "mute" };
    canvas.hints(
        area,
        &[
            ("Space", "acknowledge"),
            ("A", "all"),
            ("Enter", "details"),
            ("m", bell),
        ],
    );
    let selected = controls
        .notice
        .index(notices.iter().map(|notice| notice.id));
    let place = format!(" {} of {} ", selected + 1, notices.len());
    canvas.note(area, "Alerts", canvas.ink.span(Tone::Faint, place).into());

    // Cards differ in height: start from the selected one, and add what fits above it.
    let (ink, height) = (canvas.ink, usize::from(inside.height));
    let card = |notice: &&Notice| card(ink, notice, state, inside.width.min(MAX_COLUMNS));
    let mut lines = card(&notices[selected]);
    let mut above = 0;
    for earlier in notices[..selected].iter().rev().map(card) {
        if earlier.len() + lines.len() > height + 1 {
            break;
        }
        above += earlier.len();
        lines.splice(..0, earlier);
    }
    let later = notices[selected + 1..].iter().flat_map(card);
    let column = Rect {
        width: inside.width.min(MAX_COLUMNS),
        ..inside
    };
    canvas.lines(column, lines.into_iter().chain(later));
    canvas.pointer(inside, above as u16);
}

fn card(ink: Ink, notice: &Notice, state: &State, columns: u16) -> Vec<Line<'static>> {
    let badge = words::gravity_badge(ink, notice.gravity);
    let seen = match notice.acknowledged {
        true => ink.span(Tone::Faint, "  ✓ acknowledged"),
        false => ink.span(Tone::Caution, "  • new"),
    };
    let room = usize::from(columns).saturating_sub(badge.width() + seen.width() + 1);
    let name = ink.fit(Tone::Strong, &notice.name, room);
    let carriers: Vec<String> = notice
        .cells
        .iter()
        .map(|cell| words::carrier(&cell.0))
        .collect();
    let is_gsm = notice.cells.iter().all(|cell| cell.0.rat == Rat::Gsm);
    let separator = if is_gsm { " " } else { ", " };
    let facts = format!(
        "{}: {}",
        circumstances(notice, state),
        carriers.join(separator)
    );

    let mut lines = vec![Line::from_iter([badge, " ".into(), name, seen])];
    lines.push(ink.fit(Tone::Faint, &facts, columns).into());
    lines.extend(text(ink, notice, Tone::Plain, columns));
    lines.push(Line::default());
    lines
}

/// Its wrapped words, or why it has none.
pub(super) fn text(ink: Ink, notice: &Notice, tone: Tone, columns: u16) -> Vec<Line<'static>> {
    match (&notice.text, notice.entry) {
        (Some(text), _) => ink.wrap(tone, text, columns),
        (None, Some(_)) if !notice.complete => ink.wrap(
            Tone::Faint,
            "Too little of it was heard to show a text.",
            columns,
        ),
        (None, Some(_)) => ink.wrap(Tone::Faint, "It holds data, and no text.", columns),
        (None, None) if notice.cells.iter().all(|cell| cell.0.rat != Rat::Gsm) => {
            ink.wrap(Tone::Faint, "Its text may follow in another SIB.", columns)
        }
        (None, None) => ink.wrap(
            Tone::Faint,
            "From the paging channel. Its text may follow on the CBCH.",
            columns,
        ),
    }
}

/// As in `12:00:07 · 4370 · en · 3 cells`.
pub(super) fn circumstances(notice: &Notice, state: &State) -> String {
    let parts = [
        Some(words::when(notice.raised, state.now)),
        Some(notice.message_id.to_string()),
        notice.language.clone(),
        (!matches!(notice.status, Status::New | Status::Repeat)).then(|| notice.status.to_string()),
        (!notice.complete && notice.entry.is_some()).then(|| "pages missing".to_owned()),
        Some(words::count(notice.cells.len(), "cell")),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(" · ")
}

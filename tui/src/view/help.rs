//! The keys, which `controls/keys.rs` acts on.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::canvas::{Canvas, Ink};
use crate::controls::Controls;
use crate::theme::Tone;

/// A heading has no key.
type Keys = [(&'static str, &'static str)];

const EVERYWHERE: &Keys = &[
    ("", "Everywhere"),
    ("1-6 Tab", "choose a view"),
    ("↑↓ j k", "move"),
    ("PgUp PgDn", "move by half a screen"),
    ("Home End", "go to the first or last"),
    ("a", "acknowledge the banner"),
    ("A", "acknowledge every alert"),
    ("m", "mute or unmute the bell"),
    ("b", "mend reversed Arabic, Hebrew"),
    ("Ctrl-L", "repaint"),
    ("q Ctrl-C", "quit"),
    ("", "Channels"),
    ("Enter", "list the cell's messages"),
    ("", "Schedule"),
    ("←→ h l", "choose a CBCH"),
];

const IN_VIEWS: &Keys = &[
    ("", "Messages"),
    ("/", "search"),
    ("f", "keep to this identifier"),
    ("g", "group by identifier"),
    ("Enter", "open the message"),
    ("Esc", "go back, or show all"),
    ("", "Alerts"),
    ("Space", "acknowledge this one"),
    ("Enter", "open its message"),
    ("", "Phone"),
    ("←→ h l", "choose a cell"),
    ("Space", "switch the identifier"),
    ("Enter", "press the phone's key"),
];

const COLUMN_WIDTH: usize = 40;

pub(super) fn draw(canvas: &mut Canvas, area: Rect, controls: &mut Controls) {
    let inside = canvas.panel(area, "Keys");
    canvas.hints(area, &[("Esc", "back")]);
    let (mut lines, second) = (column(canvas.ink, EVERYWHERE), column(canvas.ink, IN_VIEWS));
    if inside.width < 74 {
        lines.push(Line::default());
        lines.extend(second);
    } else {
        for (line, more) in lines.iter_mut().zip(second) {
            line.push_span(" ".repeat(COLUMN_WIDTH.saturating_sub(line.width())));
            line.extend(more);
        }
    }
    canvas.page(inside, lines, &mut controls.scroll);
}

fn column(ink: Ink, keys: &Keys) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for &(key, meaning) in keys {
        if key.is_empty() {
            lines.extend((!lines.is_empty()).then(Line::default));
            lines.push(ink.span(Tone::Strong, meaning).into());
        } else {
            lines.push(Line::from_iter([
                ink.span(Tone::Accent, format!("{key:<10}")),
                meaning.into(),
            ]));
        }
    }
    lines
}

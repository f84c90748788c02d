//! The few things that every view draws with.

use std::borrow::Cow;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Padding, Widget};

use crate::controls::Scroll;
use crate::text::{self, Bidi};
use crate::theme::{Theme, Tone};

/// Makes styled text.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ink {
    pub(super) theme: Theme,
    pub(super) bidi: Bidi,
}

impl Ink {
    /// For the UI's own words and for numbers. All else goes through [`fit`](Self::fit) or
    /// [`wrap`](Self::wrap), which make it harmless.
    pub(super) fn span(self, tone: Tone, text: impl Into<Cow<'static, str>>) -> Span<'static> {
        Span::styled(text, self.theme.style(tone))
    }

    pub(super) fn badge(self, tone: Tone, word: &str) -> Span<'static> {
        Span::styled(format!(" {word} "), self.theme.filled(tone))
    }

    pub(super) fn fit(self, tone: Tone, text: &str, columns: impl Into<usize>) -> Span<'static> {
        self.span(tone, text::fit(text, columns.into(), self.bidi))
    }

    pub(super) fn wrap(self, tone: Tone, text: &str, columns: u16) -> Vec<Line<'static>> {
        let line = |row: text::Row| match Line::from(self.span(tone, row.text)) {
            line if row.rtl => line.right_aligned(),
            line => line,
        };
        text::rows(text, columns.max(2).into(), self.bidi)
            .into_iter()
            .map(line)
            .collect()
    }

    /// As many keys with their meanings as fit in `columns`.
    pub(super) fn hints(self, hints: &[(&str, &str)], columns: u16) -> Line<'static> {
        let mut line = Line::default();
        for (key, meaning) in hints {
            let key = self.span(Tone::Accent, format!(" {key}"));
            let meaning = self.span(Tone::Faint, format!(" {meaning} "));
            if line.width() + key.width() + meaning.width() <= columns.into() {
                line.extend([key, meaning]);
            }
        }
        line
    }
}

pub(super) struct Canvas<'a> {
    pub(super) buffer: &'a mut Buffer,
    pub(super) ink: Ink,
}

impl Canvas<'_> {
    /// Draws in a row of `area`, if it has that row.
    pub(super) fn line(&mut self, area: Rect, row: u16, line: impl Into<Line<'static>>) {
        if row < area.height {
            line.into().render(
                Rect {
                    y: area.y + row,
                    height: 1,
                    ..area
                },
                self.buffer,
            );
        }
    }

    pub(super) fn lines(&mut self, area: Rect, lines: impl IntoIterator<Item = Line<'static>>) {
        (0..area.height)
            .zip(lines)
            .for_each(|(row, line)| self.line(area, row, line));
    }

    /// Draws `lines` in the middle of `area`.
    pub(super) fn centred(&mut self, area: Rect, lines: Vec<Line<'static>>) {
        let above = usize::from(area.height).saturating_sub(lines.len()) as u16 / 2;
        self.lines(below(area, above), lines.into_iter().map(Line::centered));
    }

    /// Says why a panel is empty.
    pub(super) fn remark(&mut self, area: Rect, text: &str) {
        self.centred(area, self.ink.wrap(Tone::Faint, text, area.width.min(64)));
    }

    /// Draws a frame, and gives the room inside it.
    pub(super) fn panel(&mut self, area: Rect, title: &str) -> Rect {
        let block = Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(self.ink.theme.frame())
            .padding(Padding::horizontal(1));
        let inside = block.inner(area);
        block.render(area, self.buffer);
        if !title.is_empty() {
            let title = text::fit(title, area.width.saturating_sub(6).into(), self.ink.bidi);
            self.on_frame(
                area,
                0,
                self.ink.span(Tone::Strong, format!(" {title} ")).into(),
            );
        }
        inside
    }

    /// Writes at the right of a panel's top edge, if the title leaves room.
    pub(super) fn note(&mut self, panel: Rect, title: &str, note: Line<'static>) {
        if text::width(title) + note.width() + 7 <= panel.width.into() {
            self.on_frame(panel, 0, note.right_aligned());
        }
    }

    /// Names keys at the right of a panel's bottom edge.
    pub(super) fn hints(&mut self, panel: Rect, hints: &[(&str, &str)]) {
        let line = self.ink.hints(hints, panel.width.saturating_sub(4));
        self.footer(panel, line.right_aligned());
    }

    pub(super) fn footer(&mut self, panel: Rect, line: Line<'static>) {
        self.on_frame(panel, panel.height.saturating_sub(1), line);
    }

    /// Fills the inside of a panel with a page that starts at the top until it is scrolled.
    pub(super) fn page(&mut self, inside: Rect, lines: Vec<Line<'static>>, scroll: &mut Scroll) {
        let first = scroll.settle(0, lines.len().saturating_sub(inside.height.into()));
        self.scrollbar(inside, first, lines.len());
        self.lines(inside, lines.into_iter().skip(first));
    }

    /// Shows on a panel's right edge which part of `rows` is `inside` it, if not all are.
    pub(super) fn scrollbar(&mut self, inside: Rect, first: usize, rows: usize) {
        let height = usize::from(inside.height);
        if rows <= height || height == 0 {
            return;
        }
        let length = (height * height / rows).max(1);
        let start = (first.min(rows - height) * (height - length)).div_ceil(rows - height);
        for row in start..start + length {
            if let Some(cell) = self
                .buffer
                .cell_mut((inside.right() + 1, inside.y + row as u16))
            {
                cell.set_symbol("┃")
                    .set_style(self.ink.theme.style(Tone::Faint));
            }
        }
    }

    /// Points at a row from the margin of a panel.
    pub(super) fn pointer(&mut self, inside: Rect, row: u16) {
        let margin = Rect {
            x: inside.x.saturating_sub(1),
            width: 1,
            ..inside
        };
        self.line(margin, row, self.ink.span(Tone::Accent, "▸"));
    }

    fn on_frame(&mut self, panel: Rect, row: u16, line: Line<'static>) {
        // The text must not take on the frame's colour.
        let reset = |span: Span<'static>| Span {
            style: ratatui::style::Style::reset().patch(span.style),
            ..span
        };
        let line = Line {
            spans: line.spans.into_iter().map(reset).collect(),
            ..line
        };
        let edge = Rect {
            x: panel.x + 2,
            width: panel.width.saturating_sub(4),
            ..panel
        };
        self.line(edge, row, line);
    }
}

/// `area` without its first `rows`.
pub(super) fn below(area: Rect, rows: u16) -> Rect {
    let rows = rows.min(area.height);
    Rect {
        y: area.y + rows,
        height: area.height - rows,
        ..area
    }
}

/// The first `rows` of `area`, and the rest.
pub(super) fn split_rows(area: Rect, rows: u16) -> (Rect, Rect) {
    (
        Rect {
            height: rows.min(area.height),
            ..area
        },
        below(area, rows),
    )
}

/// The first `columns` of `area`, and the rest.
pub(super) fn split_columns(area: Rect, columns: u16) -> (Rect, Rect) {
    let columns = columns.min(area.width);
    let rest = Rect {
        x: area.x + columns,
        width: area.width - columns,
        ..area
    };
    (
        Rect {
            width: columns,
            ..area
        },
        rest,
    )
}

/// The first of `rows` to show in `height`, so that `selected` is near the middle.
pub(super) fn first_shown(selected: usize, rows: usize, height: u16) -> usize {
    let height = usize::from(height);
    selected
        .saturating_sub(height / 2)
        .min(rows.saturating_sub(height))
}

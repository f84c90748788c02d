//! Tables that give up their lesser columns on a narrow screen.

use ratatui::layout::{Alignment, Rect};
use ratatui::style::Modifier;
use ratatui::text::Line;

use super::canvas::{Canvas, below};
use crate::theme::Tone;

/// A column that shows the field `key` of each row.
#[derive(Debug, Clone, Copy)]
pub(super) struct Column<K> {
    key: K,
    title: &'static str,
    width: u16,
    alignment: Alignment,
    /// The width that the table must have for this column to be shown.
    needs: u16,
    /// Its part of the width that the fixed columns leave.
    shares: u16,
}

impl<K: Copy> Column<K> {
    pub(super) const fn text(key: K, title: &'static str, width: u16) -> Self {
        Self {
            key,
            title,
            width,
            alignment: Alignment::Left,
            needs: 0,
            shares: 0,
        }
    }

    pub(super) const fn number(key: K, title: &'static str, width: u16) -> Self {
        Self {
            alignment: Alignment::Right,
            ..Self::text(key, title, width)
        }
    }

    /// It takes the width that the others leave.
    pub(super) const fn rest(key: K, title: &'static str) -> Self {
        Self {
            shares: 1,
            ..Self::text(key, title, 0)
        }
    }

    pub(super) const fn shares(self, shares: u16) -> Self {
        Self { shares, ..self }
    }

    pub(super) const fn needs(self, needs: u16) -> Self {
        Self { needs, ..self }
    }
}

/// Which of a table's rows are shown.
pub(super) struct Window {
    pub(super) rows: usize,
    pub(super) first: usize,
    pub(super) selected: Option<usize>,
}

impl Window {
    /// Keeps `selected` in sight, in a table that fills `inside`.
    pub(super) fn around(selected: usize, rows: usize, inside: Rect) -> Self {
        let first = super::canvas::first_shown(selected, rows, inside.height.saturating_sub(1));
        Self {
            rows,
            first,
            selected: Some(selected),
        }
    }
}

impl Canvas<'_> {
    /// Fills the inside of a panel. `field` is given a row's index, a key and a width.
    pub(super) fn table<K: Copy>(
        &mut self,
        inside: Rect,
        columns: &[Column<K>],
        window: Window,
        field: impl Fn(usize, K, u16) -> Line<'static>,
    ) {
        let body = below(inside, 1);
        let shown = || (0..body.height).zip(window.first..window.rows);
        for (column, area) in place(inside, columns) {
            let title = self.ink.fit(Tone::Faint, column.title, area.width);
            self.line(area, 0, Line::from(title).alignment(column.alignment));
            for (row, index) in shown() {
                let mut line = field(index, column.key, area.width);
                line.alignment.get_or_insert(column.alignment);
                if window.selected == Some(index) {
                    line.style = line.style.add_modifier(Modifier::BOLD);
                }
                self.line(area, row + 1, line);
            }
        }
        if let Some((row, _)) = shown().find(|&(_, index)| window.selected == Some(index)) {
            self.pointer(body, row);
        }
        self.scrollbar(body, window.first, window.rows);
    }
}

fn place<K: Copy>(inside: Rect, columns: &[Column<K>]) -> Vec<(Column<K>, Rect)> {
    let gap = if inside.width < 90 { 1 } else { 2 };
    let shown = || columns.iter().filter(|column| column.needs <= inside.width);
    let taken: u16 = shown().map(|column| column.width + gap).sum();
    let mut spare = (inside.width + gap).saturating_sub(taken);
    let mut shares: u16 = shown().map(|column| column.shares).sum();
    let mut x = inside.x;
    let place = |column: &Column<K>| {
        let part = (u32::from(spare) * u32::from(column.shares)).checked_div(shares.into());
        let width = column.width + part.unwrap_or(0) as u16;
        (spare, shares) = (spare - (width - column.width), shares - column.shares);
        let area = Rect { x, width, ..inside }.intersection(inside);
        x += width + gap;
        (*column, area)
    };
    shown()
        .map(place)
        .filter(|(_, area)| !area.is_empty())
        .collect()
}

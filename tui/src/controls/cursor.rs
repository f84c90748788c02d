//! Places in lists and pages that change while they are looked at.

/// A selection that stays on its item when others come and go.
#[derive(Debug)]
pub(crate) struct Cursor<T>(Option<T>);

impl<T> Default for Cursor<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Copy + PartialEq> Cursor<T> {
    pub(crate) fn at(item: T) -> Self {
        Self(Some(item))
    }

    /// The index of the selected item, or of the first if that is not among them.
    pub(crate) fn index(&self, items: impl IntoIterator<Item = T>) -> usize {
        items
            .into_iter()
            .position(|item| Some(item) == self.0)
            .unwrap_or(0)
    }

    /// Moves by `rows`, as far as the list goes.
    pub(crate) fn step(&mut self, items: impl IntoIterator<Item = T>, rows: isize) {
        let items: Vec<T> = items.into_iter().collect();
        let index = self
            .index(items.iter().copied())
            .saturating_add_signed(rows);
        self.0 = items.get(index).or(items.last()).copied();
    }
}

/// The first row that is shown of a page, or `None` for where the view would put it.
#[derive(Debug, Default)]
pub(crate) struct Scroll {
    chosen: Option<usize>,
    shown: usize,
}

impl Scroll {
    pub(crate) fn step(&mut self, rows: isize) {
        self.shown = self.shown.saturating_add_signed(rows);
        self.chosen = Some(self.shown);
    }

    /// Settles on a first row from 0 to `last`. Back at `natural`, it follows that again.
    pub(crate) fn settle(&mut self, natural: usize, last: usize) -> usize {
        self.shown = self.chosen.unwrap_or(natural).min(last);
        self.chosen = Some(self.shown).filter(|&shown| shown != natural.min(last));
        self.shown
    }
}

//! Splits text into lines and keeps the kind of each break, which is all that frames a modem's text.

use std::mem;

use super::MAX_LINE;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Break {
    #[default]
    Lf,
    Cr,
    CrLf,
}

/// The line in hand, cut off just past [`MAX_LINE`].
#[derive(Default)]
pub(super) struct Lines {
    text: String,
    before: Break,
}

impl Lines {
    /// The line that `c` ends, with the break before it. The break after it is not known yet: a
    /// CR ends a line at once, since no LF need follow.
    pub(super) fn push(&mut self, c: char) -> Option<(Break, String)> {
        match c {
            '\n' if self.before == Break::Cr && self.text.is_empty() => self.before = Break::CrLf,
            '\n' => return Some(self.end(Break::Lf)),
            '\r' => return Some(self.end(Break::Cr)),
            _ if self.text.len() <= MAX_LINE => self.text.push(c),
            _ => {}
        }
        None
    }

    /// The line that no break has ended.
    pub(super) fn rest(&mut self) -> (Break, String) {
        self.end(Break::Lf)
    }

    fn end(&mut self, after: Break) -> (Break, String) {
        let before = mem::replace(&mut self.before, after);
        (before, mem::take(&mut self.text))
    }
}

/// Debug logs spell out a modem's line breaks.
pub(super) fn unescape(text: &str) -> String {
    let spellings = [("<CR>", "\r"), ("<LF>", "\n"), ("\\r", "\r"), ("\\n", "\n")];
    let replace = |text: String, &(spelt, meant): &(&str, &str)| text.replace(spelt, meant);
    spellings.iter().fold(text.to_owned(), replace)
}

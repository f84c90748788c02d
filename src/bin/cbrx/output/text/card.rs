//! The layout of a broadcast: a heading, its text behind a bar, and notes.
//!
//! Every line of a text stands behind the bar, so that no text can pass for a line of ours.

use std::fmt::Write;

use anstyle::Style;
use cbrx_cbs::escape;

use super::{BOLD, DIM};

/// The columns before a line of text.
const INDENT: usize = 4;

/// Any string in it may have come off the air.
#[derive(Default)]
pub(super) struct Card {
    /// The colour of the bar and the badges.
    pub(super) accent: Style,
    /// Words in capitals that must be seen first, with or without colour.
    pub(super) badges: Vec<String>,
    pub(super) title: String,
    pub(super) subtitle: String,
    pub(super) text: String,
    pub(super) notes: Vec<(Style, String)>,
}

impl Card {
    pub(super) fn note(&mut self, style: Style, words: impl Into<String>) {
        self.notes.push((style, words.into()));
    }

    pub(super) fn render(&self, columns: Option<usize>) -> String {
        let (accent, badge) = (self.accent, self.accent.bold());
        let mut out = String::new();
        for word in &self.badges {
            let _ = write!(out, "{badge}[{word}]{badge:#} ");
        }
        let (title, subtitle) = (escape::line(&self.title), escape::line(&self.subtitle));
        let _ = writeln!(out, "{BOLD}{title}{BOLD:#}{DIM} · {subtitle}{DIM:#}");

        let columns = columns.map(|columns| columns - INDENT);
        for line in escape::lines(&self.text).split_terminator('\n') {
            for row in rows(line, columns) {
                let _ = writeln!(out, "  {accent}┃{accent:#} {row}");
            }
        }
        for (style, note) in &self.notes {
            for row in rows(note, columns) {
                let _ = writeln!(out, "    {style}{row}{style:#}");
            }
        }
        out
    }
}

/// A line, escaped, and wrapped if there is a width.
pub(super) fn rows(line: &str, columns: Option<usize>) -> Vec<String> {
    match columns {
        Some(columns) => cbrx_tui::wrap(&escape::line(line), columns),
        None => vec![escape::line(line)],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_stays_behind_its_bar() {
        let card = Card {
            title: "Title\n".into(),
            subtitle: "50".into(),
            text: "one two three four\r\n\rfive\x1b[2J\u{202e}".into(),
            ..Card::default()
        };
        let shown = anstream::adapter::strip_str(&card.render(Some(INDENT + 21))).to_string();
        let wanted = "Title\\n · 50\n  ┃ one two three four\n  ┃ \n  ┃ five\\u{1b}[2J\\u{202e}\n";
        assert_eq!(shown, wanted);
        let narrow = anstream::adapter::strip_str(&card.render(Some(INDENT + 9))).to_string();
        assert!(
            narrow.contains("┃ one two\n  ┃ three\n  ┃ four\n"),
            "{narrow}"
        );
    }
}

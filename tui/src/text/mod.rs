//! Untrusted text, laid out in terminal columns.

mod arabic;
mod direction;

use std::ops::Range;

use cbrx_cbs::escape;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

pub(crate) use direction::Bidi;
use direction::Paragraph;

/// Closing punctuation, which never starts a line of Chinese or Japanese.
const NEVER_FIRST: &str = "、。，．！？：；）」』】〉》ー・";

/// One line, ready to print.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) text: String,
    /// It belongs to a right-to-left paragraph, and so at the right margin.
    pub(crate) rtl: bool,
}

/// The columns that `text` takes: the sum over its graphemes, as the screen buffer counts.
pub(crate) fn width(text: &str) -> usize {
    if text.is_ascii() {
        return text.len();
    }
    text.graphemes(true).map(UnicodeWidthStr::width).sum()
}

/// Breaks untrusted `text` into lines of at most `columns`, with its control characters escaped.
///
/// It breaks at spaces, between ideographs, and within a word only if that is longer than a line.
///
/// ```
/// assert_eq!(cbrx_tui::wrap("TEST only 地震です", 9), ["TEST only", "地震です"]);
/// ```
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    let rows = rows(text, columns.max(2), Bidi::Terminal);
    rows.into_iter().map(|row| row.text).collect()
}

/// As [`wrap`] for 2 or more `columns`, in the order of printing.
pub(crate) fn rows(text: &str, columns: usize, bidi: Bidi) -> Vec<Row> {
    let mut rows = Vec::new();
    for line in clean(text).split('\n') {
        let line = bidi.shape(line);
        let paragraph = Paragraph::new(&line, bidi);
        rows.extend(breaks(&line, columns).into_iter().map(|range| Row {
            text: paragraph.line(range),
            rtl: paragraph.is_rtl(),
        }));
    }
    rows
}

/// `text` on one line of at most `columns`, with an ellipsis where it is cut.
pub(crate) fn fit(text: &str, columns: usize, bidi: Bidi) -> String {
    if text.len() <= columns && text.bytes().all(|b| matches!(b, b' '..=b'~')) {
        return text.to_owned();
    }
    // No more than this can show, and a list must not pay for the rest of a 15-page message.
    let end = text.grapheme_indices(true).nth(2 * columns + 1);
    let head = &text[..end.map_or(text.len(), |(at, _)| at)];
    let mut line = bidi.shape(&clean(head).replace('\n', " ")).into_owned();
    if width(&line) > columns || end.is_some() {
        let mut used = 0;
        let over = line.grapheme_indices(true).find(|(_, grapheme)| {
            used += grapheme.width();
            used >= columns
        });
        line.truncate(over.map_or(line.len(), |(at, _)| at));
        line.extend((columns > 0).then_some('…'));
    }
    Paragraph::new(&line, bidi).line(0..line.len())
}

/// Escapes what would steer the terminal, and makes every kind of line end `\n`.
///
/// Emoji lose their joiners, skin tones and presentation selectors: terminals disagree on the
/// width of such sequences, and agree on that of their parts.
fn clean(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut previous = ' ';
    for c in text.chars() {
        match c {
            '\t' => out.push(' '),
            '\u{fe0e}' | '\u{fe0f}' | '\u{1f3fb}'..='\u{1f3ff}' => {}
            '\u{200d}' if previous >= '\u{2000}' => {}
            c => out.push(c),
        }
        previous = c;
    }
    escape::lines(&out)
}

/// The byte ranges of a paragraph's rows, without the spaces at which they break.
fn breaks(text: &str, columns: usize) -> Vec<Range<usize>> {
    let trimmed = |start: usize, end: usize| start..start + text[start..end].trim_end().len();
    let mut rows = Vec::new();
    let (mut start, mut used) = (0, 0);
    // The last place where the row may break, and the columns before it.
    let mut chance = None;
    let mut may_break_after = false;
    for (at, grapheme) in text.grapheme_indices(true) {
        let (space, wide) = (grapheme == " ", grapheme.width() > 1);
        if !space {
            if (may_break_after || wide) && at > start && !NEVER_FIRST.contains(grapheme) {
                chance = Some((at, used));
            }
            while used + grapheme.width() > columns && at > start {
                let (end, before) = chance.take().unwrap_or((at, used));
                rows.push(trimmed(start, end));
                (start, used) = (end, used - before);
            }
        }
        used += grapheme.width();
        may_break_after = space || wide;
    }
    rows.push(trimmed(start, text.len()));
    rows
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn rows(text: &str, columns: usize) -> Vec<String> {
        let rows = super::rows(text, columns, Bidi::Reorder);
        rows.into_iter().map(|row| row.text).collect()
    }

    #[test]
    fn words_stay_whole_unless_too_long() {
        assert_eq!(
            rows("move to high ground", 8),
            ["move to", "high", "ground"]
        );
        assert_eq!(rows("see example.org/x", 8), ["see", "example.", "org/x"]);
        assert_eq!(rows("a\r\nb\rc\n\nd", 8), ["a", "b", "c", "", "d"]);
    }

    #[test]
    fn ideographs_take_two_columns_and_keep_their_full_stop() {
        assert_eq!(rows("地震です。避難", 8), ["地震で", "す。避難"]);
        assert_eq!(fit("緊急地震速報", 8, Bidi::Reorder), "緊急地…");
    }

    #[test]
    fn controls_and_overrides_are_shown_not_obeyed() {
        assert_eq!(
            rows("\x1b[2J\u{202e}\u{9b}", 40),
            [r"\u{1b}[2J\u{202e}\u{9b}"]
        );
    }

    #[test]
    fn emoji_sequences_fall_into_parts_of_agreed_width() {
        assert_eq!(rows("⚠\u{fe0f}👩🏽\u{200d}🚒", 40), ["⚠👩🚒"]);
    }

    #[test]
    fn right_to_left_text_is_wrapped_first_and_then_reordered() {
        assert_eq!(rows("אבג (12) דהו", 8), ["(12) גבא", "והד"]);
        assert_eq!(fit("אבג דהו", 5, Bidi::Reorder), "… גבא");
        let left_alone = Row {
            text: "אבג".into(),
            rtl: true,
        };
        assert_eq!(super::rows("אבג", 8, Bidi::Terminal), [left_alone]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_text_fits_and_is_inert(
            text in "([a-c ()\r\n\x1b地。אבسلا\u{301}\u{200d}\u{200f}\u{2067}\u{fe0f}👩]|\\PC){0,60}",
            columns in 4usize..30,
        ) {
            for row in rows(&text, columns).into_iter().chain([fit(&text, columns, Bidi::Reorder)]) {
                prop_assert!(width(&row) <= columns, "{row:?}");
                prop_assert!(!row.contains(char::is_control), "{row:?}");
            }
        }

        #[test]
        fn wrapping_loses_only_spaces(text in "[a-c 地。👩]{0,60}", columns in 2usize..30) {
            prop_assert_eq!(rows(&text, columns).concat().replace(' ', ""), text.replace(' ', ""));
        }
    }
}

//! Makes untrusted text safe to show, by spelling out the characters that would act on a display.
//!
//! The result is plain text. Markup, CSV and shells still need their own quoting.
//!
//! ```
//! use cbrx_cbs::escape;
//!
//! assert_eq!(escape::line("TEST\r\n\x1b[2J"), r"TEST\r\n\u{1b}[2J");
//! assert_eq!(escape::lines("TEST\r\n\x1b[2J"), "TEST\n\\u{1b}[2J");
//! ```

/// Whether `c` could move the cursor, start an escape sequence, disguise other text or break an
/// XML document.
///
/// These are the C0 and C1 controls, the line and paragraph separators, the bidirectional
/// embeddings, overrides and isolates (UAX #9, 2.1 to 2.5), and U+FFFE and U+FFFF. Directional
/// marks and joiners are left alone, since Hebrew, Arabic and Persian text needs them.
pub fn is_needed(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` on one line. Line ends are spelt out like any other control character.
pub fn line(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    text.chars().for_each(|c| push(&mut shown, c));
    shown
}

/// `text` with its lines kept. Every kind of line end becomes `\n`.
pub fn lines(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    let mut previous = None;
    for c in text.chars() {
        match c {
            '\n' if previous == Some('\r') => {}
            '\n' | '\r' | '\u{2028}' | '\u{2029}' => shown.push('\n'),
            _ => push(&mut shown, c),
        }
        previous = Some(c);
    }
    shown
}

fn push(shown: &mut String, c: char) {
    match is_needed(c) {
        true => shown.extend(c.escape_default()),
        false => shown.push(c),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_character_that_acts_on_a_display_is_left() {
        let all: String = ('\0'..='\u{ffff}').collect();
        assert!(!line(&all).contains(is_needed));
        assert!(!lines(&all).replace('\n', "").contains(is_needed));
        assert_eq!(
            line("\u{9b}\u{202e}\u{2067}\u{ffff}\t"),
            r"\u{9b}\u{202e}\u{2067}\u{ffff}\t"
        );
    }

    #[test]
    fn scripts_and_their_marks_are_kept() {
        let text = "é 地震 \u{200f}אבג می\u{200c}رود 👩\u{200d}🚒 \"\\";
        assert_eq!(line(text), text);
    }

    #[test]
    fn every_line_end_becomes_a_newline() {
        assert_eq!(lines("a\r\nb\rc\n\nd\u{2028}e"), "a\nb\nc\n\nd\ne");
    }
}

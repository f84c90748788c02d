//! What one line of a log is.

use super::{BLOCK, MIN_PAGE, PAGE};

/// The result codes of TS 27.005 that come before the PDU of a short message. That is private,
/// and must not be shown as if it were a page.
const SHORT_MESSAGE_CODES: [&str; 5] = ["+CMT:", "+CDS:", "+CMGR:", "+CMGL:", "+CMGS="];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Line {
    Blank,
    /// The value of each digit.
    Hex(Vec<u8>),
    /// Hex, but for this character.
    Damaged(char),
    /// `+CBM: <length>` (TS 27.005 3.4.1), and any digits after it.
    Announcement(usize, Vec<u8>),
    /// `+CBM:` with the header's fields, which text follows.
    TextMode,
    ShortMessage,
    Command,
    Chatter,
}

/// Debug logs spell out a modem's line breaks.
pub(super) fn unescape_breaks(text: &str) -> String {
    let spellings = ["<CR><LF>", "\\r\\n", "<CR>", "<LF>", "\\r", "\\n"];
    spellings
        .iter()
        .fold(text.to_owned(), |text, s| text.replace(s, "\n"))
}

pub(super) fn classify(text: &str) -> Line {
    let upper = text.to_ascii_uppercase();
    if SHORT_MESSAGE_CODES.iter().any(|code| upper.contains(code)) {
        return Line::ShortMessage;
    }
    let text = without_stamps(without_comment(text));
    if let Some(at) = text.to_ascii_uppercase().find("+CBM:") {
        return announcement(&text[at + "+CBM:".len()..]);
    }
    if tokens(text).next().is_none() {
        return Line::Blank;
    }
    if text.get(..2).is_some_and(|s| s.eq_ignore_ascii_case("AT")) {
        return Line::Command;
    }
    if text.starts_with(['+', '^', '%', '$', '*']) {
        return Line::Chatter;
    }
    let unlabelled = || digits(after_label(text)?).filter(|d| d.len() >= 2 * MIN_PAGE + 10);
    match digits(text).or_else(unlabelled).or_else(|| field(text)) {
        Some(digits) => Line::Hex(digits),
        None => damage(text).map_or(Line::Chatter, Line::Damaged),
    }
}

fn announcement(text: &str) -> Line {
    let text = text.trim_start();
    let (length, rest) = text.split_once(is_separator).unwrap_or((text, ""));
    match length.parse() {
        Ok(_) if text.matches(',').count() == 4 => Line::TextMode,
        Ok(length) => Line::Announcement(length, digits(rest).unwrap_or_default()),
        Err(_) => digits(text)
            .filter(|d| !d.is_empty())
            .map_or(Line::Chatter, Line::Hex),
    }
}

fn without_comment(text: &str) -> &str {
    let text = text.split_once('#').map_or(text, |(before, _)| before);
    text.split_once("//").map_or(text, |(before, _)| before)
}

/// Drops the dates and times that begin a line: their digits would pass for hex.
fn without_stamps(mut text: &str) -> &str {
    loop {
        text = text.trim_matches(is_space);
        let bracketed = text
            .starts_with('[')
            .then(|| text.split_once(']'))
            .flatten();
        let word = text.split_once(|c| is_space(c) || ",;".contains(c));
        match (bracketed, word) {
            (Some((inside, rest)), _) if inside.len() < 2 * BLOCK => text = rest,
            (_, Some((word, rest))) if is_stamp(word) => text = rest,
            _ => return text,
        }
    }
}

fn is_stamp(word: &str) -> bool {
    let shape = word.replace(|c: char| c.is_ascii_digit(), "0");
    let shape = shape.trim_matches(['"', ':']);
    let dates = [
        "0000-00-00",
        "0000/00/00",
        "00/00/0000",
        "00.00.0000",
        "00:00:00.",
    ];
    shape == "00:00:00" || dates.iter().any(|date| shape.starts_with(date))
}

/// What follows "PDU:", "page =" and the like.
fn after_label(text: &str) -> Option<&str> {
    let mut ends = text.match_indices([':', '=']).map(|(at, _)| at).take(8);
    let at = ends.find(|&at| digits(&text[at..]).is_some())?;
    // Damage in the middle of colon-separated hex does not make its start a label.
    damage(&text[..at]).is_none().then(|| &text[at..])
}

/// A whole page or block among other words, as in a row of CSV or JSON.
fn field(text: &str) -> Option<Vec<u8>> {
    let mut fields = tokens(text).filter_map(digits);
    fields.find(|digits| digits.len() >= 2 * PAGE || digits.len() == 2 * BLOCK)
}

/// The first character that is not hex, on a line that is hex for the most part.
fn damage(text: &str) -> Option<char> {
    let characters =
        || tokens(text).flat_map(|token| without_prefix(token).unwrap_or(token).chars());
    let hex = characters().filter(char::is_ascii_hexdigit).count();
    let mostly_hex = hex >= 2 * MIN_PAGE && hex * 5 >= characters().count() * 4;
    characters().find(|c| mostly_hex && !c.is_ascii_hexdigit())
}

/// The value of each digit, if the text has nothing else but separators and prefixes.
pub(super) fn digits(text: &str) -> Option<Vec<u8>> {
    let mut digits = Vec::new();
    for token in tokens(text) {
        let bare = without_prefix(token);
        if bare.is_some_and(|bare| bare.len() == 1) {
            digits.push(0);
        }
        for c in bare.unwrap_or(token).chars() {
            digits.push(c.to_digit(16)? as u8);
        }
    }
    Some(digits)
}

fn without_prefix(token: &str) -> Option<&str> {
    let short = || token.strip_prefix('x').filter(|rest| rest.len() == 2);
    let long = token.strip_prefix("0x").or(token.strip_prefix("0X"));
    // The backslash of `\x00` is a separator.
    long.or_else(short)
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|token| !token.is_empty())
}

fn is_separator(c: char) -> bool {
    is_space(c) || ",;:-=|<>(){}[]\\\"'`‘’“”–".contains(c)
}

/// White space, and what cannot be seen: zero-width characters, the byte order marks of joined
/// files, and the Ctrl-Z that ends a DOS file.
fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}' | '\u{1a}')
}

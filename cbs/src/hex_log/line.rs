//! What one line of a log is.

use super::evidence::{Context, Signs};
use super::{BLOCK, MIN_PAGE, qmi, text_mode};

/// The result codes of TS 27.005 that come before the PDU of a short message. That is private,
/// and must not be shown as if it were a page.
const SHORT_MESSAGE_CODES: [&str; 5] = ["+CMT:", "+CDS:", "+CMGR:", "+CMGL:", "+CMGS="];
/// The result codes of ITU-T V.250 that have no prefix.
const BASIC_RESULT_CODES: [&str; 6] = ["OK", "ERROR", "RING", "BUSY", "CONNECT", "NO CARRIER"];
/// What oFono logs before a page and its length.
const OFONO_LABEL: &str = "CELL BROADCAST VIA ";
/// Words that people and programs put before a page, but not only before pages.
const LABELS: [&str; 7] = ["pdu", "page", "cb", "cbs", "cbm", "smscb", "broadcast"];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Line<'a> {
    Blank,
    /// Nothing but hex, as the value of each digit.
    Hex(Vec<u8>),
    /// Hex among other text, with the text before it.
    HexInText {
        label: &'a str,
        digits: Vec<u8>,
    },
    /// Hex, but for this character.
    Damaged(char),
    /// `+CBM: <length>` (TS 27.005 3.4.1), and any digits after it.
    Announcement(usize, Vec<u8>),
    /// `+CBM:` with the fields of this page header, which text follows.
    TextMode([u8; 6]),
    ShortMessage,
    Command,
    ResultCode,
    /// Any other words. A heading ends in a colon.
    Text {
        heading: bool,
    },
}

/// A line without what terminals and web pages add to it: colour codes and no-break spaces.
pub(super) fn as_logged(text: &str) -> String {
    let mut parts = text.split("\x1b[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        match rest.strip_prefix('m') {
            Some(rest) => plain.push_str(rest),
            None => plain.extend(["\x1b[", part]),
        }
    }
    plain.replace(['\u{a0}', '\u{202f}'], " ")
}

pub(super) fn classify(whole: &str) -> Line<'_> {
    let upper = whole.to_ascii_uppercase();
    if SHORT_MESSAGE_CODES.iter().any(|code| upper.contains(code)) {
        return Line::ShortMessage;
    }
    let uncommented = without_comment(whole);
    let text = without_stamps(uncommented);
    let upper = text.to_ascii_uppercase();
    if let Some(at) = upper.find("+CBM:") {
        return announcement(&text[at + "+CBM:".len()..]);
    }
    if let Some(page) = upper.find(OFONO_LABEL).and_then(|at| ofono(&text[at..])) {
        return page;
    }
    if tokens(text).next().is_none() {
        return Line::Blank;
    }
    if is_command(text) {
        return Line::Command;
    }
    if extended_name(text).is_some() || BASIC_RESULT_CODES.contains(&text) {
        return Line::ResultCode;
    }
    let is_stamped = text != uncommented.trim_matches(is_space);
    let in_text = |(label, digits)| Line::HexInText { label, digits };
    match digits(text) {
        Some(digits) if is_stamped => in_text(("", digits)),
        Some(digits) => Line::Hex(digits),
        None => (after_label(text).map(in_text))
            .or_else(|| damage(text).map(Line::Damaged))
            .or_else(|| among_words(text).map(in_text))
            .unwrap_or(Line::Text {
                heading: text.ends_with([':', '=']),
            }),
    }
}

/// Whether the line is a command or a result code, and not words that merely begin like one.
pub(super) fn is_modems(text: &str) -> bool {
    let text = text.trim();
    let is_bare_code = text.starts_with(['+', '^']) && extended_name(text) == text.get(1..);
    has_result(text) || is_bare_code || BASIC_RESULT_CODES.contains(&text) || is_command(text)
}

/// Whether the line is a result code with values, such as `+CREG: 1`. Asterisks also stress words.
pub(super) fn has_result(text: &str) -> bool {
    let name = extended_name(text).filter(|_| !text.starts_with('*'));
    let rest = name.map(|name| &text[1 + name.len()..]);
    rest.is_some_and(|rest| rest.starts_with(':') || rest.starts_with(" ERROR:"))
}

/// The name in capitals after the sign of an extended result code. A shell's prompt has none.
fn extended_name(text: &str) -> Option<&str> {
    let rest = text.strip_prefix(['+', '^', '%', '$', '*'])?;
    let is_in_name = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
    let name = rest.split(|c| !is_in_name(c)).next()?;
    name.starts_with(char::is_alphabetic).then_some(name)
}

/// A command begins with `AT` or `at`, never `At` (ITU-T V.250 5.2.1).
fn is_command(text: &str) -> bool {
    let Some(rest) = text.strip_prefix("AT").or(text.strip_prefix("at")) else {
        return false;
    };
    match rest.to_ascii_uppercase().as_bytes() {
        [] | [b'A' | b'H' | b'I' | b'O' | b'Z'] => true,
        [b'+' | b'^' | b'%' | b'$' | b'*' | b'!', name, ..] => name.is_ascii_alphabetic(),
        [b'&', b'A'..=b'Z'] | [b'&', b'A'..=b'Z', b'0'..=b'9', ..] => true,
        [b'A'..=b'Z', b'0'..=b'9', ..] => !rest.contains(' '),
        _ => false,
    }
}

/// How much the words before some hex say for its being a page.
pub(super) fn context(label: &str) -> Context {
    let mut words = label.split(|c: char| !c.is_ascii_alphabetic());
    match words.any(|word| LABELS.iter().any(|known| known.eq_ignore_ascii_case(word))) {
        true => Context::Labelled,
        false => Context::InText,
    }
}

fn announcement(text: &str) -> Line<'_> {
    if let Some(header) = text_mode::header(text) {
        return Line::TextMode(header);
    }
    let text = text.trim_start();
    let (length, rest) = text.split_once(is_separator).unwrap_or((text, ""));
    match (length.parse(), digits(text)) {
        (Ok(length), _) if text.matches(',').count() < 4 => {
            Line::Announcement(length, digits(rest).unwrap_or_default())
        }
        (Err(_), Some(digits)) if !digits.is_empty() => {
            Line::Announcement(digits.len() / 2, digits)
        }
        _ => Line::ResultCode,
    }
}

/// `Cell Broadcast via CBM: <hex>, <length>`.
fn ofono(text: &str) -> Option<Line<'_>> {
    let (page, length) = text.split_once(':')?.1.split_once(',')?;
    Some(Line::Announcement(
        length.trim().parse().ok()?,
        digits(page)?,
    ))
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
            (_, None) if is_stamp(text) => return "",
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

/// A label such as "PDU:" or "value =", and the hex that fills the rest of the line.
fn after_label(text: &str) -> Option<(&str, Vec<u8>)> {
    // Room for the colons of a time and a few tags; colon-separated hex has many more.
    let mut ends = text.match_indices([':', '=']).map(|(at, _)| at).take(8);
    let (label, digits) = ends.find_map(|at| Some((&text[..at], digits(&text[at..])?)))?;
    // Damage in the middle of colon-separated hex does not make its start a label.
    (digits.len() >= 2 * MIN_PAGE && damage(label).is_none()).then_some((label, digits))
}

/// The likeliest hex among other words, as in a row of CSV or JSON, with the text before it. That
/// is one long word or a run of octets, and not one that an ellipsis cuts short.
fn among_words(text: &str) -> Option<(&str, Vec<u8>)> {
    let words: Vec<_> = tokens(text).map(|word| (word, digits(word))).collect();
    let is_octet = |digits: &Option<Vec<u8>>| digits.as_ref().is_some_and(|d| d.len() == 2);
    let runs = words.chunk_by(|a, b| is_octet(&a.1) && is_octet(&b.1));
    let candidates = runs.filter_map(|run| {
        let digits: Vec<u8> = run
            .iter()
            .flat_map(|(_, d)| d.iter().flatten().copied())
            .collect();
        let at = run[0].0.as_ptr().addr() - text.as_ptr().addr();
        let is_cut = text[at..].contains("...") || text[at..].contains('…');
        (digits.len() >= 2 * MIN_PAGE && !is_cut).then_some((&text[..at], digits))
    });
    candidates.max_by_key(|(_, digits)| {
        let octets = octets(digits);
        let is_page = Signs::of(&octets).suffice_in(Context::InText);
        (
            is_page || !qmi::broadcasts(&octets).is_empty(),
            digits.len(),
        )
    })
}

/// The first wrong character in hex that was mistyped: in a long word of hex, or in an octet
/// between two others.
fn damage(text: &str) -> Option<char> {
    let words: Vec<&str> = tokens(text)
        .map(|word| without_prefix(word).unwrap_or(word))
        .collect();
    let hex = |word: &str| word.chars().filter(char::is_ascii_hexdigit).count();
    let is_hex = |word: &str| hex(word) == word.len();
    let all: usize = words.iter().map(|word| word.chars().count()).sum();
    let good: usize = words.iter().map(|word| hex(word)).sum();
    if good < 2 * MIN_PAGE || good * 5 < all * 4 || text.ends_with("...") {
        return None;
    }
    let is_damaged = |&(at, word): &(usize, &&str)| match word.chars().count() {
        _ if is_hex(word) => false,
        length @ ..=4 => {
            let is_alike = |other: &&str| is_hex(other) && other.len() == length;
            words[..at].last().is_some_and(is_alike) && words.get(at + 1).is_some_and(is_alike)
        }
        length => hex(word) * 5 >= length * 4,
    };
    let (_, word) = words.iter().enumerate().find(is_damaged)?;
    word.chars().find(|c| !c.is_ascii_hexdigit())
}

/// The whole octets that digits make.
pub(super) fn octets(digits: &[u8]) -> Vec<u8> {
    digits.chunks_exact(2).map(|d| d[0] << 4 | d[1]).collect()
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

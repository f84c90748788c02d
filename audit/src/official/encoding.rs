//! The text of a file that may be in a legacy code page, or partly so.

use std::borrow::Cow;

use cbrx_cbs::text_file;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

/// How far into a file its XML declaration is looked for.
const DECLARATION_OCTETS: usize = 200;

/// Also gives a note if the encoding is a guess.
pub(super) fn decode(content: &[u8]) -> (Cow<'_, str>, Option<String>) {
    // A large feed is not copied. UTF-16 of ASCII is valid UTF-8 too, but is full of NULs.
    if let Ok(text) = str::from_utf8(content)
        && !content.contains(&0)
    {
        return (text.trim_start_matches('\u{feff}').into(), None);
    }
    if let Ok(text) = text_file::decode(content) {
        return (text.into(), None);
    }
    if let Some(encoding) = declared(content) {
        return (encoding.decode(content).0, None);
    }

    // Rows that two programs wrote have two encodings, so each cell is judged by itself. In no code
    // page can these separators be a character's second octet.
    let content = content.strip_prefix(b"\xef\xbb\xbf").unwrap_or(content);
    let cells = || content.split_inclusive(|octet| b"\r\n\t,;".contains(octet));
    let is_utf8 = |cell: &[u8]| !cell.is_ascii() && str::from_utf8(cell).is_ok();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for cell in cells().filter(|cell| !is_utf8(cell)) {
        detector.feed(cell, false);
    }
    detector.feed(&[], true);
    let legacy = detector.guess(None, Utf8Detection::Deny);
    let decoded = cells().map(|cell| {
        let encoding = if is_utf8(cell) { UTF_8 } else { legacy };
        encoding.decode_without_bom_handling(cell).0
    });
    let share = match cells().any(is_utf8) {
        true => "some of it is",
        false => "it is",
    };
    let name = legacy.name();
    let note = format!("{share} not UTF-8, and is read as {name}; to be sure, save it as UTF-8");
    (decoded.collect::<String>().into(), Some(note))
}

/// The legacy encoding that an XML declaration names.
fn declared(content: &[u8]) -> Option<&'static Encoding> {
    let start = content[..content.len().min(DECLARATION_OCTETS)].trim_ascii_start();
    let declaration = start.strip_prefix(b"<?xml")?;
    let at = (declaration.windows(8)).position(|word| word == b"encoding")?;
    let label = declaration[at..].split(|c| b"\"'".contains(c)).nth(1)?;
    // It was legible as ASCII and the file is no UTF-8, so it is wrong to name UTF-8 or UTF-16.
    Encoding::for_label(label).filter(|encoding| encoding.output_encoding() != UTF_8)
}

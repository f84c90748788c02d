//! Header lists, compact (WSP 8.4.2.6) and textual.

use super::assigned;
use super::value::{self, Syntax, Value};
use crate::content::Header;
use crate::content::reader::Reader;

const DEFAULT_CODE_PAGE: u8 = 1;
const SHIFT_DELIMITER: u8 = 0x7f;

/// Reads headers up to the end of `reader`.
pub(super) fn compact(mut reader: Reader<'_>) -> Option<Vec<Header>> {
    let mut headers = Vec::new();
    let mut page = DEFAULT_CODE_PAGE;
    while let Some(first) = reader.peek() {
        let (name, syntax) = match first {
            0 => return None,
            1..b' ' => {
                page = reader.octet()?;
                continue;
            }
            SHIFT_DELIMITER => {
                page = reader.take(2)?[1];
                continue;
            }
            b' '..SHIFT_DELIMITER => (value::text(reader.terminated(1)?), Syntax::Text),
            0x80.. => {
                let number = reader.octet()? & 0x7f;
                match assigned::header(number).filter(|_| page == DEFAULT_CODE_PAGE) {
                    Some((name, syntax)) => (name.to_owned(), syntax),
                    None => (format!("header-{page}-{number:#04x}"), Syntax::Text),
                }
            }
        };
        let value = Value::read(&mut reader)?.render(syntax);
        headers.push(Header { name, value });
    }
    Some(headers)
}

/// Reads "Name: value" lines up to an empty one, and returns what follows it as well.
pub(super) fn textual(mut data: &[u8]) -> Option<(Vec<Header>, &[u8])> {
    let mut headers: Vec<Header> = Vec::new();
    loop {
        let end = data.iter().position(|&octet| octet == b'\n')?;
        let line = str::from_utf8(data.split_off(..=end)?).ok()?;
        let line = line.trim_end_matches(['\r', '\n']);
        if line.is_empty() {
            return Some((headers, data));
        }
        if line.starts_with([' ', '\t']) {
            headers.last_mut()?.value.extend([" ", line.trim()]);
            continue;
        }
        let (name, value) = line.split_once(':')?;
        let in_token = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        if name.is_empty() || !name.chars().all(in_token) {
            return None;
        }
        let (name, value) = (name.to_owned(), value.trim().to_owned());
        headers.push(Header { name, value });
    }
}

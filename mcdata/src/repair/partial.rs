//! The body of a 206 (Partial Content) response (RFC 7233 4.1).

use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::Failure;
use crate::content::CHUNK;
use crate::mime::{self, Headers};

/// The most lines before a part's data, and the longest of them.
const MAX_LINES: usize = 32;
const LONGEST_LINE: u64 = 1024;
const MAX_PARTS: usize = 1024;

const BROKEN: Failure = Failure::Response("its partial content is malformed");

/// Reads the body of a 206 response about a file of `length` octets, with one range or several.
///
/// `write` is given each piece with its place in the file. The ranges that came are returned.
pub fn read_partial_content(
    content_type: &str,
    content_range: Option<&str>,
    mut body: impl BufRead,
    length: u64,
    mut write: impl FnMut(u64, &[u8]) -> io::Result<()>,
) -> Result<Vec<Range<u64>>, Failure> {
    if let Some(field) = content_range {
        return Ok(vec![read_range(field, &mut body, length, &mut write)?]);
    }
    let is_multipart = mime::media_type(content_type) == "multipart/byteranges";
    let boundary = mime::boundary(content_type).filter(|_| is_multipart);
    let delimiter = format!("--{}", boundary.ok_or(BROKEN)?);
    let mut ranges = Vec::new();
    while ranges.len() <= MAX_PARTS {
        let lines = lines_through(&mut body, |line| line.starts_with(delimiter.as_bytes()))?;
        if lines
            .trim_ascii_end()
            .ends_with(format!("{delimiter}--").as_bytes())
        {
            return Ok(ranges);
        }
        let head = lines_through(&mut body, |line| line.trim_ascii().is_empty())?;
        let (headers, _) = Headers::split(&head).ok_or(BROKEN)?;
        let field = headers.get("content-range").ok_or(BROKEN)?;
        ranges.push(read_range(field, &mut body, length, &mut write)?);
        // A part that is longer or shorter than its range does not end at a line's end.
        if !lines_through(&mut body, |_| true)?.trim_ascii().is_empty() {
            break;
        }
    }
    Err(BROKEN)
}

/// The lines up to and including the first that passes `is_last`.
fn lines_through(
    body: &mut impl BufRead,
    is_last: impl Fn(&[u8]) -> bool,
) -> Result<Vec<u8>, Failure> {
    let mut lines = Vec::new();
    for _ in 0..MAX_LINES {
        let start = lines.len();
        let mut line = body.by_ref().take(LONGEST_LINE);
        if line.read_until(b'\n', &mut lines).map_err(Failure::of)? == 0 {
            break;
        } else if is_last(&lines[start..]) {
            return Ok(lines);
        }
    }
    Err(BROKEN)
}

fn read_range(
    content_range: &str,
    body: &mut impl Read,
    length: u64,
    write: &mut impl FnMut(u64, &[u8]) -> io::Result<()>,
) -> Result<Range<u64>, Failure> {
    let (range, total) = parse(content_range).ok_or(BROKEN)?;
    if range.end > length || total.is_some_and(|total| total != length) {
        return Err(Failure::Response("its file is of another length"));
    }
    let mut buffer = vec![0; (range.end - range.start).min(CHUNK as u64) as usize];
    for at in range.clone().step_by(CHUNK) {
        let piece = &mut buffer[..(range.end - at).min(CHUNK as u64) as usize];
        body.read_exact(piece).map_err(Failure::of)?;
        write(at, piece).map_err(Failure::Storage)?;
    }
    Ok(range)
}

/// The range and the file's length in `bytes 0-499/1234` or `bytes 0-499/*`.
fn parse(content_range: &str) -> Option<(Range<u64>, Option<u64>)> {
    let (unit, rest) = content_range.trim().split_once(' ')?;
    let (range, total) = rest.trim().split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let range = first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?;
    let total = match total {
        "*" => None,
        total => Some(total.parse().ok()?),
    };
    (unit.eq_ignore_ascii_case("bytes") && !range.is_empty()).then_some((range, total))
}

//! SIP MESSAGE requests (RFC 3261, RFC 3428), and where messages end in a stream.

use memchr::memmem;

use crate::error::{Malformed, Result};
use crate::mime::Headers;

const LONGEST_START_LINE: usize = 2 << 10;
const LONGEST_HEAD: usize = 32 << 10;
pub(crate) const LARGEST_MESSAGE: usize = 1 << 20;

const METHOD: &[u8] = b"MESSAGE ";
const VERSION: &[u8] = b"SIP/2.0";

/// The start line, and what follows it.
fn start_line(message: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = memchr::memchr(b'\n', &message[..message.len().min(LONGEST_START_LINE)])?;
    Some((message[..end].trim_ascii_end(), &message[end + 1..]))
}

fn is_request(line: &[u8]) -> bool {
    let mut words = line.split(|&c| c == b' ');
    words.nth(2) == Some(VERSION) && words.next().is_none()
}

/// The header fields and body of a MESSAGE request. `None` for anything else.
pub(crate) fn message(message: &[u8]) -> Option<Result<(Headers, &[u8])>> {
    let message = message.trim_ascii_start();
    message.starts_with(METHOD).then_some(())?;
    let (_, rest) = start_line(message).filter(|(line, _)| is_request(line))?;
    let whole = Headers::split(rest).and_then(|(headers, body)| {
        let body = match headers.get("content-length") {
            Some(length) => body.get(..length.parse().ok()?)?,
            None => body,
        };
        Some((headers, body))
    });
    Some(whole.ok_or(Malformed("a SIP MESSAGE is shorter than it claims")))
}

/// What is at the front of a stream.
pub(crate) enum Frame {
    /// A request or response of this length, which may not all have come yet.
    Message(usize),
    /// This many octets that begin no message.
    Other(usize),
    /// Too little to tell.
    Unknown,
}

/// Frames by Content-Length (RFC 3261 18.3). Out of step, it looks for the next MESSAGE.
pub(crate) fn frame(stream: &[u8]) -> Frame {
    let blank = stream.len() - stream.trim_ascii_start().len();
    if blank > 0 {
        return Frame::Other(blank);
    }
    match start_line(stream) {
        None if stream.len() < LONGEST_START_LINE => return Frame::Unknown,
        Some((line, rest)) if starts_message(line) => {
            let head = &rest[..rest.len().min(LONGEST_HEAD)];
            match Headers::split(head) {
                Some((headers, body)) => {
                    let length = headers.get("content-length").unwrap_or("0").parse::<u32>();
                    let head = stream.len() - rest.len() + head.len() - body.len();
                    if let Ok(length) = length {
                        return Frame::Message(head.saturating_add(length as usize));
                    }
                }
                None if rest.len() < LONGEST_HEAD => return Frame::Unknown,
                None => {}
            }
        }
        _ => {}
    }
    // The end is kept, since it may hold the method's first letters.
    let next = memmem::find(&stream[1..], METHOD).map(|at| at + 1);
    Frame::Other(next.unwrap_or(stream.len().saturating_sub(METHOD.len()).max(1)))
}

fn starts_message(line: &[u8]) -> bool {
    // What stands before the method is the end of a body whose message was lost.
    let has_stray_prefix = memmem::find(line, METHOD).is_some_and(|at| at > 0);
    !has_stray_prefix && (is_request(line) || line.starts_with(b"SIP/2.0 "))
}

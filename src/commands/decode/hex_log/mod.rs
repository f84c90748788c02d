//! Pages and blocks in hex, as people paste them and modems log them.
//!
//! Nothing here refers to the rest of the program, so that a fuzz target can include it.

mod dump;
mod line;
#[cfg(test)]
mod tests;
mod wrapped;

use std::{fmt, mem};

use encoding_rs::{Decoder, UTF_8};

use self::dump::Dump;
use self::line::Line;
use self::wrapped::Wrapped;

/// A GSM page; the last one of a message may be shorter.
const PAGE: usize = 88;
/// A CBCH block.
const BLOCK: usize = 23;
/// A page's header and one octet of content.
const MIN_PAGE: usize = 7;
/// Fifteen UMTS pages and their warning areas fit with room to spare.
const MAX_PDU: usize = 4096;
/// In octets of UTF-8: enough for [`MAX_PDU`] written as `0x00, `.
const MAX_LINE: usize = 32 * 1024;

/// What a log holds, and the line on which it begins.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) line: u64,
    pub(crate) unit: Result<Unit, Problem>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// A GSM page, or a message in the UMTS format.
    Pdu(Vec<u8>),
    Block([u8; BLOCK]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Problem {
    NotHex(char),
    OddDigits(usize),
    TooShort(usize),
    TooLong,
    TextMode,
    /// A modem announced more octets than followed.
    CutShort {
        announced: usize,
        found: usize,
    },
    /// A row of a hex dump does not follow from the one before.
    DumpOffset,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotHex(c) => write!(f, "{c:?} is not a hex digit"),
            Self::OddDigits(n) => write!(f, "{n} hex digits make no whole octets; one is missing"),
            Self::TooShort(n) => {
                write!(f, "a page has at least {MIN_PAGE} octets, and this has {n}")
            }
            Self::TooLong => f.write_str("this is too long for a message; put one page on a line"),
            Self::TextMode => f.write_str("the modem is in text mode; AT+CMGF=0 makes it give hex"),
            Self::CutShort { announced, found } => {
                write!(
                    f,
                    "the modem announced {announced} octets, and {found} followed"
                )
            }
            Self::DumpOffset => f.write_str("rows of this hex dump are missing"),
        }
    }
}

impl Entry {
    /// `digits` holds one hex digit's value in each element.
    fn new(line: u64, digits: &[u8]) -> Self {
        let octets = octets(digits);
        let unit = match octets.len() {
            _ if digits.len() % 2 == 1 => Err(Problem::OddDigits(digits.len())),
            count @ ..MIN_PAGE => Err(Problem::TooShort(count)),
            count if count > MAX_PDU => Err(Problem::TooLong),
            _ => Ok(as_block(&octets).map_or(Unit::Pdu(octets), Unit::Block)),
        };
        Self { line, unit }
    }
}

fn octets(digits: &[u8]) -> Vec<u8> {
    digits.chunks_exact(2).map(|d| d[0] << 4 | d[1]).collect()
}

/// The right length, and a Block Type with the discriminator of cell broadcast (TS 44.012 3.3.1).
fn as_block(octets: &[u8]) -> Option<[u8; BLOCK]> {
    let block = <[u8; BLOCK]>::try_from(octets).ok()?;
    (block[0] & 0x60 == 0x20).then_some(block)
}

/// Whether a command-line argument was meant as hex rather than as a file's name.
pub(crate) fn is_meant_as_hex(argument: &str) -> bool {
    let is_hex = |text| match line::classify(text) {
        Line::Hex(_) | Line::Announcement(..) => true,
        Line::Damaged(_) => !text.contains(['.', '/']),
        _ => false,
    };
    argument.lines().any(is_hex)
}

/// An IMEI, IMSI or ICCID, the last of which may end in a filler.
fn is_identity(digits: &[u8]) -> bool {
    let is_decimal = digits.iter().rev().skip(1).all(|&digit| digit < 10);
    is_decimal && digits.len() <= 22
}

/// What the lines before say about the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expecting {
    Anything,
    /// A modem's answer to a command.
    Answer,
    /// The body of something that is not a page, up to an empty line or the next chatter.
    OtherBody,
}

/// Turns a log, in pieces of any size, into entries.
pub(crate) struct HexLog {
    decoder: Decoder,
    text: String,
    number: u64,
    after_carriage_return: bool,
    expecting: Expecting,
    wrapped: Wrapped,
    dump: Dump,
}

impl HexLog {
    pub(crate) fn new() -> Self {
        Self {
            // It changes to UTF-16 on a byte order mark.
            decoder: UTF_8.new_decoder(),
            text: String::new(),
            number: 1,
            after_carriage_return: false,
            expecting: Expecting::Anything,
            wrapped: Wrapped::default(),
            dump: Dump::default(),
        }
    }

    pub(crate) fn push(&mut self, bytes: &[u8], entries: &mut Vec<Entry>) {
        let room = self.decoder.max_utf8_buffer_length(bytes.len());
        let mut text = String::with_capacity(room.expect("a slice is far smaller than memory"));
        let _ = self.decoder.decode_to_string(bytes, &mut text, false);
        // Without its NULs, UTF-16 that lacks a byte order mark is plain ASCII.
        for c in text.chars().filter(|&c| c != '\0') {
            let after_carriage_return = mem::replace(&mut self.after_carriage_return, c == '\r');
            match c {
                '\n' if after_carriage_return => {}
                '\r' | '\n' => self.end_line(entries),
                _ if self.text.len() <= MAX_LINE => self.text.push(c),
                _ => {}
            }
        }
    }

    pub(crate) fn finish(mut self, entries: &mut Vec<Entry>) {
        self.end_line(entries);
        self.flush(entries);
    }

    fn end_line(&mut self, entries: &mut Vec<Entry>) {
        let text = mem::take(&mut self.text);
        if text.len() > MAX_LINE {
            self.report(Problem::TooLong, entries);
        } else if self.dump.is_row(&text) {
            self.wrapped.flush(entries);
            self.dump.push(self.number, &text, entries);
        } else {
            self.dump.flush(entries);
            for part in line::unescape_breaks(&text).split('\n') {
                self.take(line::classify(part), entries);
            }
        }
        self.number += 1;
    }

    fn take(&mut self, line: Line, entries: &mut Vec<Entry>) {
        match line {
            Line::Blank => {
                if self.expecting == Expecting::OtherBody {
                    self.expecting = Expecting::Anything;
                }
                self.wrapped.mark_gap();
            }
            Line::Hex(_) | Line::Damaged(_) if self.expecting == Expecting::OtherBody => {}
            Line::Hex(digits) if self.expecting == Expecting::Answer && is_identity(&digits) => {}
            Line::Hex(digits) => {
                self.expecting = Expecting::Anything;
                self.wrapped.push(self.number, digits, entries);
            }
            Line::Damaged(c) => self.report(Problem::NotHex(c), entries),
            Line::Announcement(length, digits) => {
                self.flush(entries);
                self.wrapped.announce(length);
                if !digits.is_empty() {
                    self.wrapped.push(self.number, digits, entries);
                }
            }
            Line::TextMode => {
                self.report(Problem::TextMode, entries);
                self.expecting = Expecting::OtherBody;
            }
            Line::ShortMessage => {
                self.flush(entries);
                self.expecting = Expecting::OtherBody;
            }
            Line::Command => {
                self.flush(entries);
                self.expecting = Expecting::Answer;
            }
            Line::Chatter => self.flush(entries),
        }
    }

    fn report(&mut self, problem: Problem, entries: &mut Vec<Entry>) {
        self.flush(entries);
        entries.push(Entry {
            line: self.number,
            unit: Err(problem),
        });
    }

    fn flush(&mut self, entries: &mut Vec<Entry>) {
        self.expecting = Expecting::Anything;
        self.wrapped.flush(entries);
        self.dump.flush(entries);
    }
}

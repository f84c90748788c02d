//! Tells a run of bare pages from a dump or a list of digests, which look alike line by line.
//!
//! Hex that does not prove itself is held back until its neighbours show which the run is.

use std::mem;

use super::evidence::{self, Signs};
use super::sink::Span;

/// The most pieces of hex that are held back.
const MAX_HELD: usize = 16;
/// So many lines without any sign of a page make a dump.
const DUMP_LINES: usize = 3;
/// So many valid headers in a row make a list of pages, and so many do after a dump.
const HEADERS: usize = 2;
const HEADERS_AFTER_DUMP: usize = 4;

/// Hex on lines of its own that could be one PDU.
pub(super) struct Bare {
    pub(super) span: Span,
    pub(super) octets: Vec<u8>,
    /// The digits on its first line and on its last.
    pub(super) widths: (usize, usize),
    /// Whether it is a page, as far as is known.
    pub(super) is_page: bool,
}

/// Bare hex on lines that follow one another or have one width.
#[derive(Default)]
pub(super) struct Run {
    held: Vec<Bare>,
    tally: Tally,
    is_dump: bool,
    next_line: u64,
    width: usize,
}

/// What has come since the run's form was last clear.
#[derive(Default)]
struct Tally {
    with_sign: usize,
    without_sign: usize,
    lines_without_sign: usize,
    /// A header that no sender would write. Real pages may well have unallocated identifiers.
    has_nonsense: bool,
    headers_in_a_row: usize,
}

impl Run {
    pub(super) fn is_dump(&self) -> bool {
        self.is_dump
    }

    /// Takes the next hex, and gives back all that is decided now.
    pub(super) fn push(&mut self, bare: Bare) -> Vec<Bare> {
        let mut decided = Vec::new();
        if bare.span.first != self.next_line && bare.widths.0 != self.width {
            decided = self.release();
            *self = Self::default();
        }
        self.next_line = bare.span.first + bare.span.lines as u64;
        self.width = bare.widths.0;
        if bare.is_page && self.is_proven(&bare) {
            self.tally = Tally::default();
            decided.extend(self.release());
            decided.push(bare);
            return decided;
        }

        self.tally.add(&bare);
        self.held.push(bare);
        let headers = self.tally.headers_in_a_row;
        let are_pages = match self.is_dump {
            true => headers >= HEADERS_AFTER_DUMP && self.held.len() == headers,
            false => headers >= HEADERS && self.tally.without_sign == 0,
        };
        self.is_dump = !are_pages && (self.is_dump || self.tally.shows_a_dump());
        if are_pages || self.held.len() >= MAX_HELD || (self.is_dump && headers == 0) {
            self.tally = Tally::default();
            decided.extend(self.release());
        }
        decided
    }

    /// Gives back what is held, judged on what has come so far.
    pub(super) fn release(&mut self) -> Vec<Bare> {
        let mut held = mem::take(&mut self.held);
        for bare in &mut held {
            bare.is_page &= !self.is_dump;
        }
        held
    }

    fn is_proven(&self, bare: &Bare) -> bool {
        let (octets, is_one_line) = (&bare.octets[..], bare.span.lines == 1);
        let signs = Signs::of(octets);
        // Rows of one width add up to a whole length by chance, and so may the end of a dump.
        let ends_there = bare.widths.1 < bare.widths.0 && (!self.is_dump || signs.header);
        signs.is_text() || (signs.whole && (is_one_line || ends_there))
    }
}

impl Tally {
    fn add(&mut self, bare: &Bare) {
        self.headers_in_a_row = match evidence::has_valid_header(&bare.octets) {
            true => self.headers_in_a_row + 1,
            false => 0,
        };
        if Signs::of(&bare.octets).any() {
            self.with_sign += 1;
        } else {
            self.without_sign += 1;
            self.lines_without_sign += bare.span.lines;
            self.has_nonsense |= evidence::has_nonsense_header(&bare.octets);
        }
    }

    fn shows_a_dump(&self) -> bool {
        self.has_nonsense
            && self.lines_without_sign >= DUMP_LINES
            && self.without_sign > self.with_sign.max(1)
    }
}

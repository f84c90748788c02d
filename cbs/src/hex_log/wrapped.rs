//! Tells the lines of one wrapped page from lines that are each a short page or a block.
//!
//! A page says nothing of its length, so this goes by the lengths that are whole, the widths of
//! the lines, and whether each line begins as a page does.

use std::mem;

use super::evidence::{Context, Signs, UMTS_HEADER, UMTS_PAGE};
use super::line::octets;
use super::sink::{Sink, Span};
use super::{BLOCK, MAX_PDU, MIN_PAGE, PAGE, Problem, block, framing};

/// The octets of a page in each block. A page that ends early is a multiple of it.
const BLOCK_PAYLOAD: usize = BLOCK - 1;
/// Wrapping hex that has separators gives lines that differ by this many digits.
const RAGGED: usize = 2;

struct Piece {
    line: u64,
    digits: Vec<u8>,
    context: Context,
    after_gap: bool,
}

/// The lines of hex whose grouping is still open: at most two PDUs' worth.
#[derive(Default)]
pub(super) struct Wrapped {
    pieces: Vec<Piece>,
    digits: Vec<u8>,
    /// The octets that a modem has announced, and the line on which it did.
    announced: Option<(usize, u64)>,
    gap: bool,
    /// The digits on the first line of the latest page of full length.
    columns: Option<usize>,
}

impl Wrapped {
    /// The next lines hold `length` octets.
    pub(super) fn announce(&mut self, length: usize, line: u64) {
        self.announced = Some((length.min(MAX_PDU), line));
        self.gap = false;
    }

    pub(super) fn is_announced(&self) -> bool {
        self.announced.is_some()
    }

    /// Whether the next line could be the rest of a page.
    pub(super) fn is_open(&self) -> bool {
        self.is_announced() || !self.pieces.is_empty()
    }

    /// Whether some of an announced page has come.
    pub(super) fn is_begun(&self) -> bool {
        self.is_announced() && !self.pieces.is_empty()
    }

    /// Whether a line of so many digits is something else than the rest of the announced page. A
    /// modem puts an empty line before its next answer, and only a double-spaced log has one earlier.
    pub(super) fn is_cut_before(&self, digits: usize) -> bool {
        let (Some((length, _)), Some(first)) = (self.announced, self.pieces.first()) else {
            return false;
        };
        let total = self.digits.len() + digits;
        (self.gap && !first.after_gap) || (total > 2 * length && total != 2 * PAGE)
    }

    /// Whether a line of so many digits stands where more of a page would.
    pub(super) fn is_continued_by(&self, digits: usize) -> bool {
        let whole = self.announced.map_or(PAGE, |(length, _)| length);
        let is_as_wide = |last: &Piece| last.digits.len() == digits;
        let fits =
            self.digits.len() + digits == 2 * whole || self.pieces.last().is_some_and(is_as_wide);
        self.is_open() && (!self.gap || fits)
    }

    pub(super) fn mark_gap(&mut self) {
        self.gap = true;
    }

    pub(super) fn push(&mut self, digits: Vec<u8>, context: Context, sink: &mut Sink) {
        let is_whole = digits.len() == 2 * PAGE;
        if is_whole && !self.pieces.is_empty() {
            self.flush(sink);
        }
        self.digits.extend(&digits);
        let after_gap = mem::take(&mut self.gap);
        self.pieces.push(Piece {
            line: sink.line,
            digits,
            context,
            after_gap,
        });
        match self.announced {
            Some((length, _)) if self.digits.len() >= 2 * length || is_whole => {
                self.emit(self.pieces.len(), sink);
            }
            Some(_) => {}
            None => self.settle(false, sink),
        }
    }

    /// No more lines of this page will come.
    pub(super) fn flush(&mut self, sink: &mut Sink) {
        if let Some((announced, line)) = self.announced {
            // Some modems announce 88 octets for a short last page, so it is decoded as well.
            let found = self.digits.len() / 2;
            let line = self.pieces.first().map_or(line, |first| first.line);
            sink.problem(line, Problem::CutShort { announced, found });
            match self.pieces.len() {
                0 => self.announced = None,
                count => self.emit(count, sink),
            }
        }
        self.settle(true, sink);
    }

    fn settle(&mut self, ended: bool, sink: &mut Sink) {
        while let Some(count) = self.first_group(ended) {
            self.emit(count, sink);
        }
    }

    fn emit(&mut self, count: usize, sink: &mut Sink) {
        let length = width(&self.pieces[..count]);
        let span = Span {
            first: self.pieces[0].line,
            lines: count,
        };
        let (digits, context) = (&self.digits[..length], self.pieces[0].context);
        let widths = (
            self.pieces[0].digits.len(),
            self.pieces[count - 1].digits.len(),
        );
        match (self.announced.take(), context) {
            (None, Context::Trusted | Context::OwnLine) => sink.bare(span, digits, widths, context),
            _ => sink.hex(span, digits, context),
        }
        if length == 2 * PAGE {
            self.columns = Some(self.pieces[0].digits.len());
        }
        self.pieces.drain(..count);
        self.digits.drain(..length);
    }

    /// How many lines make the first page, or `None` while later lines could change that.
    fn first_group(&self, ended: bool) -> Option<usize> {
        let first = self.pieces.first()?;
        let held = self.digits.len() / 2;
        let umts = umts_lengths(&self.digits);
        if first.digits.len() == 2 * PAGE {
            return Some(1);
        }
        if let Some(&longest) = umts.last() {
            let is_short = |last: &Piece| last.digits.len() + RAGGED < first.digits.len();
            let closed = ended || self.pieces.last().is_some_and(is_short);
            let alone = first.digits.len() >= 2 * umts[0];
            if !closed && !alone && held < longest {
                return None;
            }
            let fits = |&length: &usize| lines_of(&self.pieces, length).filter(|l| is_wrapped(l));
            if let Some(lines) = umts.iter().rev().find_map(fits) {
                return Some(lines.len());
            }
        }
        if let Some(lines) = whole_page(&self.pieces) {
            return Some(lines.len());
        }
        let is_block = block::from_octets(&octets(&first.digits)).is_some();
        if first.digits.len() > 2 * PAGE || (is_block && (ended || held > PAGE)) {
            return Some(1);
        }
        (ended || held >= 2 * PAGE).then(|| short_page(&self.pieces, self.columns))
    }
}

fn width(pieces: &[Piece]) -> usize {
    pieces.iter().map(|piece| piece.digits.len()).sum()
}

/// The first lines, if they hold exactly `length` octets.
fn lines_of(pieces: &[Piece], length: usize) -> Option<&[Piece]> {
    let mut sum = 0;
    let last = pieces.iter().position(|piece| {
        sum += piece.digits.len();
        sum >= 2 * length
    })?;
    (sum == 2 * length).then(|| &pieces[..=last])
}

/// The lengths that a message in the UMTS format could have, if this begins as one: without
/// warning areas, and with them (TS 23.041 9.4.2.2).
fn umts_lengths(digits: &[u8]) -> Vec<usize> {
    let octet = |at: usize| {
        Some(usize::from(
            *octets(digits.get(2 * at..2 * at + 2)?).first()?,
        ))
    };
    let (Some(1), Some(pages @ 1..=15)) = (octet(0), octet(6)) else {
        let contents =
            framing::contents_length(&octets(&digits[..digits.len().min(2 * UMTS_HEADER)]));
        return Vec::from_iter(contents.filter(|&length| length > PAGE));
    };
    let plain = UMTS_HEADER + UMTS_PAGE * pages;
    let areas = octet(plain)
        .zip(octet(plain + 1))
        .map(|(low, high)| high << 8 | low);
    vec![plain, (plain + 2 + areas.unwrap_or(0)).min(MAX_PDU)]
}

/// Lines of one width, and a last one that is no wider.
fn is_wrapped(lines: &[Piece]) -> bool {
    let Some((last, full)) = lines.split_last() else {
        return false;
    };
    let width = lines[0].digits.len();
    full.iter()
        .all(|line| line.digits.len().abs_diff(width) <= RAGGED)
        && last.digits.len() <= width + RAGGED
}

/// Whether the line has a Page Parameter that makes sense (TS 23.041 9.4.1.2.4).
fn begins_a_page(line: &Piece) -> bool {
    let digits = &line.digits;
    digits.len() >= 2 * MIN_PAGE
        && digits.len().is_multiple_of(2)
        && (1..=digits[11]).contains(&digits[10])
}

/// The first lines, if they are one page of full length.
fn whole_page(pieces: &[Piece]) -> Option<&[Piece]> {
    let lines = lines_of(pieces, PAGE)?;
    let ended_early = |line: &Piece| line.digits.len().is_multiple_of(2 * BLOCK_PAYLOAD);
    let unlike_wrapping = lines.iter().all(ended_early) || has_gap(lines) || !is_wrapped(lines);
    let apart = lines.len() > 1 && unlike_wrapping && lines.iter().all(begins_a_page);
    let by_chance = lines[0].context != Context::Trusted && !is_wrapped(lines);
    (!apart && !by_chance).then_some(lines)
}

/// How many lines make the first page, given that it is a short one.
fn short_page(pieces: &[Piece], columns: Option<usize>) -> usize {
    // Among other hex, what follows the padding is more likely something else.
    if pieces[0].context == Context::InText && Signs::of(&octets(&pieces[0].digits)).padded {
        return 1;
    }
    let mut count = 1;
    while let Some(longer) = pieces.get(..=count)
        && is_wrapped(longer)
        && !whole_page(&pieces[count..]).is_some_and(is_wrapped)
    {
        if width(longer) > 2 * PAGE {
            // The page ended with a full line, so only the next one's header shows where.
            count = longer[1..]
                .iter()
                .position(begins_a_page)
                .map_or(count, |at| at + 1);
            break;
        }
        count += 1;
    }
    let lines = &pieces[..count];
    let first = lines[0].digits.len();
    let is_wrap_width = match columns {
        Some(columns) => columns.abs_diff(first) <= RAGGED,
        None => matches!(first, 16 | 32 | 48 | 60 | 64 | 72 | 76 | 80),
    };
    let apart = (!is_wrap_width || has_gap(lines)) && lines.iter().all(begins_a_page);
    if apart || width(lines) % 2 == 1 {
        1
    } else {
        count
    }
}

fn has_gap(lines: &[Piece]) -> bool {
    lines.iter().skip(1).any(|line| line.after_gap)
}

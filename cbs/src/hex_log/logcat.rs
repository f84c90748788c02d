//! Android's logcat, in which each PDU is a run of lines with `SMS CB pdu data:` and eight octets.
//!
//! Nothing marks the first row of a PDU, and lines of other processes come between the rows.

use super::evidence::{self, Context};
use super::sink::{Sink, Span};
use super::{MAX_PDU, PAGE, Problem, Reason, line};
use crate::Page;

const LABEL: &str = "SMS CB pdu data:";
/// What Android logs after the last row.
const AFTER_LAST_ROW: &str = "header=SmsCbHeader";
const ROW: usize = 8;
/// A PDU no longer than this, with an ETWS identifier, is a primary notification (TS 23.041 9.4.1.3).
const ETWS_PRIMARY: usize = 56;

/// The rows that make no whole PDU yet.
#[derive(Default)]
pub(super) struct Logcat {
    octets: Vec<u8>,
    /// The line of each row.
    lines: Vec<u64>,
    /// The time of day of the last row, in seconds.
    second: Option<u32>,
    /// The last row, if the line before this one held it.
    last_row: Option<(u64, Vec<u8>)>,
}

impl Logcat {
    /// Whether the line is a row, or stands for rows.
    pub(super) fn take(&mut self, text: &str, sink: &mut Sink) -> bool {
        let labelled = text.split_once(LABEL);
        if let Some((prefix, Some(digits))) = labelled.map(|(p, row)| (p, line::digits(row))) {
            // The rows of one PDU are logged at once.
            let second = second_of_day(prefix);
            if (self.second.zip(second)).is_some_and(|(last, now)| now.abs_diff(last) > 1) {
                self.flush(sink);
            }
            self.second = second;
            sink.has_text = true;
            let row = line::octets(&digits);
            self.push(&row, sink);
            self.last_row = Some((sink.line, row));
            return true;
        }
        if text.contains(AFTER_LAST_ROW) {
            self.flush(sink);
        }
        let Some(repeats) = identical_lines(text) else {
            return false;
        };
        let Some((_, row)) = self.last_row.take().filter(|(at, _)| at + 1 == sink.line) else {
            return false;
        };
        (0..repeats.min(MAX_PDU / ROW)).for_each(|_| self.push(&row, sink));
        true
    }

    /// No more rows of this PDU will come.
    pub(super) fn flush(&mut self, sink: &mut Sink) {
        self.settle(true, sink);
    }

    fn push(&mut self, row: &[u8], sink: &mut Sink) {
        self.octets.extend(row);
        self.lines
            .resize(self.octets.len().div_ceil(ROW), sink.line);
        self.settle(row.len() != ROW || self.octets.len() > MAX_PDU, sink);
    }

    fn settle(&mut self, ended: bool, sink: &mut Sink) {
        while let Some(length) = self.first_length(ended) {
            let pdu = &self.octets[..length];
            // After a lost row, or where a log begins, the rows are out of step with the PDUs.
            let is_pdu = evidence::is_pdu(pdu, Context::Labelled);
            let is_primary = length <= ETWS_PRIMARY && matches!(pdu, [_, _, 0x11, 0..=7, ..]);
            let length = if is_pdu || is_primary {
                length
            } else {
                length.min(ROW)
            };
            let span = Span {
                first: self.lines[0],
                lines: length.div_ceil(ROW),
            };
            self.lines.drain(..span.lines);
            let pdu: Vec<u8> = self.octets.drain(..length).collect();
            let is_padded = Page::parse(&pdu).is_ok_and(|page| evidence::is_padded(&page));
            if is_primary && !is_padded {
                sink.pass_over(Reason::EtwsPrimary, span);
            } else if !is_pdu {
                sink.pass_over(Reason::OtherHex, span);
            } else if length < PAGE && length.is_multiple_of(ROW) && !is_padded {
                sink.problem(span.first, Problem::MissingRows);
            } else {
                sink.pdu(span.first, pdu);
            }
        }
    }

    /// The length of the first PDU, or `None` while more rows could belong to it.
    fn first_length(&self, ended: bool) -> Option<usize> {
        let octets = &self.octets[..];
        let is_page = |at: usize| octets.get(at..).is_some_and(evidence::has_valid_header);
        let begins = |at: usize| is_page(at) || evidence::umts_length(&octets[at..]).is_some();
        let length = match evidence::umts_length(octets) {
            None => PAGE,
            // A page whose serial number begins with 01 can pass for the start of a UMTS message.
            Some(_) if is_page(0) && octets.get(..PAGE).is_some_and(is_text_page) => PAGE,
            Some(plain) => match octets.get(plain..) {
                Some([_, _, ..]) if plain.is_multiple_of(ROW) && begins(plain) => plain,
                Some(&[low, high, ..]) => plain + 2 + usize::from(u16::from_le_bytes([low, high])),
                _ => usize::MAX,
            },
        };
        match octets.len() {
            0 => None,
            held if length.is_multiple_of(ROW) && held >= length => Some(length),
            held => ended.then_some(held),
        }
    }
}

fn is_text_page(octets: &[u8]) -> bool {
    Page::parse(octets).is_ok_and(|page| evidence::is_padded(&page) || evidence::is_readable(&page))
}

/// From the first word like `10:15:00.123`.
fn second_of_day(prefix: &str) -> Option<u32> {
    prefix.split_whitespace().find_map(|word| {
        let mut fields = word.split([':', '.']).map(|field| field.parse::<u8>().ok());
        let mut next = || fields.next().flatten().map(u32::from);
        Some(3600 * next()? + 60 * next()? + next()?)
    })
}

/// Android's log daemon puts `chatty: ... identical 4 lines` in place of repeats, such as padding.
fn identical_lines(text: &str) -> Option<usize> {
    let (_, rest) = text.split_once("chatty")?.1.rsplit_once(" identical ")?;
    rest.split(' ').next()?.parse().ok()
}

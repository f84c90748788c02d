//! Android's logcat, in which each PDU is a run of lines with `SMS CB pdu data:` and eight octets.
//!
//! Nothing marks the first row of a PDU, and lines of other processes come between the rows.

use super::evidence::{self, Context, Signs};
use super::rows::{ROW, begins, is_broken, is_doubtful, is_etws, is_in_step, with_areas};
use super::sink::{Sink, Span};
use super::{MAX_PDU, PAGE, Problem, Reason, line, prefix};

const LABEL: &str = "SMS CB pdu data:";
/// What Android logs after the last row.
const AFTER_LAST_ROW: &str = "header=SmsCbHeader";
/// A PDU no longer than this, with an ETWS identifier, is a primary notification (TS 23.041 9.4.1.3).
const ETWS_PRIMARY: usize = 56;

/// What came before the rows in hand.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum After {
    #[default]
    Pause,
    Pdu,
    /// Rows that made no PDU, among which a valid header may be chance.
    StrayRows,
}

/// The rows that make no whole PDU yet: at most [`MAX_PDU`] octets and one line.
#[derive(Default)]
pub(super) struct Logcat {
    octets: Vec<u8>,
    /// The line of each row.
    lines: Vec<u64>,
    /// The time of day of the last row, in seconds.
    second: Option<f64>,
    after: After,
    /// The last row, if the line before this one held it.
    last_row: Option<(u64, Vec<u8>)>,
}

impl Logcat {
    /// Whether the line is a row, or stands for rows.
    pub(super) fn take(&mut self, text: &str, sink: &mut Sink) -> bool {
        let labelled = text.split_once(LABEL);
        if let Some((prefix, Some(digits))) = labelled.map(|(p, row)| (p, line::digits(row))) {
            self.pass_time(prefix, sink);
            self.second = second_of_day(prefix);
            sink.has_text = true;
            let row = line::octets(&digits);
            self.push(&row, sink);
            self.last_row = Some((sink.line, row));
            return true;
        }
        if text.contains(AFTER_LAST_ROW) {
            self.flush(sink);
        } else if !self.octets.is_empty() && text.starts_with(|c: char| c.is_ascii_digit()) {
            self.pass_time(text, sink);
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
        self.after = After::Pause;
    }

    /// The rows of one PDU are logged at once.
    fn pass_time(&mut self, prefix: &str, sink: &mut Sink) {
        let times = self.second.zip(second_of_day(prefix));
        if times.is_some_and(|(last, now)| (now - last).abs() > 1.0) {
            self.flush(sink);
        }
    }

    fn push(&mut self, row: &[u8], sink: &mut Sink) {
        self.octets.extend(row);
        self.lines
            .resize(self.octets.len().div_ceil(ROW), sink.line);
        self.settle(row.len() != ROW || self.octets.len() > MAX_PDU, sink);
    }

    fn settle(&mut self, ended: bool, sink: &mut Sink) {
        while let Some(length) = self.first_length(ended) {
            let (pdu, next) = self.octets.split_at(length);
            let signs = Signs::of(pdu);
            if length <= ETWS_PRIMARY && is_etws(pdu) && !signs.padded {
                let span = self.remove(length, After::Pdu);
                sink.pass_over(Reason::EtwsPrimary, span);
                continue;
            }
            let is_pdu = match self.after {
                After::StrayRows if length < PAGE => signs.is_text(),
                _ => signs.suffice_in(Context::Labelled),
            };
            let is_adrift = self.after == After::StrayRows && !Signs::of(pdu).is_text();
            if is_pdu && !is_broken(pdu) {
                let is_in_step = match is_adrift || is_doubtful(pdu) {
                    true => is_in_step(pdu, next, is_adrift, ended),
                    false => Some(true),
                };
                let Some(is_in_step) = is_in_step else {
                    return;
                };
                if is_in_step {
                    let pdu = pdu.to_vec();
                    sink.pdu(self.remove(length, After::Pdu).first, pdu);
                    continue;
                }
            }
            // A log may begin in the middle of a PDU. Any other stray rows are reported, once.
            let is_reported = match self.after {
                After::Pause => is_pdu || begins(pdu),
                After::Pdu => true,
                After::StrayRows => is_pdu && Signs::of(pdu).is_text(),
            };
            let span = self.remove(length.min(ROW), After::StrayRows);
            match is_reported {
                true => sink.problem(span.first, Problem::MissingRows),
                false => sink.pass_over(Reason::OtherHex, span),
            }
        }
    }

    fn remove(&mut self, length: usize, after: After) -> Span {
        let span = Span {
            first: self.lines[0],
            lines: length.div_ceil(ROW),
        };
        self.lines.drain(..span.lines);
        self.octets.drain(..length);
        self.after = after;
        span
    }

    /// The length of the first PDU, or `None` while more rows could belong to it.
    fn first_length(&self, ended: bool) -> Option<usize> {
        let octets = &self.octets[..];
        let length = match evidence::umts_length(octets) {
            None => PAGE,
            // A page whose serial number begins with 01 can pass for the start of a UMTS message.
            Some(_)
                if evidence::has_valid_header(octets)
                    && octets.get(..PAGE).is_some_and(is_text_page) =>
            {
                PAGE
            }
            Some(plain) => match octets.get(plain..) {
                Some([_, _, ..]) if plain.is_multiple_of(ROW) && begins(&octets[plain..]) => plain,
                _ => with_areas(octets, plain).unwrap_or(usize::MAX),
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
    let signs = Signs::of(octets);
    octets.len() <= PAGE && (signs.padded || signs.readable)
}

fn second_of_day(text: &str) -> Option<f64> {
    prefix::time(text).map(|(seconds, _)| seconds.floor())
}

/// Android's log daemon puts `chatty: ... identical 4 lines` in place of repeats, such as padding.
fn identical_lines(text: &str) -> Option<usize> {
    let (_, rest) = text.split_once("chatty")?.1.rsplit_once(" identical ")?;
    rest.split(' ').next()?.parse().ok()
}

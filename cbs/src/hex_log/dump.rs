//! Rows with an offset and a column of characters, from `xxd`, `hexdump -C`, `od -Ax -tx1` and Wireshark.

use super::evidence::Context;
use super::sink::{Sink, Span};
use super::{MAX_PDU, Problem, line};

/// The digits in a full row.
const ROW: usize = 32;

/// The dump being read. Offset 0 begins the next.
#[derive(Default)]
pub(super) struct Dump {
    span: Span,
    digits: Vec<u8>,
    /// Whether `*` has stood for repeats of the last row.
    squeezed: bool,
    problem: Option<Problem>,
}

impl Dump {
    pub(super) fn is_row(&self, text: &str) -> bool {
        let begun = !self.digits.is_empty();
        match row(text) {
            Some((0, digits)) => !digits.is_empty(),
            Some(_) => begun,
            None => begun && text.trim() == "*",
        }
    }

    pub(super) fn push(&mut self, text: &str, sink: &mut Sink) {
        let Some((offset, digits)) = row(text) else {
            self.squeezed = true;
            return;
        };
        if offset == 0 {
            self.flush(sink);
            self.span.first = sink.line;
        }
        self.span.lines += 1;
        if offset > MAX_PDU {
            self.problem = Some(Problem::TooLong);
            return;
        }
        while self.squeezed && (ROW..2 * offset).contains(&self.digits.len()) {
            self.digits.extend_from_within(self.digits.len() - ROW..);
        }
        self.squeezed = false;
        if self.digits.len() == 2 * offset {
            self.digits.extend(digits);
        } else {
            self.problem = Some(Problem::MissingRows);
        }
    }

    pub(super) fn flush(&mut self, sink: &mut Sink) {
        let dump = std::mem::take(self);
        match dump.problem {
            _ if dump.digits.is_empty() => {}
            Some(problem) => sink.problem(dump.span.first, problem),
            None => sink.hex(dump.span, &dump.digits, Context::InText),
        }
    }
}

/// A row's offset and digits. `hexdump` ends with an offset alone.
fn row(text: &str) -> Option<(usize, Vec<u8>)> {
    let text = text.trim();
    let marked = text
        .split_once(": ")
        .filter(|(offset, _)| offset.len() <= 8);
    // After a single space, an offset is known by the short row of octets that follows.
    let is_row = |rest: &str| rest.len() < 3 * ROW / 2 && rest.split(' ').all(|o| o.len() == 2);
    let spaced = text
        .split_once(' ')
        .filter(|(_, rest)| rest.starts_with(' ') || is_row(rest));
    let (offset, rest) = marked.or(spaced).unwrap_or((text, ""));
    let offset = offset.strip_prefix("0x").unwrap_or(offset);
    if !(4..=8).contains(&offset.len()) {
        return None;
    }
    let columns = rest.trim_start().split("   ").next()?;
    let mut digits = Vec::new();
    for group in columns.split_whitespace() {
        if digits.len() >= ROW {
            break;
        }
        digits.extend(line::digits(group)?);
    }
    Some((usize::from_str_radix(offset, 16).ok()?, digits))
}

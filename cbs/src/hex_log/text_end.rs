//! Finds where the data after a `+CBM:` in text mode ends, which nothing marks.
//!
//! A text may have line ends of its own. It ends where the page is full or padded, the modem
//! speaks again, or the log goes on to something else. An end that is a guess is reported.

use super::breaks::Break;
use super::prefix::{Match, Prefix};
use super::sink::Sink;
use super::text_mode::{self, SEPTETS};
use super::{Problem, identity, line};

/// A line that is logged this many seconds after the header is no part of the text.
const LATE: f64 = 2.0;
/// One that is logged sooner than this came with the header: a page takes 0.1 s at 9600 bit/s.
const AT_ONCE: f64 = 0.5;
/// So many CRs in a row are the page's padding.
const PADDING: usize = 3;

/// A page whose data is being read: one line, or as many as fit in a page.
pub(super) struct TextPage {
    line: u64,
    header: [u8; 6],
    prefix: Option<Prefix>,
    /// Whether the first line of the data had the header's prefix.
    is_prefixed: bool,
    /// The header ended in CR LF, so the modem's own breaks differ from a bare LF or CR.
    is_framed: bool,
    text: String,
    /// The breaks since the header or the last text: at most a page of them.
    breaks: Vec<Break>,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Open,
    /// The page is given out, and the next words will show whether that may have been too soon.
    Guessed,
    Done,
}

impl TextPage {
    /// `prefix` is what stands before `+CBM:`.
    pub(super) fn new(line: u64, header: [u8; 6], prefix: &str) -> Self {
        Self {
            line,
            header,
            prefix: Prefix::new(prefix),
            is_prefixed: false,
            is_framed: false,
            text: String::new(),
            breaks: Vec::new(),
            state: State::Open,
        }
    }

    /// Whether the line belongs to the data.
    pub(super) fn take(&mut self, before: Break, line: &str, sink: &mut Sink) -> bool {
        let is_first = self.text.is_empty();
        let (text, is_prefixed, is_in_step) = match self.prefix.as_ref().map(|p| p.find(line)) {
            Some(Match::Same { rest, seconds }) if seconds < LATE => (
                rest,
                true,
                is_first || (self.is_prefixed && seconds < AT_ONCE),
            ),
            Some(Match::Same { .. } | Match::Other) => return self.refuse(false, sink),
            Some(Match::Missing) | None => (line, false, !self.is_prefixed),
        };
        self.is_framed |= is_first && before == Break::CrLf;
        self.breaks.push(before);
        if text.is_empty() {
            self.blank(sink);
            return true;
        }

        // Where a logger writes each line, the breaks are its own.
        let is_inside =
            self.is_framed && !is_first && !is_prefixed && !self.breaks.contains(&Break::CrLf);
        let is_modems = match is_first || is_inside {
            true => line::has_result(text),
            false => line::is_modems(text),
        };
        let longer = [&self.text, &self.separator(), text].concat();
        if is_modems || (!is_first && longer.chars().count() > SEPTETS) {
            return self.refuse(is_inside && !is_modems, sink);
        }
        let is_apart = self.state == State::Guessed || self.is_past_the_frame();
        let is_private = match is_first && text_mode::is_spelt_in_hex(&self.header, text) {
            true => line::digits(text).is_some_and(|digits| identity::is_certain(&digits)),
            false => identity::is_in(text),
        };
        if is_private || is_apart || !is_in_step {
            let is_answer = is_private && is_apart;
            return self.refuse(!is_first && !is_answer, sink);
        }

        (self.text, self.is_prefixed) = (longer, is_prefixed);
        self.breaks.clear();
        if !text_mode::is_text(&self.header) || self.text.chars().count() >= SEPTETS {
            self.finish(sink);
        }
        true
    }

    /// Whether no further line matters.
    pub(super) fn is_done(&self) -> bool {
        self.state == State::Done
    }

    /// The log's record has ended, and with it any text that it held.
    pub(super) fn end_record(&mut self, sink: &mut Sink) {
        if !self.text.is_empty() {
            self.give_out(State::Guessed, sink);
        }
    }

    pub(super) fn finish(&mut self, sink: &mut Sink) {
        self.give_out(State::Done, sink);
    }

    fn blank(&mut self, sink: &mut Sink) {
        let has_text = !self.text.is_empty();
        let is_last = self.header[5] >> 4 >= self.header[5] & 0xf;
        let ends = match self.is_framed {
            true => self.breaks.last() == Some(&Break::CrLf),
            false => is_last,
        };
        if self.breaks.len() > SEPTETS || (has_text && self.breaks == [Break::Cr; PADDING]) {
            self.finish(sink);
        } else if has_text && ends {
            self.give_out(State::Guessed, sink);
        }
    }

    /// Whether an empty line and the modem's CR LF lie between the data and this line.
    fn is_past_the_frame(&self) -> bool {
        let own = self.breaks.iter().filter(|&&b| b == Break::CrLf).count();
        match self.text.is_empty() {
            true => own > 1,
            false => self.is_framed && own > 0 && self.breaks.len() > 1,
        }
    }

    fn separator(&self) -> String {
        let breaks = self.breaks.iter().filter(|_| !self.text.is_empty());
        let is_cr = |b| self.is_framed && b == Break::Cr;
        breaks
            .map(|&b| if is_cr(b) { '\r' } else { '\n' })
            .collect()
    }

    /// Ends the page before a line, which `could_be_text`.
    fn refuse(&mut self, could_be_text: bool, sink: &mut Sink) -> bool {
        self.finish(sink);
        if could_be_text {
            sink.problem(self.line, Problem::TextMayGoOn);
        }
        false
    }

    fn give_out(&mut self, next: State, sink: &mut Sink) {
        if self.state == State::Open {
            match text_mode::page(&self.header, &self.text) {
                Some(page) => sink.pdu(self.line, page),
                None => sink.problem(self.line, Problem::TextMode),
            }
        }
        self.state = next;
    }
}

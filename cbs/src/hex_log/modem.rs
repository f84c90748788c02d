//! Lines of a modem's dialogue (TS 27.005), and of any text that has no form of its own.

use super::breaks::{Break, Lines};
use super::evidence::{self, Context, Signs};
use super::line::{self, Line};
use super::sink::Sink;
use super::text_end::TextPage;
use super::wrapped::Wrapped;
use super::{BLOCK, Problem, Reason, block, identity};

/// What the lines before say about the next.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Expecting {
    #[default]
    Anything,
    /// A modem's answer to a command.
    Answer,
    /// The body of a short message. Once it has `begun`, an empty line ends it.
    ShortMessage { begun: bool },
    /// Hex that belongs to the heading or the label above it.
    Continuation(Context),
}

#[derive(Default)]
pub(super) struct Modem {
    expecting: Expecting,
    /// The label of the last hex, without its digits. Hex under another label is another thing.
    label: Option<String>,
    wrapped: Wrapped,
    text_page: Option<TextPage>,
}

impl Modem {
    /// Whether the line is the data of a page in text mode, which could pass for any other form.
    pub(super) fn take_text(&mut self, before: Break, text: &str, sink: &mut Sink) -> bool {
        let page = self.text_page.as_mut();
        let taken = page.is_some_and(|page| page.take(before, text, sink));
        self.text_page.take_if(|page| page.is_done());
        taken
    }

    /// Takes the lines that one line of a log holds.
    pub(super) fn take_record(&mut self, text: &str, sink: &mut Sink) {
        let mut lines = Lines::default();
        for (before, text) in text.chars().filter_map(|c| lines.push(c)) {
            self.take(before, &text, sink);
        }
        let (before, rest) = lines.rest();
        let is_closing_quote = rest.trim_matches(['\'', '"', ' ']).is_empty();
        if !is_closing_quote || self.text_page.is_none() {
            self.take(before, &rest, sink);
        }
        if let Some(page) = &mut self.text_page {
            page.end_record(sink);
        }
    }

    pub(super) fn take(&mut self, before: Break, text: &str, sink: &mut Sink) {
        if self.take_text(before, text, sink) {
            return;
        }
        match (line::classify(text), self.expecting) {
            (Line::Blank, expecting) => {
                if !matches!(
                    expecting,
                    Expecting::Answer | Expecting::ShortMessage { begun: false }
                ) {
                    self.expecting = Expecting::Anything;
                }
                self.wrapped.mark_gap();
            }
            (Line::Announcement(length, digits), _) => {
                self.flush(sink);
                self.wrapped.announce(length, sink.line);
                if !digits.is_empty() {
                    self.wrapped.push(digits, Context::Trusted, sink);
                }
            }
            (Line::TextMode(header), _) => {
                self.flush(sink);
                let at = text.to_ascii_uppercase().find("+CBM:").unwrap_or(0);
                self.text_page = Some(TextPage::new(sink.line, header, &text[..at]));
            }
            (Line::ShortMessage, _) => self.pass(
                Reason::Private,
                Expecting::ShortMessage { begun: false },
                sink,
            ),
            (Line::Command, _) => self.pass(Reason::NoHex, Expecting::Answer, sink),
            (Line::ResultCode, _) => self.pass(Reason::NoHex, Expecting::Anything, sink),
            (_, Expecting::ShortMessage { .. }) => self.pass(
                Reason::Private,
                Expecting::ShortMessage { begun: true },
                sink,
            ),
            (Line::Hex(digits), Expecting::Answer) if identity::is_number(&digits) => {
                sink.pass_over(Reason::Private, sink.here());
            }
            (Line::Hex(digits), Expecting::Continuation(context)) => {
                self.label = None;
                self.hex(digits, context, sink);
            }
            (Line::Hex(digits), _) => {
                self.expecting = Expecting::Anything;
                let context = match sink.has_text {
                    true => Context::OwnLine,
                    false => Context::Trusted,
                };
                self.hex(digits, context, sink);
            }
            (Line::HexInText { label, digits }, _) => self.labelled(label, digits, sink),
            (Line::Damaged(c), _) => {
                self.flush(sink);
                sink.problem(sink.line, Problem::NotHex(c));
            }
            (Line::Text { heading }, expecting) => {
                sink.has_text |= expecting != Expecting::Answer;
                let next = match expecting {
                    _ if heading => Expecting::Continuation(line::context(text)),
                    Expecting::Answer => Expecting::Answer,
                    _ => Expecting::Anything,
                };
                self.pass(Reason::NoHex, next, sink);
            }
        }
    }

    /// Whether the next line could be the rest of a page.
    pub(super) fn is_open(&self) -> bool {
        self.wrapped.is_open()
    }

    /// No more lines of the page in hand will come.
    pub(super) fn flush(&mut self, sink: &mut Sink) {
        self.expecting = Expecting::Anything;
        self.wrapped.flush(sink);
        sink.release();
        if let Some(mut page) = self.text_page.take() {
            page.finish(sink);
        }
    }

    fn pass(&mut self, reason: Reason, next: Expecting, sink: &mut Sink) {
        self.flush(sink);
        self.expecting = next;
        sink.pass_over(reason, sink.here());
    }

    fn labelled(&mut self, label: &str, digits: Vec<u8>, sink: &mut Sink) {
        let (context, words) = (line::context(label), label.replace(char::is_numeric, ""));
        let is_new = self.label.replace(words) != self.label;
        let is_after_hex = matches!(self.expecting, Expecting::Continuation(_));
        let is_apart = match self.wrapped.is_announced() {
            true => is_new && self.wrapped.is_begun(),
            false => is_new || !is_after_hex,
        };
        if is_apart {
            self.wrapped.flush(sink);
        }
        sink.has_text = true;
        self.expecting = Expecting::Continuation(context);
        self.hex(digits, context, sink);
    }

    /// Sets apart what is whole as it stands, since joining it with its neighbours would hide it.
    fn hex(&mut self, digits: Vec<u8>, mut context: Context, sink: &mut Sink) {
        let (octets, here) = (line::octets(&digits), sink.here());
        if self.wrapped.is_cut_before(digits.len()) {
            self.wrapped.flush(sink);
            // It may still be a stray part of that page, so it needs evidence.
            context = Context::Labelled;
            self.expecting = Expecting::Continuation(context);
        }
        if let Some(reason) = self.foreign(&digits, &octets, sink) {
            self.wrapped.flush(sink);
            sink.has_signalling |= reason == Reason::OtherChannel && octets.len() == BLOCK;
            return sink.pass_over(reason, here);
        }
        if self.wrapped.is_announced() {
            return self.wrapped.push(digits, Context::Trusted, sink);
        }
        if let (Ok(block), 0) = (<[u8; BLOCK]>::try_from(&octets[..]), digits.len() % 2) {
            sink.has_signalling |= block::is_signalling(&block) && block.ends_with(&[0x2b]);
            if sink.has_signalling {
                self.wrapped.flush(sink);
                return sink.block(here, &block, None, Context::OwnLine);
            }
        }
        let is_among_others = context != Context::Trusted || sink.is_in_dump();
        let begins_a_page = is_among_others && evidence::has_valid_header(&octets);
        if begins_a_page && Signs::of(&octets).suffice_in(Context::InText) {
            self.wrapped.flush(sink);
        }
        self.wrapped.push(digits, context, sink);
    }

    /// Why the line is no part of a page. It takes more to say so where a page could go on.
    fn foreign(&self, digits: &[u8], octets: &[u8], sink: &Sink) -> Option<Reason> {
        let goes_on = self.wrapped.is_continued_by(digits.len());
        if identity::is_certain(digits) || (!goes_on && identity::is_likely(digits)) {
            return Some(Reason::Private);
        }
        // Whole blocks are left to be sorted in their sequence.
        let is_doubted = octets.len() != BLOCK && !goes_on;
        let is_signalling = || {
            block::is_signalling(octets) || (block::ends_as_signalling(octets) && !self.is_open())
        };
        let is_next_block = sink.has_signalling && block::from_octets(octets).is_some();
        (!is_next_block && (block::holds_paging(digits) || (is_doubted && is_signalling())))
            .then_some(Reason::OtherChannel)
    }
}

//! Lines of a modem's dialogue (TS 27.005), and of any text that has no form of its own.

use super::evidence::{self, Context};
use super::line::{self, Line};
use super::sink::Sink;
use super::text_mode::TextPage;
use super::wrapped::Wrapped;
use super::{BLOCK, Problem, Reason, block};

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
    pub(super) fn take_text(&mut self, text: &str, sink: &mut Sink) -> bool {
        let taken = self.text_page.as_mut().is_some_and(|page| page.take(text));
        if let Some(page) = self.text_page.take_if(|page| !taken || page.is_complete()) {
            page.finish(sink);
        }
        taken
    }

    pub(super) fn take(&mut self, text: &str, sink: &mut Sink) {
        if self.take_text(text, sink) {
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
                self.wrapped.announce(length);
                if !digits.is_empty() {
                    self.wrapped.push(digits, Context::Trusted, sink);
                }
            }
            (Line::TextMode(header), _) => {
                self.flush(sink);
                let stamped = line::without_stamps(text) != text.trim();
                self.text_page = Some(TextPage::new(sink.line, header, stamped));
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
            (Line::Hex(digits), expecting)
                if is_identity(&digits, expecting) && !self.wrapped.is_open() =>
            {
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
        if let Some(page) = self.text_page.take() {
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
        if (is_new || !is_after_hex) && !self.wrapped.is_announced() {
            self.wrapped.flush(sink);
        }
        sink.has_text = true;
        self.expecting = Expecting::Continuation(context);
        self.hex(digits, context, sink);
    }

    /// Sets apart what is whole as it stands, since joining it with its neighbours would hide it.
    fn hex(&mut self, digits: Vec<u8>, context: Context, sink: &mut Sink) {
        let (octets, here) = (line::octets(&digits), sink.here());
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
        let begins_a_page = context != Context::Trusted && evidence::has_valid_header(&octets);
        if begins_a_page && evidence::is_pdu(&octets, Context::InText) {
            self.wrapped.flush(sink);
        }
        self.wrapped.push(digits, context, sink);
    }
}

/// An IMEI, IMSI or ICCID, the last of which may end in a filler. Only an ICCID is known without
/// the command before it, by its industry identifier of 89 (ITU-T E.118).
fn is_identity(digits: &[u8], expecting: Expecting) -> bool {
    let is_decimal = digits.iter().rev().skip(1).all(|&digit| digit < 10);
    let is_iccid = digits.starts_with(&[8, 9]) && digits.len() >= 18;
    is_decimal && digits.len() <= 22 && (expecting == Expecting::Answer || is_iccid)
}

//! Pages and blocks in hex, as people paste them and as modems, phones and gr-gsm log them.
//!
//! Each line is first recognised as one of the known forms, and then read as that form. Hex of no
//! known form that stands among other text is taken for a page only on evidence. Paging, short
//! messages and subscribers' identities are counted in [`PassedOver`], and never given out.
//!
//! ```
//! use cbrx_cbs::Message;
//! use cbrx_cbs::hex_log::{HexLog, Reason, Unit};
//!
//! let (mut log, mut entries) = (HexLog::new(), Vec::new());
//! log.push(b"md5: d41d8cd98f00b204e9800998ecf8427e\n", &mut entries);
//! log.push(b"+CBM: 10\nC00000320111D4E2940A\n", &mut entries);
//! let passed_over = log.finish(&mut entries);
//!
//! let Ok(Unit::Pdu(page)) = &entries[0].unit else { panic!() };
//! assert_eq!(Message::from_pdus(&[page])?.text.as_deref(), Some("TEST"));
//! assert_eq!(passed_over.lines(Reason::OtherHex), 1);
//! # Ok::<(), cbrx_cbs::Error>(())
//! ```

mod block;
mod breaks;
mod dump;
mod entry;
mod evidence;
mod framing;
mod grgsm;
mod identity;
mod line;
mod logcat;
mod modem;
mod prefix;
mod qmi;
mod rows;
mod run;
mod sink;
#[cfg(test)]
mod tests;
mod text_end;
mod text_mode;
mod traffic;
mod wrapped;

use std::mem;

use encoding_rs::Decoder;

use self::breaks::{Break, Lines};
pub use self::entry::{Entry, PassedOver, Problem, Reason, Unit};
use self::{
    dump::Dump, line::Line, logcat::Logcat, modem::Modem, qmi::HexDump, sink::Sink,
    traffic::Traffic,
};
use crate::{Page, text_file};

/// A GSM page; the last one of a message may be shorter.
const PAGE: usize = Page::MAX_LEN;
/// A CBCH block.
const BLOCK: usize = 23;
/// A page's header and one octet of content.
const MIN_PAGE: usize = 7;
/// Fifteen UMTS pages and their warning areas fit with room to spare.
const MAX_PDU: usize = 4096;
/// In octets of UTF-8: enough for [`MAX_PDU`] written as `0x00, `.
const MAX_LINE: usize = 32 * 1024;

/// Turns a log in UTF-8 or UTF-16, in pieces of any size, into entries.
///
/// A line may have 32 KiB and a PDU 4,096 octets. It holds no more than a few lines and
/// twenty PDUs.
#[derive(Default)]
pub struct HexLog {
    /// The first octets, until there are enough to tell the encoding.
    head: Vec<u8>,
    decoder: Option<Decoder>,
    lines: Lines,
    /// The last line spelt out a modem's line breaks.
    was_escaped: bool,
    sink: Sink,
    logcat: Logcat,
    qmi: HexDump,
    traffic: Traffic,
    dump: Dump,
    modem: Modem,
}

impl HexLog {
    /// One that has read nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next piece of the log, and adds the entries that it completes.
    pub fn push(&mut self, bytes: &[u8], entries: &mut Vec<Entry>) {
        if self.decoder.is_some() {
            self.decode(bytes);
        } else {
            self.head.extend(bytes);
            if self.head.len() >= text_file::SNIFFED {
                let head = mem::take(&mut self.head);
                self.decode(&head);
            }
        }
        entries.append(&mut self.sink.entries);
    }

    /// Ends the log, and adds its last entries.
    pub fn finish(mut self, entries: &mut Vec<Entry>) -> PassedOver {
        let head = mem::take(&mut self.head);
        self.decode(&head);
        let (before, rest) = self.lines.rest();
        self.line(before, &rest);
        let sink = &mut self.sink;
        self.modem.flush(sink);
        self.dump.flush(sink);
        self.traffic.flush(sink);
        self.qmi.flush(sink);
        self.logcat.flush(sink);
        sink.release();
        entries.append(&mut sink.entries);
        self.sink.passed_over
    }

    fn decode(&mut self, bytes: &[u8]) {
        let sniffed = || text_file::sniff(bytes).new_decoder_with_bom_removal();
        let decoder = self.decoder.get_or_insert_with(sniffed);
        let room = decoder.max_utf8_buffer_length(bytes.len());
        let mut text = String::with_capacity(room.expect("a slice is far smaller than memory"));
        let _ = decoder.decode_to_string(bytes, &mut text, false);
        // Serial lines give a NUL for a break.
        for c in text.chars().filter(|&c| c != '\0') {
            if let Some((before, text)) = self.lines.push(c) {
                self.line(before, &text);
            }
        }
    }

    /// Offers the line to each form in turn, from the most particular down.
    fn line(&mut self, before: Break, text: &str) {
        let sink = &mut self.sink;
        sink.line += 1;
        if text.len() > MAX_LINE {
            self.modem.flush(sink);
            self.dump.flush(sink);
            return sink.problem(sink.line, Problem::TooLong);
        }
        let text = line::as_logged(text);
        let unescaped = breaks::unescape(&text);
        let is_escaped = unescaped != text;
        let is_next_record = mem::replace(&mut self.was_escaped, is_escaped) && is_escaped;
        if !is_next_record && self.modem.take_text(before, &text, sink) {
            return;
        }
        if self.dump.is_row(&text) {
            self.modem.flush(sink);
            return self.dump.push(&text, sink);
        }
        self.dump.flush(sink);
        if let Some(printed) = grgsm::parse(&text, self.modem.is_open()) {
            self.modem.flush(sink);
            sink.grgsm(printed);
        } else if self.logcat.take(&text, sink)
            || self.qmi.take(&text, sink)
            || self.traffic.take(&text, sink)
        {
            self.modem.flush(sink);
        } else if is_escaped {
            self.modem.take_record(&unescaped, sink);
        } else {
            self.modem.take(before, &text, sink);
        }
    }
}

/// Whether a word that a user typed was meant as hex rather than as a file's name.
pub fn is_meant_as_hex(argument: &str) -> bool {
    let is_hex = |text| match line::classify(text) {
        Line::Hex(_) | Line::Announcement(..) | Line::TextMode(_) => true,
        Line::HexInText { .. } | Line::Damaged(_) => {
            !text.contains(['.', '/']) || text.contains([':', ' '])
        }
        _ => false,
    };
    argument.lines().any(is_hex)
}

/// Whether the start of an input is samples or packets. A serial log may have a little noise.
pub fn is_binary(head: &[u8]) -> bool {
    let (text, _) = text_file::sniff(head).decode_with_bom_removal(head);
    let is_noise = |c: char| c == '\u{fffd}' || (c.is_control() && !"\0\t\n\r\x1b".contains(c));
    let noise = text.chars().filter(|&c| is_noise(c)).count();
    noise >= 16 && noise * 5 > text.chars().filter(|&c| c != '\0').count()
}

//! `+CBM: <sn>,<mid>,<dcs>,<page>,<pages>` and the data after it (TS 27.005 3.1 and 3.4.1).
//!
//! The modem has unpacked the page, so it is packed again to go the same way as any other.

use super::sink::Sink;
use super::{Problem, line};
use crate::{Alphabet, Dcs, Page, alphabet, hex};

/// The septets in a page.
const SEPTETS: usize = Page::MAX_CONTENT * 8 / 7;
const CR: u8 = b'\r';

/// The six octets of the page header, from the five numbers after `+CBM:`.
pub(super) fn header(fields: &str) -> Option<[u8; 6]> {
    let number = |field: &str| field.trim().trim_matches('"').parse::<u16>().ok();
    let numbers: Vec<u16> = fields.split(',').map(number).collect::<Option<_>>()?;
    let [serial, id, dcs @ ..256, page @ ..16, pages @ ..16] = numbers[..] else {
        return None;
    };
    let ([s0, s1], [i0, i1]) = (serial.to_be_bytes(), id.to_be_bytes());
    Some([s0, s1, i0, i1, dcs as u8, (page << 4 | pages) as u8])
}

/// A page whose data is being read.
pub(super) struct TextPage {
    line: u64,
    header: [u8; 6],
    /// A terminal program has put the time before each line.
    stamped: bool,
    text: String,
    /// Blank lines since the last text.
    blanks: usize,
}

impl TextPage {
    pub(super) fn new(line: u64, header: [u8; 6], stamped: bool) -> Self {
        Self {
            line,
            header,
            stamped,
            text: String::new(),
            blanks: 0,
        }
    }

    /// Whether the line belongs to the data.
    ///
    /// A text may have line ends of its own. It ends where the page is full or the modem speaks
    /// again, and on the last page of a message also at a blank line.
    pub(super) fn take(&mut self, text: &str) -> bool {
        let text = match self.stamped && !line::without_stamps(text).eq(text.trim()) {
            true => line::without_stamps(text),
            false => text,
        };
        let is_last = self.header[5] >> 4 >= self.header[5] & 0xf;
        if text.is_empty() {
            self.blanks += usize::from(!self.text.is_empty());
            return self.text.is_empty() || (!is_last && self.blanks < SEPTETS);
        }
        if line::is_modems(text) && (!self.text.is_empty() || text.contains(':')) {
            return false;
        }
        let breaks = if self.text.is_empty() {
            0
        } else {
            1 + self.blanks
        };
        let longer = [&self.text, &"\n".repeat(breaks), text].concat();
        let fits = self.text.is_empty() || (self.is_text() && longer.chars().count() <= SEPTETS);
        if fits {
            (self.text, self.blanks) = (longer, 0);
        }
        fits
    }

    /// Whether no further line could belong to the data.
    pub(super) fn is_complete(&self) -> bool {
        !self.text.is_empty() && (!self.is_text() || self.text.chars().count() >= SEPTETS)
    }

    pub(super) fn finish(self, sink: &mut Sink) {
        let content = match self.is_text() {
            true => packed(&self.text),
            false => hex::decode(self.text.trim()),
        };
        match content.filter(|content| (1..=Page::MAX_CONTENT).contains(&content.len())) {
            Some(content) => sink.pdu(self.line, [&self.header[..], &content].concat()),
            None => sink.problem(self.line, Problem::TextMode),
        }
    }

    /// Data, UCS-2 and a page with a User Data Header come as hex.
    fn is_text(&self) -> bool {
        let dcs = Dcs(self.header[4]);
        dcs.alphabet() == Alphabet::Gsm7 && !dcs.has_header() && !dcs.is_compressed()
    }
}

/// The content of a page with this text, in whichever character set `AT+CSCS` has chosen.
fn packed(text: &str) -> Option<Vec<u8>> {
    let encode = |text: &str| {
        // With the character set "GSM", the control codes are letters.
        let septets = |c| alphabet::encode(c).or((c < ' ').then(|| vec![c as u8]));
        Some(
            text.chars()
                .map(septets)
                .collect::<Option<Vec<_>>>()?
                .concat(),
        )
    };
    let octets = hex::decode(text.trim()).unwrap_or_default();
    let from_ucs2 = || {
        let (units, []) = octets.as_chunks() else {
            return None;
        };
        let units: Vec<u16> = units.iter().copied().map(u16::from_be_bytes).collect();
        encode(&String::from_utf16(&units).ok()?).filter(|_| units.len() > 1)
    };
    // "HEX" gives one octet for each septet, and is known by the full page or its padding.
    let is_hex = octets.is_ascii() && (octets.len() == SEPTETS || octets.ends_with(&[CR; 2]));
    let mut septets = match from_ucs2() {
        Some(septets) => septets,
        None if is_hex => octets.clone(),
        None => encode(text)?,
    };
    if septets.is_empty() || septets.len() > SEPTETS {
        return None;
    }
    septets.resize(SEPTETS, CR);
    Some(alphabet::pack(&septets))
}

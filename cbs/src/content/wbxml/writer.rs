//! XML output that stays well formed and bounded, whatever the document says.

use super::{Error, MAX_XML};

#[derive(Default)]
pub(super) struct Writer {
    xml: String,
}

/// Where character data go; each place has its own escapes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Content,
    Attribute,
}

impl Writer {
    /// Appends pieces that are already XML.
    pub(super) fn markup(&mut self, pieces: &[&str]) -> Result<(), Error> {
        self.xml.extend(pieces.iter().copied());
        if self.xml.len() > MAX_XML {
            return Err(Error::TooLarge);
        }
        Ok(())
    }

    pub(super) fn text(&mut self, text: &str, place: Place) -> Result<(), Error> {
        let quoted = place == Place::Attribute;
        for c in text.chars() {
            let mut buffer = [0; 4];
            let escaped = match c {
                '&' => "&amp;",
                '<' => "&lt;",
                '>' => "&gt;",
                '"' if quoted => "&quot;",
                // A parser would turn these into spaces or line feeds (XML 2.11, 3.3.3).
                '\t' if quoted => "&#9;",
                '\n' if quoted => "&#10;",
                '\r' => "&#13;",
                _ if is_xml_char(c) => c.encode_utf8(&mut buffer),
                _ => "\u{fffd}",
            };
            self.markup(&[escaped])?;
        }
        Ok(())
    }

    pub(super) fn finish(self) -> String {
        self.xml
    }
}

/// XML 2.2, `Char`.
pub(super) fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// `literal` as an XML name (XML 2.3), with `_` for each character that a name cannot have.
pub(super) fn name(literal: &str) -> String {
    let starts = |c: char| {
        matches!(c, 'A'..='Z' | 'a'..='z' | '_' | ':' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='\u{2ff}')
            || matches!(c, '\u{37f}'..='\u{1fff}' | '\u{3001}'..='\u{d7ff}')
    };
    let continues = |c: char| starts(c) || matches!(c, '0'..='9' | '-' | '.');
    let kept = |c| if continues(c) { c } else { '_' };
    let name: String = literal.chars().map(kept).collect();
    if name.starts_with(starts) {
        name
    } else {
        format!("_{name}")
    }
}

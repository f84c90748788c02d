//! The grammar of WBXML 5.3, a method for each production.

use std::collections::BTreeSet;

use super::tables::{Table, TokenTables, UNKNOWN_TAG};
use super::writer::{self, Place, Writer};
use super::{Document, Error, MAX_DEPTH};
use crate::content::charset::Charset;
use crate::content::reader::Reader;
use crate::hex;

// The global tokens (7.1), which mean the same in every code page.
const SWITCH_PAGE: u8 = 0x00;
const END: u8 = 0x01;
const ENTITY: u8 = 0x02;
const STR_I: u8 = 0x03;
const LITERAL: u8 = 0x04;
const EXT_I_0: u8 = 0x40;
const EXT_I_2: u8 = 0x42;
const PI: u8 = 0x43;
const EXT_T_0: u8 = 0x80;
const EXT_T_2: u8 = 0x82;
const STR_T: u8 = 0x83;
const EXT_0: u8 = 0xc0;
const EXT_2: u8 = 0xc2;
const OPAQUE: u8 = 0xc3;

// The fields of a tag token (5.8.2).
const HAS_ATTRIBUTES: u8 = 0x80;
const HAS_CONTENT: u8 = 0x40;
const IDENTITY: u8 = 0x3f;

/// Decodes the document at the start of `octets`.
///
/// The token table is chosen by the document's public identifier or, failing that, by
/// `content_type`. Without a table the structure and the strings are still decoded.
pub fn decode(octets: &[u8], content_type: &str, tables: &TokenTables) -> Result<Document, Error> {
    let mut input = Reader::new(octets);
    let version = input.octet().ok_or(Error::Truncated)?;
    if version > 3 {
        return Err(Error::Version(version));
    }
    let public_id_token = number(&mut input)?;
    let public_id_index = (public_id_token == 0).then(|| number(&mut input));
    let public_id_index = public_id_index.transpose()?;
    // Version 1.0 has no charset field, and 0 stands for "unknown" (5.6).
    let mib_enum = if version == 0 { 0 } else { number(&mut input)? };
    let charset = match mib_enum {
        0 => Charset::UTF_8,
        _ => Charset::from_mib_enum(mib_enum).ok_or(Error::Charset(mib_enum))?,
    };
    let strings = StringTable {
        octets: input.counted().ok_or(Error::Truncated)?,
        charset,
    };
    let public_id = public_id_index.map(|at| strings.get(at)).transpose()?;
    let mut parser = Parser {
        input,
        size: octets.len(),
        strings,
        table: tables.select(public_id_token, public_id.as_deref(), content_type),
        tag_page: 0,
        attribute_page: 0,
        unknown_tokens: false,
        output: Writer::default(),
    };
    parser.body()?;
    Ok(Document {
        length: parser.offset(),
        unknown_tokens: parser.unknown_tokens,
        xml: parser.output.finish(),
    })
}

fn number(input: &mut Reader<'_>) -> Result<u32, Error> {
    input.uintvar().ok_or(Error::Truncated)
}

struct StringTable<'a> {
    octets: &'a [u8],
    charset: Charset,
}

impl StringTable<'_> {
    fn get(&self, offset: u32) -> Result<String, Error> {
        let tail = self.octets.get(offset as usize..);
        let string = tail.and_then(|tail| Reader::new(tail).terminated(self.charset.width()));
        Ok(self
            .charset
            .decode(string.ok_or(Error::StringTable(offset))?))
    }
}

struct Parser<'a> {
    input: Reader<'a>,
    size: usize,
    strings: StringTable<'a>,
    table: &'a Table,
    tag_page: u8,
    attribute_page: u8,
    unknown_tokens: bool,
    output: Writer,
}

impl<'a> Parser<'a> {
    fn body(&mut self) -> Result<(), Error> {
        let mut token = self.tag_token()?;
        while token == PI {
            self.processing_instruction()?;
            token = self.tag_token()?;
        }
        self.element(token, 1)?;
        while self.input.peek() == Some(PI) {
            self.octet()?;
            self.processing_instruction()?;
        }
        Ok(())
    }

    fn element(&mut self, tag: u8, depth: usize) -> Result<(), Error> {
        if depth > MAX_DEPTH {
            return Err(Error::TooDeep);
        }
        let name = match tag & IDENTITY {
            ..LITERAL => return Err(self.misplaced(tag)),
            LITERAL => self.literal()?,
            identity => match self.table.tag(self.tag_page, identity) {
                Some(name) => name.to_owned(),
                None => self.by_number(UNKNOWN_TAG, self.tag_page, identity),
            },
        };
        self.output.markup(&["<", &name])?;
        if tag & HAS_ATTRIBUTES != 0 {
            self.attributes()?;
        }
        if tag & HAS_CONTENT == 0 {
            return self.output.markup(&["/>"]);
        }
        self.output.markup(&[">"])?;
        loop {
            match self.tag_token()? {
                END => return self.output.markup(&["</", &name, ">"]),
                PI => self.processing_instruction()?,
                token if token & IDENTITY >= LITERAL => self.element(token, depth + 1)?,
                token => {
                    let text = self.character_data(token, false)?;
                    self.output.text(&text, Place::Content)?;
                }
            }
        }
    }

    fn attributes(&mut self) -> Result<(), Error> {
        let mut names = BTreeSet::new();
        let mut token = self.attribute_token()?;
        while token != END {
            let (name, prefix) = self.attribute_start(token)?;
            self.output.markup(&[" ", &name, "=\""])?;
            token = self.attribute_value(&name, prefix)?;
            self.output.markup(&["\""])?;
            if !names.insert(name) {
                return Err(Error::DuplicateAttribute);
            }
        }
        Ok(())
    }

    fn processing_instruction(&mut self) -> Result<(), Error> {
        let token = self.attribute_token()?;
        let (target, prefix) = self.attribute_start(token)?;
        // XML 2.6 reserves this target.
        let guard = if target.eq_ignore_ascii_case("xml") {
            "_"
        } else {
            ""
        };
        self.output.markup(&["<?", guard, &target, " "])?;
        match self.attribute_value(&target, prefix)? {
            END => self.output.markup(&["?>"]),
            token => Err(self.misplaced(token)),
        }
    }

    /// The attribute's name, and the start of its value (5.8.3).
    fn attribute_start(&mut self, token: u8) -> Result<(String, &'a str), Error> {
        if token == LITERAL {
            return Ok((self.literal()?, ""));
        }
        if !is_attribute_start(token) {
            return Err(self.misplaced(token));
        }
        Ok(match self.table.attribute(self.attribute_page, token) {
            Some((name, prefix)) => (name.to_owned(), prefix),
            None => (self.by_number("attribute-", self.attribute_page, token), ""),
        })
    }

    /// Writes a value, and returns the token that ends it.
    fn attribute_value(&mut self, name: &str, prefix: &str) -> Result<u8, Error> {
        self.output.text(prefix, Place::Attribute)?;
        loop {
            let token = self.attribute_token()?;
            if token == END || token == LITERAL || is_attribute_start(token) {
                return Ok(token);
            }
            let text = if token & IDENTITY <= LITERAL {
                self.character_data(token, self.table.is_date(name))?
            } else if let Some(value) = self.table.value(self.attribute_page, token) {
                value.to_owned()
            } else {
                format!("[{}]", self.by_number("value-", self.attribute_page, token))
            };
            self.output.text(&text, Place::Attribute)?;
        }
    }

    /// A string, an entity, an extension or opaque data. What has no form in XML is bracketed.
    fn character_data(&mut self, token: u8, is_date: bool) -> Result<String, Error> {
        let extension = token & 3;
        Ok(match token {
            STR_I => self.inline_string()?,
            STR_T => self.strings.get(number(&mut self.input)?)?,
            ENTITY => char::from_u32(number(&mut self.input)?)
                .unwrap_or(char::REPLACEMENT_CHARACTER)
                .into(),
            EXT_I_0..=EXT_I_2 => format!("[ext-i-{extension} {}]", self.inline_string()?),
            EXT_T_0..=EXT_T_2 => format!("[ext-t-{extension} {}]", number(&mut self.input)?),
            EXT_0..=EXT_2 => format!("[ext-{extension}]"),
            OPAQUE => {
                let data = self.input.counted().ok_or(Error::Truncated)?;
                let date = is_date.then(|| date_time(data)).flatten();
                date.unwrap_or_else(|| opaque(data))
            }
            _ => return Err(self.misplaced(token)),
        })
    }

    fn inline_string(&mut self) -> Result<String, Error> {
        let charset = self.strings.charset;
        let string = self.input.terminated(charset.width());
        Ok(charset.decode(string.ok_or(Error::Truncated)?))
    }

    fn literal(&mut self) -> Result<String, Error> {
        let literal = self.strings.get(number(&mut self.input)?)?;
        Ok(writer::name(&literal))
    }

    fn by_number(&mut self, kind: &str, page: u8, token: u8) -> String {
        self.unknown_tokens = true;
        match page {
            0 => format!("{kind}{token:#04x}"),
            _ => format!("{kind}{page}-{token:#04x}"),
        }
    }

    // Tags and attributes each have their own current code page (5.8.1).
    fn tag_token(&mut self) -> Result<u8, Error> {
        next_token(&mut self.input, &mut self.tag_page)
    }

    fn attribute_token(&mut self) -> Result<u8, Error> {
        next_token(&mut self.input, &mut self.attribute_page)
    }

    fn octet(&mut self) -> Result<u8, Error> {
        self.input.octet().ok_or(Error::Truncated)
    }

    fn offset(&self) -> usize {
        self.size - self.input.rest().len()
    }

    fn misplaced(&self, token: u8) -> Error {
        let offset = self.offset() - 1;
        Error::Misplaced { token, offset }
    }
}

fn next_token(input: &mut Reader<'_>, page: &mut u8) -> Result<u8, Error> {
    loop {
        match input.octet().ok_or(Error::Truncated)? {
            SWITCH_PAGE => *page = input.octet().ok_or(Error::Truncated)?,
            token => return Ok(token),
        }
    }
}

fn is_attribute_start(token: u8) -> bool {
    token < 0x80 && token & IDENTITY > LITERAL
}

/// A date as packed decimal digits, its trailing zero octets left out (WAP-167 8.2.2).
fn date_time(data: &[u8]) -> Option<String> {
    let d = format!("{:0<14}", hex::encode(data));
    let valid = data.len() >= 4 && d.len() == 14 && d.bytes().all(|c| c.is_ascii_digit());
    valid.then(|| {
        let (date, time) = (
            [&d[..4], &d[4..6], &d[6..8]],
            [&d[8..10], &d[10..12], &d[12..]],
        );
        format!("{}T{}Z", date.join("-"), time.join(":"))
    })
}

/// DCD carries application data this way (DCD/CBS 6.6), so text is shown as text.
fn opaque(data: &[u8]) -> String {
    match str::from_utf8(data) {
        Ok(text) if text.chars().all(writer::is_xml_char) => text.to_owned(),
        _ => format!("[opaque {}]", hex::encode(data)),
    }
}

//! Reads a body as its media type says, and finds where it ends.

use super::charset::Charset;
use super::wsp::{Envelope, MAX_PARTS};
use super::{Entity, Flag, TokenTables, wbxml};

/// What is known of a body from the way it came.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) tables: &'a TokenTables,
    /// The character set that the Data Coding Scheme implies.
    pub(super) charset: Option<Charset>,
    /// Whether the padding of the last page may follow it.
    pub(super) padded: bool,
}

#[derive(Default)]
pub(super) struct Reading {
    pub(super) entity: Entity,
    pub(super) parts: Vec<Entity>,
    pub(super) flags: Vec<Flag>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Wbxml,
    Xml,
    Text,
    Multipart,
    /// A format that always ends in these octets.
    EndsWith(&'static [u8]),
    Binary,
}

impl Kind {
    pub(super) fn of(content_type: &str) -> Self {
        let (main, sub) = content_type.split_once('/').unwrap_or_default();
        match (main, sub.strip_prefix("vnd.wap.").unwrap_or(sub)) {
            ("application", "sic" | "slc" | "coc" | "wmlc" | "channelc" | "vnd.oma.dcdc") => {
                Self::Wbxml
            }
            ("text", "si" | "sl" | "co" | "wml") | ("application", "vnd.oma.dcd") => Self::Xml,
            (_, sub) if sub.ends_with("wbxml") => Self::Wbxml,
            (_, sub) if sub.ends_with("xml") => Self::Xml,
            ("text", _) => Self::Text,
            ("application", sub) if sub.starts_with("multipart.") => Self::Multipart,
            ("image", "png") => Self::EndsWith(b"IEND\xae\x42\x60\x82"),
            ("image", "jpeg") => Self::EndsWith(b"\xff\xd9"),
            ("image", "gif") => Self::EndsWith(b"\x00\x3b"),
            _ => Self::Binary,
        }
    }
}

/// Reads a Push message, whose body may come bare, in a Push PDU, or after textual headers.
pub(super) fn read_push(content_type: &str, data: &[u8], context: Context<'_>) -> Reading {
    let bare = read(Envelope::bare(content_type, data), context);
    // Service Loading's public identifier is the PDU type of Push, and a multipart body can
    // begin in the same way. So a PDU of another type yields to a bare body that is sound.
    let checks_itself = matches!(Kind::of(content_type), Kind::Wbxml | Kind::Multipart);
    let is_sound = checks_itself && bare.entity.error.is_none();
    let pdu = Envelope::push_pdu(data).filter(|pdu| pdu.content_type == content_type || !is_sound);
    match pdu.or_else(|| Envelope::textual(content_type, data)) {
        Some(envelope) => read(envelope, context),
        None => bare,
    }
}

pub(super) fn read(envelope: Envelope<'_>, context: Context<'_>) -> Reading {
    let mut reading = Reading::default();
    let (entity, entries) = reading.entity_of(envelope, context);
    reading.entity = entity;
    let exact = Context {
        padded: false,
        ..context
    };
    for entry in entries {
        // A multipart entry that is itself multipart stays as octets.
        let (part, _) = reading.entity_of(entry, exact);
        reading.parts.push(part);
    }
    reading
}

impl Reading {
    fn entity_of<'a>(
        &mut self,
        envelope: Envelope<'a>,
        context: Context<'_>,
    ) -> (Entity, Vec<Envelope<'a>>) {
        let body = envelope.body;
        let mut entity = Entity {
            content_type: envelope.content_type,
            headers: envelope.headers,
            ..Entity::default()
        };
        let stated = entity.header("content-length").and_then(|n| n.parse().ok());
        let (body, padded) = match stated.and_then(|length: usize| body.get(..length)) {
            Some(body) if context.padded => (body, false),
            _ => (body, context.padded),
        };
        let kind = match entity.header("content-encoding") {
            Some(coding) if !coding.eq_ignore_ascii_case("identity") => Kind::Binary,
            _ => Kind::of(&entity.content_type),
        };

        let mut entries = Vec::new();
        let length = match kind {
            Kind::Wbxml => self.decode_wbxml(&mut entity, body, context.tables),
            Kind::Xml | Kind::Text => {
                let charset = charset_of(&entity, body, context);
                let text = if padded {
                    without_padding(body, charset, kind)
                } else {
                    body
                };
                let field = if kind == Kind::Xml {
                    &mut entity.xml
                } else {
                    &mut entity.text
                };
                *field = Some(charset.decode(text));
                Some(text.len())
            }
            Kind::Multipart => match Envelope::multipart(body) {
                Some((found, length)) => {
                    entries = found;
                    Some(length)
                }
                None => {
                    entity.error = Some(format!(
                        "the body is malformed, or has over {MAX_PARTS} parts"
                    ));
                    None
                }
            },
            Kind::EndsWith(end) => {
                let at = body.windows(end.len()).rposition(|window| window == end);
                at.map(|at| at + end.len())
            }
            Kind::Binary => None,
        };
        if padded && length.is_none() {
            self.flag(Flag::MayBePadded);
        }
        entity.body = body[..length.filter(|_| padded).unwrap_or(body.len())].to_vec();
        (entity, entries)
    }

    fn decode_wbxml(
        &mut self,
        entity: &mut Entity,
        body: &[u8],
        tables: &TokenTables,
    ) -> Option<usize> {
        let decoded = wbxml::decode(body, &entity.content_type, tables);
        entity.error = decoded.as_ref().err().map(ToString::to_string);
        let document = decoded.ok()?;
        if document.unknown_tokens {
            self.flag(Flag::UnknownTokens);
        }
        entity.xml = Some(document.xml);
        Some(document.length)
    }

    fn flag(&mut self, flag: Flag) {
        if !self.flags.contains(&flag) {
            self.flags.push(flag);
        }
    }
}

/// The nearer a statement is to the octets as they were sent, the more it counts.
fn charset_of(entity: &Entity, body: &[u8], context: Context<'_>) -> Charset {
    let parameter = || charset_after(entity.header("content-type")?, "charset=");
    let declaration = || {
        let declaration = body.strip_prefix(b"<?xml")?.split(|&c| c == b'>').next()?;
        // If it can be read as ASCII it is not in UTF-16, whatever it says.
        charset_after(str::from_utf8(declaration).ok()?, "encoding=").filter(|c| c.width() == 1)
    };
    Charset::from_byte_order_mark(body)
        .or(context.charset)
        .or_else(parameter)
        .or_else(declaration)
        .unwrap_or(Charset::UTF_8)
}

fn charset_after(text: &str, key: &str) -> Option<Charset> {
    let text = text.to_ascii_lowercase();
    let value = text.split_once(key)?.1.trim_start_matches(['"', '\'']);
    Charset::from_name(value.split(['"', '\'', ';']).next()?)
}

/// Pages are padded with CR or NUL, and a last block with 0x2B, which only XML cannot end in.
fn without_padding(body: &[u8], charset: Charset, kind: Kind) -> &[u8] {
    let is_padding = |o: &u8| matches!(o, b'\0' | b'\r') || (kind == Kind::Xml && *o == b'+');
    let mut units = body.chunks_exact(charset.width());
    let last = units.rposition(|unit| !unit.iter().all(is_padding));
    &body[..last.map_or(0, |last| (last + 1) * charset.width())]
}

//! Header fields and nested multipart bodies (RFC 2045, RFC 2046).
//!
//! Real service announcement files break the rules: their lines end in LF alone, their boundary
//! ends in two hyphens, and the closing delimiter is absent. All of that is accepted.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use memchr::memmem;

use crate::content::Encoding;
use crate::error::{Malformed, Result};

const DEEPEST: usize = 8;
/// The most parts in a message, at all depths together.
const MAX_PARTS: usize = 256;
/// The most that all compressed parts of a message may grow to.
const MAX_INFLATED: usize = 4 << 20;

/// Header fields, with their names in lower case and their folded lines joined.
#[derive(Debug, Default)]
pub(crate) struct Headers(Vec<(String, String)>);

impl Headers {
    /// The fields before the first empty line, and what follows it. `None` without such a line.
    pub(crate) fn split(mut rest: &[u8]) -> Option<(Self, &[u8])> {
        let mut fields = Vec::<(String, String)>::new();
        loop {
            let line = rest.split_off(..=memchr::memchr(b'\n', rest)?)?;
            if matches!(line, b"\n" | b"\r\n") {
                return Some((Self(fields), rest));
            }
            let line = String::from_utf8_lossy(line);
            if let (true, Some((_, value))) = (line.starts_with([' ', '\t']), fields.last_mut()) {
                value.extend([" ", line.trim()]);
            } else if let Some((name, value)) = line.split_once(':') {
                let name = name.trim().to_ascii_lowercase();
                // SIP's compact forms (RFC 3261 7.3.3).
                let name = match name.as_str() {
                    "c" => "content-type".into(),
                    "e" => "content-encoding".into(),
                    "l" => "content-length".into(),
                    _ => name,
                };
                fields.push((name, value.trim().into()));
            }
        }
    }

    pub(crate) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.0.iter().filter(move |(key, _)| key == name);
        named.map(|(_, value)| value.trim())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    fn content_type(&self) -> &str {
        self.get("content-type").unwrap_or_default()
    }
}

/// A Content-Type without its parameters, in lower case.
pub(crate) fn media_type(content_type: &str) -> String {
    let (media_type, _) = content_type.split_once(';').unwrap_or((content_type, ""));
    media_type.trim().to_ascii_lowercase()
}

/// The boundary parameter of a Content-Type.
pub(crate) fn boundary(content_type: &str) -> Option<&str> {
    let mut is_quoted = false;
    let ends_parameter = |c| {
        is_quoted ^= c == '"';
        c == ';' && !is_quoted
    };
    let mut parameters = content_type.split(ends_parameter);
    parameters.find_map(|parameter| {
        let (name, value) = parameter.split_once('=')?;
        let value = value.trim().trim_matches('"');
        (name.trim().eq_ignore_ascii_case("boundary") && !value.is_empty()).then_some(value)
    })
}

/// Base64, with white space anywhere and with or without padding.
pub(crate) fn base64(text: &[u8]) -> Option<Vec<u8>> {
    let config =
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let mut text = text.to_vec();
    text.retain(|c| !c.is_ascii_whitespace());
    let engine = GeneralPurpose::new(&base64::alphabet::STANDARD, config);
    engine.decode(text).ok()
}

/// A body with its header fields.
#[derive(Debug)]
pub(crate) struct Entity {
    pub(crate) media_type: String,
    pub(crate) location: Option<String>,
    /// The decoded body. That of a multipart entity is in `parts` instead.
    pub(crate) body: Vec<u8>,
    pub(crate) parts: Vec<Entity>,
}

/// What the rest of a message may still use.
struct Budget {
    parts: usize,
    inflated: usize,
}

impl Entity {
    pub(crate) fn parse(headers: &Headers, body: &[u8]) -> Result<Self> {
        let mut budget = Budget {
            parts: MAX_PARTS,
            inflated: MAX_INFLATED,
        };
        Self::parse_at(0, headers, body, &mut budget)
    }

    fn parse_at(depth: usize, headers: &Headers, body: &[u8], budget: &mut Budget) -> Result<Self> {
        if depth > DEEPEST || budget.parts == 0 {
            return Err(Malformed("the body has too many parts, or is too deep"));
        }
        budget.parts -= 1;
        let body = decode(headers, body, budget)?;
        let mut entity = Self {
            media_type: media_type(headers.content_type()),
            location: headers.get("content-location").map(String::from),
            body: Vec::new(),
            parts: Vec::new(),
        };
        if !entity.media_type.starts_with("multipart/") {
            return Ok(Self { body, ..entity });
        }
        let parts = boundary(headers.content_type()).map(|boundary| parts(&body, boundary));
        let Some(parts) = parts.filter(|parts| !parts.is_empty()) else {
            // A service announcement file has header fields of its own, and may be enclosed whole.
            let (headers, body) = Headers::split(&body)
                .filter(|(headers, _)| boundary(headers.content_type()).is_some())
                .ok_or(Malformed("a multipart body lacks its boundary"))?;
            return Self::parse_at(depth + 1, &headers, body, budget);
        };
        for (headers, body) in parts.into_iter().filter_map(Headers::split) {
            let part = Self::parse_at(depth + 1, &headers, body, budget)?;
            entity.parts.push(part);
        }
        Ok(entity)
    }

    /// This entity and all within it, in the order of the message.
    pub(crate) fn all(&self) -> Vec<&Self> {
        let within = self.parts.iter().flat_map(Self::all);
        [self].into_iter().chain(within).collect()
    }
}

fn decode(headers: &Headers, body: &[u8], budget: &mut Budget) -> Result<Vec<u8>> {
    let transfer = headers.get("content-transfer-encoding").unwrap_or_default();
    let body = match transfer.eq_ignore_ascii_case("base64") {
        true => base64(body).ok_or(Malformed("a part is not in base64, as it claims"))?,
        false => body.to_vec(),
    };
    let encoding = Encoding::named(headers.get("content-encoding").unwrap_or_default());
    if encoding == Encoding::Identity {
        return Ok(body);
    }
    let mut inflated = Vec::new();
    match encoding.decode(&body[..], budget.inflated as u64, &mut inflated) {
        Ok(Ok(())) => budget.inflated -= inflated.len(),
        _ => return Err(Malformed("a compressed body is damaged or too large")),
    }
    Ok(inflated)
}

/// What lies between the delimiter lines.
fn parts<'a>(body: &'a [u8], boundary: &str) -> Vec<&'a [u8]> {
    let delimiter = format!("--{boundary}");
    let mut parts = Vec::new();
    // The start of the open part, and the line end of the delimiter that opened it.
    let mut open: Option<(usize, &[u8])> = None;
    for at in memmem::find_iter(body, &delimiter) {
        if at > 0 && body[at - 1] != b'\n' {
            continue;
        }
        let after = at + delimiter.len();
        let end = memchr::memchr(b'\n', &body[after..]).map_or(body.len(), |n| after + n + 1);
        let is_last = match body[after..end].trim_ascii() {
            b"" => false,
            b"--" => true,
            _ => continue,
        };
        if let Some((start, line_end)) = open {
            // Where lines end in LF alone, a CR before it is the last octet of a binary part.
            let part = body.get(start..at).unwrap_or_default();
            let stripped = part.strip_suffix(line_end);
            parts.push(stripped.or(part.strip_suffix(b"\n")).unwrap_or(part));
        }
        if is_last || parts.len() > MAX_PARTS {
            return parts;
        }
        let has_cr = body[..end].ends_with(b"\r\n");
        open = Some((end, if has_cr { b"\r\n" } else { b"\n" }));
    }
    parts.extend(open.map(|(start, _)| &body[start..]));
    parts
}

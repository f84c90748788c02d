//! Compact field values (WSP 8.4.1.2, 8.4.2) and their textual forms.

use super::assigned;
use crate::content::charset;
use crate::content::reader::Reader;
use crate::hex;

const LENGTH_QUOTE: u8 = 0x1f;
const QUOTE: u8 = 0x7f;

/// A value's first octet gives its extent, so one that is not understood can still be passed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Value<'a> {
    Short(u8),
    Text(&'a [u8]),
    Counted(&'a [u8]),
}

/// The grammar that a header or a parameter gives to its value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Syntax {
    Text,
    Integer,
    Date,
    Version,
    Quality,
    Charset,
    Language,
    ContentType,
    ApplicationId,
    PushFlag,
    /// One of these words by number, with an argument or parameters if the value is counted.
    Word(&'static [&'static str]),
}

impl<'a> Value<'a> {
    pub(super) fn read(reader: &mut Reader<'a>) -> Option<Self> {
        if (b' '..=QUOTE).contains(&reader.peek()?) {
            return reader.terminated(1).map(Self::Text);
        }
        match reader.octet()? {
            LENGTH_QUOTE => reader.counted().map(Self::Counted),
            length @ ..LENGTH_QUOTE => reader.take(length.into()).map(Self::Counted),
            short => Some(Self::Short(short & 0x7f)),
        }
    }

    pub(super) fn render(self, syntax: Syntax) -> String {
        self.understood(syntax).unwrap_or_else(|| match self {
            Self::Short(number) => format!("{:#04x}", number | 0x80),
            Self::Text(octets) => text(octets),
            Self::Counted([]) => String::new(),
            Self::Counted(octets) => format!("0x{}", hex::encode(octets)),
        })
    }

    fn understood(self, syntax: Syntax) -> Option<String> {
        match (syntax, self) {
            (Syntax::ContentType, _) => self.content_type(),
            (Syntax::Integer, _) => Some(self.integer()?.to_string()),
            (Syntax::Date, _) => {
                let seconds = self.integer()?.try_into().ok()?;
                let date = jiff::Timestamp::from_second(seconds).ok()?;
                Some(date.strftime("%a, %d %b %Y %H:%M:%S GMT").to_string())
            }
            (Syntax::Version, Self::Short(n)) if n & 0xf == 0xf => Some((n >> 4).to_string()),
            (Syntax::Version, Self::Short(n)) => Some(format!("{}.{}", n >> 4, n & 0xf)),
            (Syntax::Charset, _) => charset::name(self.integer()?).map(str::to_owned),
            (Syntax::Language, _) => assigned::language(self.integer()?).map(str::to_owned),
            (Syntax::ApplicationId, _) => Some(assigned::application_id(self.integer()?)),
            (Syntax::PushFlag, Self::Short(bits @ 1..8)) => {
                let names = ["authenticated", "trusted", "last"].into_iter().enumerate();
                let set = names.filter_map(|(bit, name)| (bits >> bit & 1 == 1).then_some(name));
                Some(set.collect::<Vec<_>>().join(", "))
            }
            (Syntax::Word(words), Self::Short(n)) => words.get(usize::from(n)).map(|&w| w.into()),
            (Syntax::Word(_), Self::Counted(octets)) => {
                let mut reader = Reader::new(octets);
                let word = match Self::read(&mut reader)? {
                    Self::Counted(_) => return None,
                    word => word.render(syntax),
                };
                // Only Cache-Control's directives in seconds are followed by a lone integer.
                let mut ahead = reader.clone();
                match Self::read(&mut ahead).and_then(Self::integer) {
                    Some(seconds) if ahead.rest().is_empty() => Some(format!("{word}={seconds}")),
                    _ => Some(word + &parameters(reader)?),
                }
            }
            _ => None,
        }
    }

    /// `Integer-value` (8.4.2.3).
    fn integer(self) -> Option<u64> {
        match self {
            Self::Short(number) => Some(number.into()),
            Self::Counted(octets) if (1..=8).contains(&octets.len()) => {
                Some(octets.iter().fold(0, |sum, &o| sum << 8 | u64::from(o)))
            }
            _ => None,
        }
    }

    /// `Content-type-value` (8.4.2.24), with its parameters.
    pub(super) fn content_type(self) -> Option<String> {
        let Self::Counted(octets) = self else {
            return self.media_type();
        };
        let mut reader = Reader::new(octets);
        Some(Self::read(&mut reader)?.media_type()? + &parameters(reader)?)
    }

    fn media_type(self) -> Option<String> {
        match self {
            Self::Text(name) => {
                let printable = name.iter().all(|c| (b' '..QUOTE).contains(c));
                (printable && name.contains(&b'/')).then(|| text(name))
            }
            _ => self.integer().map(assigned::content_type),
        }
    }
}

/// `*Parameter` (8.4.2.4), each as "; name=value".
fn parameters(mut reader: Reader<'_>) -> Option<String> {
    let mut rendered = String::new();
    while reader.peek().is_some() {
        let (name, syntax) = match Value::read(&mut reader)? {
            Value::Text(name) => (text(name), Syntax::Integer),
            token => assigned::parameter(token.integer()?),
        };
        let value = match syntax {
            // The one value whose first octet does not give its extent (8.4.2.3).
            Syntax::Quality => match reader.uintvar()? {
                hundredths @ 1..=100 => format!("0.{:02}", hundredths - 1),
                thousandths @ 101..=1099 => format!("0.{:03}", thousandths - 100),
                _ => return None,
            },
            // No parameter nests: a content type here is `Constrained-encoding`.
            Syntax::ContentType => Value::read(&mut reader)?.media_type()?,
            _ => Value::read(&mut reader)?.render(syntax),
        };
        let equals = if value.is_empty() { "" } else { "=" };
        rendered.extend(["; ", &name, equals, &value]);
    }
    Some(rendered)
}

/// `Text-string` or `Quoted-string` (8.4.2.1), whose closing quotation mark is not sent.
pub(super) fn text(octets: &[u8]) -> String {
    let text = String::from_utf8_lossy(octets.strip_prefix(&[QUOTE]).unwrap_or(octets));
    let is_open = text.strip_prefix('"').is_some_and(|t| !t.ends_with('"'));
    format!("{text}{}", if is_open { "\"" } else { "" })
}

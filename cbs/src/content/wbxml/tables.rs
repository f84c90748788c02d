//! Token tables. The built-in ones are written in the format that users write.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::writer;
use crate::{Error, settings_file};

/// How the name of a tag without a table entry begins.
pub(in crate::content) const UNKNOWN_TAG: &str = "tag-";

static BUILT_IN: LazyLock<[Table; 3]> = LazyLock::new(|| {
    let sources = [
        include_str!("tables/si.toml"),
        include_str!("tables/sl.toml"),
        include_str!("tables/co.toml"),
    ];
    sources.map(|source| Table::parse(source).expect("the built-in tables are tested"))
});

static EMPTY: LazyLock<Table> = LazyLock::new(Table::default);

/// The token tables in use: those of Service Indication, Service Loading and Cache Operation,
/// and any that were added.
///
/// ```
/// use cbrx_cbs::content::{TokenTables, wbxml};
///
/// let mut tables = TokenTables::default();
/// tables.add(r#"
///     version = 1
///     content-type = "application/vnd.oma.dcdc"
///     page.0.tags.0x05 = "ContentUpdate"
/// "#)?;
/// let document = wbxml::decode(b"\x03\x01\x6a\x00\x05", "application/vnd.oma.dcdc", &tables)?;
/// assert_eq!(document.xml, "<ContentUpdate/>");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct TokenTables {
    added: Vec<Table>,
}

impl TokenTables {
    /// Adds a table from its TOML text. It takes precedence over those already there.
    pub fn add(&mut self, toml: &str) -> Result<(), Error> {
        self.added.push(Table::parse(toml)?);
        Ok(())
    }

    pub(super) fn select(&self, token: u32, public_id: Option<&str>, content_type: &str) -> &Table {
        let tables = || self.added.iter().rev().chain(BUILT_IN.iter());
        let by_id = |table: &&Table| match public_id {
            Some(_) => table.public_id.as_deref() == public_id,
            None => table.public_id_token == Some(token),
        };
        let by_type = |table: &&Table| {
            let own = table.content_type.as_deref();
            own.is_some_and(|own| own.eq_ignore_ascii_case(content_type))
        };
        let chosen = tables().find(by_id).or_else(|| tables().find(by_type));
        chosen.unwrap_or(&EMPTY)
    }
}

/// Entries by code page and token.
type Tokens = BTreeMap<(u8, u8), String>;

#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    content_type: Option<String>,
    public_id: Option<String>,
    public_id_token: Option<u32>,
    dates: Vec<String>,
    tags: Tokens,
    attributes: Tokens,
    values: Tokens,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct TableFile {
    content_type: Option<String>,
    public_id: Option<String>,
    public_id_token: Option<u32>,
    #[serde(default)]
    dates: Vec<String>,
    page: BTreeMap<String, PageFile>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct PageFile {
    tags: BTreeMap<String, String>,
    attributes: BTreeMap<String, String>,
    values: BTreeMap<String, String>,
}

impl Table {
    fn parse(source: &str) -> Result<Self, Error> {
        let file: TableFile = settings_file::parse(source)?;
        if file.content_type.is_none() && file.public_id.is_none() && file.public_id_token.is_none()
        {
            return Err(Error::Setting(
                "say which documents it is for: set content-type, public-id or public-id-token"
                    .into(),
            ));
        }
        let mut table = Self {
            content_type: file.content_type,
            public_id: file.public_id,
            public_id_token: file.public_id_token,
            dates: file.dates,
            ..Self::default()
        };
        for (page, entries) in file.page {
            Space::Tags.fill(&mut table.tags, &page, entries.tags)?;
            Space::Attributes.fill(&mut table.attributes, &page, entries.attributes)?;
            Space::Values.fill(&mut table.values, &page, entries.values)?;
        }
        Ok(table)
    }

    pub(super) fn tag(&self, page: u8, token: u8) -> Option<&str> {
        self.tags.get(&(page, token)).map(String::as_str)
    }

    /// The attribute's name and the start of its value.
    pub(super) fn attribute(&self, page: u8, token: u8) -> Option<(&str, &str)> {
        self.attributes
            .get(&(page, token))
            .map(|e| split_attribute(e))
    }

    pub(super) fn value(&self, page: u8, token: u8) -> Option<&str> {
        self.values.get(&(page, token)).map(String::as_str)
    }

    pub(super) fn is_date(&self, attribute: &str) -> bool {
        self.dates.iter().any(|name| name == attribute)
    }
}

fn split_attribute(entry: &str) -> (&str, &str) {
    entry.split_once('=').unwrap_or((entry, ""))
}

/// The three sets of tokens in a code page (WBXML 5.8.2, 5.8.3).
#[derive(Clone, Copy)]
enum Space {
    Tags,
    Attributes,
    Values,
}

impl Space {
    fn fill(
        self,
        tokens: &mut Tokens,
        page: &str,
        entries: BTreeMap<String, String>,
    ) -> Result<(), Error> {
        let (section, range, allowed) = match self {
            Self::Tags => (
                "tags",
                0x00..=0x3f,
                "a tag is 0x05-0x3f, without its top two bits",
            ),
            Self::Attributes => (
                "attributes",
                0x00..=0x7f,
                "an attribute is 0x05-0x3f or 0x45-0x7f",
            ),
            Self::Values => ("values", 0x80..=0xff, "a value is 0x85-0xbf or 0xc5-0xff"),
        };
        for (key, entry) in entries {
            let wrong = |problem| Error::Setting(format!("page.{page}.{section}.{key}: {problem}"));
            let page = page
                .parse()
                .map_err(|_| wrong("a code page is 0 to 255, in decimal"))?;
            let token = token(&key).ok_or_else(|| wrong("write a token in hex, as in 0x0a"))?;
            if !range.contains(&token) || token & 0x3f <= 4 {
                return Err(wrong(allowed));
            }
            let name = match self {
                Self::Tags => Some(entry.as_str()),
                Self::Attributes => Some(split_attribute(&entry).0),
                Self::Values => None,
            };
            if name.is_some_and(|name| writer::name(name) != name) {
                return Err(wrong("this is not an XML name"));
            }
            if tokens.insert((page, token), entry).is_some() {
                return Err(wrong("this token is already defined"));
            }
        }
        Ok(())
    }
}

/// Specifications print tokens in bare hex, so without the prefix "10" could be either number.
fn token(key: &str) -> Option<u8> {
    u8::from_str_radix(key.to_ascii_lowercase().strip_prefix("0x")?, 16).ok()
}

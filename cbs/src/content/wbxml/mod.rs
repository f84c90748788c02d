//! WAP Binary XML 1.0 to 1.3 (WAP-192-WBXML), decoded to XML text.
//!
//! ```
//! use cbrx_cbs::content::{TokenTables, wbxml};
//!
//! let octets = b"\x03\x06\x6a\x00\x85\x0a\x03example\x00\x88\x01";
//! let document = wbxml::decode(octets, "application/vnd.wap.slc", &TokenTables::default())?;
//! assert_eq!(document.xml, r#"<sl href="http://www.example.org/"/>"#);
//! # Ok::<(), wbxml::Error>(())
//! ```
//!
//! | In the WBXML | In the XML |
//! |---|---|
//! | A tag with no table entry, in code page 0 or 2 | `<tag-0x05>`, `<tag-2-0x05>` |
//! | An attribute or a value with no table entry | `attribute-0x06="[value-0x85]"` |
//! | Opaque data | As text if it is UTF-8 that XML can hold, or else `[opaque 00ff]` |
//! | Extensions | `[ext-0]`, `[ext-t-1 7]`, `[ext-i-2 name]` |
//! | A character that XML forbids | U+FFFD in text, `_` in a name |

mod parser;
mod tables;
mod writer;

pub use parser::decode;
pub use tables::TokenTables;
pub(super) use tables::UNKNOWN_TAG;

/// The deepest nesting of elements that is decoded.
pub const MAX_DEPTH: usize = 64;

/// The most XML, in octets, that one document may give. References into the string table could
/// otherwise make it grow with the square of the input.
pub const MAX_XML: usize = 256 * 1024;

/// A decoded document.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// Well-formed XML, without a prolog.
    pub xml: String,
    /// How many octets of the input it took. Any others are padding.
    pub length: usize,
    /// Whether some token had no table entry, and is shown by number.
    pub unknown_tokens: bool,
}

/// Why a document could not be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The first octet names no known version.
    #[error("the version octet {0:#04x} is not that of WBXML 1.0 to 1.3")]
    Version(u8),
    /// The character set has this `MIBenum`.
    #[error("character set {0} of the IANA registry is not supported")]
    Charset(u32),
    /// The data end inside the document.
    #[error("the document is cut short")]
    Truncated,
    /// A reference leads to no string.
    #[error("the string table has no string at offset {0}")]
    StringTable(u32),
    /// A token stands where the grammar has no place for it.
    #[error("token {token:#04x} at offset {offset} is out of place")]
    Misplaced {
        /// The token.
        token: u8,
        /// Where it is in the input.
        offset: usize,
    },
    /// XML allows each attribute once in an element.
    #[error("an element has the same attribute twice")]
    DuplicateAttribute,
    /// Beyond [`MAX_DEPTH`].
    #[error("elements are nested more than {MAX_DEPTH} deep")]
    TooDeep,
    /// Beyond [`MAX_XML`].
    #[error("the document expands to more than {MAX_XML} octets")]
    TooLarge,
}

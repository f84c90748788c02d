//! The text of a file that a person saved. Windows writes UTF-16, or puts a byte order mark
//! before UTF-8.
//!
//! ```
//! use cbrx_cbs::text_file;
//!
//! assert_eq!(text_file::decode(b"\xff\xfeo\0k\0")?, "ok");
//! assert_eq!(text_file::decode(b"o\0k\0")?, "ok");
//! assert_eq!(text_file::decode(b"a\n\xf6").unwrap_err().line, 2);
//! # Ok::<(), text_file::NotUtf8>(())
//! ```

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// A file is in a legacy code page, which cannot be told from its content.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: this is not UTF-8; save the file as UTF-8")]
#[non_exhaustive]
pub struct NotUtf8 {
    /// The first line that is not UTF-8, counted from 1.
    pub line: usize,
}

/// The octets that [`sniff`] looks at.
pub(crate) const SNIFFED: usize = 4;

/// UTF-16 is known by its byte order mark, or else by its first two characters: one of ASCII, and
/// one whose high octet is a control character that no text in UTF-8 would have there.
pub(crate) fn sniff(head: &[u8]) -> &'static Encoding {
    match head {
        [0xff, 0xfe, ..] | [1..=0x7f, 0] | [1..=0x7f, 0, _, 0..=8, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=0x7f] | [0, 1..=0x7f, 0..=8, _, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// The text of a file in UTF-8 or UTF-16, without its byte order mark.
pub fn decode(bytes: &[u8]) -> Result<String, NotUtf8> {
    match str::from_utf8(bytes) {
        Err(error) if sniff(bytes) == UTF_8 => Err(NotUtf8 {
            line: bytes[..error.valid_up_to()].split(|&b| b == b'\n').count(),
        }),
        _ => Ok(decode_lossy(bytes)),
    }
}

/// As [`decode`], but what is not UTF-8 becomes U+FFFD. It suits files whose fields are ASCII.
pub fn decode_lossy(bytes: &[u8]) -> String {
    let (text, _) = sniff(bytes).decode_without_bom_handling(bytes);
    // A DOS file ends with Ctrl-Z, and some writers pad with NUL.
    text.trim_matches(['\u{feff}', '\0', '\x1a']).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marked_and_wide_text_is_read() {
        for text in ["\u{feff}a = \"ö\"", "a = \"ö\"", "a = \"ö\"\x1a"] {
            let wide = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in [
                Vec::from(text),
                wide(u16::to_le_bytes),
                wide(u16::to_be_bytes),
            ] {
                assert_eq!(decode(&bytes).unwrap(), "a = \"ö\"");
            }
        }
    }

    #[test]
    fn a_code_page_is_not_guessed() {
        let bytes = b"\na = \"\xf6\"";
        assert_eq!(decode(bytes), Err(NotUtf8 { line: 2 }));
        assert_eq!(decode_lossy(bytes), "\na = \"\u{fffd}\"");
    }
}

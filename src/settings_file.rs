//! Reading the text files that users write: configuration and tables.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

const MOST_BYTES: usize = 1 << 20;

/// The file's text, without a byte order mark. Errors name the file.
pub(crate) fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    decode(&bytes).with_context(|| path.display().to_string())
}

/// TOML is UTF-8, but Windows marks it or saves UTF-16.
fn decode(bytes: &[u8]) -> Result<String> {
    ensure!(
        bytes.len() <= MOST_BYTES,
        "it is over 1 MiB, so it is no file of settings"
    );
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match (bytes, str::from_utf8(bytes)) {
        ([0xff, 0xfe, ..] | [1..=0x7f, 0, ..], _) => utf16(u16::from_le_bytes),
        ([0xfe, 0xff, ..] | [0, 1..=0x7f, ..], _) => utf16(u16::from_be_bytes),
        (_, Ok(text)) => text.into(),
        (_, Err(error)) => {
            let line = bytes[..error.valid_up_to()]
                .split(|&byte| byte == b'\n')
                .count();
            bail!("line {line}: this is not UTF-8; save the file as UTF-8");
        }
    };
    Ok(text.trim_start_matches('\u{feff}').into())
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn marked_and_wide_text_is_read() {
        for text in ["\u{feff}a = \"ö\"", "a = \"ö\""] {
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
        let error = decode(b"\na = \"\xf6\"").unwrap_err();
        assert!(error.to_string().starts_with("line 2: this is not UTF-8"));
    }
}

//! PortaPack's recordings: samples in `NAME.C16` or `NAME.C8`, and lines of `key=value` in `NAME.TXT`.

use std::io::Read;
use std::path::{Path, PathBuf};

use cbrx_cbs::{Point, text_file};

use super::folder::Folder;
use super::{Error, Given, name, parse_si};

/// The most that is read of the text. The firmware writes five short lines.
const LIMIT: u64 = 64 << 10;
const SAMPLES: [&str; 4] = [".C16", ".C8", ".c16", ".c8"];
const TEXT: [&str; 2] = [".TXT", ".txt"];

/// The samples and the text, if `path` is one of them and the other is there.
pub(super) fn pair(folder: &Folder, path: &Path) -> Option<[PathBuf; 2]> {
    let name = path.file_name()?.to_str()?;
    let other = |own: &[&str], others: &[&str]| {
        let stem = own
            .iter()
            .find_map(|own| name::uncompressed(name).strip_suffix(own))?;
        others
            .iter()
            .find_map(|ending| folder.beside(path, &[stem, ending].concat()))
    };
    let with_text = other(&SAMPLES, &TEXT).map(|text| [path.into(), text]);
    with_text.or_else(|| Some([other(&TEXT, &SAMPLES)?, path.into()]))
}

pub(super) fn read(reader: impl Read) -> Result<Given, Error> {
    let mut bytes = Vec::new();
    reader.take(LIMIT).read_to_end(&mut bytes)?;
    let text = text_file::decode_lossy(&bytes);
    let value = |key: &str| {
        let mut lines = text
            .split(['\r', '\n'])
            .filter_map(|line| line.split_once('='));
        let Some((_, value)) = lines.find(|(name, _)| name.trim().eq_ignore_ascii_case(key)) else {
            return Ok(None);
        };
        let wrong = || Error::Malformed(format!("{key} in the .TXT file is not a plain number"));
        parse_si(value).map(Some).ok_or_else(wrong)
    };
    let position = value("latitude")
        .unwrap_or(None)
        .zip(value("longitude").unwrap_or(None));
    Ok(Given {
        rate_hz: value("sample_rate")?,
        centre_hz: value("center_frequency")?,
        position: position.map(|(latitude, longitude)| Point {
            latitude,
            longitude,
        }),
        ..Given::default()
    })
}

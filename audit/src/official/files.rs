//! From folders, archives and files to the reader of each form.

use std::fs;
use std::path::Path;

use cbrx_sdr::file::{Error, decompress, unpack};
use jiff::tz::TimeZone;

use super::alert::SetAside;
use super::element::MAX_DEPTH;
use super::intake::{Intake, OfficialAlerts};
use super::problem::Unreadable;
use super::{encoding, json, table, xml};

/// The octets of one file, unpacked. A real message with its polygons may have several megabytes.
const MAX_FILE: usize = 128 << 20;
/// The lines of a bulletin's header that may stand before its XML.
const MAX_HEADER_LINES: usize = 8;

impl OfficialAlerts {
    /// Reads a file, or every file in an archive or in a folder and its subfolders but the hidden
    /// ones.
    ///
    /// `zone` serves for times that name none.
    pub fn read(&mut self, path: &Path, zone: Option<&TimeZone>) {
        self.visit(path, zone, 0);
    }

    /// Reads the `content` of a file, which may be compressed. `name` serves to refer to it.
    pub fn add(&mut self, name: &str, content: &[u8], zone: Option<&TimeZone>) {
        self.take(name, decompress(content.into(), MAX_FILE), zone);
    }

    fn take(&mut self, name: &str, content: Result<Vec<u8>, Error>, zone: Option<&TimeZone>) {
        let mut intake = Intake::new(self, name, zone);
        let content = content.map_err(|error| match error {
            Error::Io(error) => format!("it cannot be read: {error}").into(),
            other => other.to_string().into(),
        });
        if let Err(why) = content.and_then(|content| read(&content, &mut intake)) {
            intake.refuse(None, why, SetAside::default());
        }
    }

    fn visit(&mut self, path: &Path, zone: Option<&TimeZone>, depth: usize) {
        if let Err(error) = self.try_visit(path, zone, depth) {
            self.take(&path.to_string_lossy(), Err(error), zone);
        }
    }

    fn try_visit(
        &mut self,
        path: &Path,
        zone: Option<&TimeZone>,
        depth: usize,
    ) -> Result<(), Error> {
        // A pipe has no canonical name.
        let canonical = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if !self.visited.insert(canonical) {
            return Ok(());
        }
        let kind = fs::metadata(path)?.file_type();
        if kind.is_dir() && depth < MAX_DEPTH {
            let mut entries = fs::read_dir(path)?.collect::<Result<Vec<_>, _>>()?;
            entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
            entries.sort_by_key(fs::DirEntry::file_name);
            for entry in entries {
                self.visit(&entry.path(), zone, depth + 1);
            }
            Ok(())
        } else if kind.is_file() || depth == 0 {
            unpack(path, MAX_FILE, |member, content| {
                let name = match member {
                    Some(member) => format!("{}/{}", path.display(), member.display()),
                    None => path.display().to_string(),
                };
                self.take(&name, content, zone);
            })
        } else {
            let why = "it is no plain file, or lies too deep";
            Err(Error::Unsupported(why.into()))
        }
    }
}

fn read(content: &[u8], intake: &mut Intake<'_>) -> Result<(), Unreadable> {
    if content.starts_with(b"PK\x03\x04") || content.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a workbook or an archive; save the table as CSV, or unpack it".into());
    }
    let (text, guess) = encoding::decode(content);
    let start = after_wmo_header(&text).unwrap_or(&text).trim_start();
    let after_bracket = start.strip_prefix('[').map(str::trim_start);
    match start.chars().next() {
        None => Err("it is empty".into()),
        Some('<') => xml::read(start, intake),
        Some('{') => json::read(start, intake),
        // A table's title may begin with a bracket too.
        _ if after_bracket.is_some_and(|rest| rest.starts_with(['{', ']'])) => {
            json::read(start, intake)
        }
        _ => table::read(&text, intake),
    }?;
    guess.into_iter().for_each(|guess| intake.note(guess));
    Ok(())
}

/// The XML of a bulletin, whose header has a line such as `XOUS50 KWBC 011015`.
fn after_wmo_header(text: &str) -> Option<&str> {
    let (header, xml) = text.split_at(text.find('<')?);
    let is_heading = |line: &str| {
        let shape = line.trim().bytes().take(18).map(|c| match c {
            b'A'..=b'Z' => b'A',
            b'0'..=b'9' => b'0',
            other => other,
        });
        shape.eq(*b"AAAA00 AAAA 000000")
    };
    (header.lines().count() <= MAX_HEADER_LINES && header.lines().any(is_heading)).then_some(xml)
}

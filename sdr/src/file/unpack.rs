//! Documents that come compressed, or many in one archive.

use std::io::{Cursor, Read};
use std::path::Path;

use super::stream::Stream;
use super::{Error, sigmf, zip};

/// An archive may unpack to so many times the limit of one file.
const ARCHIVE_LIMITS: usize = 16;
/// Members that show a zip file to be a workbook, of Excel or of LibreOffice.
const WORKBOOK_MEMBERS: [&str; 2] = ["[Content_Types].xml", "mimetype"];

/// Undoes any gzip, xz or zstd of `content`. It fails if that gives over `limit` octets.
pub fn decompress(content: Vec<u8>, limit: usize) -> Result<Vec<u8>, Error> {
    read_all(Stream::from_reader(Cursor::new(content))?, limit)
}

/// Gives `take` the content of the file at `path`, decompressed. For a zip or tar archive, it gives
/// each member that is not hidden, with its name. Each may have up to `limit` octets.
pub fn unpack(
    path: &Path,
    limit: usize,
    mut take: impl FnMut(Option<&Path>, Result<Vec<u8>, Error>),
) -> Result<(), Error> {
    let mut room = limit.saturating_mul(ARCHIVE_LIMITS);
    let mut take_member = |name: &Path, content: Result<Vec<u8>, Error>| {
        let octets = content.as_ref().map_or(limit / ARCHIVE_LIMITS, Vec::len);
        let too_large = || Error::Unsupported("the archive is too large; unpack it first".into());
        room = room.checked_sub(octets).ok_or_else(too_large)?;
        let own_name = name.file_name().unwrap_or_default();
        if !own_name.as_encoded_bytes().starts_with(b".") {
            take(Some(name), content);
        }
        Ok::<_, Error>(())
    };
    let mut stream = Stream::open(path)?;
    if stream.is_seekable() && zip::is_zip(stream.peek(4)?) {
        let archive = zip::Archive::open(path)?;
        if (WORKBOOK_MEMBERS.iter()).any(|name| archive.member(name.as_ref()).is_some()) {
            let cure = "it is a workbook; save the table as CSV";
            return Err(Error::Unsupported(cure.into()));
        }
        for (name, member) in archive.members() {
            let content = Stream::from_zip(member).and_then(|stream| read_all(stream, limit));
            take_member(name, content)?;
        }
    } else if sigmf::is_archive(stream.peek(512)?) {
        for entry in tar::Archive::new(&mut stream).entries()? {
            let mut entry = entry?;
            if entry.header().entry_type().is_file() {
                let mut packed = Vec::new();
                (&mut entry)
                    .take(limit as u64 + 1)
                    .read_to_end(&mut packed)?;
                if (packed.len() as u64) < entry.size().min(limit as u64) {
                    return Err(cut_short());
                }
                take_member(&entry.path()?, decompress(packed, limit))?;
            }
        }
        if stream.is_cut_short() {
            return Err(cut_short());
        }
    } else {
        take(None, read_all(stream, limit));
    }
    Ok(())
}

fn read_all(mut stream: Stream, limit: usize) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    (&mut stream)
        .take(limit as u64 + 1)
        .read_to_end(&mut content)?;
    if content.len() > limit {
        let cure = format!("it is over {} MiB; split it", limit >> 20);
        return Err(Error::Unsupported(cure));
    }
    match stream.is_cut_short() {
        true => Err(cut_short()),
        false => Ok(content),
    }
}

fn cut_short() -> Error {
    Error::Malformed("it is cut short".into())
}

//! SigMF archives: tar files that hold pairs.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};

use super::{DATA, META, Metadata, metadata, too_large};
use crate::file::stream::Stream;
use crate::file::{Error, name};

/// A recording in an archive.
pub(in crate::file) struct Member {
    pub(in crate::file) name: String,
    pub(in crate::file) metadata: Metadata,
    /// Where its samples lie in the unpacked archive.
    pub(in crate::file) start: u64,
    pub(in crate::file) length: u64,
}

pub(in crate::file) fn is_archive(head: &[u8]) -> bool {
    head.get(257..262) == Some(b"ustar")
}

/// The recordings, in the order of their names. Samples may come before their metadata, so this
/// is a pass of its own.
pub(in crate::file) fn members(stream: Stream) -> Result<Vec<Member>, Error> {
    let mut described = BTreeMap::new();
    let mut places = BTreeMap::new();
    let mut archive = tar::Archive::new(Index {
        stream,
        budget: metadata::LIMIT,
    });
    for entry in archive.entries_with_seek()? {
        let entry = entry?;
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        // macOS's tar adds a `._NAME` of attributes for each file.
        let is_attributes = path
            .rsplit('/')
            .next()
            .is_some_and(|name| name.starts_with("._"));
        match name::without_ending(&path, META) {
            Some(stem) if !is_attributes => {
                drop(described.insert(stem.to_owned(), Metadata::read(entry)?))
            }
            _ => drop(places.insert(path, (entry.raw_file_position(), entry.size()))),
        }
    }
    if described.is_empty() {
        return Err(Error::Malformed(format!(
            "the archive holds no {META} file"
        )));
    }

    let member = |(stem, metadata): (String, Metadata)| {
        let (folder, name) = stem.split_at(stem.rfind('/').map_or(0, |slash| slash + 1));
        let data = match metadata.dataset() {
            Some(dataset) => [folder, dataset].concat(),
            None => [&stem, DATA].concat(),
        };
        let missing = || Error::Malformed(format!("the archive lacks {data}"));
        let &(start, length) = places.get(&data).ok_or_else(missing)?;
        Ok(Member {
            name: name.into(),
            metadata,
            start,
            length,
        })
    };
    described.into_iter().map(member).collect()
}

/// An archive whose headers and metadata are read within a budget, and whose samples are skipped.
struct Index {
    stream: Stream,
    budget: u64,
}

impl Read for Index {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer)?;
        let left = self.budget.checked_sub(read as u64);
        self.budget = left.ok_or_else(|| too_large("the archive's metadata", metadata::LIMIT))?;
        Ok(read)
    }
}

impl Seek for Index {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Current(count @ 0..) = to else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        let target = self.stream.position().saturating_add(count as u64);
        self.stream.skip(count as u64)?;
        Ok(target)
    }
}

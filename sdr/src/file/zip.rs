//! Zip files. Members are streamed from the file, and nothing is written to disk.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use deflate64::Deflate64Decoder;
use flate2::{CrcReader, bufread::DeflateDecoder};
use zip::{CompressionMethod, ZipArchive};

use super::Error;

const MAX_MEMBERS: usize = 10_000;
/// The endings of what people pack beside their recordings.
const DOCUMENTS: [&str; 16] = [
    "csv", "docx", "grc", "html", "ini", "jpeg", "jpg", "json", "jsonl", "log", "md", "pdf", "png",
    "py", "txt", "xml",
];

pub(super) fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04")
}

/// Whether a member is plainly no recording. macOS adds a `._NAME` of attributes for each file.
pub(super) fn is_document(path: &Path) -> bool {
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_lowercase();
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    DOCUMENTS.contains(&ending) || [".", "readme", "licen"].iter().any(|s| name.starts_with(s))
}

pub(super) struct Archive {
    path: Arc<Path>,
    members: BTreeMap<PathBuf, Member>,
}

impl Archive {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let damaged =
            |error| Error::Malformed(format!("the zip file is damaged or cut short: {error}"));
        let mut archive = ZipArchive::new(BufReader::new(File::open(path)?)).map_err(damaged)?;
        if archive.len() > MAX_MEMBERS {
            return Err(Error::Unsupported(format!(
                "the zip file has over {MAX_MEMBERS} members; unpack it first"
            )));
        }
        let (path, mut members) = (Arc::<Path>::from(path), BTreeMap::new());
        for index in 0..archive.len() {
            let file = archive.by_index_raw(index).map_err(damaged)?;
            let Some(start) = file.data_start().filter(|_| file.is_file()) else {
                continue;
            };
            let member = Member {
                archive: path.clone(),
                method: (!file.encrypted()).then(|| file.compression()),
                start,
                packed_size: file.compressed_size(),
                size: file.size(),
                crc: file.crc32(),
            };
            // Some Windows programs write their own separator.
            let name = String::from_utf8_lossy(file.name_raw()).replace('\\', "/");
            members.insert(name.into(), member);
        }
        Ok(Self { path, members })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// The names of the members, in order.
    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.members.keys().map(PathBuf::as_path)
    }

    pub(super) fn members(&self) -> impl Iterator<Item = (&PathBuf, &Member)> {
        self.members.iter()
    }

    pub(super) fn member(&self, path: &Path) -> Option<&Member> {
        self.members.get(path)
    }
}

#[derive(Clone)]
pub(super) struct Member {
    archive: Arc<Path>,
    /// `None` if it is encrypted.
    method: Option<CompressionMethod>,
    start: u64,
    packed_size: u64,
    size: u64,
    crc: u32,
}

impl Member {
    pub(super) fn size(&self) -> u64 {
        self.size
    }

    pub(super) fn open(&self) -> Result<Box<dyn Read + Send>, Error> {
        let mut file = File::open(&self.archive)?;
        file.seek(SeekFrom::Start(self.start))?;
        let packed = BufReader::with_capacity(64 << 10, file.take(self.packed_size));
        let unpacked: Box<dyn Read + Send> = match self.method {
            Some(CompressionMethod::STORE) => Box::new(packed),
            Some(method) if method == CompressionMethod::DEFLATE => {
                Box::new(DeflateDecoder::new(packed))
            }
            // Windows packs files of over 2 GiB in this way.
            Some(method) if method == CompressionMethod::DEFLATE64 => {
                Box::new(Deflate64Decoder::with_buffer(packed))
            }
            _ => {
                return Err(Error::Unsupported(
                    "the zip file is encrypted, or not packed with Deflate; unpack it first".into(),
                ));
            }
        };
        Ok(Box::new(Checked {
            reader: CrcReader::new(unpacked.take(self.size)),
            crc: self.crc,
        }))
    }
}

/// Fails at the end of a member that is not what was packed.
struct Checked {
    reader: CrcReader<io::Take<Box<dyn Read + Send>>>,
    crc: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = || io::Error::other("the zip file is damaged: a checksum is wrong");
        // The index at the end of the file was there, so an early end is damage and not a cut.
        let read = match self.reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Err(damaged()),
            result => result?,
        };
        let is_at_end = self.reader.get_ref().limit() == 0 || (read == 0 && !buffer.is_empty());
        match is_at_end && self.reader.crc().sum() != self.crc {
            true => Err(damaged()),
            false => Ok(read),
        }
    }
}

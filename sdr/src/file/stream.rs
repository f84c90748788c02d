//! The bytes of a file or pipe, unpacked if they are compressed, with a look ahead.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;
use sha2::{Digest, Sha256};

use super::{Error, zip};

/// Compressed files that are not read, and the commands that unpack them.
const FOREIGN: [(&[u8], &str); 3] = [
    (b"BZh91AY&SY", "bzip2"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"7z\xbc\xaf\x27\x1c", "7z"),
];
/// The memory that unpacking xz may take. `xz -9` needs 65 MiB, and zstd has a like limit built in.
const XZ_MEMORY_KIB: u32 = 128 << 10;

enum Inner {
    /// A regular file that is not compressed.
    Seekable(File),
    Sequential(Box<dyn Read + Send>),
}

/// Bytes in order. Once the look ahead is used up, a read goes straight to the file.
pub(super) struct Stream {
    inner: Inner,
    ahead: io::Cursor<Vec<u8>>,
    position: u64,
    /// Where the bytes end, if that is known.
    end: Option<u64>,
    /// The regular file behind the stream.
    path: Option<PathBuf>,
    /// Where this stream's part of an archive begins.
    member_start: Option<u64>,
    /// The member of a zip file that this is.
    zipped: Option<zip::Member>,
    /// For a compressed file: how many of its bytes have been read, and how many it has.
    stored: Option<(Arc<AtomicU64>, u64)>,
    cut_short: bool,
}

impl Stream {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Self::from_reader(file);
        }
        let mut stream = Self::new(Inner::Seekable(file));
        stream.end = Some(metadata.len());
        stream.path = Some(path.into());
        stream.unpacked()
    }

    pub(super) fn from_zip(member: &zip::Member) -> Result<Self, Error> {
        let mut stream = Self::new(Inner::Sequential(member.open()?));
        stream.end = Some(member.size());
        let mut stream = stream.unpacked()?;
        stream.zipped = Some(member.clone());
        Ok(stream)
    }

    pub(super) fn from_reader(reader: impl Read + Send + 'static) -> Result<Self, Error> {
        Self::new(Inner::Sequential(Box::new(reader))).unpacked()
    }

    fn new(inner: Inner) -> Self {
        Self {
            inner,
            ahead: io::Cursor::default(),
            position: 0,
            end: None,
            path: None,
            member_start: None,
            zipped: None,
            stored: None,
            cut_short: false,
        }
    }

    fn unpacked(mut self) -> Result<Self, Error> {
        let magic = self.peek(10)?;
        if let Some((_, tool)) = FOREIGN.iter().find(|(mark, _)| magic.starts_with(mark)) {
            return Err(Error::Unsupported(format!(
                "only gzip, zstd, xz and zip are unpacked; unpack this with {tool} first"
            )));
        }
        type Unpack = fn(BufReader<Counted>) -> io::Result<Box<dyn Read + Send>>;
        let unpack: Unpack = match magic {
            [0x1f, 0x8b, 8, 0..0x20, ..] => |packed| Ok(Box::new(MultiGzDecoder::new(packed))),
            // A zstd frame, or the skippable frame with which pzstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..0x60, 0x2a, 0x4d, 0x18, ..] => {
                |packed| Ok(Box::new(zstd::Decoder::with_buffer(packed)?))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => |packed| {
                Ok(Box::new(XzReader::new_mem_limit(
                    packed,
                    true,
                    XZ_MEMORY_KIB,
                )))
            },
            _ => return Ok(self),
        };
        let count = Arc::new(AtomicU64::new(0));
        let (path, stored) = (self.path.take(), self.end.map(|end| (count.clone(), end)));
        let packed = BufReader::with_capacity(64 << 10, Counted(self, count));
        let inner = Inner::Sequential(unpack(packed)?);
        Ok(Self {
            path,
            stored,
            ..Self::new(inner)
        })
    }

    /// Narrows the stream to a member of an archive.
    pub(super) fn member(mut self, start: u64, length: u64) -> io::Result<Self> {
        self.skip(start)?;
        let end = start.saturating_add(length);
        self.cut_short |= self.end.is_some_and(|file_end| file_end < end);
        self.end = Some(self.end.map_or(end, |file_end| file_end.min(end)));
        self.member_start = Some(start);
        Ok(self)
    }

    /// The next `count` bytes, or fewer at the end, without consuming them.
    pub(super) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let count = self.at_most(count);
        let used = self.ahead.position() as usize;
        let mut ahead = std::mem::take(&mut self.ahead).into_inner();
        ahead.drain(..used);
        let mut filled = ahead.len();
        while filled < count {
            // A short input does not pay for a long look ahead.
            ahead.resize(count.min(2 * filled + 4096), 0);
            match self.read_inner(&mut ahead[filled..])? {
                0 => break,
                read => filled += read,
            }
        }
        ahead.truncate(filled);
        self.ahead = io::Cursor::new(ahead);
        Ok(&self.ahead.get_ref()[..filled.min(count)])
    }

    /// Passes over `count` bytes, or all that are left.
    pub(super) fn skip(&mut self, count: u64) -> io::Result<()> {
        let count = self.remaining().map_or(count, |left| left.min(count));
        if let Inner::Seekable(file) = &mut self.inner {
            self.position = file.seek(io::SeekFrom::Start(self.position + count))?;
            self.ahead = io::Cursor::default();
        } else {
            io::copy(&mut self.take(count), &mut io::sink())?;
        }
        Ok(())
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn remaining(&self) -> Option<u64> {
        self.end.map(|end| end.saturating_sub(self.position))
    }

    pub(super) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Whether this is a regular file that is not compressed.
    pub(super) fn is_seekable(&self) -> bool {
        matches!(self.inner, Inner::Seekable(_))
    }

    /// A second stream at the same place, if that costs nothing.
    pub(super) fn fork(&self) -> Option<Self> {
        let path = self.path().filter(|_| self.is_seekable())?;
        let mut fork = Self::open(path).ok()?;
        fork.skip(self.position).ok()?;
        Some(fork)
    }

    /// Whether compressed data, or an archive, ended before its own end.
    pub(super) fn is_cut_short(&self) -> bool {
        self.cut_short
    }

    /// How much has been read, from 0 to 1.
    pub(super) fn progress(&self) -> Option<f32> {
        let (done, all) = match (&self.stored, self.end) {
            (_, Some(end)) => (self.position, end),
            (Some((count, length)), None) => (count.load(Ordering::Relaxed), *length),
            (None, None) => return None,
        };
        let start = self.member_start.unwrap_or(0);
        Some(done.saturating_sub(start) as f32 / all.saturating_sub(start).max(1) as f32)
    }

    /// Reads the file as it is stored, or this member of it, once more for its hash.
    pub(super) fn sha256(&self) -> Result<Option<[u8; 32]>, Error> {
        let mut reader: Box<dyn Read> = match (&self.zipped, self.path(), self.member_start) {
            (Some(member), ..) => member.open()?,
            (_, Some(path), Some(start)) => {
                let length = self.end.unwrap_or(start).saturating_sub(start);
                Box::new(Self::open(path)?.member(start, length)?)
            }
            (_, Some(path), None) => Box::new(File::open(path)?),
            (_, None, _) => return Ok(None),
        };
        let (mut hash, mut buffer) = (Sha256::new(), vec![0; 128 << 10]);
        loop {
            match reader.read(&mut buffer)? {
                0 => return Ok(Some(hash.finalize().into())),
                read => hash.update(&buffer[..read]),
            }
        }
    }

    fn at_most(&self, count: usize) -> usize {
        self.remaining()
            .map_or(count, |left| left.min(count as u64) as usize)
    }

    fn read_inner(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let result = match &mut self.inner {
                Inner::Seekable(file) => file.read(buffer),
                Inner::Sequential(reader) => reader.read(buffer),
            };
            match result {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // What came before the cut is as good as any.
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    self.cut_short = true;
                    self.inner = Inner::Sequential(Box::new(io::empty()));
                }
                result => return result,
            }
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.at_most(buffer.len());
        let read = match self.ahead.read(&mut buffer[..count])? {
            0 if count > 0 => self.read_inner(&mut buffer[..count])?,
            read => read,
        };
        self.position += read as u64;
        Ok(read)
    }
}

/// Tells how far a decompressor has read.
struct Counted(Stream, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        self.1.store(self.0.position, Ordering::Relaxed);
        Ok(read)
    }
}

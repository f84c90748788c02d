//! A whole file's octets, and why a file may not be whole.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Write};

use flate2::bufread::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use md5::Md5;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::octets::hex;
use crate::spool::Spool;

/// The largest file that is received, before and after its content encoding is undone.
pub(crate) const LARGEST_FILE: u64 = 2 << 30;
/// The size of a read from a spool.
pub(crate) const CHUNK: usize = 64 << 10;

/// The octets of a whole file. Those of a large file wait in a temporary file without a name.
#[derive(Debug)]
pub struct Content {
    spool: Spool,
    pub(crate) md5: [u8; 16],
    pub(crate) sha256: [u8; 32],
}

impl Content {
    pub(crate) fn new(mut spool: Spool) -> io::Result<Self> {
        let (mut md5, mut sha256) = (Md5::new(), Sha256::new());
        for_each_chunk(&mut spool, |chunk| {
            md5.update(chunk);
            sha256.update(chunk);
            Ok(())
        })?;
        Ok(Self {
            spool,
            md5: md5.finalize().into(),
            sha256: sha256.finalize().into(),
        })
    }

    /// The length in octets.
    pub fn length(&self) -> u64 {
        self.spool.len()
    }

    /// The SHA-256, in lower-case hex.
    pub fn sha256(&self) -> String {
        hex(&self.sha256)
    }

    /// Reads the file from its start.
    pub fn reader(&mut self) -> impl BufRead {
        // `io::copy` uses this buffer in place of its own, which is far smaller.
        BufReader::with_capacity(CHUNK, self.spool.reader())
    }
}

pub(crate) fn md5(spool: &mut Spool) -> io::Result<[u8; 16]> {
    let mut md5 = Md5::new();
    for_each_chunk(spool, |chunk| md5.write_all(chunk))?;
    Ok(md5.finalize().into())
}

fn for_each_chunk(
    spool: &mut Spool,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffer = vec![0; spool.len().min(CHUNK as u64) as usize];
    let mut reader = spool.reader();
    loop {
        match reader.read(&mut buffer)? {
            0 => return Ok(()),
            count => take(&buffer[..count])?,
        }
    }
}

/// Why a file is not whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// Packets were lost.
    Loss,
    /// It was offered or listed, but no packet was found for it.
    NotBroadcast,
    /// No file delivery table lists it.
    NoTable,
    /// Its FEC Object Transmission Information is absent or impossible.
    BadFecParameters,
    /// Its FEC scheme is neither Compact No-Code nor Raptor.
    UnsupportedFec,
    /// Its content encoding is none of gzip, zlib and deflate.
    UnsupportedEncoding,
    /// Its content encoding cannot be undone.
    BadEncoding,
    /// Its length is not the stated one.
    WrongLength,
    /// Its MD5 is not the stated one.
    WrongMd5,
    /// It, or one of its Raptor blocks, is larger than the bound.
    TooLarge,
    /// Its packets were dropped, since too many files were in reception at once.
    NoRoom,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Loss => "packets were lost",
            Self::NotBroadcast => "no packet was found for it",
            Self::NoTable => "no file delivery table lists it",
            Self::BadFecParameters => "its FEC parameters are absent or impossible",
            Self::UnsupportedFec => "its FEC scheme is neither Compact No-Code nor Raptor",
            Self::UnsupportedEncoding => "its content encoding is none of gzip, zlib and deflate",
            Self::BadEncoding => "its content encoding cannot be undone",
            Self::WrongLength => "its length is not the stated one",
            Self::WrongMd5 => "its MD5 is not the stated one",
            Self::TooLarge => "it is larger than can be received",
            Self::NoRoom => {
                "it was dropped, since over 512 files or 4 GiB were in reception at once"
            }
        })
    }
}

/// A content encoding (RFC 3926 3.4.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    #[default]
    Identity,
    /// With or without zlib's header: FLUTE and HTTP disagree on which "deflate" means.
    Deflate,
    Gzip,
    Unsupported,
}

impl Encoding {
    pub(crate) fn named(name: &str) -> Self {
        match name.trim().to_ascii_lowercase().as_str() {
            "" | "identity" | "null" => Self::Identity,
            "zlib" | "deflate" => Self::Deflate,
            "gzip" | "x-gzip" => Self::Gzip,
            _ => Self::Unsupported,
        }
    }

    /// The value of EXT_CENC.
    pub(crate) fn numbered(number: u8) -> Self {
        match number {
            0 => Self::Identity,
            1 | 2 => Self::Deflate,
            3 => Self::Gzip,
            _ => Self::Unsupported,
        }
    }

    /// Undoes the encoding, and stops once more than `limit` octets have come out.
    pub(crate) fn decode(
        self,
        encoded: impl Read,
        limit: u64,
        mut decoded: impl Write,
    ) -> io::Result<Result<(), Fault>> {
        let mut encoded = BufReader::with_capacity(CHUNK, encoded);
        // RFC 1950 2.2: method 8, and a multiple of 31.
        let is_zlib = |&head: &[u8; 2]| head[0] & 15 == 8 && u16::from_be_bytes(head) % 31 == 0;
        let has_zlib_header = encoded.fill_buf()?.first_chunk().is_some_and(is_zlib);
        let mut decoder: Box<dyn Read> = match self {
            Self::Identity => Box::new(encoded),
            Self::Deflate if has_zlib_header => Box::new(ZlibDecoder::new(encoded)),
            Self::Deflate => Box::new(DeflateDecoder::new(encoded)),
            Self::Gzip => Box::new(MultiGzDecoder::new(encoded)),
            Self::Unsupported => return Ok(Err(Fault::UnsupportedEncoding)),
        };
        let (mut buffer, mut length) = (vec![0; CHUNK], 0);
        loop {
            let count = match decoder.read(&mut buffer) {
                Ok(0) => return Ok(Ok(())),
                Ok(count) => count,
                Err(error) if error.raw_os_error().is_some() => return Err(error),
                Err(_) => return Ok(Err(Fault::BadEncoding)),
            };
            length += count as u64;
            if length > limit {
                return Ok(Err(Fault::TooLarge));
            }
            decoded.write_all(&buffer[..count])?;
        }
    }
}

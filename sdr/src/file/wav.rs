//! WAV and RF64 (EBU Tech 3306) headers, with the `auxi` chunk of SDR programs.

use std::io::Read;

use jiff::{Timestamp, civil::DateTime};

use super::encoding::Number;
use super::stream::Stream;
use super::{Encoding, Error, Given, name, parse_si};

/// The most that is kept of a chunk other than `data`.
const CHUNK_LIMIT: usize = 64 << 10;
/// The most chunks that are passed in search of `data`, and again after it.
const MAX_CHUNKS: usize = 64;

const PCM: u16 = 1;
const IEEE_FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;

/// What comes before the samples.
pub(super) struct Header {
    pub(super) said: Given,
    /// The bytes of samples, unless the recorder left that open. It may be wrong.
    pub(super) length: Option<u64>,
}

pub(super) fn is_wav(head: &[u8]) -> bool {
    let is = |at: usize, mark: &[u8; 4]| field(head, at) == Some(*mark);
    (is(0, b"RIFF") || is(0, b"RF64") || is(0, b"BW64")) && is(8, b"WAVE")
}

/// Whether `bytes` begin a chunk, and are not further samples.
pub(super) fn is_chunk(bytes: &[u8]) -> bool {
    chunk_header(bytes).is_some_and(|(id, size)| {
        id.iter()
            .all(|&c| c.is_ascii_alphanumeric() || b" _".contains(&c))
            && size < 1 << 24
    })
}

/// Reads up to the first sample.
pub(super) fn read_header(stream: &mut Stream) -> Result<Header, Error> {
    stream.skip(12)?;
    let mut header = Header {
        said: Given::default(),
        length: None,
    };
    let size = header.read_chunks(stream)?.ok_or_else(|| {
        Error::Malformed("the WAV file ends before its samples begin: it is truncated".into())
    })?;
    // RF64 keeps the true length in `ds64`; a recorder that was killed leaves 0 or all ones.
    if size != u32::MAX {
        header.length = Some(size.into());
    }
    header.length = header.length.filter(|&length| length != 0);

    // Some programs put `auxi` after the samples.
    if let (Some(length), Some(mut tail)) = (header.length, stream.fork()) {
        tail.skip(length)?;
        if is_chunk(tail.peek(8)?) {
            header.read_chunks(&mut tail)?;
        }
    }
    Ok(header)
}

impl Header {
    /// Reads chunks until `data`, and returns its size.
    fn read_chunks(&mut self, stream: &mut Stream) -> Result<Option<u32>, Error> {
        for _ in 0..MAX_CHUNKS {
            let Some((id, size)) = chunk_header(stream.peek(8)?) else {
                break;
            };
            stream.read_exact(&mut [0; 8])?;
            if &id == b"data" {
                return Ok(Some(size));
            }
            let body = stream.peek(CHUNK_LIMIT.min(size as usize))?;
            match &id {
                b"fmt " => self.read_format(body)?,
                b"ds64" => self.length = field(body, 8).map(u64::from_le_bytes),
                b"auxi" => (self.said.centre_hz, self.said.start) = auxiliary(body),
                _ => {}
            }
            stream.skip(u64::from(size).next_multiple_of(2))?;
        }
        Ok(None)
    }

    fn read_format(&mut self, body: &[u8]) -> Result<(), Error> {
        let short = || Error::Malformed("the WAV file's fmt chunk is truncated".into());
        let word = |at| field(body, at).map(u16::from_le_bytes).ok_or_else(short);
        let (channels, bits) = (word(2)?, word(14)?);
        if channels != 2 {
            return Err(Error::Unsupported(format!(
                "IQ needs 2 channels, and this WAV file has {channels}; record baseband, not audio"
            )));
        }
        let tag = match word(0)? {
            EXTENSIBLE => word(24)?,
            tag => tag,
        };
        let number = match (tag, bits) {
            (PCM, 8) => Some(Number::Unsigned),
            (PCM, _) => Some(Number::Signed),
            (IEEE_FLOAT, _) => Some(Number::Float),
            _ => None,
        };
        let stored_bits = usize::from(bits).next_multiple_of(8);
        let encoding = number.and_then(|number| Encoding::new(number, stored_bits));
        self.said.encoding = Some(encoding.ok_or_else(|| {
            Error::Unsupported(format!(
                "WAV format {tag} with {bits} bits is not read; record as PCM or float"
            ))
        })?);
        self.said.rate_hz = field(body, 4).map(|rate| u32::from_le_bytes(rate).into());
        Ok(())
    }
}

/// The centre and the start. SDR Console writes XML in UTF-16; the others follow SpectraVue,
/// with two `SYSTEMTIME`s in UTC and then the centre.
fn auxiliary(body: &[u8]) -> (Option<f64>, Option<Timestamp>) {
    let ascii = body.iter().filter(|&&byte| byte != 0 && byte.is_ascii());
    let text: String = ascii.map(|&byte| char::from(byte)).collect();
    if text.starts_with("<?xml") {
        let attribute = |name: &str| text.split_once(&format!(" {name}=\""))?.1.split('"').next();
        let seconds = attribute("UTCSeconds").and_then(|seconds| seconds.parse().ok());
        return (
            attribute("RadioCenterFreq").and_then(parse_si),
            seconds.and_then(|seconds| Timestamp::from_second(seconds).ok()),
        );
    }
    let centre = field(body, 32).map(|centre| u32::from_le_bytes(centre).into());
    (centre, system_time(body))
}

fn system_time(bytes: &[u8]) -> Option<Timestamp> {
    let word = |n: usize| field(bytes, 2 * n).map(i16::from_le_bytes);
    let small = |n| i8::try_from(word(n)?).ok();
    // Word 2 is the day of the week.
    let (year, month, day) = (word(0)?, small(1)?, small(3)?);
    let nanosecond = i32::from(word(7)?).checked_mul(1_000_000)?;
    let civil = DateTime::new(
        year,
        month,
        day,
        small(4)?,
        small(5)?,
        small(6)?,
        nanosecond,
    );
    name::utc(civil.ok().filter(|_| year > 1970)?)
}

fn chunk_header(bytes: &[u8]) -> Option<([u8; 4], u32)> {
    Some((field(bytes, 0)?, u32::from_le_bytes(field(bytes, 4)?)))
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

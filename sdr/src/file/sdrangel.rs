//! SDRangel's `.sdriq`: a header of 32 bytes, little-endian, and then the samples.
//!
//! | Offset | Field |
//! |---|---|
//! | 0 | The rate, in 32 bits |
//! | 4 | The centre in hertz, in 64 bits |
//! | 12 | The start since 1970, in 64 bits: milliseconds, or seconds in older versions |
//! | 20 | The bits in I and in Q, 16 or 24 |
//! | 28 | The CRC-32 of all before it |

use jiff::Timestamp;
use tracing::warn;

use super::stream::Stream;
use super::{Encoding, Error, Given, name};

const HEADER: usize = 32;
/// As seconds this is the year 5138, and as milliseconds 1973.
const MAX_SECONDS: i64 = 100_000_000_000;

/// Reads the header, if there is one. It has no magic number, so the CRC or the name must tell.
pub(super) fn read_header(name: &str, stream: &mut Stream) -> Result<Option<Given>, Error> {
    let is_named = name::without_ending(name::uncompressed(name), ".sdriq").is_some();
    let Some((said, is_sound)) = stream.peek(HEADER)?.first_chunk().and_then(parse) else {
        return match is_named && !stream.peek(1)?.is_empty() {
            true => Err(Error::Malformed(
                "this has no header of SDRangel's; if it is bare samples, give it another ending"
                    .into(),
            )),
            false => Ok(None),
        };
    };
    if !is_sound && !is_named {
        return Ok(None);
    }
    if !is_sound {
        warn!("{name}: the header's CRC is wrong, so its rate and centre may be too");
    }
    stream.skip(HEADER as u64)?;
    Ok(Some(said))
}

/// What the header says, and whether its CRC is right.
fn parse(header: &[u8; HEADER]) -> Option<(Given, bool)> {
    let short = |at: usize| Some(u32::from_le_bytes(*header[at..].first_chunk()?));
    let long = |at: usize| Some(i64::from_le_bytes(*header[at..].first_chunk()?));
    let encoding = match short(20)? {
        16 => Encoding::CS16,
        24 => Encoding::CS24_IN_32,
        _ => return None,
    };
    let start = match long(12)? {
        ..=0 => None,
        seconds @ ..MAX_SECONDS => Timestamp::from_second(seconds).ok(),
        milliseconds => Timestamp::from_millisecond(milliseconds).ok(),
    };
    let said = Given {
        encoding: Some(encoding),
        rate_hz: Some(short(0)?.into()),
        centre_hz: Some(long(4)? as f64),
        start,
        position: None,
    };
    let mut crc = flate2::Crc::new();
    crc.update(&header[..28]);
    Some((said, crc.sum() == short(28)?))
}

//! The files of GNU Radio's File Meta Sink.
//!
//! The samples come in segments. Each has a header of two dictionaries, which stands before it or,
//! with all the others, in `NAME.hdr`. A stream tag, such as a new time after an overflow, begins a
//! new segment.

use std::path::{Path, PathBuf};

use jiff::{SignedDuration, Timestamp};

use super::encoding::Number;
use super::folder::Folder;
use super::pmt::{self, Value};
use super::stream::Stream;
use super::{Description, Discontinuity, Encoding, Error, Given, name};

/// Enough for the first dictionary, which has 149 bytes.
const FIRST_DICTIONARY: usize = 256;
/// The most that is read of a header. The rest of a longer one is skipped.
const HEADER_LIMIT: usize = 64 << 10;
/// A radio whose clock was never set counts from when it was switched on, and not from 1970.
const YEAR_2000: f64 = 946_684_800.0;
const DETACHED: &str = ".hdr";

/// The samples and their detached headers, if `path` is one of them and the other is there.
pub(super) fn pair(folder: &Folder, path: &Path) -> Option<[PathBuf; 2]> {
    let name = name::uncompressed(path.file_name()?.to_str()?);
    let [data, headers] = match name.strip_suffix(DETACHED) {
        Some(stem) => [folder.beside(path, stem)?, path.into()],
        None => [
            path.into(),
            folder.beside(path, &[name, DETACHED].concat())?,
        ],
    };
    let is_gnuradios = is_header(folder.open(&headers).ok()?.peek(FIRST_DICTIONARY).ok()?);
    is_gnuradios.then_some([data, headers])
}

pub(super) fn is_header(head: &[u8]) -> bool {
    Header::parse(head).is_some()
}

#[derive(Clone, Copy)]
struct Header {
    length: u64,
    /// Of the samples that follow. A writer that was killed leaves 0 in its last header.
    bytes: u64,
    rate_hz: f64,
    /// Whole seconds, and their fraction.
    time: (f64, f64),
    /// `None` for samples that are not complex.
    encoding: Option<Encoding>,
    centre_hz: Option<f64>,
}

impl Header {
    fn parse(mut bytes: &[u8]) -> Option<Self> {
        let all = bytes.len();
        let mut entries = pmt::dictionary(&mut bytes);
        let first_length = all - bytes.len();
        entries.extend(pmt::dictionary(&mut bytes));
        let get = |key: &str| Some(&entries.iter().find(|entry| entry.0 == key.as_bytes())?.1);
        let number = |key| match get(key)? {
            &Value::Number(number) => Some(number).filter(|number| number.is_finite()),
            _ => None,
        };
        let time = match get("rx_time")? {
            Value::Tuple(time) => match time[..] {
                [Value::Number(seconds), Value::Number(fraction)] => (seconds, fraction),
                _ => return None,
            },
            _ => return None,
        };
        let encoding = match (get("cplx")?, number("type")? as u8) {
            (Value::Boolean(true), kind @ 0..=2) => Encoding::new(Number::Signed, 8 << kind),
            (Value::Boolean(true), 5) => Some(Encoding::CF32),
            (Value::Boolean(true), 6) => Some(Encoding::CF64),
            _ => None,
        };
        Some(Self {
            length: Some(number("strt")? as u64).filter(|&length| length >= first_length as u64)?,
            bytes: number("bytes")? as u64,
            rate_hz: number("rx_rate")?,
            time,
            encoding,
            centre_hz: number("rx_freq").filter(|&hertz| hertz > 0.0),
        })
    }

    /// Takes the header at which `stream` stands. `None` if there is none.
    fn read(stream: &mut Stream) -> Result<Option<Self>, Error> {
        let Some(Self { length, .. }) = Self::parse(stream.peek(FIRST_DICTIONARY)?) else {
            return Ok(None);
        };
        let header = Self::parse(stream.peek(length.min(HEADER_LIMIT as u64) as usize)?);
        stream.skip(length)?;
        Ok(header)
    }
}

/// Reads each header as its segment is reached.
pub(super) struct Headers {
    detached: Option<Stream>,
    first: Header,
    current: Header,
    segment_end: u64,
    /// The samples that `rx_time` has left out. The sink does not advance it at other tags.
    unclocked: f64,
}

impl Headers {
    pub(super) fn new(data: &mut Stream, mut detached: Option<Stream>) -> Result<Self, Error> {
        let first = Header::read(detached.as_mut().unwrap_or(data))?
            .ok_or_else(|| Error::Malformed("GNU Radio's first header is damaged".into()))?;
        Ok(Self {
            detached,
            first,
            current: first,
            segment_end: first.bytes,
            unclocked: 0.0,
        })
    }

    pub(super) fn said(&self, given: &Given) -> Result<Given, Error> {
        let (seconds, fraction) = self.first.time;
        let start = || {
            let whole = Timestamp::from_second(seconds as i64).ok()?;
            whole
                .checked_add(SignedDuration::try_from_secs_f64(fraction).ok()?)
                .ok()
        };
        if self.first.encoding.or(given.encoding).is_none() {
            return Err(Error::Unsupported(
                "GNU Radio's header says that these are not complex samples; record IQ".into(),
            ));
        }
        Ok(Given {
            encoding: self.first.encoding,
            rate_hz: Some(self.first.rate_hz),
            centre_hz: self.first.centre_hz,
            start: start().filter(|_| seconds >= YEAR_2000),
            position: None,
        })
    }

    /// The bytes of samples up to the end of this segment, or `u64::MAX` if it is the last.
    pub(super) fn segment_end(&self) -> u64 {
        self.segment_end
    }

    /// Moves on to the next segment. A centre that was given in place of the first moves them all.
    pub(super) fn next(
        &mut self,
        data: &mut Stream,
        description: &Description,
    ) -> Result<Discontinuity, Error> {
        let (last, is_inline) = (self.current, self.detached.is_none());
        let stream = self.detached.as_mut().unwrap_or(data);
        let Some(next) = Header::read(stream)? else {
            if is_inline
                && last.bytes > 0
                && stream.peek(FIRST_DICTIONARY)?.len() == FIRST_DICTIONARY
            {
                let position = stream.position();
                return Err(Error::Malformed(format!(
                    "GNU Radio's header at byte {position} is damaged"
                )));
            }
            // What is left of a header that was cut short is no sample.
            if is_inline && last.bytes > 0 {
                stream.skip(FIRST_DICTIONARY as u64)?;
            }
            self.segment_end = u64::MAX;
            return Ok(Discontinuity::default());
        };
        if (next.rate_hz, next.encoding) != (last.rate_hz, last.encoding) {
            return Err(Error::Unsupported(
                "the sample rate or format changes within the recording; all before that was read"
                    .into(),
            ));
        }
        self.current = next;
        self.segment_end = self.segment_end.saturating_add(next.bytes);

        let recorded = (last.bytes / description.encoding.value.sample_size() as u64) as f64;
        let seconds = (next.time.0 - last.time.0) + (next.time.1 - last.time.1);
        let surplus = (seconds * description.rate_hz.value - recorded).round();
        let lost = if seconds == 0.0 {
            self.unclocked += recorded;
            0.0
        } else if surplus > 0.0 {
            surplus - std::mem::take(&mut self.unclocked)
        } else {
            0.0
        };
        let used = description.centre_hz.zip(self.first.centre_hz);
        let shift = used.map_or(0.0, |(used, said)| used.value - said);
        let retuned = next.centre_hz.filter(|_| next.centre_hz != last.centre_hz);
        Ok(Discontinuity {
            lost: lost as u64,
            centre_hz: retuned
                .map(|centre| centre + shift)
                .filter(|hz| hz.is_finite()),
        })
    }
}

//! Reading the samples of a recording, capture by capture.

use std::collections::VecDeque;
use std::io::Read;

use cbrx_cbs::Point;
use cbrx_dsp::SampleFormat;
use jiff::Timestamp;
use tracing::warn;

use super::description::Sources;
use super::guess::{self, Excerpt};
use super::stream::Stream;
use super::{Description, Error, Given, Origin, gnuradio, wav};

/// Large enough that system calls cost little, and small enough to stay in the level 2 cache.
const BUFFER: usize = 128 << 10;
/// How far to look for samples that vary, to tell their format.
const LOOK_AHEAD: usize = 2 << 20;

/// What a recording holds next.
#[derive(Debug, PartialEq)]
pub enum Piece<'a> {
    /// Whole samples in [`Samples::format`].
    Samples(&'a [u8]),
    /// The next samples do not simply follow the last.
    #[doc(alias = "gap", alias = "discontinuity")]
    Seam(Discontinuity),
}

/// A gap or a retuning: what changes between two SigMF captures, or two segments of GNU Radio's.
pub type Discontinuity = Seam;

/// A [`Discontinuity`] in the samples.
#[doc(alias = "gap", alias = "retune", alias = "discontinuity")]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Seam {
    /// The samples that were not recorded, or 0 if that is unknown.
    pub lost: u64,
    /// The new centre, if the radio was retuned.
    pub centre_hz: Option<f64>,
}

/// A capture after the first.
pub(super) struct Segment {
    /// Its first sample, counted from the first of the file.
    pub(super) first: u64,
    /// Bytes before it that are not samples.
    pub(super) header_bytes: u64,
    pub(super) discontinuity: Discontinuity,
}

/// Where the samples end.
#[derive(Clone, Copy, Default)]
pub(super) enum End {
    #[default]
    OfStream,
    /// At this position, before a trailer.
    At(u64),
    /// At this position, if a WAV header is to be believed.
    Announced(u64),
}

/// The samples of a recording.
pub struct Samples {
    name: String,
    description: Description,
    stream: Stream,
    end: End,
    segments: VecDeque<Segment>,
    /// GNU Radio's headers, which announce one segment at a time.
    headers: Option<gnuradio::Headers>,
    /// Bytes of samples read so far.
    count: u64,
    buffer: Vec<u8>,
    /// The start of a sample that the last read left unfinished in `buffer`.
    partial: std::ops::Range<usize>,
    converted: Vec<u8>,
}

impl Samples {
    /// `stream` stands at the first sample.
    pub(super) fn new(
        name: &str,
        mut stream: Stream,
        mut sources: Sources,
        end: End,
    ) -> Result<Self, Error> {
        if stream.peek(1)?.is_empty() {
            return Err(Error::Empty);
        }
        let mut excerpt = Excerpt::new(stream.peek(2 * guess::ENOUGH)?);
        if !excerpt.is_full() {
            excerpt = Excerpt::new(stream.peek(LOOK_AHEAD)?);
        }
        let stated = sources.first(|given| given.encoding);
        let encoding = excerpt.guess(stated.map(|stated| stated.value));
        sources.0.push((
            Origin::Data,
            Given {
                encoding,
                ..Given::default()
            },
        ));
        Ok(Self {
            name: name.into(),
            description: Description {
                likely_encoding: stated.and(encoding),
                ..sources.describe()?
            },
            stream,
            end,
            segments: VecDeque::new(),
            headers: None,
            count: 0,
            buffer: vec![0; BUFFER],
            partial: 0..0,
            converted: Vec::new(),
        })
    }

    pub(super) fn divide(&mut self, segments: impl IntoIterator<Item = Segment>) {
        self.segments = segments.into_iter().collect();
    }

    pub(super) fn follow(&mut self, headers: gnuradio::Headers) {
        self.headers = Some(headers);
    }

    /// The path as it was given; for a member of an archive, followed by the member's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The settings, and where each was found.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// The format of [`Piece::Samples`].
    pub fn format(&self) -> SampleFormat {
        let native = self.description.encoding.value.native();
        native.unwrap_or(SampleFormat::Cf32)
    }

    /// The time of the first sample, if it is known.
    pub fn start(&self) -> Option<Timestamp> {
        self.description.start.map(|start| start.value)
    }

    /// The centre at the start, if it is known.
    pub fn centre_hz(&self) -> Option<f64> {
        self.description.centre_hz.map(|centre| centre.value)
    }

    /// Where the antenna was at the start, if that is known.
    pub fn position(&self) -> Option<Point> {
        self.description.position.map(|position| position.value)
    }

    pub(super) fn stream(&self) -> &Stream {
        &self.stream
    }

    /// How much has been read, from 0 to 1. `None` for a pipe.
    pub fn progress(&self) -> Option<f32> {
        self.stream.progress()
    }

    /// The next piece, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<Piece<'_>>, Error> {
        let encoding = self.description.encoding.value;
        let size = encoding.sample_size();
        let mut filled = self.partial.len();
        self.buffer.copy_within(self.partial.clone(), 0);
        self.partial = 0..0;

        while filled < size {
            let mut room = (BUFFER - filled) as u64;
            if let Some(next) = self.segments.front() {
                room = room.min(
                    next.first
                        .saturating_mul(size as u64)
                        .saturating_sub(self.count),
                );
                if room == 0 {
                    let change = next.discontinuity;
                    self.stream.skip(next.header_bytes)?;
                    self.segments.pop_front();
                    match change == Discontinuity::default() {
                        true => continue,
                        false => return Ok(Some(Piece::Seam(change))),
                    }
                }
            }
            if let Some(headers) = &mut self.headers {
                room = room.min(headers.segment_end().saturating_sub(self.count));
                if room == 0 {
                    match headers.next(&mut self.stream, &self.description)? {
                        change if change == Discontinuity::default() => continue,
                        change => return Ok(Some(Piece::Seam(change))),
                    }
                }
            }
            let room = room.min(self.bytes_before_end()?) as usize;
            let read = self.stream.read(&mut self.buffer[filled..filled + room])?;
            if read == 0 {
                self.check_end(filled);
                return Ok(None);
            }
            filled += read;
            self.count += read as u64;
        }

        let whole = filled - filled % size;
        self.partial = whole..filled;
        let bytes = &self.buffer[..whole];
        if encoding.native().is_some() {
            return Ok(Some(Piece::Samples(bytes)));
        }
        self.converted.clear();
        let floats = encoding.values(bytes).map(|value| value as f32);
        self.converted.extend(floats.flat_map(f32::to_le_bytes));
        Ok(Some(Piece::Samples(&self.converted)))
    }

    fn bytes_before_end(&mut self) -> Result<u64, Error> {
        let position = self.stream.position();
        if matches!(self.end, End::Announced(end) if end == position) {
            let next = self.stream.peek(8)?;
            if next.len() == 8 && !wav::is_chunk(next) {
                warn!(
                    "{}: the WAV header gives too short a length; reading on",
                    self.name
                );
                self.end = End::OfStream;
            }
        }
        Ok(match self.end {
            End::OfStream => u64::MAX,
            End::At(end) | End::Announced(end) => end.saturating_sub(position),
        })
    }

    fn check_end(&self, spare_bytes: usize) {
        let fault = if self.stream.is_cut_short() {
            "it ends inside its compressed or archived data"
        } else if matches!(self.end, End::Announced(end) if end > self.stream.position()) {
            "it ends before the length in its WAV header"
        } else if !self.segments.is_empty() {
            "it ends before the last capture in its metadata"
        } else if (self.headers.as_ref()).is_some_and(|headers| headers.segment_end() != u64::MAX) {
            "it ends before the length in its metadata"
        } else if spare_bytes > 0 {
            "it ends inside a sample"
        } else {
            return;
        };
        warn!(
            "{} is truncated: {fault}. All before that was read",
            self.name
        );
    }
}

//! What is known of a recording, and from where.

use std::fmt;

use cbrx_cbs::Point;
use jiff::Timestamp;

use super::{Encoding, Error};

/// What one source says of a recording. What the caller gives beats every other source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Given {
    /// How the samples are stored.
    pub encoding: Option<Encoding>,
    /// Samples per second.
    pub rate_hz: Option<f64>,
    /// The frequency at the middle of the band.
    pub centre_hz: Option<f64>,
    /// The time of the first sample.
    pub start: Option<Timestamp>,
    /// Where the antenna was.
    pub position: Option<Point>,
}

/// Where a setting was found. What is given beats metadata, which beats the name, which beats
/// the look of the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The caller gave it.
    Given,
    /// SigMF metadata.
    Sigmf,
    /// A WAV file's `fmt` or `auxi` chunk.
    Wav,
    /// The file's name.
    Name,
    /// A time in the file's name that has no zone, read in this computer's.
    NameInLocalTime,
    /// The look of the samples.
    Data,
    /// The header of SDRangel's `.sdriq`.
    Sdrangel,
    /// The `.TXT` file beside a PortaPack's recording.
    Portapack,
    /// The headers of GNU Radio's File Meta Sink.
    GnuRadio,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Given => "as given",
            Self::Sigmf => "from the SigMF metadata",
            Self::Wav => "from the WAV header",
            Self::Name => "from the name",
            Self::NameInLocalTime => "from the name, read as local time",
            Self::Data => "by the look of the data",
            Self::Sdrangel => "from SDRangel's header",
            Self::Portapack => "from PortaPack's .TXT file",
            Self::GnuRadio => "from GNU Radio's metadata",
        })
    }
}

/// A value with its origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting<T> {
    /// The value.
    pub value: T,
    /// Where it was found.
    pub origin: Origin,
}

/// The settings with which a recording is read.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// How the samples are stored.
    pub encoding: Setting<Encoding>,
    /// Samples per second.
    pub rate_hz: Setting<f64>,
    /// The frequency at the middle of the band, at the start.
    pub centre_hz: Option<Setting<f64>>,
    /// The time of the first sample.
    pub start: Option<Setting<Timestamp>>,
    /// Where the antenna was, at the start.
    pub position: Option<Setting<Point>>,
    /// What the samples look like, if that is plainly not `encoding`.
    pub likely_encoding: Option<Encoding>,
}

/// What each source says, from the most trusted down.
pub(super) struct Sources(pub(super) Vec<(Origin, Given)>);

impl Sources {
    pub(super) fn first<T>(&self, field: impl Fn(&Given) -> Option<T>) -> Option<Setting<T>> {
        self.0.iter().find_map(|&(origin, ref given)| {
            let value = field(given)?;
            Some(Setting { value, origin })
        })
    }

    pub(super) fn describe(&self) -> Result<Description, Error> {
        // Recorders write 0 for what they do not know.
        let known = |hertz: &f64| hertz.is_finite() && *hertz > 0.0;
        let rate_hz = self.first(|given| given.rate_hz.filter(known));
        let encoding = self.first(|given| given.encoding);
        Ok(Description {
            rate_hz: rate_hz.ok_or(Error::UnknownRate)?,
            encoding: encoding.ok_or(Error::UnknownEncoding)?,
            centre_hz: self.first(|given| given.centre_hz.filter(known)),
            start: self.first(|given| given.start),
            position: self.first(|given| given.position.filter(is_on_earth)),
            likely_encoding: None,
        })
    }
}

/// A recorder with no fix writes 0 for both.
fn is_on_earth(point: &Point) -> bool {
    let (latitude, longitude) = (point.latitude.abs(), point.longitude.abs());
    latitude <= 90.0 && longitude <= 180.0 && latitude + longitude > 0.0
}

//! Reading SigMF metadata, as programs write it and as people edit it.

use std::io::Read;

use cbrx_cbs::{Point, text_file};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Deserializer, de};
use serde_json::Value;
use tracing::warn;

use super::too_large;
use crate::file::samples::Segment;
use crate::file::{Description, Discontinuity, Error, Given, name, parse_si};

/// The most metadata that is read: room for about 200,000 captures.
pub(super) const LIMIT: u64 = 32 << 20;
/// Recorders stamp captures by a clock that they read when a buffer arrives, so a shorter
/// step in `core:datetime` than this is jitter, or at any rate too coarse to be of use.
const LEAST_PAUSE_SECONDS: f64 = 0.002;

#[derive(Debug, Deserialize)]
pub(in crate::file) struct Metadata {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Debug, Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: Option<String>,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<Number>,
    #[serde(rename = "core:num_channels")]
    num_channels: Option<Number>,
    #[serde(rename = "core:offset")]
    offset: Option<Number>,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:trailing_bytes")]
    trailing_bytes: Option<Number>,
    #[serde(rename = "core:geolocation", default, deserialize_with = "point")]
    geolocation: Option<Point>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
struct Capture {
    #[serde(rename = "core:sample_start")]
    sample_start: Option<Number>,
    #[serde(rename = "core:global_index")]
    global_index: Option<Number>,
    #[serde(rename = "core:header_bytes")]
    header_bytes: Option<Number>,
    #[serde(rename = "core:frequency", default, deserialize_with = "frequency")]
    frequency: Option<Number>,
    #[serde(rename = "core:datetime", default, deserialize_with = "time")]
    datetime: Option<Timestamp>,
    #[serde(rename = "core:geolocation", default, deserialize_with = "point")]
    geolocation: Option<Point>,
}

impl Metadata {
    pub(super) fn read(reader: impl Read) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        if reader.take(LIMIT + 1).read_to_end(&mut bytes)? as u64 > LIMIT {
            return Err(too_large("the SigMF metadata", LIMIT).into());
        }
        // The fields that are read are ASCII, so a legacy code page in a description does no harm.
        let text = text_file::decode_lossy(&bytes);
        if text.trim().is_empty() {
            return Err(Error::Malformed("the SigMF metadata is empty".into()));
        }
        let mut metadata: Self = serde_json::from_str(&text).map_err(|error| {
            let fault = if error.is_data() {
                "is wrong"
            } else {
                "is not JSON in UTF-8"
            };
            Error::Malformed(format!("the SigMF metadata {fault}: {error}"))
        })?;
        metadata
            .captures
            .sort_by_key(|capture| count(capture.sample_start));
        if let Some(first) = metadata.captures.first_mut() {
            // An index that is left out equals `core:sample_start`.
            first.global_index = first.global_index.or(first.sample_start);
        }
        Ok(metadata)
    }

    /// The name of the file of samples, if it is not the usual one.
    pub(super) fn dataset(&self) -> Option<&str> {
        self.global
            .dataset
            .as_deref()
            .filter(|name| !name.is_empty())
    }

    pub(in crate::file) fn header_bytes(&self) -> u64 {
        count(self.first().header_bytes)
    }

    pub(in crate::file) fn trailing_bytes(&self) -> u64 {
        count(self.global.trailing_bytes)
    }

    /// The settings at the first sample. A datatype that `given` replaces need not be readable.
    pub(in crate::file) fn said(&self, given: &Given) -> Result<Given, Error> {
        if let channels @ 2.. = count(self.global.num_channels) {
            return Err(Error::Unsupported(format!(
                "the recording interleaves {channels} channels; save one of them by itself"
            )));
        }
        let datatype = self
            .global
            .datatype
            .as_ref()
            .filter(|_| given.encoding.is_none());
        let encoding = datatype.map(|datatype| datatype.parse()).transpose();
        let rate_hz = self.global.sample_rate.map(|rate| rate.0);
        let first = self.first();
        let lead_in = given
            .rate_hz
            .or(rate_hz)
            .map_or(0.0, |rate| self.place(&first) as f64 / rate);
        let lead_in = SignedDuration::try_from_secs_f64(lead_in).unwrap_or_default();
        Ok(Given {
            encoding: encoding
                .map_err(|error| Error::Unsupported(format!("core:datatype {error}")))?,
            rate_hz,
            centre_hz: first.frequency.map(|centre| centre.0),
            start: first
                .datetime
                .and_then(|time| time.checked_sub(lead_in).ok()),
            position: first.geolocation.or(self.global.geolocation),
        })
    }

    /// The captures after the first. A centre that was given in place of the first moves them all.
    pub(in crate::file) fn segments(&self, description: &Description) -> Vec<Segment> {
        let rate_hz = description.rate_hz.value;
        let mut tuned = self.first().frequency.map(|centre| centre.0);
        let shift = description
            .centre_hz
            .zip(tuned)
            .map_or(0.0, |(used, said)| used.value - said);
        // The last capture that had a time, and the samples lost since.
        let (mut timed, mut lost_since) = (self.first(), 0.0);

        let segment = |pair: &[Capture]| {
            let (before, capture) = (&pair[0], &pair[1]);
            let recorded = |since| (self.place(capture) - self.place(since)) as f64;
            let by_index = before.global_index.zip(capture.global_index);
            let by_index = by_index.map(|(from, to)| to.0 - from.0 - recorded(before));
            let by_time = timed.datetime.zip(capture.datetime).map(|(from, to)| {
                to.duration_since(from).as_secs_f64() * rate_hz - recorded(&timed) - lost_since
            });
            let by_time = by_time.filter(|&lost| lost >= LEAST_PAUSE_SECONDS * rate_hz);
            let lost = by_index
                .filter(|&lost| lost >= 0.0)
                .or(by_time)
                .unwrap_or(0.0);
            lost_since += lost;
            if capture.datetime.is_some() {
                (timed, lost_since) = (*capture, 0.0);
            }

            let centre = capture.frequency.map(|centre| centre.0);
            let retuned = centre.filter(|&centre| centre > 0.0 && tuned != Some(centre));
            tuned = retuned.or(tuned);
            Segment {
                first: self.place(capture),
                header_bytes: count(capture.header_bytes),
                discontinuity: Discontinuity {
                    lost: lost.round() as u64,
                    centre_hz: retuned.map(|centre| centre + shift),
                },
            }
        };
        self.captures.windows(2).map(segment).collect()
    }

    fn first(&self) -> Capture {
        self.captures.first().copied().unwrap_or_default()
    }

    /// A capture's first sample, counted from the file's. Indices should count from
    /// `core:offset`, but some recorders count from 0 regardless.
    fn place(&self, capture: &Capture) -> u64 {
        let offset = count(self.global.offset);
        let is_absolute = count(self.first().sample_start) >= offset;
        count(capture.sample_start) - if is_absolute { offset } else { 0 }
    }
}

/// A GeoJSON Point, whose longitude comes first (RFC 7946 3.1.1). The samples are good without it.
fn point<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Point>, D::Error> {
    let value = Value::deserialize(deserializer)?;
    let coordinate = |n: usize| value["coordinates"][n].as_f64();
    let point = coordinate(0)
        .zip(coordinate(1))
        .map(|(longitude, latitude)| Point {
            latitude,
            longitude,
        });
    let point = point.filter(|p| p.latitude.abs() <= 90.0 && p.longitude.abs() <= 180.0);
    if point.is_none() && !value.is_null() {
        warn!("core:geolocation is ignored; its coordinates must be [longitude, latitude]");
    }
    Ok(point)
}

/// A number that is not negative. It may have been put in quotes, or given a unit.
#[derive(Clone, Copy, Debug)]
struct Number(f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        let number = value.as_f64().or_else(|| parse_si(value.as_str()?));
        let wrong = || de::Error::custom(format!("{value} should be a number from 0 up,"));
        number
            .filter(|&number| number >= 0.0)
            .map(Self)
            .ok_or_else(wrong)
    }
}

fn count(number: Option<Number>) -> u64 {
    number.map_or(0, |number| number.0 as u64)
}

/// SigMF allows a negative frequency, which tells of no carrier.
fn frequency<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Number>, D::Error> {
    match Value::deserialize(deserializer)? {
        value if value.as_f64().is_some_and(|hz| hz < 0.0) => Ok(None),
        value => Option::deserialize(value).map_err(de::Error::custom),
    }
}

/// SigMF's times are in UTC, so a missing `Z` is no riddle. The samples are good without a time.
fn time<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Timestamp>, D::Error> {
    let value = Value::deserialize(deserializer)?;
    let text = value.as_str().unwrap_or_default().trim();
    let time = text.parse().ok().or_else(|| name::utc(text.parse().ok()?));
    if time.is_none() && !value.is_null() {
        warn!("core:datetime {value} is ignored; write it like 2026-03-01T10:15:00Z");
    }
    Ok(time)
}

//! Time as the record keeps it.

use std::ops::Sub;
use std::time::Duration;

use cbrx_l2::cbch::SLOT_SECONDS;
use jiff::Timestamp;
use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ToSql, ToSqlOutput, ValueRef};
use serde::{Deserialize, Serialize};

/// Milliseconds since 1970.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(try_from = "i64")]
pub(crate) struct Time(i64);

impl Time {
    /// Times are kept well within what [`Timestamp`] holds, so that no sum of them overflows.
    pub(crate) const MIN: Self = Self(-(1 << 45));
    pub(crate) const MAX: Self = Self(1 << 47);

    pub(crate) fn millis(self) -> i64 {
        self.0
    }

    pub(crate) fn timestamp(self) -> Timestamp {
        Timestamp::from_millisecond(self.clamp(Self::MIN, Self::MAX).0).unwrap_or_default()
    }

    pub(crate) fn plus_seconds(self, seconds: f64) -> Self {
        let millis = self.0.saturating_add((seconds * 1e3).round() as i64);
        Self(millis).clamp(Self::MIN, Self::MAX)
    }

    pub(crate) fn plus(self, duration: Duration) -> Self {
        self.plus_seconds(duration.as_secs_f64())
    }

    pub(crate) fn plus_slots(self, slots: f64) -> Self {
        self.plus_seconds(slots * SLOT_SECONDS)
    }

    /// The nearest whole number of slots from `earlier` to this.
    pub(crate) fn slots_since(self, earlier: Self) -> i64 {
        ((self - earlier) / SLOT_SECONDS).round() as i64
    }

    /// Whether this is before `earlier`, or at most `limit` after it.
    pub(crate) fn is_within(self, limit: Duration, earlier: Self) -> bool {
        self - earlier <= limit.as_secs_f64()
    }
}

impl From<Timestamp> for Time {
    fn from(time: Timestamp) -> Self {
        Self(time.as_millisecond()).clamp(Self::MIN, Self::MAX)
    }
}

impl From<Time> for Timestamp {
    fn from(time: Time) -> Self {
        time.timestamp()
    }
}

impl TryFrom<i64> for Time {
    type Error = &'static str;

    fn try_from(millis: i64) -> Result<Self, Self::Error> {
        let possible = (Self::MIN.0..=Self::MAX.0).contains(&millis);
        possible.then_some(Self(millis)).ok_or("an impossible time")
    }
}

/// Gives seconds.
impl Sub for Time {
    type Output = f64;

    fn sub(self, earlier: Self) -> f64 {
        (self.0 - earlier.0) as f64 / 1e3
    }
}

impl ToSql for Time {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        self.0.to_sql()
    }
}

impl FromSql for Time {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let millis = value.as_i64()?;
        Self::try_from(millis).map_err(|_| FromSqlError::OutOfRange(millis))
    }
}

/// A stretch of time, from `since` up to but not including `until`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Period {
    /// `None` for no limit.
    pub since: Option<Timestamp>,
    /// `None` for no limit.
    pub until: Option<Timestamp>,
}

impl Period {
    pub(crate) fn bounds(self) -> (Time, Time) {
        (
            self.since.map_or(Time::MIN, Time::from),
            self.until.map_or(Time::MAX, Time::from),
        )
    }

    pub(crate) fn contains(self, time: Time) -> bool {
        let (since, until) = self.bounds();
        (since..until).contains(&time)
    }
}

/// Stretches of time that may overlap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Intervals(
    /// Each beginning, in order, with the latest end so far.
    Vec<(Time, Time)>,
);

impl Intervals {
    /// Adds one that begins no earlier than those before it.
    pub(crate) fn push(&mut self, first: Time, last: Time) {
        let end = self.0.last().map_or(last, |before| before.1.max(last));
        self.0.push((first, end));
    }

    pub(crate) fn overlaps(&self, first: Time, last: Time) -> bool {
        let begun = self.0.partition_point(|interval| interval.0 <= last);
        self.0[..begun].last().is_some_and(|&(_, end)| end >= first)
    }
}

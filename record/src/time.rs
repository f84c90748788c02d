//! Time as the record keeps it.

#![allow(
    missing_docs,
    reason = "its items are internal, and named after the schema"
)]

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
pub struct Time(i64);

impl Time {
    /// Times are kept well within what [`Timestamp`] holds, so that no sum of them overflows.
    pub const MIN: Self = Self(-(1 << 45));
    pub const MAX: Self = Self(1 << 47);

    pub fn millis(self) -> i64 {
        self.0
    }

    pub fn timestamp(self) -> Timestamp {
        Timestamp::from_millisecond(self.clamp(Self::MIN, Self::MAX).0).unwrap_or_default()
    }

    pub fn plus_seconds(self, seconds: f64) -> Self {
        let millis = self.0.saturating_add((seconds * 1e3).round() as i64);
        Self(millis).clamp(Self::MIN, Self::MAX)
    }

    pub fn plus(self, duration: Duration) -> Self {
        self.plus_seconds(duration.as_secs_f64())
    }

    pub fn plus_slots(self, slots: f64) -> Self {
        self.plus_seconds(slots * SLOT_SECONDS)
    }

    /// The nearest whole number of slots from `earlier` to this.
    pub fn slots_since(self, earlier: Self) -> i64 {
        ((self - earlier) / SLOT_SECONDS).round() as i64
    }

    /// Whether this is before `earlier`, or at most `limit` after it.
    pub fn is_within(self, limit: Duration, earlier: Self) -> bool {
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
    #[doc(hidden)]
    pub fn bounds(self) -> (Time, Time) {
        (
            self.since.map_or(Time::MIN, Time::from),
            self.until.map_or(Time::MAX, Time::from),
        )
    }

    #[doc(hidden)]
    pub fn contains(self, time: Time) -> bool {
        let (since, until) = self.bounds();
        (since..until).contains(&time)
    }
}

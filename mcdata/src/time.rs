//! Sums of times that cannot fail, since a capture's times are untrusted.

use std::time::Duration;

use jiff::Timestamp;

pub(crate) fn after(time: Timestamp, wait: Duration) -> Timestamp {
    time.checked_add(wait).unwrap_or(Timestamp::MAX)
}

/// The earlier of two deadlines, either of which may be absent.
pub(crate) fn earlier(a: Option<Timestamp>, b: Option<Timestamp>) -> Option<Timestamp> {
    a.into_iter().chain(b).min()
}

//! Ranges of a file's octets.

use std::fmt;
use std::ops::Range;

use serde::{Serialize, Serializer};

/// The most gaps that are named. The last one then runs to the end of the file.
const MAX_GAPS: usize = 1 << 16;

/// Octets of a file, counted from 0 and inclusive, as in an HTTP Range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteRange {
    /// The first octet.
    pub first: u64,
    /// The last octet, or `None` for the end of a file whose length is unknown.
    pub last: Option<u64>,
}

impl ByteRange {
    /// All of a file.
    pub(crate) fn all(length: Option<u64>) -> Vec<Self> {
        let last = length.and_then(|length| length.checked_sub(1));
        Vec::from_iter((length != Some(0)).then_some(Self { first: 0, last }))
    }

    /// Ranges that are not empty.
    pub(crate) fn list(ranges: &[Range<u64>]) -> Vec<Self> {
        let inclusive = |range: &Range<u64>| Self {
            first: range.start,
            last: Some(range.end - 1),
        };
        ranges.iter().map(inclusive).collect()
    }
}

impl fmt::Display for ByteRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-", self.first)?;
        self.last.map_or(Ok(()), |last| write!(f, "{last}"))
    }
}

impl Serialize for ByteRange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.first, self.last).serialize(serializer)
    }
}

/// The parts of `within` that `held` does not cover. `held` is sorted by start.
pub(crate) fn gaps(
    within: Range<u64>,
    held: impl IntoIterator<Item = Range<u64>>,
) -> Vec<Range<u64>> {
    let (mut gaps, mut next) = (Vec::new(), within.start);
    for range in held {
        if range.start >= within.end {
            break;
        }
        if range.start > next {
            if gaps.len() + 1 == MAX_GAPS {
                break;
            }
            gaps.push(next..range.start);
        }
        next = next.max(range.end);
    }
    gaps.extend((next < within.end).then_some(next..within.end));
    gaps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_the_bound_the_last_gap_runs_to_the_end() {
        let odd_octets = (0..100_000).map(|n| 2 * n + 1..2 * n + 2);
        let gaps = gaps(0..200_000, odd_octets);
        assert_eq!(gaps.len(), MAX_GAPS);
        assert_eq!(gaps[MAX_GAPS - 2..], [131_068..131_069, 131_070..200_000]);
    }
}

//! Time as the record keeps it, and stretches of it.

pub(crate) use cbrx_record::internal::Time;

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

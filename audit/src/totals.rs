//! The figures that lead an audit against official alerts.

use crate::{Audit, Latency, OfficialReport, Outcome};

/// How many official alerts were issued and broadcast, and how soon.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    /// Those that were heard, or that were meant for cell broadcast while a station listened that
    /// may have been in their area.
    pub issued: usize,
    /// Those of them that were heard.
    pub broadcast: usize,
    /// Those that surely were not sent by any cell that was heard.
    pub never_broadcast: usize,
    /// The latency of the official alert whose first page took the median time. Of two in the
    /// middle it is the quicker. It is an upper bound if it, or that of any slower one, is.
    pub median: Latency,
}

impl Audit {
    /// Sums up the official alerts.
    pub fn totals(&self) -> Totals {
        let with = |outcome| self.official.iter().filter(move |o| o.outcome == outcome);
        let timed =
            |official: &OfficialReport| Some((official.latency.latency_s?, official.latency));
        let mut latencies: Vec<_> = self.official.iter().filter_map(timed).collect();
        latencies.sort_by(|one, other| one.0.total_cmp(&other.0));
        let slower = &latencies[latencies.len().saturating_sub(1) / 2..];
        let mut median = slower.first().map(|slow| slow.1).unwrap_or_default();
        let bounds = slower.iter().map(|slow| slow.1.latency_is_upper_bound);
        median.latency_is_upper_bound = bounds.max().flatten();

        let broadcast = with(Outcome::Broadcast).count();
        let never_broadcast = with(Outcome::NeverBroadcast).count();
        Totals {
            issued: broadcast + never_broadcast + with(Outcome::Unknown).count(),
            broadcast,
            never_broadcast,
            median,
        }
    }
}

//! The figures that lead an audit against official alerts.

use crate::{Audit, Latencies, Latency, OfficialReport, Outcome, scorecard};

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
    /// The median, over the official alerts, of the latency of each one's *quickest* cell. Of two
    /// in the middle it is the quicker. It is an upper bound if it, or that of any slower one, is.
    /// [`Audit::latencies`] are taken over all cells.
    pub median: Latency,
}

impl Audit {
    /// The latencies of every cell with every alert that surely matches an official one.
    pub fn latencies(&self) -> Latencies {
        Latencies::of(scorecard::timed_lanes(&self.alerts))
    }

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
        let least = slower.iter().filter_map(|slow| slow.1.least_latency_s);
        median.least_latency_s = least.reduce(f64::min);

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

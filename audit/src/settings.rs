//! What an audit looks at, and where it draws its lines.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use cbrx_cbs::{AlertTable, handset};

use crate::{OfficialAlerts, Period, Position, Rule, Station};

/// The settings of an [`Audit`](crate::Audit).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The time that is looked at.
    pub period: Period,
    /// The share of a CBCH's slots that must be decoded for it to be heard well: 0.8.
    pub heard_well: f64,
    /// How long after the first cell another may begin an alert: 60 s.
    pub late_after: Duration,
    /// How many cells must be heard well without an alert for its source to be lone: 2.
    pub witnesses: usize,
    /// Over how many repetitions a page must be missing: 3.
    pub repetitions: usize,
    /// The silence after which the same message counts as sent anew. One hour, since the longest
    /// repetition period is 1024 slots, or 32 minutes (TS 23.041 9.3.8).
    pub pause: Duration,
    /// Which identifiers carry alerts in which country.
    pub alerts: AlertTable,
    /// The phone that each alert is put to.
    pub handset: handset::Settings,
    /// What authorities issued. With none, cells are compared only with each other.
    pub official: Arc<OfficialAlerts>,
    /// Where each station was, for its runs that stored no position.
    pub positions: BTreeMap<Station, Position>,
    /// The same for every other station.
    pub position: Option<Position>,
    /// How long a cell may go on sending an alert that has expired or was cancelled: 60 s.
    pub expiry_grace: Duration,
    /// How long after the issue an operator's first cell may begin an alert: 60 s.
    pub slow_after: Duration,
    /// How far outside an alert's area a station may hear it: 70 km, the width of the largest GSM cell.
    pub far_km: f64,
    /// The seconds by which each station's clock is known to be ahead. They are taken off its
    /// times, and other stations are then measured against it.
    pub clock_errors: BTreeMap<Station, f64>,
    /// The rules that are applied: [`Rule::ALL`], and any that you add.
    pub rules: Vec<&'static Rule>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            period: Period::default(),
            heard_well: 0.8,
            late_after: Duration::from_secs(60),
            witnesses: 2,
            repetitions: 3,
            pause: Duration::from_secs(3600),
            alerts: AlertTable::default(),
            handset: handset::Settings::default(),
            official: Arc::default(),
            positions: BTreeMap::new(),
            position: None,
            expiry_grace: Duration::from_secs(60),
            slow_after: Duration::from_secs(60),
            far_km: 70.0,
            clock_errors: BTreeMap::new(),
            rules: Rule::ALL.iter().collect(),
        }
    }
}

impl Settings {
    /// A cell of which nothing was decoded is never heard well, whatever the threshold.
    pub(crate) fn is_heard_well(&self, share: f64) -> bool {
        share > 0.0 && share >= self.heard_well
    }
}

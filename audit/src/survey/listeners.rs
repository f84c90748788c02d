//! Which stations heard a cell, and how well.

use std::collections::BTreeMap;

use cbrx_record::internal::{Snapshot, StoredCell};
use serde::{Deserialize, Serialize};

use super::sites::{Site, Sites};
use crate::{Error, Period, Station};

/// A station that heard a cell.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Listener {
    /// Its name.
    pub station: Station,
    /// The median of the cell's levels whenever the station identified it, if the source gives any.
    pub level_dbfs: Option<f32>,
    /// The same for its SNR.
    pub snr_db: Option<f32>,
}

impl Listener {
    pub(super) fn at(site: &Site) -> Self {
        Self {
            station: site.station.clone(),
            level_dbfs: None,
            snr_db: None,
        }
    }
}

/// By the index of the site, those that identified `cell` up to the end of `period`; and whether
/// any did so within it.
pub(super) fn listeners(
    record: &Snapshot<'_>,
    cell: &StoredCell,
    sites: &Sites,
    period: Period,
) -> Result<(BTreeMap<usize, Listener>, bool), Error> {
    #[derive(Deserialize)]
    struct Signal {
        level_dbfs: Option<f32>,
        snr_db: Option<f32>,
    }
    let (mut signals, mut is_found) = (BTreeMap::<usize, Vec<Signal>>::new(), false);
    record.events(
        "cell",
        cell,
        Period {
            since: None,
            ..period
        },
        |row| {
            is_found |= period.contains(row.time);
            if let Some(site) = sites.of(row.run) {
                let own = signals.entry(site).or_default();
                // Of those before the period, only the last counts.
                if !period.contains(row.time) {
                    own.clear();
                }
                own.push(row.fields()?);
            }
            Ok(())
        },
    )?;
    let listener = |(site, signals): (usize, Vec<Signal>)| {
        let median = |field: fn(&Signal) -> Option<f32>| {
            let mut values: Vec<_> = signals.iter().filter_map(field).collect();
            values.sort_by(f32::total_cmp);
            values.get(values.len() / 2).copied()
        };
        let listener = Listener {
            station: sites.all[site].station.clone(),
            level_dbfs: median(|signal| signal.level_dbfs),
            snr_db: median(|signal| signal.snr_db),
        };
        (site, listener)
    };
    Ok((signals.into_iter().map(listener).collect(), is_found))
}

/// Each station once, in order of their names.
pub(super) fn by_name<'a>(listeners: impl Iterator<Item = &'a Listener>) -> Vec<Listener> {
    let mut listeners: Vec<_> = listeners.cloned().collect();
    listeners.sort_by(|one, other| one.station.cmp(&other.station));
    listeners.dedup_by(|one, other| one.station == other.station);
    listeners
}

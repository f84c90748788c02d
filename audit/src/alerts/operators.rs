//! What each operator did with one alert, on all its technologies.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::{Mcc, Mnc, Plmn, Rat};
use serde::Serialize;

use super::lane::{Carriage, Lane};
use super::latency::Latency;

/// One operator during one alert. A cell that networks share counts for each.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OperatorReport {
    /// Its mobile country code.
    pub mcc: Mcc,
    /// Its mobile network code.
    pub mnc: Mnc,
    /// Its name, if that is known.
    pub operator: Option<&'static str>,
    /// The technologies on which it was heard sending the whole alert.
    pub heard_on: BTreeSet<Rat>,
    /// The count of its cells that carried the alert.
    pub carried: usize,
    /// The count of those that were heard well without it, and not only outside its area.
    pub silent: usize,
    /// That of its earliest cells.
    #[serde(flatten)]
    pub latency: Latency,
}

impl OperatorReport {
    /// Its network.
    pub fn plmn(&self) -> Plmn {
        let Self { mcc, mnc, .. } = *self;
        Plmn { mcc, mnc }
    }

    /// As in `GSM and LTE`.
    pub fn technologies(&self) -> String {
        crate::words::list(&self.heard_on)
    }
}

pub(super) fn operators(lanes: &[Lane]) -> Vec<OperatorReport> {
    let mut networks = BTreeMap::<Plmn, Vec<&Lane>>::new();
    for lane in lanes {
        for &plmn in &lane.networks {
            networks.entry(plmn).or_default().push(lane);
        }
    }
    let report = |(plmn, lanes): (Plmn, Vec<&Lane>)| {
        let carried = || lanes.iter().filter(|l| l.carriage == Carriage::Carried);
        OperatorReport {
            mcc: plmn.mcc,
            mnc: plmn.mnc,
            operator: plmn.operator(),
            heard_on: carried().map(|lane| lane.cell.rat).collect(),
            carried: carried().count(),
            silent: lanes.iter().filter(|lane| lane.is_missing()).count(),
            latency: Latency::earliest(lanes.iter().map(|lane| lane.latency)),
        }
    };
    networks.into_iter().map(report).collect()
}

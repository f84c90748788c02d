//! The share of a run's time in which an operator was heard.

use std::fmt;

use cbrx_cbs::{Plmn, Rat};
use serde::{Deserialize, Serialize};

/// An operator of which a cell was found, and how much of it was heard.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OperatorShare {
    /// Its network.
    #[serde(flatten)]
    pub plmn: Plmn,
    /// The name that goes with that.
    pub operator: Option<String>,
    /// The technologies on which it was found.
    pub rats: Vec<Rat>,
    /// The share of the run's time, from 0 to 1, in which a warning from it would have shown.
    pub heard_share: f64,
}

/// As in `Test network (001-01) on LTE, heard 97% of the time`.
impl fmt::Display for OperatorShare {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.operator {
            Some(name) => write!(f, "{name} ({})", self.plmn)?,
            None => write!(f, "{}", self.plmn)?,
        }
        let rats = Vec::from_iter(self.rats.iter().map(Rat::to_string)).join(" and ");
        let percent = (100.0 * self.heard_share).floor();
        write!(f, " on {rats}, heard {percent}% of the time")
    }
}

//! Whether a station could hear a warning now.
//!
//! A running radio or a locked carrier does not show that. Only decoding the very channel that
//! would carry the warning does: a slot of the basic CBCH on GSM, and on LTE and NR a SIB1 together
//! with any warning that it schedules.

use std::collections::BTreeMap;
use std::time::Duration;

use cbrx_cbs::{Plmn, Rat};
use cbrx_receiver::event::{Diagnosis, LostReason};
use serde::{Deserialize, Serialize};

use crate::cells::{Cell, operator_name};
use crate::stage::Stage;
use crate::state::State;

/// A cell counts as heard for this long after it was read: 13 slots of a CBCH.
const HEARD_FOR: Duration = Duration::from_secs(25);
/// The longest that a cell waits for the radio to come back and still counts as heard in turns.
const MAX_TURN_WAIT: Duration = Duration::from_secs(600);
/// A station that has heard nothing yet is called deaf only after this long.
const START_UP: Duration = Duration::from_secs(120);
/// An operator of which there has been no sign for this long is no longer missed.
const FORGET_AFTER: Duration = Duration::from_secs(86_400);
/// The most operators that are listed.
pub const MAX_OPERATORS: usize = 64;

/// A station's health, as `/health` and the MQTT topic `health` give it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Health {
    /// Whether it could hear a warning now, from at least one operator.
    pub healthy: bool,
    /// The same in more detail.
    pub status: Status,
    /// A sentence for people. It holds no broadcast text.
    pub reason: String,
    /// Seconds since any cell was read; `None` if none ever was.
    pub last_heard_s: Option<u64>,
    /// Each network that was found in the last day.
    pub operators: Vec<OperatorHealth>,
}

/// How well a station hears.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// It has just begun, and has heard nothing yet.
    Starting,
    /// It hears every operator that could warn, at once or in turns.
    Hearing,
    /// It hears some of them.
    Partial,
    /// It hears none.
    Deaf,
}

/// How well one network is heard.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OperatorHealth {
    /// The network.
    #[serde(flatten)]
    pub plmn: Plmn,
    /// By the best of its cells.
    pub hearing: Hearing,
    /// The technologies of the cells that are as good as that.
    pub rats: Vec<Rat>,
    /// Seconds since one of its cells was read; `None` if none ever was.
    pub last_heard_s: Option<u64>,
}

/// Whether a warning from a cell or an operator would be heard. The greatest speaks for an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Hearing {
    /// It announces no CBCH, so there is nothing to hear.
    NoCbch,
    /// It could warn, and would not be heard.
    NotHeard,
    /// It was heard until the radio was tuned away, not long ago.
    InTurns,
    /// It is being read.
    Heard,
}

impl Status {
    /// A few words for a badge.
    pub const fn label(self) -> &'static str {
        match self {
            Self::Starting => "Starting",
            Self::Hearing => "Listening",
            Self::Partial => "Partly deaf",
            Self::Deaf => "Deaf",
        }
    }
}

impl Hearing {
    /// A few words for a badge.
    pub const fn label(self) -> &'static str {
        match self {
            Self::NoCbch => "no CBCH",
            Self::NotHeard => "not heard",
            Self::InTurns => "heard in turns",
            Self::Heard => "heard",
        }
    }

    /// Whether a warning that is repeated would be heard.
    pub fn is_heard(self) -> bool {
        self >= Self::InTurns
    }

    /// That of one cell, taken alone. `None` until the cell has said whether it could warn.
    fn of(cell: &Cell, now: Duration) -> Option<Self> {
        let is_there = matches!(
            cell.lost,
            None | Some(LostReason::Lock | LostReason::Retuned)
        );
        let was_left_in_good_order = |read| {
            (cell.tuned_away_at).is_some_and(|left| left >= read && left - read <= HEARD_FOR)
        };
        Some(match cell.read_at.filter(|_| is_there) {
            _ if cell.diagnosis == Diagnosis::NoCbch => Self::NoCbch,
            Some(read) if now - read <= HEARD_FOR => Self::Heard,
            Some(read) if now - read <= MAX_TURN_WAIT && was_left_in_good_order(read) => {
                Self::InTurns
            }
            _ if cell.read_at.is_none() && cell.diagnosis == Diagnosis::NoSystemInformation => {
                return None;
            }
            _ => Self::NotHeard,
        })
    }
}

impl OperatorHealth {
    /// The operator's name, or else its numbers.
    pub fn name(&self) -> String {
        operator_name(self.plmn)
    }
}

impl Health {
    /// The health at the time that `state` was last [advanced](State::advance) to.
    pub fn of(state: &State) -> Self {
        let (cells, now) = (state.cells.all(), state.uptime());
        let is_heard = |cell| Hearing::of(cell, now) == Some(Hearing::Heard);
        let healthy =
            state.summary.is_none() && !state.radios.are_all_lost() && cells.iter().any(is_heard);
        let last_read = cells.iter().filter_map(|cell| cell.read_at).max();
        let operators = operators(cells, now, healthy);
        let missed = operators
            .iter()
            .filter(|it| it.hearing == Hearing::NotHeard);
        let missed = Vec::from_iter(missed.map(OperatorHealth::name));
        let (status, reason) = match healthy {
            true if missed.is_empty() => (Status::Hearing, "A warning would be heard.".into()),
            true => {
                let names = missed.join(" or ");
                let reason = format!("A warning from {names} would be missed.");
                (Status::Partial, reason)
            }
            false if last_read.is_none() && now < START_UP => (Status::Starting, obstacle(state)),
            false => (Status::Deaf, obstacle(state)),
        };
        Self {
            healthy,
            status,
            reason,
            last_heard_s: last_read.map(|read| (now - read).as_secs()),
            operators,
        }
    }

    /// The health of something that cannot speak for itself, such as a station that is offline.
    pub fn deaf(reason: impl Into<String>) -> Self {
        Self {
            healthy: false,
            status: Status::Deaf,
            reason: reason.into(),
            last_heard_s: None,
            operators: Vec::new(),
        }
    }
}

fn operators(cells: &[Cell], now: Duration, healthy: bool) -> Vec<OperatorHealth> {
    let mut by_network = BTreeMap::<Plmn, Vec<(Hearing, &Cell)>>::new();
    for cell in cells
        .iter()
        .filter(|cell| now - cell.seen_at < FORGET_AFTER)
    {
        let hearing = match Hearing::of(cell, now) {
            // No turn will come while the station hears nothing at all.
            Some(hearing) if !healthy => hearing.min(Hearing::NotHeard),
            Some(hearing) => hearing,
            None => continue,
        };
        // A warning on a shared cell reaches the phones of all its networks.
        for plmn in cell.origin.plmn().iter().chain(&cell.networks) {
            by_network.entry(*plmn).or_default().push((hearing, cell));
        }
    }
    let operator = |(plmn, cells): (Plmn, Vec<(Hearing, &Cell)>)| {
        let hearing = cells.iter().map(|cell| cell.0).max()?;
        let best = cells.iter().filter(|cell| cell.0 == hearing);
        let mut rats = Vec::from_iter(best.map(|cell| cell.1.origin.rat));
        rats.sort_unstable();
        rats.dedup();
        let last_read = cells.iter().filter_map(|cell| cell.1.read_at).max();
        Some(OperatorHealth {
            plmn,
            hearing,
            rats,
            last_heard_s: last_read.map(|read| (now - read).as_secs()),
        })
    };
    let operators = by_network.into_iter().filter_map(operator);
    operators.take(MAX_OPERATORS).collect()
}

/// Why no warning would be heard.
fn obstacle(state: &State) -> String {
    match Stage::of(state) {
        _ if state.summary.is_some() => "The run has ended.".into(),
        // A diagnosis tells how far reception once got, and may be out of date.
        (Stage::Message, _) => {
            "Cells were found, but their warnings cannot be read now. Check the antenna.".into()
        }
        (_, words) => words,
    }
}

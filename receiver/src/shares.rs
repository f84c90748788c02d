//! Counting the time in which each operator is heard.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::{CellIdentity, Plmn, Rat};
use cbrx_l1::Channel;
use cbrx_l2::cbch::SLOT_SECONDS;
use jiff::Timestamp;

use crate::event::{Event, OperatorShare, Origin, Outcome};

/// The operators that are counted, and the shared cells whose networks are kept.
const MAX_OPERATORS: usize = 64;
const MAX_SHARED_CELLS: usize = 1024;

/// Counts each operator's share, in slots as long as a CBCH's.
///
/// An operator is heard in a slot if any of its cells gave a message slot of the basic CBCH or a
/// SIB1 in it. A cell with no CBCH is found, and never heard.
#[derive(Clone, Debug, Default)]
pub struct Shares {
    began: Option<Timestamp>,
    operators: BTreeMap<Plmn, Tally>,
    shared_cells: BTreeMap<CellIdentity, Vec<Plmn>>,
}

#[derive(Clone, Debug, Default)]
struct Tally {
    rats: BTreeSet<Rat>,
    slots: u64,
    last_slot: Option<u64>,
}

impl Shares {
    /// Takes the run's next event, routine or not.
    pub fn observe(&mut self, event: &Event) {
        self.began.get_or_insert(event.time());
        let Some(cell) = event.origin().and_then(Origin::cell_identity) else {
            return;
        };
        match event {
            Event::Cell(found) => self.find(cell, &found.networks),
            Event::Slot(slot)
                if slot.channel == Channel::Basic && slot.outcome != Outcome::Lost =>
            {
                self.hear(cell, event.time());
            }
            Event::Sib1(sib1) if sib1.warning_scheduled.is_some() => self.hear(cell, event.time()),
            _ => {}
        }
    }

    fn find(&mut self, cell: CellIdentity, networks: &[Plmn]) {
        if networks.len() > 1 && self.shared_cells.len() < MAX_SHARED_CELLS {
            self.shared_cells.insert(cell, networks.to_vec());
        }
        for &network in networks.iter().chain([&cell.plmn]) {
            if self.operators.len() < MAX_OPERATORS || self.operators.contains_key(&network) {
                let tally = self.operators.entry(network).or_default();
                tally.rats.insert(cell.rat);
            }
        }
    }

    fn hear(&mut self, cell: CellIdentity, time: Timestamp) {
        let slot = Some(self.slots_until(time) as u64);
        let own = [cell.plmn];
        for network in self.shared_cells.get(&cell).map_or(&own[..], Vec::as_slice) {
            if let Some(tally) = self
                .operators
                .get_mut(network)
                .filter(|it| it.last_slot < slot)
            {
                (tally.slots, tally.last_slot) = (tally.slots + 1, slot);
            }
        }
    }

    /// Each operator's share of the time until `now`.
    pub fn until(&self, now: Timestamp) -> Vec<OperatorShare> {
        let slots = self.slots_until(now).floor().max(1.0);
        let share = |(&plmn, tally): (&Plmn, &Tally)| OperatorShare {
            plmn,
            operator: plmn.operator().map(Into::into),
            rats: tally.rats.iter().copied().collect(),
            heard_share: (tally.slots as f64 / slots * 1e3).round().min(1e3) / 1e3,
        };
        self.operators.iter().map(share).collect()
    }

    fn slots_until(&self, time: Timestamp) -> f64 {
        let since = time.duration_since(self.began.unwrap_or(time));
        since.as_secs_f64() / SLOT_SECONDS
    }
}

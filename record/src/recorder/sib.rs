//! What is kept of the System Information of an LTE or NR cell.
//!
//! A warning is stored as its pages, and SIB1s as coverage in slots as long as a CBCH's. So all
//! that reads a record treats these cells as it does GSM's.

use cbrx_cbs::Message;
use cbrx_l1::{Channel, FrameNumber};
use cbrx_receiver::event::SibEvent;

use crate::Cell;
use crate::entry::{Broadcast, Coverage, Entry};
use crate::time::Time;

/// Successive slots in which SIB1 was listened for. Each is quiet, scheduled or lost.
#[derive(Debug, Default)]
pub(super) struct Sib1Coverage {
    /// With the number of its first slot since 1970, so that all stations count the same slots.
    open: Option<(Coverage, i64)>,
}

impl Sib1Coverage {
    /// Takes whether a SIB1 scheduled a warning, or `None` if it was lost.
    pub(super) fn hear(
        &mut self,
        cell: &Cell,
        time: Time,
        scheduled: Option<bool>,
        out: &mut Vec<Entry>,
    ) {
        let slot = time.slots_since(Time::default());
        let continues = |(coverage, first): &(Coverage, i64)| {
            let next = coverage.slots.min(Coverage::MOST_SLOTS - 1);
            (0..=next.into()).contains(&(slot - first))
        };
        if !self.open.as_ref().is_some_and(continues) {
            self.close(out);
        }
        let (coverage, first) = self.open.get_or_insert_with(|| {
            let coverage = Coverage {
                cell: cell.clone(),
                time: Time::default().plus_slots(slot as f64),
                slots: 0,
                mask: 0,
                scheduled: Some(0),
            };
            (coverage, slot)
        });
        let place = (slot - *first) as u32;
        coverage.slots = coverage.slots.max(place + 1);
        let warned = coverage.scheduled.get_or_insert(0);
        *warned |= u32::from(scheduled == Some(true)) << place;
        coverage.mask |= u32::from(scheduled == Some(false)) << place;
        coverage.mask &= !*warned;
    }

    pub(super) fn close(&mut self, out: &mut Vec<Entry>) {
        out.extend(self.open.take().map(|open| Entry::Coverage(open.0)));
    }
}

/// A broadcast for each page of a warning that came whole.
pub(super) fn broadcasts(cell: &Cell, sib: &SibEvent) -> impl Iterator<Item = Entry> {
    let message = sib.octets.as_ref().map(|pdu| Message::from_pdus(&[pdu]));
    let pages = message.into_iter().flatten().flat_map(|whole| whole.pages);
    pages.map(|page| {
        Entry::Broadcast(Broadcast {
            cell: cell.clone(),
            time: sib.origin.time.into(),
            frame: FrameNumber::default(),
            channel: Channel::Bcch,
            blocks: Vec::new(),
            page: page.to_octets(),
            drx: false,
            signal: Vec::new(),
        })
    })
}

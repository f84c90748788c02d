//! The way out for events, where they are counted.

use std::collections::BTreeMap;

use cbrx_cbs::CellIdentity;
use cbrx_l1::{Arfcn, Channel};
use cbrx_l2::cbch::Fault;

use crate::event::{Counters, Event, LostReason, Outcome};

/// The cells that are told apart for the summary; any more are not counted.
const MAX_COUNTED_CELLS: usize = 4096;

/// A cell by its ARFCN, its EARFCN and its identity.
type CellName = (Option<Arfcn>, Option<u32>, Option<CellIdentity>);

#[derive(Debug, Default)]
pub(super) struct Report {
    pub(super) counters: Counters,
    /// Emptied by every public method of the monitor that can fill it.
    pending: Vec<Event>,
    /// Each with whether it has announced a CBCH.
    cells: BTreeMap<CellName, bool>,
}

impl Report {
    pub(super) fn emit(&mut self, event: Event) {
        self.count(&event);
        self.pending.push(event);
    }

    pub(super) fn deliver(&mut self, events: &mut Vec<Event>) {
        events.append(&mut self.pending);
    }

    fn count(&mut self, event: &Event) {
        let n = &mut self.counters;
        let counter = match event {
            Event::Sync(_) => &mut n.syncs,
            Event::Lost(lost) if lost.reason == LostReason::Lock => &mut n.locks_lost,
            Event::Cell(cell) => {
                let name = (
                    cell.origin.arfcn,
                    cell.origin.earfcn,
                    cell.origin.cell_identity(),
                );
                return self.count_cell(name, cell.cbch.is_some());
            }
            Event::Block(block) => {
                n.combined_blocks += u64::from(block.quality.combined);
                match block.channel {
                    Channel::Bcch => &mut n.bcch_blocks,
                    Channel::Ccch => &mut n.ccch_blocks,
                    Channel::Basic | Channel::Extended => &mut n.cbch_blocks,
                }
            }
            Event::Slot(slot) => {
                n.schedule_deviations += u64::from(slot.deviation.is_some());
                match slot.outcome {
                    Outcome::Page { .. } => &mut n.pages,
                    Outcome::Schedule => &mut n.schedules,
                    Outcome::Null => &mut n.null_slots,
                    Outcome::Lost => &mut n.lost_slots,
                    Outcome::Ignored { fault } => match fault {
                        Fault::ForeignProtocol => &mut n.foreign_slots,
                        Fault::ReservedBlockType => &mut n.reserved_slots,
                        Fault::Schedule(_) => &mut n.bad_schedules,
                        _ => &mut n.out_of_sequence_slots,
                    },
                }
            }
            Event::Message(heard) if heard.message.complete => &mut n.messages,
            Event::Message(_) => &mut n.incomplete_messages,
            Event::Repeat(_) => &mut n.repeats,
            Event::Content(_) => &mut n.contents,
            Event::Etws(etws) if !etws.repeat => &mut n.etws,
            _ => return,
        };
        *counter += 1;
    }

    fn count_cell(&mut self, name: CellName, has_cbch: bool) {
        if self.cells.len() < MAX_COUNTED_CELLS || self.cells.contains_key(&name) {
            let had_cbch = self.cells.entry(name).or_default();
            self.counters.cells_with_cbch += u64::from(has_cbch && !*had_cbch);
            *had_cbch |= has_cbch;
            self.counters.cells = self.cells.len() as u64;
        }
    }
}

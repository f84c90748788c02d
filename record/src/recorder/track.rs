//! What is kept of one cell's events.

use cbrx_l1::{Block, Channel, FrameNumber, MULTIFRAME};
use cbrx_l2::cbch::{BlockType, SLOT_FRAMES, Schedule};
use cbrx_receiver::Event;
use cbrx_receiver::event::{BlockEvent, Origin, Outcome, Quality, SlotEvent};

use super::sib::{self, Sib1Coverage};
use crate::entry::{BlockSignal, Broadcast, Coverage, Entry, StoredEvent};
use crate::time::Time;
use crate::{Cell, Run};

/// The most events that wait for the cell's identity: about a minute of them.
const MOST_WAITING: usize = 128;
/// The most BCCH blocks, Schedule Messages and LTE or NR warnings that are remembered as stored.
const MOST_REMEMBERED: usize = 64;

#[derive(Debug)]
pub(super) struct Track {
    cell: Cell,
    /// What came before the cell's identity, and belongs to it all the same.
    waiting: Vec<Event>,
    /// Coverage that is still growing, with the frame of its next slot.
    open: Option<(Coverage, FrameNumber)>,
    sib1: Sib1Coverage,
    system_information: Vec<Block>,
    warnings: Vec<Vec<u8>>,
    schedules: Vec<(Channel, Schedule)>,
}

impl Track {
    pub(super) fn new(origin: &Origin, run: &Run) -> Self {
        Self {
            cell: Cell::new(origin, run),
            waiting: Vec::new(),
            open: None,
            sib1: Sib1Coverage::default(),
            system_information: Vec::new(),
            warnings: Vec::new(),
            schedules: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, origin: &Origin, event: &Event, out: &mut Vec<Entry>) {
        let unwanted = match event {
            Event::Block(block) => block.channel != Channel::Bcch,
            Event::TransportBlock(_) => true,
            // What they tell follows from the slots.
            Event::Status(_) | Event::Repeat(_) => true,
            _ => false,
        };
        if unwanted {
            return;
        }
        // A message that timed out may bear an identity that the cell has since given up.
        if matches!(
            event,
            Event::Message(_) | Event::Content(_) | Event::Etws(_)
        ) {
            let cell = self.cell.at(origin);
            out.push(Entry::Event(StoredEvent::new(Some(cell), event)));
            return;
        }
        if origin.cell_identity().is_some() && !self.cell.is(origin) {
            self.close_coverage(out);
            self.cell = self.cell.at(origin);
            self.release(out);
        }
        if self.cell.cell_identity().is_some() {
            return self.store(event, out);
        }
        self.waiting.push(event.clone());
        if self.waiting.len() >= MOST_WAITING {
            self.release(out);
        }
    }

    /// Gives up all that is held back.
    pub(super) fn close(&mut self, out: &mut Vec<Entry>) {
        self.release(out);
        self.close_coverage(out);
    }

    pub(super) fn forget_coverage(&mut self) {
        self.open = None;
        self.sib1 = Sib1Coverage::default();
    }

    fn release(&mut self, out: &mut Vec<Entry>) {
        for event in std::mem::take(&mut self.waiting) {
            self.store(&event, out);
        }
    }

    fn store(&mut self, event: &Event, out: &mut Vec<Entry>) {
        match event {
            Event::Slot(slot) => {
                out.extend(self.broadcast(slot).map(Entry::Broadcast));
                if slot.deviation.is_some() {
                    let mut slot = slot.clone();
                    slot.blocks.clear();
                    out.push(self.event(&Event::Slot(slot)));
                }
                // After the broadcast, so that no record ever has the coverage without it.
                self.cover(slot, out);
            }
            Event::Block(block) => out.extend(self.system_information(block).map(Entry::Broadcast)),
            Event::Schedule(heard) => {
                if remember(&mut self.schedules, (heard.channel, heard.schedule.clone())) {
                    out.push(self.event(event));
                }
            }
            Event::Sib1(heard) => {
                (self.sib1).hear(
                    &self.cell,
                    event.time().into(),
                    heard.warning_scheduled,
                    out,
                );
            }
            Event::Sib(heard) => {
                out.extend(sib::broadcasts(&self.cell, heard));
                // Its pages lack the warning area.
                if let Some(pdu) = &heard.octets
                    && remember(&mut self.warnings, pdu.clone())
                {
                    out.push(self.event(event));
                }
                self.sib1
                    .hear(&self.cell, event.time().into(), Some(true), out);
            }
            _ => out.push(self.event(event)),
        }
    }

    fn event(&self, event: &Event) -> Entry {
        Entry::Event(StoredEvent::new(Some(self.cell.clone()), event))
    }

    fn broadcast(&self, slot: &SlotEvent) -> Option<Broadcast> {
        let kept = || slot.blocks.iter().filter(|block| is_part(&block.octets));
        kept().next()?;
        let place = |frame: FrameNumber| (frame.since(slot.frame) / MULTIFRAME) as u8;
        Some(Broadcast {
            cell: self.cell.clone(),
            time: slot.origin.time.into(),
            frame: slot.frame,
            channel: slot.channel,
            blocks: kept().flat_map(|block| block.octets).collect(),
            page: match &slot.outcome {
                Outcome::Page { octets, .. } => octets.clone(),
                _ => Vec::new(),
            },
            drx: slot.drx.has_page,
            signal: kept()
                .map(|block| signal(place(block.frame), block.quality))
                .collect(),
        })
    }

    /// The BCCH repeats itself for months, so only what is new is kept.
    fn system_information(&mut self, block: &BlockEvent) -> Option<Broadcast> {
        let octets = block.octets?;
        remember(&mut self.system_information, octets).then(|| Broadcast {
            cell: self.cell.clone(),
            time: block.origin.time.into(),
            frame: block.frame,
            channel: block.channel,
            blocks: octets.into(),
            page: Vec::new(),
            drx: false,
            signal: vec![signal(0, block.quality)],
        })
    }

    fn cover(&mut self, slot: &SlotEvent, out: &mut Vec<Entry>) {
        // A phone's log holds only what its modem chose to read.
        if slot.channel != Channel::Basic || slot.origin.phone_log {
            return;
        }
        let time = Time::from(slot.origin.time);
        let follows = |(coverage, next): &(Coverage, FrameNumber)| {
            *next == slot.frame && time.slots_since(coverage.time) == i64::from(coverage.slots)
        };
        if !self.open.as_ref().is_some_and(follows) {
            self.close_coverage(out);
        }
        let (coverage, next) = self.open.get_or_insert_with(|| {
            let cell = self.cell.clone();
            (
                Coverage {
                    cell,
                    time,
                    slots: 0,
                    mask: 0,
                    scheduled: None,
                },
                slot.frame,
            )
        });
        coverage.mask |= u32::from(slot.outcome != Outcome::Lost) << coverage.slots;
        coverage.slots += 1;
        *next = slot.frame.offset(SLOT_FRAMES.into());
        if coverage.slots == Coverage::MOST_SLOTS {
            self.close_coverage(out);
        }
    }

    fn close_coverage(&mut self, out: &mut Vec<Entry>) {
        self.sib1.close(out);
        out.extend(
            self.open
                .take()
                .map(|(coverage, _)| Entry::Coverage(coverage)),
        );
    }
}

/// Whether a block is part of a page or a schedule. Any other is idle, or may name a subscriber.
fn is_part(block: &Block) -> bool {
    matches!(BlockType::of(block), BlockType::Part { .. })
}

fn signal(place: u8, quality: Quality) -> BlockSignal {
    (
        place,
        quality.level_dbfs,
        quality.snr_db,
        quality.combined.into(),
    )
}

/// Adds `item` to those remembered, and returns whether it is new.
fn remember<T: PartialEq>(remembered: &mut Vec<T>, item: T) -> bool {
    if remembered.contains(&item) {
        return false;
    }
    if remembered.len() == MOST_REMEMBERED {
        remembered.remove(0);
    }
    remembered.push(item);
    true
}

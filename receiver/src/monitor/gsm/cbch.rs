//! One cell's CBCH blocks to `slot` and `schedule` events.

use std::collections::VecDeque;

use cbrx_cbs::Page;
use cbrx_l1::{Block, Channel, FrameNumber, MULTIFRAME};
use cbrx_l2::cbch::{
    Assembler, BlockType, DrxPhone, Fault, Follower, Payload, SLOT_FRAMES, Slot, is_broadcast,
};
use jiff::{SignedDuration, Timestamp};

use super::{
    losses::{Losses, Share},
    unnumbered::Unnumbered,
};
use crate::{
    event::{
        Counters, Diagnosis, Event, Origin, Outcome, Quality, ScheduleEvent, SlotBlock, SlotEvent,
    },
    monitor::{Heard, clock::after_frames},
};

/// The blocks of a page come 0.235 s apart. The next block in sequence that is of another page comes
/// five multiframes later at the soonest, which is 1.18 s.
const MOST_BLOCK_GAP: SignedDuration = SignedDuration::from_millis(1100);

/// Up to so many slots that pass while the lock is lost count as lost. After that the cell is gone.
const MAX_SKIPPED_SLOTS: u32 = 6;

/// What was heard in the place of a CBCH block.
#[derive(Clone, Copy)]
pub(in crate::monitor) enum Received<'a> {
    Block(&'a Block),
    DummyBursts,
    Lost,
}

impl<'a> Received<'a> {
    pub(super) fn block(self) -> Option<&'a Block> {
        match self {
            Self::Block(block) => Some(block),
            Self::DummyBursts | Self::Lost => None,
        }
    }
}

#[derive(Debug, Default)]
pub(in crate::monitor) struct CbchReader {
    assembler: Assembler,
    /// Takes the assembler's place in a phone's log.
    unnumbered: Unnumbered,
    basic: Scheduled,
    extended: Scheduled,
    /// The block that was taken last, good or lost.
    latest: Option<(FrameNumber, Timestamp)>,
    /// The latest good block, and its time.
    latest_good: Option<(Block, Timestamp)>,
    /// The last five good blocks that may be shown: a slot's, and the one that ends a broken slot.
    recent: VecDeque<SlotBlock>,
    /// Many cells send nothing on the extended CBCH, so its silence is no loss until it has spoken.
    extended_in_use: bool,
    seen: Seen,
    losses: Losses,
    /// The best that `seen` came to before the CBCH last moved.
    earlier: Option<Diagnosis>,
    pub(in crate::monitor) blocks: u64,
    pub(in crate::monitor) blocks_lost: u64,
}

/// The basic and the extended CBCH are scheduled apart (TS 44.012 2.1).
#[derive(Debug, Default)]
struct Scheduled {
    follower: Follower,
    phone: DrxPhone,
}

/// What has been decoded where the CBCH is now.
#[derive(Debug, Default)]
struct Seen {
    block: bool,
    part_of_a_message: bool,
    schedule: bool,
    page: bool,
}

impl CbchReader {
    pub(in crate::monitor) fn has_taken(&self, frame: FrameNumber) -> bool {
        self.assembler.has_taken(frame)
    }

    pub(in crate::monitor) fn latest_frame(&self) -> Option<FrameNumber> {
        self.latest.map(|(frame, _)| frame)
    }

    /// `of_interest` tells which message identifiers the DRX phone wants.
    pub(in crate::monitor) fn push(
        &mut self,
        origin: Origin,
        heard: Heard,
        received: Received<'_>,
        of_interest: &dyn Fn(u16) -> bool,
        counters: &mut Counters,
    ) -> Vec<Event> {
        let basic = Channel::cbch_at(heard.frame) == Channel::Basic;
        let (in_use, mut slots) = (basic || self.extended_in_use, Vec::new());
        match received {
            Received::Block(block) => self.note(&origin, heard, block),
            Received::DummyBursts if in_use => {
                (self.blocks, self.seen.block) = (self.blocks + 1, true)
            }
            Received::Lost if in_use => {
                self.blocks_lost += 1;
                counters.cbch_blocks_lost += 1;
            }
            Received::DummyBursts | Received::Lost => {}
        }
        match received {
            Received::DummyBursts => self.assembler.push_dummy_bursts(heard.frame, &mut slots),
            _ => (self.assembler).push(heard.frame, received.block(), &mut slots),
        }
        let skipped = self
            .latest_frame()
            .map(|f| heard.frame.since(f) / SLOT_FRAMES);
        for _ in 0..skipped.filter(|&n| n <= MAX_SKIPPED_SLOTS).unwrap_or(0) {
            self.losses.note(true);
        }

        // A slot that a gap has cut short is timed from before the gap.
        let current = (heard.frame, heard.time);
        let previous = self.latest.replace(current).unwrap_or(current);
        let mut events = Vec::new();
        for slot in slots {
            let (frame, time) = if is_within(&slot, heard.frame) {
                current
            } else {
                previous
            };
            let began = after_frames(time, -i64::from(frame.since(slot.frame)));
            self.describe(slot, began, origin, of_interest, &mut events);
        }
        events
    }

    /// Takes a block that has no frame number. Nothing tells what the log left out, so no schedule
    /// is followed, and only slots that were read whole have events.
    pub(in crate::monitor) fn push_unnumbered(
        &mut self,
        origin: Origin,
        heard: Heard,
        block: &Block,
        counters: &mut Counters,
    ) -> Vec<Event> {
        let (mut slots, mut events) = (Vec::new(), Vec::new());
        if self.block_just_before(heard.time).is_none() {
            self.unnumbered.interrupt(&mut slots);
        }
        self.unnumbered.push(block, &mut slots);
        let frame = self.unnumbered.frame;
        self.note(&origin, Heard { frame, ..heard }, block);

        for slot in slots {
            if matches!(
                slot.payload,
                Payload::Lost | Payload::Ignored(Fault::OutOfSequence)
            ) {
                counters.lost_slots += 1;
                continue;
            }
            self.basic = Scheduled::default();
            let began = after_frames(heard.time, -i64::from(frame.since(slot.frame)));
            self.describe(slot, began, origin, &|_| true, &mut events);
        }
        for event in &mut events {
            if let Event::Slot(slot) = event {
                slot.frame = FrameNumber::default();
                (slot.blocks.iter_mut()).for_each(|block| block.frame = FrameNumber::default());
            }
        }
        events
    }

    /// Whether this later block of a message has only just been taken.
    pub(in crate::monitor) fn is_duplicate(&self, block: &Block, time: Timestamp) -> bool {
        matches!(BlockType::of(block), BlockType::Part { index: 1.., .. })
            && self.block_just_before(time) == Some(block)
    }

    /// Whether the block is the next of a message that is under way.
    pub(in crate::monitor) fn is_continued_by(&self, block: &Block, time: Timestamp) -> bool {
        let before = self.block_just_before(time).map(BlockType::of);
        matches!(
            (before, BlockType::of(block)),
            (Some(BlockType::Part { index: before, last: false, .. }), BlockType::Part { index, .. })
                if index == before + 1
        )
    }

    fn block_just_before(&self, time: Timestamp) -> Option<&Block> {
        let (block, then) = self.latest_good.as_ref()?;
        (time.duration_since(*then).abs() <= MOST_BLOCK_GAP).then_some(block)
    }

    fn note(&mut self, origin: &Origin, heard: Heard, block: &Block) {
        self.blocks += 1;
        self.extended_in_use |= Channel::cbch_at(heard.frame) != Channel::Basic;
        self.seen.block = true;
        self.seen.part_of_a_message |= matches!(BlockType::of(block), BlockType::Part { .. });
        self.latest_good = is_broadcast(block).then_some((*block, heard.time));
        if is_broadcast(block) {
            if self.recent.len() == 5 {
                self.recent.pop_front();
            }
            self.recent.push_back(SlotBlock {
                frame: heard.frame,
                octets: *block,
                quality: Quality::of(origin, heard.signal),
            });
        }
    }

    fn describe(
        &mut self,
        slot: Slot,
        began: Timestamp,
        origin: Origin,
        of_interest: &dyn Fn(u16) -> bool,
        events: &mut Vec<Event>,
    ) {
        let channel = slot.channel();
        let scheduled = match channel {
            Channel::Basic => &mut self.basic,
            _ if self.extended_in_use => &mut self.extended,
            _ => return,
        };
        self.losses.note(slot.payload == Payload::Lost);
        let placement = scheduled.follower.follow(&slot);
        let blocks = self.recent.iter().filter(|b| is_within(&slot, b.frame));
        events.push(Event::Slot(Box::new(SlotEvent {
            origin: origin.at(began),
            frame: slot.frame,
            channel,
            outcome: outcome(&slot.payload),
            blocks: blocks.copied().collect(),
            announced: placement.map(|placement| placement.announced),
            deviation: placement.and_then(|placement| placement.deviation),
            drx: scheduled.phone.observe(&slot, of_interest),
        })));
        match slot.payload {
            Payload::Page(_) => self.seen.page = true,
            Payload::Schedule(schedule) => {
                self.seen.schedule = true;
                events.push(Event::Schedule(ScheduleEvent {
                    origin,
                    channel,
                    schedule,
                }));
            }
            _ => {}
        }
    }

    /// The cell has moved its CBCH, or given it up. Its schedule may well go on.
    pub(in crate::monitor) fn has_moved(&mut self) {
        self.earlier = self.best_diagnosis();
        self.seen = Seen::default();
        self.extended_in_use = false;
    }

    /// How reception stands now. `None` until a block is decoded where the CBCH is now.
    pub(in crate::monitor) fn diagnosis(&self) -> Option<Diagnosis> {
        let lately = self.losses.lately();
        self.judge(lately)
            .map(|diagnosis| match lately.is_mostly_lost() {
                true => Diagnosis::CbchUnreadable,
                false => diagnosis,
            })
    }

    /// The furthest that it has ever got.
    pub(in crate::monitor) fn best_diagnosis(&self) -> Option<Diagnosis> {
        let earlier = self.earlier.map(|earlier| match earlier {
            Diagnosis::CbchIdle if self.losses().is_lossy() => Diagnosis::CbchUnreadable,
            _ => earlier,
        });
        self.judge(self.losses()).max(earlier)
    }

    pub(in crate::monitor) fn losses(&self) -> Share {
        self.losses.overall
    }

    fn judge(&self, losses: Share) -> Option<Diagnosis> {
        self.seen.block.then_some(match self.seen {
            Seen { page: true, .. } => Diagnosis::Ok,
            Seen {
                part_of_a_message: true,
                schedule: false,
                ..
            } => Diagnosis::CbchUnreadable,
            _ if losses.is_lossy() => Diagnosis::CbchUnreadable,
            _ => Diagnosis::CbchIdle,
        })
    }
}

fn is_within(slot: &Slot, frame: FrameNumber) -> bool {
    frame.since(slot.frame) < 4 * MULTIFRAME - slot.frame.t3()
}

fn outcome(payload: &Payload) -> Outcome {
    match payload {
        Payload::Page(octets) => match Page::parse(octets) {
            Ok(page) => Outcome::Page {
                message_id: page.message_id,
                serial: page.serial,
                page: page.number(),
                pages: page.total(),
                octets: octets.clone(),
            },
            // One block is more than a page's header, and four are no more than a page.
            Err(_) => Outcome::Lost,
        },
        Payload::Schedule(_) => Outcome::Schedule,
        Payload::Null => Outcome::Null,
        &Payload::Ignored(fault) => Outcome::Ignored { fault },
        Payload::Lost => Outcome::Lost,
    }
}

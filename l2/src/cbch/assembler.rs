//! Blocks to message slots, by frame number (TS 44.012 3.3 to 3.5).

use cbrx_l1::{Block, FrameNumber, MULTIFRAME};

use super::{BlockType, Fault, Payload, Schedule, Slot};

/// Joins the blocks of one cell's basic and extended CBCH. It holds at most one message.
///
/// Blocks join only if they come from consecutive multiframes, so no gap can splice two pages. A
/// message should start in multiframe 0 or 4 of eight (TS 45.002 6.5.4); one that starts elsewhere
/// is still joined.
#[derive(Clone, Debug, Default)]
pub struct Assembler {
    previous: Option<FrameNumber>,
    /// The slot in progress, if it was listened to from its first block and is not yet reported.
    open: Option<OpenSlot>,
    message: Option<Partial>,
}

#[derive(Clone, Debug)]
struct OpenSlot {
    frame: FrameNumber,
    /// What it comes to unless a message ends in it: the first thing that went wrong.
    failure: Option<Payload>,
}

#[derive(Clone, Debug)]
struct Partial {
    frame: FrameNumber,
    schedule: bool,
    octets: Vec<u8>,
    blocks: u8,
    /// Null blocks have followed the parts: the sender does not use the Last Block bit.
    ended: bool,
}

impl Assembler {
    /// Takes the block that starts in `frame`, or `None` if it was listened for and lost. Adds each
    /// slot to `slots` as soon as its content is known. A second block from one multiframe is passed over.
    pub fn push(&mut self, frame: FrameNumber, block: Option<&Block>, slots: &mut Vec<Slot>) {
        self.take(frame, block.ok_or(Payload::Lost), slots);
    }

    /// As [`push`](Self::push), where dummy bursts were heard in the place of a block. A slot that
    /// begins with them counts as the null message, unless a part of a message follows in it.
    pub fn push_dummy_bursts(&mut self, frame: FrameNumber, slots: &mut Vec<Slot>) {
        let is_first = frame.tc().is_multiple_of(4);
        let payload = if is_first {
            Payload::Null
        } else {
            Payload::Lost
        };
        self.take(frame, Err(payload), slots);
    }

    fn take(&mut self, frame: FrameNumber, block: Result<&Block, Payload>, slots: &mut Vec<Slot>) {
        let is_part = |block: &&Block| matches!(BlockType::of(block), BlockType::Part { .. });
        let has_part = block.as_ref().is_ok_and(is_part);
        let step = self.previous.map(|previous| multiframes(previous, frame));
        match step {
            Some(0) => return,
            Some(1) => {}
            _ => self.interrupt(slots),
        }
        self.previous = Some(frame);

        let position = frame.tc() % 4;
        if position == 0 {
            let failure = None;
            self.open = Some(OpenSlot { frame, failure });
        }
        if let Some(open) = &mut self.open
            && has_part
            && open.failure == Some(Payload::Null)
        {
            open.failure = Some(Payload::Lost);
        }
        match self.join(frame, block) {
            Ok(Some(slot)) => {
                self.open = None;
                slots.push(slot);
            }
            Ok(None) => {}
            Err(failure) => {
                if let Some(open) = &mut self.open {
                    open.failure.get_or_insert(failure);
                }
            }
        }
        if position == 3
            && let Some(OpenSlot { frame, failure }) = self.open.take()
        {
            slots.extend(failure.map(|payload| Slot { frame, payload }));
        }
    }

    /// Whether the block that was taken last is from the multiframe of `frame`.
    pub fn has_taken(&self, frame: FrameNumber) -> bool {
        self.previous
            .is_some_and(|previous| multiframes(previous, frame) == 0)
    }

    /// Says that listening stops here. A slot in progress is reported as lost.
    pub fn interrupt(&mut self, slots: &mut Vec<Slot>) {
        if let Some(OpenSlot { frame, failure }) = std::mem::take(self).open {
            let payload = failure.unwrap_or(Payload::Lost);
            slots.push(Slot { frame, payload });
        }
    }

    /// Gives the slot that this block completes, or fails with what has become of the slot.
    fn join(
        &mut self,
        frame: FrameNumber,
        block: Result<&Block, Payload>,
    ) -> Result<Option<Slot>, Payload> {
        let out_of_sequence = Payload::Ignored(Fault::OutOfSequence);
        let earlier = self.message.take();
        let block = block?;
        let (mut message, last) = match (BlockType::of(block), earlier) {
            (BlockType::Foreign, _) => return Err(Payload::Ignored(Fault::ForeignProtocol)),
            (BlockType::Reserved, _) => return Err(Payload::Ignored(Fault::ReservedBlockType)),
            (BlockType::Null, Some(mut message)) => {
                message.ended = true;
                (message, false)
            }
            (BlockType::Null, None) if frame.tc().is_multiple_of(4) => {
                let payload = Payload::Null;
                return Ok(Some(Slot { frame, payload }));
            }
            (BlockType::Null, None) => return Ok(None),
            (
                BlockType::Part {
                    index,
                    schedule,
                    last,
                },
                earlier,
            ) => {
                let mut message = match earlier {
                    _ if index == 0 => Partial::new(frame, schedule),
                    Some(message) if message.blocks == index && !message.ended => message,
                    _ => return Err(out_of_sequence),
                };
                message.octets.extend(&block[1..]);
                (message, last)
            }
        };
        message.blocks += 1;
        if last || message.blocks == 4 {
            return Ok(Some(message.into_slot()));
        }
        self.message = Some(message);
        Ok(None)
    }
}

impl Partial {
    fn new(frame: FrameNumber, schedule: bool) -> Self {
        Self {
            frame,
            schedule,
            octets: Vec::with_capacity(88),
            blocks: 0,
            ended: false,
        }
    }

    fn into_slot(self) -> Slot {
        let frame = self.frame;
        let payload = match self.schedule.then(|| Schedule::parse(&self.octets)) {
            None => Payload::Page(self.octets),
            Some(Ok(schedule)) => Payload::Schedule(schedule),
            Some(Err(error)) => Payload::Ignored(Fault::Schedule(error)),
        };
        Slot { frame, payload }
    }
}

/// How many multiframes on from `earlier`'s is `later`'s.
fn multiframes(earlier: FrameNumber, later: FrameNumber) -> u32 {
    later.since(earlier.offset(-i64::from(earlier.t3()))) / MULTIFRAME
}

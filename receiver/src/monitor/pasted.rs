//! Pages and blocks that come with no cell, no time and no frame number.

use cbrx_l1::{Block, Channel};
use cbrx_l2::cbch::{Fault, Payload, Slot};
use jiff::Timestamp;

use super::{Carrier, Monitor, Settings, gsm::Unnumbered, messages::Arrival};
use crate::event::{Event, Origin, ScheduleEvent};

/// Reads pages from a log or a clipboard as if one cell had sent them all at once.
///
/// It gives `message`, `repeat`, `content`, `schedule` and `warning` events.
pub struct Pasted {
    monitor: Monitor,
    origin: Origin,
    blocks: Unnumbered,
}

impl Pasted {
    /// A reader that has read nothing.
    pub fn new(settings: Settings) -> Self {
        let mut monitor = Monitor::with_messages(super::Messages::new(settings, false));
        let key = monitor.add_cell(Carrier::default(), None, Timestamp::UNIX_EPOCH);
        Self {
            origin: monitor.cells.gsm[&key].cell.origin(Timestamp::UNIX_EPOCH),
            monitor,
            blocks: Unnumbered::default(),
        }
    }

    /// Takes a page in the GSM format, or a PDU of over 88 octets in the UMTS format.
    pub fn pdu(&mut self, octets: &[u8], events: &mut Vec<Event>) -> Result<(), cbrx_cbs::Error> {
        self.take(octets, None)?;
        self.monitor.deliver(events);
        Ok(())
    }

    /// Takes a block of the basic CBCH. An error tells of a message that is given up at this
    /// block; the next message is read all the same.
    pub fn block(&mut self, block: &Block, events: &mut Vec<Event>) -> Result<(), Fault> {
        let mut slots = Vec::new();
        let in_sequence = self.blocks.push(block, &mut slots);
        self.take_slots(slots, events)?;
        in_sequence.then_some(()).ok_or(Fault::OutOfSequence)
    }

    /// Gives the messages that are still incomplete. An error tells of blocks that are left over.
    pub fn finish(mut self, events: &mut Vec<Event>) -> Result<(), Fault> {
        let mut slots = Vec::new();
        self.blocks.interrupt(&mut slots);
        self.monitor.messages.finish();
        self.take_slots(slots, events)
    }

    fn take(&mut self, pdu: &[u8], channel: Option<Channel>) -> Result<(), cbrx_cbs::Error> {
        let (origin, now) = (self.origin, self.monitor.clock.now());
        (self.monitor.messages).push(Arrival { origin, channel }, now, pdu)
    }

    fn take_slots(&mut self, slots: Vec<Slot>, events: &mut Vec<Event>) -> Result<(), Fault> {
        let (origin, channel) = (self.origin, Channel::Basic);
        let mut result = Ok(());
        for slot in slots {
            match slot.payload {
                // One block is more than a page's header, and four are no more than a page.
                Payload::Page(page) => drop(self.take(&page, Some(channel))),
                Payload::Schedule(schedule) => {
                    self.monitor.report.emit(Event::Schedule(ScheduleEvent {
                        origin,
                        channel,
                        schedule,
                    }));
                }
                Payload::Null => {}
                Payload::Ignored(fault) => result = Err(fault),
                Payload::Lost => result = Err(Fault::OutOfSequence),
            }
        }
        self.monitor.deliver(events);
        result
    }
}

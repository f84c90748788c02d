//! What is done with a block of each channel. Here it is decided which octets may be shown.

use cbrx_cbs::MessageId;
use cbrx_l1::{Block, Channel};
use cbrx_l2::{
    cbch::{Fault, is_broadcast},
    sysinfo::{self, SystemInformation},
};

use super::{Heard, Monitor, messages::Arrival};
use crate::event::{CellKey, Event, Outcome, WarningKind};

impl Monitor {
    pub(super) fn bcch(&mut self, key: CellKey, heard: Heard, block: &Block) {
        let (Some(cell), report) = (self.cells.get_mut(&key), &mut self.report) else {
            return;
        };
        let message = SystemInformation::parse(block);
        if message == Err(sysinfo::Error::NotSystemInformation) {
            report.counters.withheld_blocks += 1;
            return;
        }
        report.emit(cell.block_event(Channel::Bcch, heard, Some(block)));
        let before = cell.identity();
        match message {
            Ok(message) => cell.learn(message, heard.time, self.clock.now(), report),
            Err(error) => {
                report.counters.bad_system_information += 1;
                cell.warn(heard.time, WarningKind::SystemInformation, error, report);
            }
        }
        if let Some(identity) = cell.identity().filter(|&now| Some(now) != before) {
            self.messages.identify(key, identity);
        }
    }

    pub(super) fn ccch(&mut self, key: CellKey, heard: Heard, block: &Block) {
        let Some(cell) = self.cells.get_mut(&key) else {
            return;
        };
        (self.report).emit(cell.block_event(Channel::Ccch, heard, None));
        let Some(notification) = cell.etws.push(heard.frame, block) else {
            return;
        };
        let (origin, now) = (cell.origin(heard.time), self.clock.now());

        let alert = self
            .messages
            .alert(MessageId(notification.message_id), &origin);
        let event = (self.notifications).push(notification, origin, cell.found, now, alert);
        self.messages.expect_secondary(key, now, notification);
        if let Some(event) = event {
            self.report.emit(Event::Etws(Box::new(event)));
        }
    }

    /// `block` is `None` if it was lost.
    pub(super) fn cbch(&mut self, key: CellKey, heard: Heard, block: Option<&Block>) {
        let (Some(cell), report) = (self.cells.get_mut(&key), &mut self.report) else {
            return;
        };
        if cell.cbch.has_taken(heard.frame) {
            report.counters.duplicate_blocks += u64::from(block.is_some());
            return;
        }
        match block.map(is_broadcast) {
            Some(true) => {
                report.emit(cell.block_event(Channel::cbch_at(heard.frame), heard, block))
            }
            Some(false) => report.counters.withheld_blocks += 1,
            None => {}
        }

        let origin = cell.origin(heard.time);
        let of_interest = |id| {
            let id = MessageId(id);
            let alert = || self.messages.alert(id, &origin);
            (cell.handset.as_ref()).is_none_or(|phone| phone.listens_to(id, alert().as_ref()))
        };
        for event in (cell.cbch).push(origin, heard, block, &of_interest, &mut report.counters) {
            if let Event::Slot(slot) = &event {
                match &slot.outcome {
                    Outcome::Page { octets, .. } => {
                        let channel = Some(slot.channel);
                        let arrival = Arrival { origin, channel };
                        // The outcome shows that the page is well formed.
                        drop(self.messages.push(arrival, self.clock.now(), octets));
                    }
                    // An idle CBCH may be filled with LAPDm frames, which is nothing to warn of.
                    Outcome::Ignored { fault } if *fault != Fault::ForeignProtocol => {
                        let text = format_args!("a CBCH message is ignored: {fault}");
                        cell.warn(heard.time, WarningKind::Cbch, text, report);
                    }
                    _ => {}
                }
            }
            report.emit(event);
        }
    }
}

//! What is done with a block of each channel. Here it is decided which octets may be shown.

use cbrx_cbs::MessageId;
use cbrx_dsp::Tuning;
use cbrx_l1::{Block, Channel, FRAME_SECONDS, FrameNumber, Signal};
use cbrx_l2::{
    cbch::{Fault, is_broadcast},
    sysinfo::{self, SystemInformation},
};
use jiff::Timestamp;

use super::{alias::Aliasing, cbch::Received};
use crate::{
    event::{CellKey, Event, Outcome, WarningKind},
    monitor::{Heard, Monitor, messages::Arrival},
};

impl Monitor {
    /// Says how the radio that hears a cell is tuned. The cell is then checked for being an alias.
    pub fn set_tuning(&mut self, key: CellKey, tuning: Tuning) {
        if let Some(gsm) = self.cells.gsm.get_mut(&key) {
            gsm.aliasing = (gsm.cell.origin.frequency_hz).and_then(|hz| Aliasing::new(hz, tuning));
        }
    }

    pub(in crate::monitor) fn bcch(&mut self, key: CellKey, heard: Heard, block: &Block) {
        let (Some(gsm), report) = (self.cells.gsm.get_mut(&key), &mut self.report) else {
            return;
        };
        let message = SystemInformation::parse(block);
        if message == Err(sysinfo::Error::NotSystemInformation) {
            report.counters.withheld_blocks += 1;
            return;
        }
        report.emit(gsm.block_event(Channel::Bcch, heard, Some(block)));
        gsm.learn(message, heard.time, report);
        if let Some(aliasing) = &mut gsm.aliasing {
            // SI 1 has the first place of the cycle (TS 45.002 6.3.1.3).
            aliasing.past_si1 |= heard.frame.tc() == 0;
            if gsm.cell.origin.identity.is_none()
                && let Some(cell) = gsm.description.identity().zip(gsm.cell.origin.bsic)
            {
                (self.sightings).compare(cell, gsm.cell.quality().level_dbfs, aliasing);
            }
        }
        if let Some(identity) = gsm.update(heard.time, self.clock.now(), report) {
            self.messages.identify(key, identity.into());
        }
    }

    pub(in crate::monitor) fn ccch(&mut self, key: CellKey, heard: Heard, block: &Block) {
        let Some(gsm) = self.cells.gsm.get_mut(&key) else {
            return;
        };
        (self.report).emit(gsm.block_event(Channel::Ccch, heard, None));
        // The frame only times out segments, for which the clock will do.
        let frames = self.clock.now().as_secs_f64() / FRAME_SECONDS;
        let frame = match gsm.has_frame_numbers() {
            true => heard.frame,
            false => FrameNumber::default().offset(frames as i64),
        };
        if let Some(notification) = gsm.etws.push(frame, block) {
            self.primary_notification(key, heard.time, notification);
        }
    }

    /// The cell sent dummy bursts in the place of the CBCH block that starts in `frame`.
    pub fn cbch_idle(
        &mut self,
        key: CellKey,
        time: Timestamp,
        frame: FrameNumber,
        events: &mut Vec<Event>,
    ) {
        self.cbch_without_block(key, (time, frame), Received::DummyBursts, events);
    }

    pub(in crate::monitor) fn cbch_without_block(
        &mut self,
        key: CellKey,
        (time, frame): (Timestamp, FrameNumber),
        received: Received<'_>,
        events: &mut Vec<Event>,
    ) {
        let signal = Signal::default();
        let heard = Heard {
            time,
            frame,
            signal,
        };
        self.cbch(key, heard, received);
        self.deliver(events);
    }

    pub(in crate::monitor) fn cbch(&mut self, key: CellKey, heard: Heard, received: Received<'_>) {
        let block = received.block();
        let (Some(gsm), report) = (self.cells.gsm.get_mut(&key), &mut self.report) else {
            return;
        };
        let unnumbered = block.filter(|_| !gsm.has_frame_numbers());
        let is_duplicate = match unnumbered {
            Some(block) => gsm.cbch.is_duplicate(block, heard.time),
            None => gsm.cbch.has_taken(heard.frame),
        };
        if is_duplicate {
            report.counters.duplicate_blocks += u64::from(block.is_some());
            return;
        }
        match block.map(is_broadcast) {
            Some(true) => report.emit(gsm.block_event(Channel::cbch_at(heard.frame), heard, block)),
            Some(false) => report.counters.withheld_blocks += 1,
            None => {}
        }

        let (cell, counters) = (&mut gsm.cell, &mut report.counters);
        let origin = cell.origin(heard.time);
        let of_interest = |id| {
            let id = MessageId(id);
            let alert = || self.messages.alert(id, &origin);
            (cell.handset.as_ref()).is_none_or(|phone| phone.listens_to(id, alert().as_ref()))
        };
        let events = match unnumbered {
            Some(block) => gsm.cbch.push_unnumbered(origin, heard, block, counters),
            None => gsm
                .cbch
                .push(origin, heard, received, &of_interest, counters),
        };
        for event in events {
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

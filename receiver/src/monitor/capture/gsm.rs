//! Captured GSM blocks, which name no cell, to the blocks of cells.

use std::time::Duration;

use cbrx_l1::{Band, Channel, FrameNumber, MULTIFRAME, Signal};
use cbrx_l2::gsmtap::{GsmBlock, Label, Other};
use jiff::Timestamp;

use super::{
    place,
    reselection::{Logged, Reselection, Sorted},
    sender::Sender,
};
use crate::{
    event::{CellKey, Event, LostReason},
    monitor::{
        Carrier, Heard, Monitor,
        clock::after_frames,
        gsm::{CarrierLabel, GsmCell},
    },
};

/// Up to so many CBCH blocks missing in a row count as lost. More were not listened for.
const MAX_LOST_BLOCKS: u32 = 32;

impl Monitor {
    /// Gives the name of the channel that the block was taken for.
    pub(super) fn gsm_packet(
        &mut self,
        time: Timestamp,
        packet: &GsmBlock,
        events: &mut Vec<Event>,
    ) -> Result<&'static str, Other> {
        let sender = self.sender(time, packet);
        let channel = place::channel(packet, time, sender).ok_or(Other::GsmDedicated)?;
        let sender = sender.map(|gsm| gsm.cell.key());
        let key = sender.unwrap_or_else(|| self.add_sender(time, packet));
        self.take_block(key, channel, time, packet, events);
        if channel == Channel::Bcch {
            self.merge_stray_cbchs(key, time);
        }
        Ok(match channel {
            Channel::Bcch => "GSM BCCH",
            Channel::Ccch => "GSM CCCH",
            Channel::Basic | Channel::Extended => "GSM CBCH",
        })
    }

    /// Packets belong to one cell if they agree in frame clock and in ARFCN, which for a CBCH may be
    /// that of its BCCH or one of its own.
    fn sender(&self, time: Timestamp, packet: &GsmBlock) -> Option<&GsmCell> {
        let may_be_cbch = matches!(packet.label, Label::Cbch | Label::Sdcch);
        let claims = self.cells.gsm.iter().filter_map(|(key, gsm)| {
            let own_carrier = gsm.label?.arfcn == packet.arfcn;
            let its_cbch = may_be_cbch && gsm.has_cbch_on(packet.arfcn, packet.timeslot);
            let is_its =
                (own_carrier || its_cbch) && self.senders.get(key)?.is_in_step(time, packet.frame);
            // A cell with no identity may be no more than a stray block of another's CBCH.
            is_its.then(|| {
                (
                    (
                        own_carrier && gsm.description.identity().is_some(),
                        its_cbch,
                    ),
                    gsm,
                )
            })
        });
        Some(claims.max_by_key(|(strength, _)| *strength)?.1)
    }

    /// CBCH blocks that bear their own carrier's ARFCN start a cell of their own, if they come before
    /// the System Information that names that carrier. This gives them to `owner`, if it alone does.
    fn merge_stray_cbchs(&mut self, owner: CellKey, time: Timestamp) {
        let claims = |claimant: &CellKey, stray: &GsmCell| {
            let (own, strays) = (
                self.senders.get(claimant)?,
                self.senders.get(&stray.cell.key())?,
            );
            let gsm = self.cells.gsm.get(claimant)?;
            (gsm.has_cbch_on(strays.label.arfcn, stray.labelled_timeslot?)
                && own.is_in_step(strays.time, strays.frame))
            .then_some(gsm.cell.origin)
        };
        let strays = self.cells.gsm.values().filter(|gsm| gsm.is_only_a_cbch());
        let owned = strays.filter_map(|stray| {
            let origin = claims(&owner, stray).filter(|origin| origin.identity.is_some())?;
            let claimants = self.senders.keys().filter_map(|key| claims(key, stray));
            (claimants.count() == 1).then_some((stray.cell.key(), origin))
        });
        for (key, owner) in owned.collect::<Vec<_>>() {
            self.senders.remove(&key);
            self.messages.merge(key, owner);
            // Its `lost` event tells the record whose its slots were.
            if let Some(stray) = self.cells.get_mut(key) {
                stray.origin = owner;
                stray.origin.cell_key = key;
            }
            self.forget(key, time, LostReason::Merged);
        }
    }

    fn add_sender(&mut self, time: Timestamp, packet: &GsmBlock) -> CellKey {
        let label = CarrierLabel {
            arfcn: packet.arfcn,
            band: packet.pcs.then_some(Band::Pcs1900).or(self.band),
            has_frame_numbers: packet.frame.is_some(),
            has_level: packet.level_db != 0.0 || packet.snr_db != 0.0,
        };
        let sender = Sender {
            label,
            time,
            frame: packet.frame,
            reselection: Reselection::new(label.has_frame_numbers, self.clock.now()),
        };
        self.add_cell_of(sender, time)
    }

    fn add_cell_of(&mut self, sender: Sender, time: Timestamp) -> CellKey {
        let key = self.add_cell(Carrier::default(), None, time);
        if let Some(gsm) = self.cells.gsm.get_mut(&key) {
            gsm.label = Some(sender.label);
            gsm.update(time, self.clock.now(), &mut self.report);
        }
        self.senders.insert(key, sender);
        key
    }

    fn take_block(
        &mut self,
        mut key: CellKey,
        channel: Channel,
        time: Timestamp,
        packet: &GsmBlock,
        events: &mut Vec<Event>,
    ) {
        let Some((gsm, sender)) = self.cells.gsm.get_mut(&key).zip(self.senders.get_mut(&key))
        else {
            return;
        };
        (sender.time, sender.frame) = (time, packet.frame);
        gsm.labelled_timeslot = Some(packet.timeslot);
        let signal = Signal {
            level_dbfs: packet.level_db,
            snr_db: packet.snr_db,
            combined: false,
        };
        let heard = Heard {
            time,
            frame: packet.frame.unwrap_or_default(),
            signal,
        };
        let (block, at) = (packet.block, self.clock.now());

        // Only a true ARFCN together with a frame clock shows that the cell is still the same.
        let may_change_cell = packet.frame.is_none() || gsm.cell.origin.arfcn.is_none();
        match (channel, packet.frame.zip(gsm.cbch.latest_frame())) {
            (Channel::Bcch, _) if may_change_cell => {
                gsm.cell.last_heard = at;
                let sorted = sender.reselection.push(Logged { block, heard, at });
                self.take_sorted(key, sorted, time);
                return;
            }
            (Channel::Bcch | Channel::Ccch, _) => {}
            (_, Some((frame, previous))) => self.infer_losses(key, previous, time, frame, events),
            // A phone reads the CBCH of the cell that it has settled on.
            (_, None) if packet.frame.is_none() => {
                let sorted = sender.reselection.release(Duration::MAX);
                key = self.take_sorted(key, sorted, time);
            }
            (_, None) => {}
        }
        self.block(key, channel, heard, &block, events);
    }

    /// Gives each block to its cell, and returns the cell that the packets now come from.
    fn take_sorted(&mut self, mut key: CellKey, sorted: Sorted, time: Timestamp) -> CellKey {
        self.take_logged(key, sorted.current);
        if let Some(next) = sorted.next
            && let Some(sender) = self.senders.remove(&key)
        {
            self.remove(key, time, LostReason::Replaced);
            key = self.add_cell_of(sender, time);
            self.take_logged(key, next);
        }
        key
    }

    fn take_logged(&mut self, key: CellKey, blocks: Vec<Logged>) {
        for Logged { block, heard, at } in blocks {
            if let Some(gsm) = self.cells.gsm.get_mut(&key) {
                gsm.labelled_timeslot = None;
                gsm.hear(heard, at);
            }
            self.bcch(key, heard, &block);
        }
    }

    /// Gives out the System Information that has waited long enough for an SI 3.
    pub(super) fn release_system_information(&mut self, time: Timestamp) {
        let now = self.clock.now();
        let senders = self.senders.iter_mut();
        let released = senders.map(|(&key, sender)| (key, sender.reselection.release(now)));
        let due =
            released.filter(|(_, sorted)| !sorted.current.is_empty() || sorted.next.is_some());
        for (key, sorted) in due.collect::<Vec<_>>() {
            self.take_sorted(key, sorted, time);
        }
    }

    /// No more packets will come from the cell.
    pub(in crate::monitor) fn close_sender(&mut self, key: CellKey) {
        if let Some(mut sender) = self.senders.remove(&key) {
            self.take_logged(key, sender.reselection.release(Duration::MAX).current);
        }
    }

    /// A capture holds only good blocks; the frame numbers tell of the others.
    fn infer_losses(
        &mut self,
        key: CellKey,
        previous: FrameNumber,
        time: Timestamp,
        frame: FrameNumber,
        events: &mut Vec<Event>,
    ) {
        let step = (frame.since(previous) + MULTIFRAME / 2) / MULTIFRAME;
        if step > MAX_LOST_BLOCKS + 1 {
            return;
        }
        for back in (1..step).rev() {
            let frames = -i64::from(back * MULTIFRAME);
            let (time, frame) = (after_frames(time, frames), frame.offset(frames));
            self.cbch_block_lost(key, time, frame, events);
        }
    }
}

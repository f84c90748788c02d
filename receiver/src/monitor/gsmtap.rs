//! GSMTAP packets, which name no cell, to the blocks of cells.

use std::time::Duration;

use cbrx_l1::{Band, FRAME_SECONDS, FrameNumber, MULTIFRAME, Signal, Timeslot};
use cbrx_l2::{
    cbch::BlockType,
    gsmtap::{Error, Packet},
};
use jiff::Timestamp;

use super::{Carrier, Heard, Monitor, cell::Cell, clock::after_frames};
use crate::event::{CellKey, Event, LostReason};

/// A cell that has sent no packet for this long has vanished.
const SILENCE: Duration = Duration::from_secs(120);
/// How far a packet's frame may be from the one that is expected of its cell: 10 s.
const FRAME_TOLERANCE: u32 = 2167;
/// Up to so many CBCH blocks missing in a row count as lost. More were not listened for.
const MOST_LOST_BLOCKS: u32 = 32;

/// The latest packet of a cell.
#[derive(Debug)]
pub(super) struct Tapped {
    time: Timestamp,
    frame: FrameNumber,
    pub(super) timeslot: Timeslot,
}

impl Tapped {
    /// Whether the packet keeps this cell's frame clock. A capture that was made faster than real
    /// time keeps it by its frames alone.
    fn agrees(&self, time: Timestamp, frame: FrameNumber) -> bool {
        let frames = time.duration_since(self.time).as_secs_f64() / FRAME_SECONDS;
        let near = |other| frame.since(other).min(other.since(frame)) <= FRAME_TOLERANCE;
        near(self.frame) || near(self.frame.offset(frames as i64))
    }
}

impl Monitor {
    /// Takes the payload of a UDP datagram, which was captured at `time`. It advances the time.
    ///
    /// Packets belong to one cell if they agree in frame clock and in ARFCN, which for a CBCH may be
    /// that of its BCCH or one of its own. Packets from dedicated channels are only counted.
    pub fn gsmtap(&mut self, time: Timestamp, datagram: &[u8], events: &mut Vec<Event>) {
        self.advance(time, events);
        self.progress.from_gsmtap = true;
        match Packet::parse(datagram) {
            Ok(packet) => self.packet(time, &packet, events),
            Err(Error::NotBroadcast) => self.report.counters.gsmtap_not_broadcast += 1,
            Err(_) => self.report.counters.gsmtap_malformed += 1,
        }
    }

    fn packet(&mut self, time: Timestamp, packet: &Packet, events: &mut Vec<Event>) {
        let sender = self.sender(time, packet);
        // Other block types are more likely another channel's, unless they are where the CBCH is.
        let cbch = sender.and_then(|cell| cell.description.cbch());
        if packet.channel.is_cbch()
            && matches!(
                BlockType::of(&packet.block),
                BlockType::Foreign | BlockType::Reserved
            )
            && cbch.is_none_or(|cbch| cbch.timeslot != packet.timeslot)
        {
            self.report.counters.gsmtap_not_broadcast += 1;
            return;
        }
        let known = sender.map(|cell| (cell.key(), cell.cbch.latest_frame()));
        let (key, previous) =
            known.unwrap_or_else(|| (self.add_cell(carrier(packet), None, time), None));
        self.report.counters.gsmtap_packets += 1;

        let (frame, timeslot) = (packet.frame, packet.timeslot);
        if let Some(cell) = self.cells.get_mut(&key) {
            cell.tapped = Some(Tapped {
                time,
                frame,
                timeslot,
            });
        }
        if let Some(previous) = previous.filter(|_| packet.channel.is_cbch()) {
            self.infer_losses(key, previous, time, frame, events);
        }
        let signal = Signal {
            level_dbfs: packet.level_db.into(),
            snr_db: packet.snr_db.into(),
            combined: false,
        };
        let heard = Heard {
            time,
            frame,
            signal,
        };
        self.block(key, packet.channel, heard, &packet.block, events);
    }

    fn sender(&self, time: Timestamp, packet: &Packet) -> Option<&Cell> {
        let claim = |cell: &Cell| {
            let own_carrier = cell.arfcn() == Some(packet.arfcn);
            let cbch = cell.description.cbch().filter(|_| packet.channel.is_cbch());
            let its_cbch = cbch.is_some_and(|cbch| {
                cbch.timeslot == packet.timeslot && cbch.arfcns.contains(&packet.arfcn)
            });
            // A cell with no identity may be no more than a stray block of another's CBCH.
            let strength = (own_carrier && cell.identity().is_some(), its_cbch);
            (own_carrier || its_cbch).then_some(strength)
        };
        let in_step = |cell: &&Cell| {
            (cell.tapped.as_ref()).is_some_and(|tapped| tapped.agrees(time, packet.frame))
        };
        let claimants = self.cells.values().filter(|cell| claim(cell).is_some());
        claimants.filter(in_step).max_by_key(|cell| claim(cell))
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
        if step > MOST_LOST_BLOCKS + 1 {
            return;
        }
        for back in (1..step).rev() {
            let frames = -i64::from(back * MULTIFRAME);
            self.cbch_block_lost(
                key,
                after_frames(time, frames),
                frame.offset(frames),
                events,
            );
        }
    }

    pub(super) fn drop_silent_gsmtap_cells(&mut self, time: Timestamp) {
        let now = self.clock.now();
        let silent = |cell: &&Cell| cell.tapped.is_some() && now - cell.last_heard > SILENCE;
        while let Some(key) = self.cells.values().find(silent).map(Cell::key) {
            self.remove(key, time, LostReason::Vanished);
        }
    }
}

fn carrier(packet: &Packet) -> Carrier {
    let frequency_hz = match packet.pcs {
        true => Band::Pcs1900.downlink_hz(packet.arfcn),
        false => packet.arfcn.downlink_hz(),
    };
    Carrier::numbered(packet.arfcn, frequency_hz)
}

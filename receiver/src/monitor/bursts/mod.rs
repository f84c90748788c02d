//! Demodulated bursts in GSMTAP, as gr-gsm writes them, to the blocks of cells.
//!
//! They cover every timeslot. As with a radio, only the BCCH, the CCCH and the CBCH that a cell
//! announces are decoded, and only while its SCH confirms the frame numbers.

mod blocks;
mod cells;

use std::collections::{BTreeMap, BTreeSet};

use cbrx_l1::{Arfcn, Band, Bsic, Cbch, CbchKind, Channel};
use cbrx_l2::cbch::{self, BlockType};
use jiff::Timestamp;

pub(super) use self::cells::Bursts;
use self::{
    blocks::{Interleaved, Packet},
    cells::BurstCell,
};
use super::{Carrier, Heard, Monitor, gsm::CarrierLabel};
use crate::event::{CellKey, Event, LostReason};

/// The frames in which a CCCH block starts. A combined CCCH has the first three (clause 7, table 5).
const CCCH_FRAMES: [u32; 9] = [6, 12, 16, 22, 26, 32, 36, 42, 46];
const BCCH_FRAME: u32 = 2;

/// The frames without an SCH after which the lock is lost (1 s), and the cell too (10 s).
const LOCK_FRAMES: u32 = 217;
const CELL_FRAMES: u32 = 2167;
/// If the carrier has no number, a CBCH is sought on it until so many blocks were something else.
const GUESSES: u8 = 3;
const MAX_CELLS: usize = 64;

impl Monitor {
    /// Takes the datagram if it is a downlink burst with one octet for each bit.
    pub(super) fn burst(
        &mut self,
        time: Timestamp,
        datagram: &[u8],
        events: &mut Vec<Event>,
    ) -> bool {
        let Some(packet) = Packet::parse(time, datagram) else {
            return false;
        };
        self.count_packets([("GSM burst", 1)]);
        let Bursts {
            mut cells,
            mut carriers,
        } = std::mem::take(&mut self.bursts);
        cells.retain(|_, cell| self.plan(cell.key).is_some());
        if cells.is_empty() {
            carriers.clear();
        }
        carriers.insert(packet.arfcn);
        if let Some(bsic) = packet.sch() {
            self.synchronise_bursts(&mut cells, bsic, &packet, events);
        }
        for (&own, cell) in &mut cells {
            cell.take(own, &packet, &carriers, self, events);
        }
        self.bursts = Bursts { cells, carriers };
        true
    }

    fn add_cell_of_bursts(&mut self, bsic: Bsic, packet: &Packet) -> CellKey {
        let key = self.add_cell(Carrier::default(), Some(bsic), packet.heard.time);
        if let Some(cell) = self.cells.gsm.get_mut(&key) {
            cell.label = Some(CarrierLabel {
                arfcn: packet.arfcn,
                band: packet.pcs.then_some(Band::Pcs1900).or(self.band),
                has_frame_numbers: true,
                has_level: true,
            });
            cell.update(packet.heard.time, self.clock.now(), &mut self.report);
        }
        key
    }

    fn synchronise_bursts(
        &mut self,
        cells: &mut BTreeMap<Arfcn, BurstCell>,
        bsic: Bsic,
        packet: &Packet,
        events: &mut Vec<Event>,
    ) {
        let Heard { time, frame, .. } = packet.heard;
        if let Some(cell) = cells.get(&packet.arfcn)
            && (cell.bsic != bsic || frame.since(cell.last_sch) > CELL_FRAMES)
        {
            let reason = if cell.bsic == bsic {
                LostReason::Vanished
            } else {
                LostReason::Replaced
            };
            self.drop_cell(cell.key, time, reason, events);
            cells.remove(&packet.arfcn);
        }
        if cells.len() == MAX_CELLS && !cells.contains_key(&packet.arfcn) {
            return;
        }
        let cell = cells.entry(packet.arfcn).or_insert_with(|| BurstCell {
            key: self.add_cell_of_bursts(bsic, packet),
            bsic,
            last_sch: frame,
            locked: false,
            common: None,
            cbch: None,
            guesses: Some(GUESSES),
        });
        cell.last_sch = frame;
        if !std::mem::replace(&mut cell.locked, true) {
            self.sync(cell.key, packet.heard, events);
        }
    }
}

impl BurstCell {
    fn take(
        &mut self,
        own: Arfcn,
        packet: &Packet,
        carriers: &BTreeSet<Arfcn>,
        monitor: &mut Monitor,
        events: &mut Vec<Event>,
    ) {
        let Heard { time, frame, .. } = packet.heard;
        let is_in_step = frame.since(self.last_sch) <= LOCK_FRAMES;
        if packet.arfcn == own && !is_in_step && std::mem::take(&mut self.locked) {
            (self.common, self.cbch) = (None, None);
            monitor.lock_lost(self.key, time, events);
        }
        let Some(plan) = monitor.plan(self.key).filter(|_| self.locked && is_in_step) else {
            return;
        };
        let ccch = &CCCH_FRAMES[..if plan.combined_ccch == Some(false) {
            9
        } else {
            3
        }];
        let place = |first: u32| Some(frame.t3().wrapping_sub(first)).filter(|&n| n < 4);

        let mut in_band = None;
        if let Some(cbch) = plan.cbch {
            let is_guess = own.get() == 0 && cbch.kind != CbchKind::Sdcch4;
            if !is_guess {
                self.guesses = None;
            }
            let is_held = self.holds(cbch, own, carriers);
            let (arfcn, tsc) = match cbch.kind {
                CbchKind::Sdcch4 => (Some(own), self.bsic.tsc()),
                CbchKind::Sdcch8 if is_guess => (Some(own), cbch.tsc),
                CbchKind::Sdcch8 => (cbch.arfcn(frame), cbch.tsc),
            };
            if let Some(n) = place(cbch.kind.first_frame())
                && (Some(packet.arfcn), packet.timeslot) == (arfcn, cbch.timeslot.get())
                && is_held
            {
                Interleaved::add(&mut self.cbch, Channel::cbch_at(frame), n, packet, tsc);
            }
            in_band = Some(is_held);
        }
        if (packet.arfcn, packet.timeslot) == (own, 0) {
            let bcch = place(BCCH_FRAME).map(|n| (Channel::Bcch, n));
            let ccch = || {
                ccch.iter()
                    .find_map(|&first| Some((Channel::Ccch, place(first)?)))
            };
            if let Some((channel, n)) = bcch.or_else(ccch) {
                Interleaved::add(&mut self.common, channel, n, packet, self.bsic.tsc());
            }
        }

        if let Some(in_band) = in_band {
            monitor.set_cbch_in_band(self.key, in_band, time, events);
        }
        if let Some(bursts) = self.common.take_if(|bursts| bursts.is_over(frame))
            && let Some(block) = bursts.decode()
        {
            monitor.block(self.key, bursts.channel, bursts.heard, &block, events);
        }
        if let Some(bursts) = self.cbch.take_if(|bursts| bursts.is_over(frame)) {
            self.read_cbch(&bursts, monitor, events);
        }
    }

    /// Whether the packets cover all carriers of the CBCH.
    fn holds(&self, cbch: &Cbch, own: Arfcn, carriers: &BTreeSet<Arfcn>) -> bool {
        match (cbch.kind, own.get()) {
            (CbchKind::Sdcch4, _) => true,
            (_, 0) => cbch.arfcns.len() == 1 && self.guesses != Some(0),
            _ => cbch.arfcns.iter().all(|arfcn| carriers.contains(arfcn)),
        }
    }

    /// While the CBCH's place is a guess, nothing from it is passed on: an idle SDCCH would
    /// otherwise count as an idle CBCH.
    fn read_cbch(&mut self, bursts: &Interleaved, monitor: &mut Monitor, events: &mut Vec<Event>) {
        let (block, heard) = (bursts.decode(), bursts.heard);
        let kind = block.as_ref().map(BlockType::of);
        if matches!(kind, Some(BlockType::Part { .. } | BlockType::Null)) {
            self.guesses = None;
        }
        match (&mut self.guesses, block) {
            (None, Some(block)) => monitor.block(self.key, bursts.channel, heard, &block, events),
            (None, None) if bursts.dummies == 4 => {
                monitor.cbch_idle(self.key, heard.time, heard.frame, events);
            }
            (None, None) => monitor.cbch_block_lost(self.key, heard.time, heard.frame, events),
            (Some(left), Some(block)) if !cbch::is_broadcast(&block) => {
                *left = left.saturating_sub(1)
            }
            (Some(left), None) if bursts.flawless == 4 => *left = left.saturating_sub(1),
            (Some(_), _) => {}
        }
    }
}

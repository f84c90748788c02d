//! Demodulated bursts in GSMTAP, as gr-gsm writes them, to the blocks of cells.
//!
//! They cover every timeslot. As with a radio, only the BCCH, the CCCH and the CBCH that a cell
//! announces are decoded, and only while its SCH confirms the frame numbers.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use cbrx_l1::burst::{self, Burst};
use cbrx_l1::coding::{sch, xcch};
use cbrx_l1::{Arfcn, Band, Block, Bsic, Cbch, CbchKind, Channel, FrameNumber, Signal, Tsc};
use cbrx_l2::cbch::{self, BlockType};
use jiff::Timestamp;

use super::{Carrier, Heard, Monitor, gsm::CarrierLabel};
use crate::event::{CellKey, Event, LostReason};

const GSMTAP_HEADER: usize = 16;
const TYPE_UM_BURST: u8 = 3;
const PCS_FLAG: u16 = 0x8000;
const UPLINK_FLAG: u16 = 0x4000;

/// Where the bits of a normal and of a synchronisation burst are (TS 45.002 5.2.3, 5.2.5).
const PAYLOAD: [Range<usize>; 2] = [3..61, 87..145];
const TRAINING: Range<usize> = 61..87;
const SCH_PAYLOAD: [Range<usize>; 2] = [3..42, 106..145];
/// The frames in which a CCCH block starts. A combined CCCH has the first three (clause 7, table 5).
const CCCH_FRAMES: [u32; 9] = [6, 12, 16, 22, 26, 32, 36, 42, 46];
const BCCH_FRAME: u32 = 2;

/// The log-odds of a hard bit: ln(0.88 / 0.12), for more errors than the code can correct.
const HARD_BIT: f32 = 2.0;
/// Noise has this few errors in a training sequence once in 200 times. A burst with more is erased.
const MOST_TRAINING_ERRORS: usize = 6;
/// Other bits have this few errors against a dummy burst under once in 1e20 times.
const MAX_DUMMY_ERRORS: usize = 15;
/// The frames without an SCH after which the lock is lost (1 s), and the cell too (10 s).
const LOCK_FRAMES: u32 = 217;
const CELL_FRAMES: u32 = 2167;
/// If the carrier has no number, a CBCH is sought on it until so many blocks were something else.
const GUESSES: u8 = 3;
const MOST_CELLS: usize = 64;

/// The cells that are heard as bursts.
#[derive(Default)]
pub(super) struct Bursts {
    /// By the ARFCN of their packets. gr-gsm writes 0 unless it was told one.
    cells: BTreeMap<Arfcn, Receiver>,
    /// All that any packet named.
    carriers: BTreeSet<Arfcn>,
}

struct Packet<'a> {
    arfcn: Arfcn,
    pcs: bool,
    timeslot: u8,
    heard: Heard,
    bits: &'a Burst,
}

impl<'a> Packet<'a> {
    fn parse(time: Timestamp, datagram: &'a [u8]) -> Option<Self> {
        let (header, bits) = datagram.split_first_chunk::<GSMTAP_HEADER>()?;
        let [
            2,
            4,
            TYPE_UM_BURST,
            timeslot,
            a0,
            a1,
            level,
            snr,
            f0,
            f1,
            f2,
            f3,
            ..,
        ] = *header
        else {
            return None;
        };
        let arfcn = Some(u16::from_be_bytes([a0, a1])).filter(|arfcn| arfcn & UPLINK_FLAG == 0)?;
        let signal = Signal {
            level_dbfs: level.cast_signed().into(),
            snr_db: snr.cast_signed().into(),
            combined: false,
        };
        let frame = FrameNumber::new(u32::from_be_bytes([f0, f1, f2, f3]))?;
        Some(Self {
            arfcn: Arfcn::new(arfcn & !PCS_FLAG)?,
            pcs: arfcn & PCS_FLAG != 0,
            timeslot,
            heard: Heard {
                time,
                frame,
                signal,
            },
            bits: bits.try_into().ok()?,
        })
    }

    fn soft<const N: usize>(&self, halves: [Range<usize>; 2]) -> [f32; N] {
        let mut bits = halves.into_iter().flat_map(|half| &self.bits[half]);
        std::array::from_fn(|_| {
            if bits.next() == Some(&0) {
                HARD_BIT
            } else {
                -HARD_BIT
            }
        })
    }

    /// The BSIC, if this is an SCH that gives the packet's own frame number.
    fn sch(&self) -> Option<Bsic> {
        let frame = self.heard.frame;
        let is_place = self.timeslot == 0 && frame.t3() % 10 == 1;
        let (bsic, said) = is_place.then(|| sch::decode(&self.soft(SCH_PAYLOAD)))??;
        (said == frame).then_some(bsic)
    }
}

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
        cells: &mut BTreeMap<Arfcn, Receiver>,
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
        if cells.len() == MOST_CELLS && !cells.contains_key(&packet.arfcn) {
            return;
        }
        let cell = cells.entry(packet.arfcn).or_insert_with(|| Receiver {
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

/// Follows one cell.
struct Receiver {
    key: CellKey,
    bsic: Bsic,
    last_sch: FrameNumber,
    locked: bool,
    /// The blocks that are being gathered, of the BCCH or CCCH and of the CBCH.
    common: Option<Interleaved>,
    cbch: Option<Interleaved>,
    /// Those that are left, or `None` once the CBCH has been found.
    guesses: Option<u8>,
}

impl Receiver {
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

/// The four bursts of a block. One that is missing stays at zero.
struct Interleaved {
    channel: Channel,
    heard: Heard,
    soft: [[f32; 116]; 4],
    has_last: bool,
    /// The bursts that have a training sequence without errors, and the dummy bursts.
    flawless: usize,
    dummies: usize,
}

impl Interleaved {
    /// Adds burst `n` to the block in `slot`, which is begun anew if it is another's.
    fn add(slot: &mut Option<Self>, channel: Channel, n: u32, packet: &Packet, tsc: Tsc) {
        let frame = packet.heard.frame.offset(-i64::from(n));
        slot.take_if(|block| block.heard.frame != frame);
        let block = slot.get_or_insert(Self {
            channel,
            heard: Heard {
                frame,
                ..packet.heard
            },
            soft: [[0.0; 116]; 4],
            has_last: false,
            flawless: 0,
            dummies: 0,
        });
        let expected = burst::normal(&[0; 116], tsc);
        let errors = TRAINING.filter(|&k| packet.bits[k] != expected[k]).count();
        let unlike_dummy = packet
            .bits
            .iter()
            .zip(burst::DUMMY)
            .filter(|&(&a, b)| a != b);
        let is_dummy = unlike_dummy.count() <= MAX_DUMMY_ERRORS;
        if errors <= MOST_TRAINING_ERRORS && !is_dummy {
            block.soft[n as usize] = packet.soft(PAYLOAD);
        }
        block.flawless += usize::from(errors == 0);
        block.dummies += usize::from(is_dummy);
        block.has_last = n == 3;
    }

    fn is_over(&self, now: FrameNumber) -> bool {
        self.has_last || now.since(self.heard.frame) > 3
    }

    /// With two bursts erased, fewer bits are left than a block and its parity have.
    fn decode(&self) -> Option<Block> {
        let erased = self.soft.iter().filter(|soft| soft[0] == 0.0).count();
        (erased < 2).then(|| xcch::decode(&self.soft))?
    }
}

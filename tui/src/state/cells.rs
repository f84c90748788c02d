//! The cells that are heard, and those that were.

use std::collections::VecDeque;

use cbrx_cbs::{MessageId, Plmn, Rat};
use cbrx_l1::{Channel, Signal};
use cbrx_receiver::Event;
use cbrx_receiver::event::{CbchPlace, Diagnosis, LostReason, Origin, StatusEvent};

use super::slots::Slots;

/// Cells kept; one more drops the one that has been silent for longest.
const MOST_CELLS: usize = 1024;
/// Statuses over which the block loss is taken: a minute's worth.
const LOSS_WINDOW: usize = 31;

/// Stands for a cell for as long as it is listed, even if it goes and comes back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct CellId(u64);

#[derive(Debug)]
pub(crate) struct Cell {
    pub(crate) id: CellId,
    /// From its last event.
    pub(crate) origin: Origin,
    pub(crate) operator: Option<String>,
    /// What it broadcasts on identifier 50.
    pub(crate) area_name: Option<String>,
    pub(crate) cbch: Option<CbchPlace>,
    /// Why it is not known where its CBCH is.
    pub(crate) fault: Option<String>,
    /// All that share an LTE or NR cell.
    pub(crate) networks: Vec<Plmn>,
    /// What the latest SIB1 of an LTE or NR cell said.
    pub(crate) warning_scheduled: Option<bool>,
    pub(crate) diagnosis: Diagnosis,
    /// Why it is not heard now, if it is not.
    pub(crate) lost: Option<LostReason>,
    /// `None` if its capture gives no figures.
    pub(crate) signal: Option<Signal>,
    pub(crate) ppm: Option<f64>,
    pub(crate) basic: Slots,
    pub(crate) extended: Slots,
    /// Running totals of good and of lost CBCH blocks, oldest first.
    blocks: VecDeque<(u64, u64)>,
}

/// By technology and frequency, with those that are gone last.
#[derive(Debug, Default)]
pub(crate) struct Cells {
    list: Vec<Cell>,
    issued: u64,
}

impl Cell {
    fn new(id: CellId, origin: Origin) -> Self {
        Self {
            id,
            origin,
            operator: None,
            area_name: None,
            cbch: None,
            fault: None,
            networks: Vec::new(),
            warning_scheduled: None,
            diagnosis: Diagnosis::NoSystemInformation,
            lost: None,
            signal: None,
            ppm: None,
            basic: Slots::default(),
            extended: Slots::default(),
            blocks: VecDeque::from([(0, 0)]),
        }
    }

    /// Its frequency, or its offset if the centre of the recording is not known.
    pub(crate) fn hz(&self) -> Option<f64> {
        self.origin.frequency_hz.or(self.origin.offset_hz)
    }

    /// Whether the receiver has given it up.
    pub(crate) fn is_gone(&self) -> bool {
        self.lost.is_some_and(|reason| reason != LostReason::Lock)
    }

    /// The share of its recent CBCH blocks that was lost.
    pub(crate) fn loss(&self) -> Option<f32> {
        let (old, new) = self.blocks.front().zip(self.blocks.back())?;
        let (good, lost) = (new.0.saturating_sub(old.0), new.1.saturating_sub(old.1));
        let all = good as f32 + lost as f32;
        (all > 0.0).then(|| lost as f32 / all)
    }

    fn slots_mut(&mut self, channel: Channel) -> &mut Slots {
        match channel {
            Channel::Extended => &mut self.extended,
            _ => &mut self.basic,
        }
    }

    fn apply(&mut self, event: &Event) {
        match event {
            Event::Sync(sync) => {
                self.signal = Some(signal(sync.level_dbfs, sync.snr_db));
                self.lost = None;
            }
            Event::Cell(cell) => {
                self.signal = cell.signal().map(|s| signal(s.level_dbfs, s.snr_db));
                self.operator.clone_from(&cell.operator);
                self.cbch.clone_from(&cell.cbch);
                self.fault.clone_from(&cell.fault);
                self.networks.clone_from(&cell.networks);
                self.warning_scheduled = cell.warning_scheduled;
                self.diagnosis = match (cell.origin.rat, &cell.cbch) {
                    (Rat::Gsm, Some(_)) => Diagnosis::CbchUnreadable,
                    (Rat::Gsm, None) if cell.lacks_cbch() => Diagnosis::NoCbch,
                    (Rat::Gsm, None) => Diagnosis::NoSystemInformation,
                    _ if cell.warning_scheduled == Some(true) => Diagnosis::WarningUnreadable,
                    _ => Diagnosis::NoWarning,
                };
            }
            Event::Sib1(sib1) => self.warning_scheduled = sib1.warning_scheduled,
            Event::Status(status) => self.status(status),
            Event::Lost(lost) => self.lost = Some(lost.reason),
            Event::OutOfBand(_) => self.diagnosis = Diagnosis::CbchOutOfBand,
            Event::Slot(slot) => self.slots_mut(slot.channel).push(slot),
            Event::Schedule(event) => self.slots_mut(event.channel).announce(&event.schedule),
            Event::Message(heard) | Event::Repeat(heard)
                if heard.message.message_id == MessageId::AREA_NAME && heard.message.complete =>
            {
                self.area_name.clone_from(&heard.message.text);
            }
            _ => {}
        }
    }

    fn status(&mut self, status: &StatusEvent) {
        self.signal = status.signal().map(|s| signal(s.level_dbfs, s.snr_db));
        (self.ppm, self.diagnosis) = (status.ppm, status.diagnosis);
        self.lost = (!status.locked).then_some(LostReason::Lock);
        if self.blocks.len() == LOSS_WINDOW {
            self.blocks.pop_front();
        }
        self.blocks
            .push_back((status.cbch_blocks, status.cbch_blocks_lost));
    }
}

impl Cells {
    pub(crate) fn all(&self) -> &[Cell] {
        &self.list
    }

    pub(crate) fn get(&self, id: CellId) -> Option<&Cell> {
        self.list.iter().find(|cell| cell.id == id)
    }

    /// Gives the cell that the event comes from.
    pub(super) fn apply(&mut self, event: &Event) -> Option<CellId> {
        let origin = event.origin()?;
        let known = (self.list.iter()).position(|cell| cell.origin.cell_key == origin.cell_key);
        // A message that times out may name a cell by the key it had before it came back.
        if known.is_none()
            && matches!(event, Event::Message(heard) if !heard.message.complete)
            && let Some(cell) = self
                .list
                .iter()
                .find(|cell| same_place(&cell.origin, origin))
        {
            return Some(cell.id);
        }
        let index = known.unwrap_or_else(|| self.admit(origin));
        let cell = &mut self.list[index];
        let (id, was_gone) = (cell.id, cell.is_gone());
        cell.origin = *origin;
        cell.apply(event);
        if known.is_none() || cell.is_gone() != was_gone {
            let order = |cell: &Cell| {
                (
                    cell.is_gone(),
                    cell.origin.rat,
                    cell.hz().map(|hz| hz as i64),
                )
            };
            self.list.sort_by_key(order);
        }
        Some(id)
    }

    fn admit(&mut self, origin: &Origin) -> usize {
        let is_back = |cell: &Cell| cell.is_gone() && same_place(&cell.origin, origin);
        if let Some(index) = self.list.iter().position(is_back) {
            let cell = &mut self.list[index];
            // The receiver counts afresh, and the old period is over.
            cell.blocks = VecDeque::from([(0, 0)]);
            (cell.lost, cell.basic.period, cell.extended.period) = (None, None, None);
            return index;
        }
        super::make_room(&mut self.list, MOST_CELLS, |cell| cell.origin.time);
        self.issued += 1;
        self.list.push(Cell::new(CellId(self.issued), *origin));
        self.list.len() - 1
    }
}

fn signal(level_dbfs: f32, snr_db: f32) -> Signal {
    Signal {
        level_dbfs,
        snr_db,
        combined: false,
    }
}

/// Whether both are one cell, which outlasts the receiver's key for it.
///
/// A GSM cell is known by its carrier and BSIC. A phone's log, LTE and NR may give no carrier, or
/// one carrier for many cells, so there only the identity counts.
pub(super) fn same_place(a: &Origin, b: &Origin) -> bool {
    let place = |o: &Origin| (o.arfcn, o.frequency_hz, o.offset_hz, o.bsic);
    let is_placed =
        |o: &Origin| o.rat == Rat::Gsm && !o.phone_log && place(o) != Default::default();
    match is_placed(a) && is_placed(b) {
        true => place(a) == place(b),
        false => {
            a.cell_key == b.cell_key
                || (a.cell_identity().is_some() && a.cell_identity() == b.cell_identity())
        }
    }
}

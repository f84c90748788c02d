//! The cells that are heard, and those that were.

use std::collections::VecDeque;
use std::time::Duration;

use cbrx_cbs::{MessageId, Plmn, Rat};
use cbrx_l1::{Channel, Signal};
use cbrx_receiver::Event;
use cbrx_receiver::event::{
    CbchPlace, Diagnosis, LostReason, LteConfig, Origin, Outcome, StatusEvent,
};

use crate::log::Level;
use crate::slots::Slots;

/// Cells kept; one more drops the one that has been silent for longest.
const MAX_CELLS: usize = 1024;
/// Statuses over which the block loss is taken: a minute's worth.
const LOSS_WINDOW: usize = 31;

/// Stands for a cell for as long as it is listed, even if it goes and comes back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CellId(u64);

/// One cell, as its latest events describe it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Cell {
    /// Its key.
    pub id: CellId,
    /// From its last event.
    pub origin: Origin,
    /// What it broadcasts on identifier 50.
    pub area_name: Option<String>,
    /// Where its CBCH is.
    pub cbch: Option<CbchPlace>,
    /// Why it is not known where its CBCH is.
    pub fault: Option<String>,
    /// All that share an LTE or NR cell.
    pub networks: Vec<Plmn>,
    /// What the latest SIB1 of an LTE or NR cell said.
    pub warning_scheduled: Option<bool>,
    /// Whether it was heard to page for that warning, or not to.
    pub paged: Option<bool>,
    /// The carrier of an LTE cell that a radio follows.
    pub lte: Option<LteConfig>,
    /// How far its reception has got.
    pub diagnosis: Diagnosis,
    /// Why it is not heard now, if it is not.
    pub lost: Option<LostReason>,
    /// `None` if its capture gives no figures.
    pub signal: Option<Signal>,
    /// The radio's crystal error against it.
    pub ppm: Option<f64>,
    /// The recent slots of its basic CBCH.
    pub basic: Slots,
    /// Those of its extended CBCH.
    pub extended: Slots,
    /// The uptime at its last event.
    pub(crate) seen_at: Duration,
    /// The uptime at which a warning from it would last have been read.
    pub(crate) read_at: Option<Duration>,
    /// The uptime at which the radio last left it. Silence alone never counts as that: an LTE cell
    /// that goes off the air between two visits is silent too.
    pub(crate) tuned_away_at: Option<Duration>,
    /// Running totals of good and of lost CBCH blocks or SIB1s, oldest first.
    blocks: VecDeque<(u64, u64)>,
}

/// By technology and frequency, with those that are gone last.
#[derive(Debug, Default)]
pub struct Cells {
    list: Vec<Cell>,
    issued: u64,
}

impl Cell {
    fn new(id: CellId, origin: Origin) -> Self {
        Self {
            id,
            origin,
            area_name: None,
            cbch: None,
            fault: None,
            networks: Vec::new(),
            warning_scheduled: None,
            paged: None,
            lte: None,
            diagnosis: Diagnosis::NoSystemInformation,
            lost: None,
            signal: None,
            ppm: None,
            basic: Slots::default(),
            extended: Slots::default(),
            seen_at: Duration::ZERO,
            read_at: None,
            tuned_away_at: None,
            blocks: VecDeque::from([(0, 0)]),
        }
    }

    /// Its frequency, or its offset if the centre of the recording is not known.
    pub fn hz(&self) -> Option<f64> {
        self.origin.frequency_hz.or(self.origin.offset_hz)
    }

    /// How far its carrier reaches to each side of [`hz`](Self::hz), if it is an LTE cell's.
    pub fn half_width_hz(&self) -> Option<f64> {
        self.lte.map(|config| config.occupied_hz() / 2.0)
    }

    /// Whether the receiver has given it up.
    pub fn is_gone(&self) -> bool {
        self.lost.is_some_and(|reason| reason != LostReason::Lock)
    }

    /// The share of its recent CBCH blocks or SIB1s that was lost.
    pub fn loss(&self) -> Option<f32> {
        let (old, new) = self.blocks.front().zip(self.blocks.back())?;
        let (good, lost) = (new.0.saturating_sub(old.0), new.1.saturating_sub(old.1));
        let all = good as f32 + lost as f32;
        (all > 0.0).then(|| lost as f32 / all)
    }

    /// Its operator's name, or else its numbers.
    pub fn operator_name(&self) -> Option<String> {
        self.origin.plmn().map(operator_name)
    }

    /// A few words for its state. `None` for a GSM cell whose slots speak for themselves.
    pub fn condition(&self) -> Option<(Level, &'static str)> {
        Some(match (self.lost, self.diagnosis) {
            (Some(LostReason::Lock), _) => (Level::Error, "lock lost"),
            (Some(LostReason::Retuned), _) => (Level::Note, "tuned away"),
            (Some(LostReason::Vanished | LostReason::Replaced), _) => (Level::Note, "gone"),
            (_, Diagnosis::SiOutOfBand) => (Level::Warning, "out of band"),
            _ if self.origin.rat != Rat::Gsm => match self.warning_scheduled {
                Some(true) if self.paged == Some(false) => (Level::Error, "warning not paged"),
                Some(true) => (Level::Warning, "warning scheduled"),
                Some(false) => (Level::Note, "no warning"),
                None if self.lte.is_some() => (Level::Warning, "SIB1 not read"),
                None => (Level::Note, "not known"),
            },
            _ if self.fault.is_some() && self.cbch.is_none() => (Level::Warning, "CBCH unknown"),
            (_, Diagnosis::NoSystemInformation) => (Level::Note, "identifying"),
            (_, Diagnosis::NoCbch) => (Level::Note, "no CBCH"),
            (_, Diagnosis::CbchOutOfBand) => (Level::Warning, "out of band"),
            _ => return None,
        })
    }

    /// Whether `event` shows that a warning from this cell would be read.
    fn is_readable_by(&self, event: &Event) -> bool {
        match event {
            Event::Slot(slot) => slot.channel == Channel::Basic && slot.outcome != Outcome::Lost,
            Event::Sib1(sib1) => (sib1.warning_scheduled)
                .is_some_and(|scheduled| !scheduled || self.diagnosis == Diagnosis::Ok),
            Event::Sib(sib) => sib.octets.is_some(),
            _ => false,
        }
    }

    fn slots_mut(&mut self, channel: Channel) -> &mut Slots {
        match channel {
            Channel::Extended => &mut self.extended,
            _ => &mut self.basic,
        }
    }

    fn apply(&mut self, event: &Event, uptime: Duration) {
        self.seen_at = uptime;
        if self.is_readable_by(event) {
            self.read_at = Some(uptime);
        }
        match event {
            Event::Sync(sync) => {
                self.signal = Some(signal(sync.level_dbfs, sync.snr_db));
                (self.lost, self.lte) = (None, sync.lte);
            }
            Event::Cell(cell) => {
                self.signal = cell.signal().map(|s| signal(s.level_dbfs, s.snr_db));
                self.cbch.clone_from(&cell.cbch);
                self.fault.clone_from(&cell.fault);
                self.networks.clone_from(&cell.networks);
                self.warning_scheduled = cell.warning_scheduled;
                self.paged
                    .take_if(|_| cell.warning_scheduled == Some(false));
                self.diagnosis = match (cell.origin.rat, &cell.cbch) {
                    (Rat::Gsm, Some(_)) => Diagnosis::CbchUnreadable,
                    (Rat::Gsm, None) if cell.lacks_cbch() => Diagnosis::NoCbch,
                    (Rat::Gsm, None) => Diagnosis::NoSystemInformation,
                    _ if cell.warning_scheduled == Some(true) => Diagnosis::WarningUnreadable,
                    _ => Diagnosis::NoWarning,
                };
            }
            Event::Sib1(sib1) => self.warning_scheduled = sib1.warning_scheduled,
            Event::Paging(paging) => self.paged = paging.paged,
            Event::Status(status) => self.status(status),
            Event::Lost(lost) => {
                self.lost = Some(lost.reason);
                self.tuned_away_at = (lost.reason == LostReason::Retuned).then_some(uptime);
            }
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
        self.blocks.push_back(match self.lte {
            Some(_) => (status.sib1s, status.sib1s_lost),
            None => (status.cbch_blocks, status.cbch_blocks_lost),
        });
    }
}

impl Cells {
    /// Every cell.
    pub fn all(&self) -> &[Cell] {
        &self.list
    }

    /// A cell, unless it has been dropped.
    pub fn get(&self, id: CellId) -> Option<&Cell> {
        self.list.iter().find(|cell| cell.id == id)
    }

    /// Gives the cell that the event comes from.
    pub(crate) fn apply(&mut self, event: &Event, uptime: Duration) -> Option<CellId> {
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
        cell.apply(event, uptime);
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
        crate::bounded::make_room(&mut self.list, MAX_CELLS, |cell| cell.origin.time);
        self.issued += 1;
        self.list.push(Cell::new(CellId(self.issued), *origin));
        self.list.len() - 1
    }
}

/// A network's name, or else its numbers.
pub fn operator_name(plmn: Plmn) -> String {
    match plmn.operator() {
        // All test networks have one name.
        Some(name) if plmn.mcc.value() == 1 => format!("{name} {}", plmn.mnc),
        Some(name) => name.into(),
        None => plmn.to_string(),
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
pub(crate) fn same_place(a: &Origin, b: &Origin) -> bool {
    let place = |o: &Origin| (o.arfcn, o.frequency_hz, o.offset_hz, o.bsic);
    let is_placed =
        |o: &Origin| o.rat == Rat::Gsm && !o.phone_log && place(o) != Default::default();
    match is_placed(a) && is_placed(b) {
        true => place(a) == place(b),
        // The keys of two stations have nothing to do with each other.
        false => match a.cell_identity().zip(b.cell_identity()) {
            Some((a, b)) => a == b,
            None => a.cell_key == b.cell_key,
        },
    }
}

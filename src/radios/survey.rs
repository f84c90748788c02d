//! The cells that have been heard.

use std::collections::BTreeMap;

use cbrx_cbs::Rat;
use cbrx_l1::CHANNEL_SPACING_HZ;
use cbrx_receiver::Event;
use cbrx_receiver::event::{CellEvent, LostReason, Origin, SyncEvent};

use super::target::{CellId, Target};

/// The cells of each table. One more takes the place of the one that was heard longest ago.
const MAX_CELLS: usize = 4096;
/// An alias is at least this much weaker than its cell. An RTL-SDR's are some 30 dB down.
const ALIAS_DB: f64 = 10.0;

/// A cell, and the gain at which its level was measured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SurveyedCell {
    /// What it said of itself, and how well it was heard.
    pub cell: CellEvent,
    /// The radio's gain, unless it set its own.
    pub gain_db: Option<f64>,
}

impl SurveyedCell {
    /// Whether it is `other`, folded into the band from a multiple of `rate` away. A transmitter
    /// that copies a cell's identity on any other carrier is a cell of its own.
    fn is_alias_of(&self, other: &Self, rate: f64) -> bool {
        let (this, that) = (&self.cell.origin, &other.cell.origin);
        let apart_hz = this.frequency_hz.zip(that.frequency_hz).map(|(a, b)| a - b);
        let is_folded = |hz: f64| {
            let folds = (hz / rate).round();
            folds != 0.0 && (hz - folds * rate).abs() <= CHANNEL_SPACING_HZ / 2.0
        };
        let gains = self.gain_db.zip(other.gain_db).map_or(0.0, |(a, b)| a - b);
        let weaker_db = f64::from(other.cell.level_dbfs - self.cell.level_dbfs) + gains;
        (this.cell_identity(), this.bsic, this.pci) == (that.cell_identity(), that.bsic, that.pci)
            && apart_hz.is_some_and(is_folded)
            && weaker_db >= ALIAS_DB
    }
}

/// The cells that a scan has heard, up to 4,096. A carrier may have several.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    cells: BTreeMap<CellId, SurveyedCell>,
    /// Cells in synchronisation that have yet to say who they are and where their CBCH is.
    unread: BTreeMap<CellId, SyncEvent>,
    pub(super) advice: Option<String>,
}

impl Survey {
    /// From the lowest frequency up.
    pub fn cells(&self) -> impl Iterator<Item = &SurveyedCell> {
        self.cells.values()
    }

    /// The carriers that were synchronised to, and did not say all that a cell says.
    pub fn unread(&self) -> impl Iterator<Item = &SyncEvent> {
        let unread = self.unread.iter().filter(|(id, _)| !self.has_whole(**id));
        unread.map(|(_, sync)| sync)
    }

    /// If it has no cell: which bands were searched, which could not be, and what else was seen.
    pub fn advice(&self) -> Option<&str> {
        self.advice.as_deref()
    }

    /// Takes note of an event from a radio that samples at `rate`. Tells whether plans may change.
    pub(super) fn observe(&mut self, event: &Event, gain_db: Option<f64>, rate: f64) -> bool {
        let Some(id) = event.origin().and_then(CellId::of) else {
            return false;
        };
        match event {
            Event::Sync(sync) if id.identity.is_none() => {
                make_room(&mut self.unread, |sync| sync.origin.time);
                self.unread.insert(id, sync.clone());
            }
            // It may have been what was still on its way from the tuning before.
            Event::Lost(lost)
                if matches!(lost.reason, LostReason::Lock | LostReason::Vanished)
                    || self.has_whole(id) =>
            {
                self.stop_awaiting(id, &lost.origin);
            }
            Event::Cell(cell) if is_whole(cell) || !self.cells.contains_key(&id) => {
                if is_whole(cell) {
                    self.stop_awaiting(id, &cell.origin);
                }
                let cell = cell.clone();
                return self.add(id, SurveyedCell { cell, gain_db }, rate);
            }
            _ => {}
        }
        false
    }

    /// An alias is moved to its true carrier after it was synchronised to, so its key counts too.
    pub(super) fn stop_awaiting(&mut self, id: CellId, origin: &Origin) {
        (self.unread)
            .retain(|other, sync| !other.may_be(id) && sync.origin.cell_key != origin.cell_key);
    }

    fn add(&mut self, id: CellId, new: SurveyedCell, rate: f64) -> bool {
        if self.cells().any(|known| new.is_alias_of(known, rate)) {
            return false;
        }
        let before = self.cells.remove(&id);
        // A cell may change its code or its identity, and stay on its carrier.
        self.cells.retain(|other, known| {
            let (was, is) = (&known.cell.origin, &new.cell.origin);
            let is_same = other.identity == id.identity
                || (other.code, was.cell_key) == (id.code, is.cell_key);
            !(known.is_alias_of(&new, rate) || other.hz() == id.hz() && is_same)
        });
        make_room(&mut self.cells, |known| known.cell.origin.time);
        let has_changed = before.is_none_or(|before| {
            (&before.cell.cbch, &before.cell.networks) != (&new.cell.cbch, &new.cell.networks)
        });
        self.cells.insert(id, new);
        has_changed
    }

    /// Adds a cell that an earlier run heard.
    pub(super) fn recall(&mut self, cell: CellEvent) -> Option<CellId> {
        let id = CellId::of(&cell.origin).filter(|id| matches!(id.rat, Rat::Gsm | Rat::Lte))?;
        let gain_db = None;
        self.cells.insert(id, SurveyedCell { cell, gain_db });
        Some(id)
    }

    pub(super) fn forget(&mut self, id: CellId) {
        self.cells.remove(&id);
    }

    pub(super) fn contains(&self, id: CellId) -> bool {
        self.cells.contains_key(&id)
    }

    /// The cells whose System Information is awaited, with their SNR. They may be known from before.
    pub(super) fn awaited(&self) -> impl Iterator<Item = (CellId, f32)> {
        self.unread.iter().map(|(&id, sync)| (id, sync.snr_db))
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (CellId, &CellEvent)> {
        self.cells.iter().map(|(&id, seen)| (id, &seen.cell))
    }

    pub(super) fn targets(&self) -> impl Iterator<Item = Target> {
        self.entries().map(|(id, cell)| Target::of(id, cell))
    }

    fn has_whole(&self, id: CellId) -> bool {
        (self.entries()).any(|(other, cell)| other.may_be(id) && is_whole(cell))
    }
}

/// A cell that is left before its SI 1 has come cannot say where its CBCH hops.
fn is_whole(cell: &CellEvent) -> bool {
    (cell.cbch.as_ref()).is_none_or(|cbch| !cbch.arfcns.is_empty())
}

fn make_room<T>(table: &mut BTreeMap<CellId, T>, heard: impl Fn(&T) -> jiff::Timestamp) {
    if table.len() >= MAX_CELLS
        && let Some((&oldest, _)) = table.iter().min_by_key(|(_, entry)| heard(entry))
    {
        table.remove(&oldest);
    }
}

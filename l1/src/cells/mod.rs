//! The cells of one band, from their first lock to their end.
//!
//! A lock is lost after 1 s without an SCH, and its cell is dropped after 10 s. A new lock takes the
//! cell over if it has the same BSIC and frequency, and a frame number within 30 s of the old one's.
//! Within each step the cells are spread over threads, and see each other as they stood before it.

mod carrier;
mod cell;
mod images;
mod listening;
mod paging;
mod placement;
mod reader;

use std::ops::Range;

use cbrx_dsp::Tone;

pub use self::listening::Listening;
use self::{
    cell::{Role, TrackedCell},
    reader::Scene,
};
use crate::{
    Block, CellId, Channel, Indication, IndicationKind, Options,
    acquisition::Acquired,
    cochannel::{CoChannel, Interferer, SEARCH_PASSES},
    ddc::{Ddc, Workspace, share_out},
    reading::Budget,
    tracking::{Crystal, Lock, TentativeLock, Verdict},
};

/// The most cells, and the most tentative locks. The widest band has 307 carriers.
const MAX_CELLS: usize = 512;
/// The deviation of a crystal of which nothing is known, and of one that another cell has measured:
/// the worst dongles are 150 ppm off, and a crystal drifts by a few ppm between two measurements.
const UNKNOWN_CRYSTAL: f64 = 100e-6;
const MEASURED_CRYSTAL: f64 = 4e-6;
/// With more cells than a dongle's band holds, bursts that seldom tell anything are passed over.
const CROWD: usize = 12;

pub(crate) struct Cells {
    cells: Vec<TrackedCell>,
    tentative: Vec<(TentativeLock, Budget)>,
    /// Whether a paging block has a segment of an ETWS primary notification.
    pub(crate) has_segment: fn(&Block) -> bool,
    ids_issued: u64,
    all_blocks: bool,
    /// The crystal's error as last measured, or as hinted at.
    hint: f64,
    measured: bool,
}

impl Cells {
    pub(crate) fn new(options: &Options) -> Self {
        Self {
            cells: Vec::new(),
            tentative: Vec::new(),
            has_segment: |_| false,
            ids_issued: 0,
            all_blocks: options.all_blocks,
            hint: options
                .ppm_hint
                .filter(|ppm| ppm.abs() < 1e3)
                .unwrap_or(0.0)
                * 1e-6,
            measured: false,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.locks().next().is_none()
    }

    fn locks(&self) -> impl Iterator<Item = &Lock> {
        let tentative = self.tentative.iter().map(|(new, _)| &new.lock);
        self.cells.iter().map(|cell| &cell.lock).chain(tentative)
    }

    fn followed(&self) -> impl Iterator<Item = &TrackedCell> {
        self.cells
            .iter()
            .filter(|cell| cell.role == Role::Followed && !cell.lost)
    }

    /// The cell that tells most about the radio.
    fn clearest(&self) -> Option<&TrackedCell> {
        self.followed()
            .max_by(|a, b| a.lock.snr().total_cmp(&b.lock.snr()))
    }

    /// Whether a search has more to do than to patrol.
    pub(crate) fn wants_search(&self) -> bool {
        // The search of the band cannot find a cell under one that is stronger.
        let hidden = |cell: &TrackedCell| {
            self.followed().any(|other| {
                other.lock.failures() == 0
                    && other.lock.shares_carrier(cell.lock.carrier_hz())
                    && other.lock.profile.power() > cell.lock.profile.power()
            })
        };
        let missed = |cell: &TrackedCell| cell.role == Role::Followed && cell.lock.failures() > 0;
        self.cells.is_empty() || self.cells.iter().any(|cell| missed(cell) && !hidden(cell))
    }

    /// Whether a weaker cell may be waiting to be found on some carrier.
    pub(crate) fn has_room_beneath(&self) -> bool {
        self.followed().any(|cell| cell.lock.hears_interferer())
    }

    pub(crate) fn explains(&self, tone: &Tone) -> bool {
        self.locks().any(|lock| lock.explains(tone))
    }

    /// Whether I and Q are swapped, if a cell has shown that.
    pub(crate) fn swapped(&self) -> Option<bool> {
        self.clearest().map(|cell| cell.lock.swapped)
    }

    pub(crate) fn add_tentative(&mut self, ddc: &Ddc, acquired: Acquired) {
        // All cells are sampled by one clock.
        let crystal = self.clearest().map(|cell| cell.lock.crystal()).map_or(
            Crystal {
                error: self.hint,
                deviation: UNKNOWN_CRYSTAL,
            },
            |known| Crystal {
                deviation: known.deviation + MEASURED_CRYSTAL,
                ..known
            },
        );
        let lock = Lock::new(ddc, acquired, crystal);
        let known = |other: &Lock| {
            other.failures() == 0 && other.is_same_cell(&lock) && other.is_in_step(&lock)
        };
        if self.tentative.len() < MAX_CELLS && !self.locks().any(known) {
            self.tentative.push((
                TentativeLock::new(ddc, lock, self.swapped().is_some()),
                Budget::FULL,
            ));
        }
    }

    /// Sounds and reads what has come. If it is the `last`, nothing is left waiting.
    pub(crate) fn advance(
        &mut self,
        ddc: &Ddc,
        last: bool,
        workspaces: &mut [Workspace],
        out: &mut Vec<Indication>,
    ) {
        let count = self
            .cells
            .iter()
            .filter(|cell| !cell.reader.budget.is_full())
            .count();
        let is_crowded = self.cells.len() > CROWD;
        for cell in &mut self.cells {
            cell.reader.budget.earn(count.max(1));
            cell.reader.is_crowded = is_crowded;
            cell.challenged =
                (self.tentative.iter()).any(|(new, _)| new.lock.is_same_cell(&cell.lock));
        }
        let interferers = self.interferers();
        self.search_beneath(ddc, &interferers, &mut workspaces[0]);
        share_out(&mut self.tentative, workspaces, |(new, budget), work| {
            // The lock that this one may replace must not take the cell's own bursts away.
            let old = interferers.iter().find(|old| {
                old.lock.is_same_cell(&new.lock)
                    && (old.lock.failures() > 0 || old.lock.is_in_step(&new.lock))
            });
            let cochannel = CoChannel::new(&interferers, old.map(|old| old.id));
            new.advance(ddc, &mut cochannel.extractor(ddc, budget), work);
        });
        self.advance_cells(ddc, &interferers, false, workspaces);
        if last {
            let short = ddc.ring.held().start == 0;
            self.tentative
                .iter_mut()
                .for_each(|(new, _)| new.close(ddc, short));
        }
        let admitted = self.admit(ddc);
        self.cells
            .iter_mut()
            .for_each(|cell| cell.review_carrier(ddc));
        images::settle(&mut self.cells, ddc);
        if admitted || last {
            self.advance_cells(ddc, &self.interferers(), last, workspaces);
        }
        self.collect(ddc, out);
    }

    /// Cells see each other as they stood before a step, so that their order does not matter.
    fn interferers(&self) -> Vec<Interferer> {
        let mut cells = Vec::from_iter(self.cells.iter().filter(|cell| cell.is_trusted()));
        cells.sort_by(|a, b| b.lock.profile.power().total_cmp(&a.lock.profile.power()));
        cells.into_iter().map(TrackedCell::as_interferer).collect()
    }

    fn advance_cells(
        &mut self,
        ddc: &Ddc,
        interferers: &[Interferer],
        last: bool,
        workspaces: &mut [Workspace],
    ) {
        let has_segment = self.has_segment;
        share_out(&mut self.cells, workspaces, |cell, work| {
            let scene = Scene {
                ddc,
                cochannel: CoChannel::new(interferers, Some(cell.id)),
                has_segment,
            };
            cell.advance(scene, work);
            if last {
                cell.close(scene, work);
            }
        });
    }

    /// Searches beneath the strongest cell of a carrier that has an interferer: at most one in a step.
    fn search_beneath(&mut self, ddc: &Ddc, interferers: &[Interferer], work: &mut Workspace) {
        let cochannel = CoChannel::new(interferers, None);
        let mut found = None;
        for cell in &mut self.cells {
            let known = || cochannel.on(cell.lock.carrier_hz());
            if cell.lock.hears_interferer()
                && cell.lock.failures() == 0
                && known()
                    .next()
                    .is_some_and(|strongest| strongest.id == cell.id)
                && cell.beneath.tick(known().count())
                && found.is_none()
                && (cell.reader.budget).with_surplus(|budget| budget.spend(SEARCH_PASSES))
            {
                cell.beneath.restart();
                found = Some(cochannel.search(ddc, &cell.lock, work));
            }
        }
        for acquired in found.into_iter().flatten() {
            self.add_tentative(ddc, acquired);
        }
    }

    /// Makes cells of the tentative locks that are confirmed. Gives whether there were any.
    fn admit(&mut self, ddc: &Ddc) -> bool {
        let judged = self
            .tentative
            .extract_if(.., |(new, _)| new.verdict != Verdict::Open);
        let passed = judged.filter(|(new, _)| new.verdict == Verdict::Passed);
        let mut locks: Vec<_> = passed.map(|(new, _)| new.lock).collect();
        // A cell comes before its images.
        locks.sort_by(|a, b| b.profile.power().total_cmp(&a.profile.power()));
        let any = !locks.is_empty();
        for lock in locks {
            let silent =
                |cell: &TrackedCell| cell.lock.sample(cell.confirmed() + 1) < lock.sample(0);
            let same = (self.cells.iter_mut())
                .filter(|cell| cell.lock.is_same_cell(&lock))
                .filter(|cell| silent(cell) || cell.lock.is_in_step(&lock))
                .max_by_key(|cell| cell.lock.is_in_step(&lock));
            match same {
                Some(cell) if silent(cell) => cell.relock(ddc, lock),
                Some(_) => {}
                None => self.add_cell(ddc, lock),
            }
        }
        any
    }

    fn add_cell(&mut self, ddc: &Ddc, lock: Lock) {
        if self.cells.len() == MAX_CELLS {
            return;
        }
        let original = self.cells.iter().find(|cell| {
            let echoed = cell.lock.is_same_cell(&lock) && cell.lock.has_same_frames(&lock);
            !matches!(cell.role, Role::Twin(_)) && (echoed || cell.lock.is_in_step(&lock))
        });
        let role = original.map_or(Role::New, |cell| Role::Twin(cell.id));
        let id = CellId(self.ids_issued);
        self.cells
            .push(TrackedCell::new(id, ddc, lock, role, self.all_blocks));
        self.ids_issued += 1;
    }

    fn collect(&mut self, ddc: &Ddc, out: &mut Vec<Indication>) {
        let (first, clearest) = (out.len(), self.clearest().map(|cell| cell.id));
        self.cells.retain_mut(|cell| {
            if Some(cell.id) != clearest {
                (cell.outbox).retain(|told| !matches!(told.news, IndicationKind::Slip { .. }));
            }
            let gone = cell.is_gone(ddc);
            if gone {
                cell.unfollow(ddc, IndicationKind::Vanished);
            }
            out.append(&mut cell.outbox);
            !gone
        });
        out[first..].sort_by_key(|indication| indication.sample);
        let proven = self
            .clearest()
            .filter(|cell| cell.lock.confirmed().is_some());
        if let Some(ppm) = proven.map(|cell| cell.ppm(ddc)) {
            (self.hint, self.measured) = (ppm * 1e-6, true);
        }
    }

    fn cell(&self, id: CellId) -> Option<&TrackedCell> {
        self.cells.iter().find(|cell| cell.id == id)
    }

    pub(crate) fn listen(&mut self, id: CellId, listening: Listening) {
        if let Some(cell) = self.cells.iter_mut().find(|cell| cell.id == id) {
            cell.reader.listen(listening);
        }
    }

    pub(crate) fn holds_cbch(&self, ddc: &Ddc, id: CellId) -> bool {
        let carriers = self
            .cell(id)
            .map(|cell| cell.reader.cbch_carriers(ddc, &cell.lock));
        carriers.is_none_or(|(in_band, all)| in_band == all)
    }

    pub(crate) fn ppm(&self) -> Option<f64> {
        self.measured.then_some(self.hint * 1e6)
    }

    pub(crate) fn ppm_of(&self, ddc: &Ddc, id: CellId) -> Option<f64> {
        self.cell(id).map(|cell| cell.ppm(ddc))
    }

    pub(crate) fn spans(
        &self,
        ddc: &Ddc,
        id: CellId,
        sample: u64,
        channel: Channel,
    ) -> Vec<Range<u64>> {
        self.cell(id)
            .map(|cell| cell.spans(ddc, sample, channel))
            .unwrap_or_default()
    }
}

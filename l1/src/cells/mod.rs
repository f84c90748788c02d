//! The cells of one band, from their first lock to their end.

mod carrier;
mod cell;
mod listening;
mod placement;
mod reader;
mod rivalry;

use std::ops::Range;

use cbrx_dsp::Tone;

use self::cell::{Cell, Role};
pub use self::listening::Listening;
use crate::{
    CellId, Channel, Indication, News, Options,
    acquisition::Acquired,
    air::{Air, Workspace, share_out},
    tracking::{Crystal, Lock, Probation, Verdict},
};

/// The most cells, and the most locks on probation. The widest band has 307 carriers.
const MOST_CELLS: usize = 512;
/// The deviation of a crystal of which nothing is known, and of one that another cell has measured.
const UNKNOWN_CRYSTAL: f64 = 100e-6;
const MEASURED_CRYSTAL: f64 = 4e-6;

pub(crate) struct Cells {
    cells: Vec<Cell>,
    probations: Vec<Probation>,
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
            probations: Vec::new(),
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
        let on_probation = self.probations.iter().map(|probation| &probation.lock);
        self.cells.iter().map(|cell| &cell.lock).chain(on_probation)
    }

    fn followed(&self) -> impl Iterator<Item = &Cell> {
        self.cells
            .iter()
            .filter(|cell| cell.role == Role::Followed && !cell.lost)
    }

    /// The cell that tells most about the radio.
    fn clearest(&self) -> Option<&Cell> {
        self.followed()
            .max_by(|a, b| a.lock.snr().total_cmp(&b.lock.snr()))
    }

    /// Whether a search has more to do than to patrol.
    pub(crate) fn wants_search(&self) -> bool {
        self.cells.is_empty()
            || self
                .cells
                .iter()
                .any(|cell| cell.role == Role::Followed && cell.lock.setbacks() > 0)
    }

    /// Whether a weaker cell on some carrier would be followed, if it were found.
    pub(crate) fn has_room_beneath(&self) -> bool {
        self.followed()
            .any(|cell| cell.reader.listening().lacks_cbch())
    }

    pub(crate) fn explains(&self, tone: &Tone) -> bool {
        self.locks().any(|lock| lock.explains(tone))
    }

    /// Whether I and Q are swapped, if a cell has shown that.
    pub(crate) fn swapped(&self) -> Option<bool> {
        self.clearest().map(|cell| cell.lock.swapped)
    }

    pub(crate) fn put_on_probation(&mut self, air: &Air, acquired: Acquired) {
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
        let lock = Lock::new(air, acquired, crystal);
        let known = |other: &Lock| {
            other.setbacks() == 0 && other.is_same_cell(&lock) && other.is_in_step(&lock)
        };
        if self.probations.len() < MOST_CELLS && !self.locks().any(known) {
            self.probations
                .push(Probation::new(lock, self.swapped().is_some()));
        }
    }

    /// Sounds and reads what has come. If it is the `last`, nothing is left waiting.
    pub(crate) fn advance(
        &mut self,
        air: &Air,
        last: bool,
        workspaces: &mut [Workspace],
        out: &mut Vec<Indication>,
    ) {
        let count = self.cells.len();
        for cell in &mut self.cells {
            cell.reader.budget.earn(count);
            cell.challenged = self
                .probations
                .iter()
                .any(|new| new.lock.is_same_cell(&cell.lock));
        }
        share_out(&mut self.probations, workspaces, |probation, work| {
            probation.advance(air, work)
        });
        share_out(&mut self.cells, workspaces, |cell, work| {
            cell.advance(air, work)
        });
        if last {
            let short = air.ring.held().start == 0;
            self.probations
                .iter_mut()
                .for_each(|probation| probation.close(short));
        }
        let admitted = self.admit(air);
        rivalry::settle(&mut self.cells, air);
        if admitted || last {
            share_out(&mut self.cells, workspaces, |cell, work| {
                cell.advance(air, work);
                if last {
                    cell.close(air, work);
                }
            });
        }
        self.collect(air, out);
    }

    /// Makes cells of the locks that have passed their probation. Gives whether there were any.
    fn admit(&mut self, air: &Air) -> bool {
        let judged = self
            .probations
            .extract_if(.., |probation| probation.verdict != Verdict::Open);
        let passed = judged.filter(|probation| probation.verdict == Verdict::Passed);
        let mut locks: Vec<_> = passed.map(|probation| probation.lock).collect();
        // A cell comes before its ghosts, and before the weaker cells on its carrier.
        locks.sort_by(|a, b| b.profile.power().total_cmp(&a.profile.power()));
        let any = !locks.is_empty();
        for lock in locks {
            if let Some(cell) = self
                .cells
                .iter_mut()
                .find(|cell| cell.lock.is_same_cell(&lock))
            {
                if cell.lock.sample(cell.confirmed() + 1) < lock.sample(0) {
                    cell.relock(air, lock);
                }
            } else if self.cells.len() < MOST_CELLS {
                let mut originals = self
                    .cells
                    .iter()
                    .filter(|cell| !matches!(cell.role, Role::Twin(_)));
                let original = originals.find(|cell| cell.lock.is_in_step(&lock));
                let role = original.map_or(Role::Shadowed, |cell| Role::Twin(cell.id));
                self.cells.push(Cell::new(
                    CellId(self.ids_issued),
                    air,
                    lock,
                    role,
                    self.all_blocks,
                ));
                self.ids_issued += 1;
            }
        }
        any
    }

    fn collect(&mut self, air: &Air, out: &mut Vec<Indication>) {
        let first = out.len();
        self.cells.retain_mut(|cell| {
            let gone = cell.is_gone(air);
            if gone {
                cell.unfollow(air, News::Vanished);
            }
            // A new lock may begin before the old one's last news.
            let mut latest = 0;
            out.extend(cell.outbox.drain(..).map(|indication| {
                latest = indication.sample.max(latest);
                Indication {
                    sample: latest,
                    ..indication
                }
            }));
            !gone
        });
        out[first..].sort_by_key(|indication| indication.sample);
        let proven = self
            .clearest()
            .filter(|cell| cell.lock.confirmed().is_some());
        if let Some(ppm) = proven.map(|cell| cell.ppm(air)) {
            (self.hint, self.measured) = (ppm * 1e-6, true);
        }
    }

    fn cell(&self, id: CellId) -> Option<&Cell> {
        self.cells.iter().find(|cell| cell.id == id)
    }

    pub(crate) fn listen(&mut self, id: CellId, listening: Listening) {
        if let Some(cell) = self.cells.iter_mut().find(|cell| cell.id == id) {
            cell.reader.listen(listening);
        }
    }

    pub(crate) fn holds_cbch(&self, air: &Air, id: CellId) -> bool {
        let carriers = self
            .cell(id)
            .map(|cell| cell.reader.cbch_carriers(air, &cell.lock));
        carriers.is_none_or(|(in_band, all)| in_band == all)
    }

    pub(crate) fn ppm(&self) -> Option<f64> {
        self.measured.then_some(self.hint * 1e6)
    }

    pub(crate) fn ppm_of(&self, air: &Air, id: CellId) -> Option<f64> {
        self.cell(id).map(|cell| cell.ppm(air))
    }

    pub(crate) fn spans(
        &self,
        air: &Air,
        id: CellId,
        sample: u64,
        channel: Channel,
    ) -> Vec<Range<u64>> {
        self.cell(id)
            .map(|cell| cell.spans(air, sample, channel))
            .unwrap_or_default()
    }
}

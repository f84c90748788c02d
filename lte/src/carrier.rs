//! The cells on one carrier, read subframe by subframe in order of time.

use crate::{
    CellId, Indication,
    backoff::Backoff,
    cancellation::{Part, read_together},
    cell::Cell,
    frame::{RB, SUBCARRIER_HZ, SUBFRAME_S, SubframeCount},
    ofdm::Demodulator,
    samples::Samples,
    sync::{Detection, neighbours},
};

const MAX_CELLS: usize = 12;
/// Cells are in lockstep if their subframes begin within this share of the prefix, and their
/// frequencies lie within so many Hz.
const LOCKSTEP_PREFIX: f64 = 0.6;
const LOCKSTEP_HZ: f64 = 600.0;
/// A cell so much weaker than all that are wanted is not worth subtracting.
const NEGLIGIBLE_DB: f32 = 10.0;
/// The half-frames that a search for neighbours adds up: usually, and in every fourth search.
const SEARCH_HALF_FRAMES: [usize; 2] = [8, 24];

pub(crate) struct Carrier {
    pub(crate) swapped: bool,
    pub(crate) cells: Vec<Cell>,
    demodulator: Demodulator,
    neighbour_search: Backoff,
    searches: usize,
}

impl Carrier {
    pub(crate) fn new(swapped: bool) -> Self {
        Self {
            swapped,
            cells: Vec::new(),
            demodulator: Demodulator::default(),
            neighbour_search: Backoff::new(0.2, 8.0),
            searches: 0,
        }
    }

    /// The cell that is heard best, or failing that any.
    pub(crate) fn best(&self) -> Option<&Cell> {
        let rank = |cell: &Cell| (cell.is_locked(), cell.level());
        self.cells.iter().max_by(|a, b| {
            rank(a)
                .partial_cmp(&rank(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        })
    }

    /// Whether no other carrier can be centred at `hz`. One whose cells are all lost claims nothing.
    pub(crate) fn claims(&self, hz: f64) -> bool {
        self.cells
            .iter()
            .filter(|cell| !cell.is_lost())
            .any(|cell| {
                let half_width_hz = ((cell.layout.prb + 4) * RB / 2) as f64 * SUBCARRIER_HZ;
                (hz - cell.tracker.clock.hz()).abs() < half_width_hz
            })
    }

    /// Takes a cell that a search has found, and gives whether it is a new candidate.
    pub(crate) fn admit(
        &mut self,
        samples: &Samples,
        found: &Detection,
        drift_error: f64,
        ids: &mut u64,
    ) -> bool {
        let is_namesake = |cell: &&mut Cell| cell.layout.pci == found.layout.pci;
        for cell in self
            .cells
            .iter_mut()
            .filter(|cell| !cell.is_gone())
            .filter(is_namesake)
        {
            if cell.is_lost() {
                cell.refind(found, samples);
                return false;
            }
            // A cell that has just slipped is not a second one.
            if !cell.was_heard_since(samples.held().end - SUBFRAME_S * 90.0)
                || cell.is_at(&found.position)
            {
                return false;
            }
        }
        let has_room = self.cells.len() < MAX_CELLS;
        if has_room {
            *ids += 1;
            self.cells
                .push(Cell::new(CellId(*ids), found, drift_error, samples));
        }
        has_room
    }

    /// Works through the samples that are held. `last` says that no more will come.
    pub(crate) fn advance(
        &mut self,
        samples: Samples,
        all_blocks: bool,
        last: bool,
        ids: &mut u64,
        out: &mut Vec<Indication>,
    ) {
        let samples = Samples {
            swapped: self.swapped,
            ..samples
        };
        // A cell that is followed can be subtracted, which may lay the next one bare.
        for _ in 0..MAX_CELLS {
            while let Some(due) = self.next_due(&samples, out) {
                self.read(samples, due, out);
            }
            let settled_hz = self.cells.iter().find_map(Cell::settled_hz);
            if self
                .cells
                .iter_mut()
                .any(|cell| cell.follow(&samples, settled_hz, all_blocks, last, out))
            {
                self.neighbour_search.reset();
            } else if !self.seek_neighbours(samples, ids) {
                break;
            }
        }
        self.cells
            .iter_mut()
            .for_each(|cell| cell.check_life(&samples, out));
        self.cells.retain(|cell| !cell.is_gone());
    }

    /// Ends a cell that has slipped onto the signal of another with its PCI.
    fn end_if_twin(&mut self, slipped: usize, samples: &Samples, out: &mut Vec<Indication>) {
        let (pci, frame) = (self.cells[slipped].layout.pci, self.cells[slipped].frame());
        let is_there =
            |cell: &&Cell| !cell.is_gone() && cell.layout.pci == pci && cell.is_at(&frame);
        if self.cells.iter().filter(is_there).count() > 1 {
            self.cells[slipped].end(samples, out);
        }
    }

    fn seek_neighbours(&mut self, samples: Samples, ids: &mut u64) -> bool {
        let Some(best) = self
            .best()
            .filter(|best| best.is_locked() && best.has_centre())
        else {
            return false;
        };
        let (carrier, drift_error) = (best.frame(), best.tracker.clock.drift_error());
        if !self.neighbour_search.take(samples.held().end) {
            return false;
        }
        self.searches += 1;
        let half_frames = SEARCH_HALF_FRAMES[usize::from(self.searches.is_multiple_of(4))];
        let heard = self.cells.iter().filter(|cell| cell.is_locked());
        let known: Vec<_> = heard.map(|cell| (cell.layout, cell.frame())).collect();
        let found = neighbours(samples, carrier, &known, half_frames);
        found
            .iter()
            .filter(|found| self.admit(&samples, found, drift_error, ids))
            .count()
            > 0
    }

    /// Moves each cell on to the next subframe that it wants, and gives the cell whose is earliest.
    fn next_due(&mut self, samples: &Samples, out: &mut Vec<Indication>) -> Option<usize> {
        let held = samples.held();
        let due = self
            .cells
            .iter_mut()
            .enumerate()
            .filter(|(_, cell)| cell.is_in_band())
            .filter_map(|(n, cell)| {
                cell.next = cell
                    .next
                    .max(cell.tracker.clock.count_at(held.start).ceil() as SubframeCount);
                loop {
                    let start_s = cell.tracker.clock.position(cell.next).start_s;
                    if start_s + SUBFRAME_S > held.end {
                        return None;
                    }
                    cell.note_losses(samples, cell.next, out);
                    if cell.task(cell.next).is_some()
                        && samples.holds(start_s..start_s + SUBFRAME_S)
                    {
                        return Some((start_s, n));
                    }
                    cell.next += 1;
                }
            });
        due.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, n)| n)
    }

    /// Reads the next subframe of the cell `due`, and that of every cell in lockstep with it.
    fn read(&mut self, samples: Samples, due: usize, out: &mut Vec<Indication>) {
        let mut parts = self.parts(due);
        read_together(&samples, &mut self.demodulator, &mut self.cells, &mut parts);
        for Part {
            cell, own, reading, ..
        } in parts
        {
            let (Some(task), Some(reading)) = (own, reading) else {
                continue;
            };
            // Lost samples move every cell alike. Only the strongest looks for them, since it would
            // mislead the search of a weaker one.
            let leads = |cell: &Cell| {
                cell.is_lost() || self.best().is_some_and(|best| std::ptr::eq(best, cell))
            };
            if leads(&self.cells[cell])
                && let Some(slip_s) = self.cells[cell].seek_slip(samples, &task, &reading)
            {
                let since_s =
                    self.cells[cell].tracker.clock.position(task.count).start_s - SUBFRAME_S / 2.0;
                let is_alone = self.cells[cell].is_lost();
                for (n, other) in self.cells.iter_mut().enumerate() {
                    if n == cell
                        || !is_alone && other.is_in_band() && !other.was_heard_since(since_s)
                    {
                        other.slip(slip_s);
                    }
                }
                self.end_if_twin(cell, &samples, out);
                return;
            }
            self.cells[cell].accept(&samples, &task, reading, out);
        }
    }

    /// The cells that take part in the next subframe of the cell `due`, the strongest first.
    fn parts(&self, due: usize) -> Vec<Part> {
        let position = self.cells[due].tracker.clock.position(self.cells[due].next);
        let in_lockstep = self
            .cells
            .iter()
            .enumerate()
            .filter(|(_, cell)| cell.is_in_band())
            .filter_map(|(n, cell)| {
                let count = cell.tracker.clock.count_at(position.start_s).round() as SubframeCount;
                let other = cell.tracker.clock.position(count);
                let is_near = (other.start_s - position.start_s).abs()
                    < LOCKSTEP_PREFIX * position.cp.seconds()
                    && (other.hz - position.hz).abs() < LOCKSTEP_HZ;
                (is_near && other.cp == position.cp).then(|| {
                    (
                        n,
                        cell,
                        count,
                        cell.task(count).filter(|_| count == cell.next),
                    )
                })
            });
        let mut members: Vec<_> = in_lockstep.collect();
        let weakest = members
            .iter()
            .filter(|member| member.3.is_some())
            .map(|member| member.1.level())
            .fold(f32::INFINITY, f32::min);
        members.retain(|(_, cell, _, own)| {
            own.is_some() || cell.is_locked() && cell.level() > weakest - NEGLIGIBLE_DB
        });
        members.sort_by(|a, b| {
            (a.1.is_candidate().cmp(&b.1.is_candidate())).then(b.1.level().total_cmp(&a.1.level()))
        });
        let is_alone = members.len() == 1;
        let parts = members.into_iter().filter_map(|(n, cell, count, own)| {
            let for_others = cell
                .task_for_others(count, own.as_ref())
                .filter(|_| !is_alone);
            Some(Part {
                cell: n,
                task: for_others.or(own.clone())?,
                own,
                reading: None,
            })
        });
        parts.collect()
    }
}

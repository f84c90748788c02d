//! One stay of a radio at a tuning or at a step of a sweep, and when it has lasted long enough.
//!
//! Its times are seconds of signal, so a slow link or a slow computer shortens no visit.

use std::collections::BTreeSet;

use cbrx_cbs::{MessageId, Rat, SerialNumber};

use super::plan::Tuning;
use super::sweep::Step;
use super::tuner::Tuner;
use super::view::{LteCell, View};
use crate::radios::survey::Survey;
use crate::radios::target::CellId;

/// Any GSM carrier worth having is synchronised to within ten SCHs.
const GSM_SEARCH: f64 = 0.5;
/// A clear carrier has then also given SI 1, which comes every 1.9 s.
const GSM_READ: f64 = 2.7;
/// A carrier below this SNR may never be read, so it is waited for only with time in hand.
const CLEAR_SNR_DB: f32 = 6.0;
/// What a GSM step may take on average. GSM 900 has 18 steps at 2.4 MS/s.
const GSM_ALLOWANCE: f64 = 1.15;
/// A turn is drawn out by up to this much for a message that is half heard: 15 pages and a slot.
const LONGEST_MESSAGE: f64 = 30.2;

/// A usable LTE cell shows itself within this time, and its MIB and channel follow by the second.
const LTE_SEARCH: f64 = 0.16;
const LTE_ACQUIRE: f64 = 0.7;
/// What a step gives the LTE cells that it has found to say who they are.
const LTE_IDENTIFY: f64 = 3.0;
/// A visit that has brought no SIB1 by now gives way. Its soft bits are kept for the next.
const SIB1_WAIT: f64 = 0.6;
/// The longest stay for a new warning: six segments, 640 ms apart, as a real network sent them.
const WARNING_WAIT: f64 = 4.0;
/// A known warning is listened to for this long now and then, since another may join it with no
/// change in SIB1. Three operators then still have a SIB1 each in every 1.9 s.
const WARNING_SAMPLE: f64 = 0.8;
/// The least time between two moves within a visit, which is four SIB1s.
const LEAST_STAY: f64 = 0.08;
/// Centres for LTE are rounded to this, so that a radio finds again the gain that it had there.
const CENTRE_STEP_HZ: f64 = 10e3;

/// How long a visit to a tuning lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stay {
    /// Until each of its cells has been read.
    UntilRead,
    /// So many seconds, and then to the end of any message that is under way.
    Turn(f64),
    /// So many seconds, as the user asked.
    Dwell(f64),
}

/// How much time a visit may give to an LTE warning.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WarningTime {
    pub(super) may_wait: bool,
    pub(super) may_sample: bool,
}

#[derive(Debug)]
pub(super) enum Task {
    Step(Step),
    Watch(Tuning, Stay),
}

#[derive(Debug)]
pub(super) struct Visit {
    pub(super) task: Task,
    pub(super) warning_time: WarningTime,
    /// Seconds of signal so far, and when the radio last moved.
    pub(super) elapsed: f64,
    moved: f64,
    /// When a step turned from its search to the LTE cells that it had found.
    identifying: Option<f64>,
    /// The LTE cells as they were when it began.
    before: Vec<LteCell>,
    /// The GSM cells that have said who they are.
    pub(super) read: BTreeSet<CellId>,
    /// The messages of which some pages are still to come. Each slot adds at most one.
    pub(super) unfinished: BTreeSet<(CellId, MessageId, SerialNumber)>,
}

/// What a visit needs next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Next {
    Stay,
    Move(f64),
    End,
}

impl Visit {
    pub(super) fn new(task: Task, warning_time: WarningTime, view: &View) -> Self {
        Self {
            task,
            warning_time,
            elapsed: 0.0,
            moved: 0.0,
            identifying: None,
            before: view.lte.clone(),
            read: BTreeSet::new(),
            unfinished: BTreeSet::new(),
        }
    }

    pub(super) fn tuning(&self) -> Option<&Tuning> {
        match &self.task {
            Task::Watch(tuning, _) => Some(tuning),
            Task::Step(_) => None,
        }
    }

    /// Where the radio should be for it now.
    pub(super) fn centre_hz(&self, view: &View) -> f64 {
        match &self.task {
            Task::Step(step) => step.centre_hz,
            Task::Watch(tuning, _) if tuning.is_narrow => {
                let cell = tuning.lte_cells(view).next();
                cell.map_or(tuning.centre_hz, wanted_centre)
            }
            Task::Watch(tuning, _) => tuning.centre_hz,
        }
    }

    /// Whether an LTE cell has given a SIB1 in this visit.
    pub(super) fn has_sib1(&self, cell: &LteCell) -> bool {
        let before = self.before.iter().find(|it| it.id == cell.id);
        cell.sib1s > 0 && before.is_none_or(|it| it.sib1s != cell.sib1s)
    }

    /// For a visit to a tuning, with the radio at `centre_hz`.
    pub(super) fn watch(&mut self, view: &View, centre_hz: f64) -> Next {
        let Task::Watch(tuning, stay) = &self.task else {
            return Next::End;
        };
        let is_read = |id: CellId| match id.rat {
            Rat::Gsm => self.elapsed >= GSM_READ || self.read.iter().any(|it| it.may_be(id)),
            _ => self.has_read_lte(id, view),
        };
        let is_over = match *stay {
            Stay::UntilRead => tuning.targets.iter().all(|target| is_read(target.id)),
            Stay::Turn(length) if self.unfinished.is_empty() => self.elapsed >= length,
            Stay::Turn(length) => self.elapsed >= length + LONGEST_MESSAGE,
            Stay::Dwell(length) => self.elapsed >= length,
        };
        match is_over && self.elapsed > 0.0 {
            true => Next::End,
            false => self.follow(self.centre_hz(view), centre_hz),
        }
    }

    fn has_read_lte(&self, id: CellId, view: &View) -> bool {
        let Some(cell) = view.lte.iter().find(|cell| cell.id.may_be(id)) else {
            return self.elapsed >= LTE_ACQUIRE;
        };
        let is_new = !self.before.iter().any(|it| it.id == cell.id);
        let WarningTime {
            may_wait,
            may_sample,
        } = self.warning_time;
        let length = match cell {
            _ if !self.has_sib1(cell) && is_new => LTE_ACQUIRE + SIB1_WAIT,
            _ if !self.has_sib1(cell) => SIB1_WAIT,
            _ if cell.is_warning_unread && may_wait => WARNING_WAIT,
            _ if cell.is_warning_scheduled && may_sample => WARNING_SAMPLE,
            _ => 0.0,
        };
        self.elapsed >= length
    }

    /// For a step of a sweep, with the radio at `centre_hz`.
    pub(super) fn search(&mut self, view: &View, centre_hz: f64, search: &mut Search) -> Next {
        let Task::Step(step) = &self.task else {
            return Next::End;
        };
        let is_here = |id: CellId| search.tuner.finds(step.centre_hz, id.rat, id.hz());
        if self.identifying.is_none() {
            let length = match step.band.rat() {
                Rat::Gsm => {
                    let is_here = |id: CellId| id.rat == Rat::Gsm && is_here(id);
                    let awaited = search.survey.awaited().filter(|&(id, _)| is_here(id));
                    // A signal with no cell to show for it is too faint to synchronise to, so far.
                    let is_faint = view.has_gsm_signal && self.read.is_empty();
                    let snrs = (awaited.map(|it| it.1)).chain(is_faint.then_some(f32::MIN));
                    gsm_stay(snrs.reduce(f32::max), *search.saved)
                }
                _ if view.has_lte_candidate => LTE_ACQUIRE,
                _ => LTE_SEARCH,
            };
            if self.elapsed < length.max(search.dwell) {
                return Next::Stay;
            }
            if step.band.rat() == Rat::Gsm {
                *search.saved = (*search.saved + GSM_ALLOWANCE - self.elapsed).min(MAX_SAVED);
            }
        }
        let began = *self.identifying.get_or_insert(self.elapsed);
        // A cell that is known is read again, since it may have been given up for absent.
        let is_unread = |cell: &&LteCell| is_here(cell.id) && !self.has_sib1(cell);
        match view.lte.iter().find(is_unread).filter(|_| search.wants_lte) {
            Some(cell) if self.elapsed - began < LTE_IDENTIFY.max(search.dwell) => {
                self.follow(wanted_centre(cell), centre_hz)
            }
            _ => Next::End,
        }
    }

    fn follow(&mut self, wanted_hz: f64, centre_hz: f64) -> Next {
        if wanted_hz == centre_hz || self.elapsed - self.moved < LEAST_STAY {
            return Next::Stay;
        }
        self.moved = self.elapsed;
        Next::Move(wanted_hz)
    }
}

/// The most seconds that empty steps can save for faint carriers later on.
const MAX_SAVED: f64 = 12.0;

/// What a step goes by.
pub(super) struct Search<'a> {
    pub(super) tuner: &'a Tuner,
    pub(super) survey: &'a Survey,
    pub(super) wants_lte: bool,
    /// The least time at each centre.
    pub(super) dwell: f64,
    /// What the radio's steps so far have left of their allowance.
    pub(super) saved: &'a mut f64,
}

impl Tuning {
    /// The receiver's state of each of its LTE cells.
    pub(super) fn lte_cells<'a>(&'a self, view: &'a View) -> impl Iterator<Item = &'a LteCell> {
        let cell = |id: CellId| view.lte.iter().find(|cell| cell.id.may_be(id));
        self.targets.iter().filter_map(move |it| cell(it.id))
    }
}

fn wanted_centre(cell: &LteCell) -> f64 {
    (cell.wanted_centre_hz / CENTRE_STEP_HZ).round() * CENTRE_STEP_HZ
}

/// The seconds to stay at a centre, given the SNR of the best carrier there that is still unread.
fn gsm_stay(best_unread: Option<f32>, saved: f64) -> f64 {
    match best_unread {
        None => GSM_SEARCH,
        Some(snr_db) if snr_db >= CLEAR_SNR_DB => GSM_READ,
        Some(_) => (GSM_ALLOWANCE + saved).clamp(GSM_SEARCH, GSM_READ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faint_carriers_everywhere_cannot_drag_the_scan_out() {
        let mut saved = 0.0;
        for step in 0..18 {
            let seconds = gsm_stay((step > 5).then_some(0.0), saved);
            assert!(step <= 5 || seconds >= GSM_ALLOWANCE - 1e-9);
            saved += GSM_ALLOWANCE - seconds;
        }
        assert!(saved.abs() < 1e-9);
        assert_eq!(gsm_stay(Some(20.0), -10.0), GSM_READ);
    }
}

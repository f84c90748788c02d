//! Shares the radios' time among the operators, on GSM and on LTE.
//!
//! The [`Planner`] is a state machine with no radio and no clock. It is shown each event, and is
//! asked after each report of a radio what that radio is to do.
//!
//! | File | Decides |
//! |---|---|
//! | `sweep` | Which centres search the bands |
//! | `cells` | Which cells are wanted, and which have gone |
//! | `plan` | Which tunings hear every operator, and which radio takes each |
//! | `rota` | In what order a radio takes its tunings and the sweep's steps |
//! | `visit` | How long it stays |

mod agenda;
mod cells;
mod plan;
mod rota;

mod sweep;
#[cfg(test)]
mod tests;
mod tuner;
mod view;
mod visit;

use std::collections::VecDeque;

use cbrx_cbs::{Plmn, Rat};
use cbrx_receiver::Event;
use cbrx_receiver::event::CellEvent;

use self::agenda::Agenda;
use self::cells::Cells;
pub(super) use self::cells::{Places, Scope};
pub(super) use self::plan::one_centre_for;
use self::plan::{Also, Kind, Tuning};
use self::rota::Outlook;
use self::sweep::Sweep;
pub(super) use self::tuner::Tuner;
pub(super) use self::view::{Command, LteCell, Purpose, View};
use self::visit::{Next, Search, Task};
use super::band::AnyBand;
use super::survey::Survey;
use super::target::{CellId, Target};

/// The seconds for which a cell is listened for in vain before it is given up, by default.
const PATIENCE: f64 = 10.0;
/// The seconds of steps that a second of watching earns: in an urgent sweep, in any other, and
/// while no cell that can warn is known.
const URGENT_RATE: f64 = 1.0;
const USUAL_RATE: f64 = 0.03;
const IDLE_RATE: f64 = 0.3;
/// The seconds between two sweeps, which only a radio with nothing else to do gets through sooner.
const SWEEP_PAUSE: f64 = 120.0;
/// A cell that comes and goes brings an urgent sweep at most once in this many seconds.
const URGENT_PAUSE: f64 = 600.0;
/// An alert sets the pace for this many seconds. Operators' copies of it come within the second.
const ALERT_LENGTH: f64 = 300.0;
const ONE_ALERT: f64 = 60.0;

/// What the radios are for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Job {
    /// One sweep, with at least so many seconds at each step.
    List { dwell: f64 },
    /// Watching, for ever.
    Watch {
        /// The length of every turn, if the user has set it.
        dwell: Option<f64>,
        /// In place of [`PATIENCE`].
        patience: Option<f64>,
    },
}

/// What the user may want to be told.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Note {
    /// A radio will not be tuned to this centre.
    Refused(f64),
    /// A radio has searched from this centre, and is still there.
    Searched { radio: usize, centre_hz: f64 },
    /// All of a band has been searched.
    BandDone(AnyBand),
    /// All bands have been searched.
    SweepDone,
    /// These operators, or if none all, have not been heard for so many seconds. A sweep begins.
    Gone(Vec<Plmn>, f64),
    /// The radios have other tunings, or the cells other needs.
    Replanned,
}

pub(super) struct Planner {
    scope: Scope,
    job: Job,
    now: f64,
    agendas: Vec<Agenda>,
    cells: Cells,
    is_plan_stale: bool,
    sweep: Sweep,
    /// The bands that the sweep has yet to finish, and those among them that are urgent.
    unswept: Vec<AnyBand>,
    urgent: Vec<AnyBand>,
    next_sweep: f64,
    next_urgent_sweep: f64,
    alert_began: Option<f64>,
    /// Its owner empties it after each call of [`Self::steer`].
    notes: VecDeque<Note>,
}

impl Planner {
    pub(super) fn new(scope: Scope, job: Job, tuners: Vec<Tuner>) -> Self {
        let mut planner = Self {
            job,
            now: 0.0,
            agendas: tuners.into_iter().map(Agenda::new).collect(),
            cells: Cells::default(),
            is_plan_stale: true,
            sweep: Sweep::default(),
            unswept: Vec::new(),
            urgent: Vec::new(),
            next_sweep: 0.0,
            next_urgent_sweep: 0.0,
            alert_began: None,
            notes: VecDeque::new(),
            scope,
        };
        planner.begin_sweep(planner.scope.bands().to_vec());
        planner
    }

    /// Starts from what an earlier run found in the bands that it `swept`.
    pub(super) fn recall(&mut self, cells: Vec<CellEvent>, swept: &[AnyBand]) {
        for cell in cells {
            self.cells.recalled.extend(self.cells.survey.recall(cell));
        }
        if self.targets().iter().any(Target::can_warn) {
            let unswept = self.scope.bands().iter().filter(|it| !swept.contains(it));
            self.begin_sweep(unswept.copied().collect());
            (self.agendas.iter_mut()).for_each(|it| it.rota = Default::default());
        }
    }

    pub(super) fn scope(&self) -> &Scope {
        &self.scope
    }

    pub(super) fn survey(&self) -> &Survey {
        &self.cells.survey
    }

    /// The wanted cells.
    pub(super) fn targets(&self) -> Vec<Target> {
        self.cells.targets(&self.scope)
    }

    /// Whether a cell is on the air, for all that is known.
    pub(super) fn is_on_air(&self, id: CellId) -> bool {
        self.cells.is_on_air(id)
    }

    /// Whether some radio's turns hear this cell's warnings.
    pub(super) fn watches(&self, id: CellId) -> bool {
        let tunings = self.agendas.iter().flat_map(|it| it.rota.tunings());
        let mut targets = tunings
            .filter(|it| it.kind != Kind::Check)
            .flat_map(|it| &it.targets);
        targets.any(|target| target.id == id && self.fits(target))
    }

    /// Whether one tuning of some radio can hear this cell's warnings.
    pub(super) fn fits(&self, target: &Target) -> bool {
        target.is_lte() || self.agendas.iter().any(|it| it.tuner.fits(target))
    }

    /// The band and the progress of an urgent sweep.
    pub(super) fn progress(&self) -> Option<(AnyBand, f32)> {
        Some((*self.urgent.first()?, self.sweep.progress()))
    }

    /// Whether the plan is for all that is known, and no urgent sweep is adding to that.
    pub(super) fn is_settled(&self) -> bool {
        !self.is_plan_stale && self.urgent.is_empty()
    }

    /// Whether a [`Job::List`] has ended.
    pub(super) fn is_done(&self) -> bool {
        matches!(self.job, Job::List { .. }) && self.unswept.is_empty()
    }

    pub(super) fn next_note(&mut self) -> Option<Note> {
        self.notes.pop_front()
    }

    /// Says what a radio can hear now. Its rate changes when its link becomes too slow.
    pub(super) fn set_radio(&mut self, radio: usize, tuner: Tuner, is_lost: bool) {
        let others_work = |(n, it): (usize, &Agenda)| n != radio && !it.is_lost;
        // The last radio keeps its work for when it is back.
        let is_lost = is_lost && self.agendas.iter().enumerate().any(others_work);
        let agenda = &mut self.agendas[radio];
        if (&agenda.tuner, agenda.is_lost) != (&tuner, is_lost) {
            (agenda.tuner, agenda.is_lost, self.is_plan_stale) = (tuner, is_lost, true);
            if let Some(Task::Step(step)) = agenda.visit.take().map(|visit| visit.task) {
                self.sweep.put_back(step);
            }
            self.sweep.keep_within(&self.tuners());
        }
    }

    /// Takes note of an event from a radio that is tuned to `centre_hz`.
    pub(super) fn observe(
        &mut self,
        radio: usize,
        event: &Event,
        centre_hz: f64,
        gain_db: Option<f64>,
    ) {
        let agenda = &mut self.agendas[radio];
        agenda.observe(event);
        let id = event.origin().and_then(CellId::of);
        // Near an edge of the band, a GSM cell may be the alias of one beyond the other.
        let is_sure =
            |id: &CellId| id.rat != Rat::Gsm || agenda.tuner.finds(centre_hz, id.rat, id.hz());
        if let Some(id) = id.filter(|id| is_sure(id) || matches!(event, Event::Lost(_))) {
            let rate = agenda.tuner.rate();
            self.is_plan_stale |= self.cells.survey.observe(event, gain_db, rate);
            if matches!(event, Event::Cell(_) | Event::Sib1(_)) {
                self.is_plan_stale |= self.cells.hear(id);
            }
        } else if let (Some(id), Event::Cell(cell)) = (id, event) {
            self.cells.survey.stop_awaiting(id, &cell.origin);
        }
        let is_alert = match event {
            Event::Message(heard) => heard.message.alert.is_some(),
            Event::Etws(etws) => !etws.repeat,
            _ => false,
        };
        if is_alert {
            self.hasten(radio);
        }
    }

    /// An alert on one operator hastens the visits to the others.
    fn hasten(&mut self, heard_by: usize) {
        if self
            .alert_began
            .is_none_or(|began| self.now - began >= ONE_ALERT)
        {
            self.alert_began = Some(self.now);
            self.agendas.iter_mut().for_each(Agenda::hasten);
        }
        self.agendas[heard_by].note_alert();
    }

    /// What a radio is to do at `now`, in seconds since the run began, unless it is to go on.
    pub(super) fn steer(&mut self, radio: usize, now: f64, view: &View) -> Option<Command> {
        self.now = now;
        self.account(radio, view);
        if self.is_plan_stale {
            self.replan();
        }
        let dwell = match self.job {
            Job::List { dwell } => dwell,
            Job::Watch { .. } => 0.0,
        };
        let agenda = &mut self.agendas[radio];
        let next = match (&mut agenda.visit, agenda.centre_hz) {
            (Some(_), _) if view.is_refusing => Next::End,
            (Some(visit), Some(centre_hz)) if visit.tuning().is_some() => {
                visit.watch(view, centre_hz)
            }
            (Some(visit), Some(centre_hz)) => {
                let mut search = Search {
                    tuner: &agenda.tuner,
                    survey: &self.cells.survey,
                    saved: &mut agenda.saved,
                    wants_lte: self.scope.has_lte(),
                    dwell,
                };
                visit.search(view, centre_hz, &mut search)
            }
            _ => Next::End,
        };
        match next {
            Next::Stay => None,
            Next::Move(centre_hz) => agenda.hop(centre_hz),
            Next::End => {
                self.end_visit(radio, view);
                self.keep_sweeping();
                let outlook = self.outlook(radio);
                self.agendas[radio].begin_visit(outlook, &mut self.sweep, view)
            }
        }
    }

    /// Books the time since the last call, and gives up the cells that have been silent too long.
    fn account(&mut self, radio: usize, view: &View) {
        let Job::Watch { patience, dwell } = self.job else {
            self.agendas[radio].count(self.now, view, 0.0, true);
            return;
        };
        let is_urgent = !self.urgent.is_empty();
        let rota = &self.agendas[radio].rota;
        let rate = match rota.has(Kind::Lte) || rota.has(Kind::Cbch) {
            _ if is_urgent => URGENT_RATE,
            true => USUAL_RATE / self.agendas.len() as f64,
            false => IDLE_RATE,
        };
        let seconds = self.agendas[radio].count(self.now, view, rate, is_urgent);
        // Carriers that the user has named and given a time keep their turns.
        let is_fixed = dwell.is_some() && self.scope.bands().is_empty();
        let (patience, mut gone) = (patience.unwrap_or(PATIENCE), Vec::new());
        for (target, is_heard) in self.agendas[radio].roll_call(view) {
            if is_heard {
                self.is_plan_stale |= self.cells.hear(target.id);
            } else if !is_fixed && self.cells.miss(target.id, seconds, patience) {
                gone.push(target.clone());
            }
        }
        if !gone.is_empty() {
            self.is_plan_stale = true;
            self.look_for_successors(&gone, patience);
        }
    }

    /// Sweeps at once if an operator is left with no cell as good as one that has gone.
    fn look_for_successors(&mut self, gone: &[Target], patience: f64) {
        let mut left = self.targets();
        left.retain(|target| !target.is_absent);
        let mut networks = Vec::new();
        for target in gone {
            let is_successor = |it: &Target, network: &Plmn| {
                it.networks.contains(network) && (it.can_warn() || !target.can_warn())
            };
            let is_bereft = |network: &&Plmn| !left.iter().any(|it| is_successor(it, network));
            networks.extend(target.networks.iter().filter(is_bereft));
        }
        let is_due = self.now >= self.next_urgent_sweep || left.is_empty();
        if networks.is_empty() || self.scope.bands().is_empty() || !is_due {
            return;
        }
        // A successor is likeliest in the same band.
        let mut bands = self.scope.bands().to_vec();
        bands.sort_by_key(|band| !gone.iter().any(|it| band.has_cell(it.id)));
        self.begin_sweep(bands);
        self.next_urgent_sweep = self.now + URGENT_PAUSE;
        networks.sort_unstable();
        networks.dedup();
        networks.retain(|_| !left.is_empty());
        self.notes.push_back(Note::Gone(networks, patience));
    }

    fn replan(&mut self) {
        self.is_plan_stale = false;
        self.cells.tidy();
        let Job::Watch { dwell, .. } = self.job else {
            return;
        };
        let plan = match &self.scope.places {
            Places::Centres(centres) => {
                let tunings = |its: &Vec<f64>| its.iter().copied().map(Tuning::fixed).collect();
                centres.iter().map(tunings).collect()
            }
            places => {
                let also = match places {
                    Places::Carriers(_) => Also::EachCarrier,
                    _ if dwell.is_some() => Also::EachCbch,
                    _ => Also::Nothing,
                };
                let tuner = |it: &Agenda| Some(it.tuner.clone()).filter(|_| !it.is_lost);
                let centres = |it: &Agenda| it.rota.tunings().map(|it| it.centre_hz).collect();
                let tuners = Vec::from_iter(self.agendas.iter().map(tuner));
                let in_use = Vec::from_iter(self.agendas.iter().map(centres));
                plan::plan(&tuners, &self.targets(), also, &in_use)
            }
        };
        for (agenda, tunings) in self.agendas.iter_mut().zip(plan) {
            agenda.adopt(tunings, self.now);
        }
        self.notes.push_back(Note::Replanned);
    }

    fn end_visit(&mut self, radio: usize, view: &View) {
        let outlook = self.outlook(radio);
        let agenda = &mut self.agendas[radio];
        let Some(visit) = agenda.visit.take() else {
            return;
        };
        agenda.rota.end(&visit, view, outlook);
        let Task::Step(step) = visit.task else { return };
        let centre_hz = step.centre_hz;
        if view.is_refusing {
            return self.notes.push_back(Note::Refused(centre_hz));
        }
        self.notes.push_back(Note::Searched { radio, centre_hz });
        // The LTE search has run beside that for GSM, and no carrier lies within another.
        let is_within = |cell: &LteCell, hz: f64| {
            let apart_hz = (hz - cell.id.hz()).abs();
            cell.sib1s > 0 && apart_hz > 0.0 && apart_hz <= cell.width_hz / 2.0
        };
        self.sweep.skip_lte(|hz| {
            agenda.tuner.finds(centre_hz, Rat::Lte, hz)
                || view.lte.iter().any(|it| is_within(it, hz))
        });
    }

    /// Notes the bands that are done, and begins the next sweep when it is time.
    fn keep_sweeping(&mut self) {
        let is_at_work = |band| {
            self.sweep.has_work_in(band) || self.agendas.iter().any(|it| it.is_searching(band))
        };
        let (unswept, done): (Vec<_>, Vec<_>) =
            self.unswept.iter().partition(|&&it| is_at_work(it));
        self.urgent.retain(|band| unswept.contains(band));
        self.unswept = unswept;
        self.notes.extend(done.iter().copied().map(Note::BandDone));
        if !done.is_empty() && self.unswept.is_empty() {
            self.next_sweep = self.now + SWEEP_PAUSE;
            self.notes.push_back(Note::SweepDone);
        }
        if self.unswept.is_empty() && !self.is_done() && !self.scope.bands().is_empty() {
            if self.targets().iter().all(|target| target.is_absent) {
                self.begin_sweep(self.scope.bands().to_vec());
            } else if self.now >= self.next_sweep {
                self.begin_sweep(Vec::new());
            }
        }
    }

    /// Begins a sweep of all bands, with the `urgent` ones first.
    fn begin_sweep(&mut self, urgent: Vec<AnyBand>) {
        let others = self.scope.bands().iter().filter(|it| !urgent.contains(it));
        self.unswept = urgent.iter().chain(others).copied().collect();
        self.sweep = Sweep::new(&self.unswept, &self.tuners());
        if !urgent.is_empty() {
            (self.agendas.iter_mut()).for_each(|it| it.rota.make_time_for_sweep());
        }
        self.urgent = urgent;
    }

    fn outlook(&self, radio: usize) -> Outlook {
        let is_alert = (self.alert_began).is_some_and(|began| self.now - began < ALERT_LENGTH);
        let is_urgent = !self.urgent.is_empty();
        let can_step = |it: &Agenda| !it.is_lost && self.sweep.has_work_for(&it.tuner);
        let is_spare = |it: &Agenda| it.rota.tunings().next().is_none() && can_step(it);
        let agenda = &self.agendas[radio];
        // A radio that watches leaves the sweep to one that does not, and to a quieter time.
        let may_step = !self.agendas.iter().any(is_spare) && (is_urgent || !is_alert);
        Outlook {
            now: self.now,
            dwell: match self.job {
                Job::Watch { dwell, .. } => dwell,
                Job::List { .. } => None,
            },
            has_step: is_spare(agenda) || may_step && can_step(agenda),
            is_alert,
            is_urgent,
        }
    }

    fn tuners(&self) -> Vec<Tuner> {
        self.agendas.iter().map(|it| it.tuner.clone()).collect()
    }
}

//! What the planner keeps for one radio: its rota, the visit under way, and what it hears there.

use std::collections::{BTreeMap, VecDeque};

use cbrx_cbs::{MessageId, Rat, SerialNumber};
use cbrx_receiver::event::Outcome;
use cbrx_receiver::{CellKey, Event};

use super::plan::{Kind, Tuning};
use super::rota::{Choice, Outlook, Rota};
use super::sweep::Sweep;
use super::tuner::Tuner;
use super::view::{Command, Purpose, View};
use super::visit::{Stay, Task, Visit, WarningTime};
use crate::radios::band::AnyBand;
use crate::radios::target::{CellId, Target};

/// The whole messages that are remembered, so that no turn is drawn out for one of their repeats.
const MAX_WHOLE: usize = 256;

#[derive(Debug)]
pub(super) struct Agenda {
    pub(super) tuner: Tuner,
    /// Whether its work has gone to the other radios.
    pub(super) is_lost: bool,
    pub(super) rota: Rota,
    pub(super) visit: Option<Visit>,
    pub(super) centre_hz: Option<f64>,
    is_lte_only: bool,
    /// What its GSM steps have left of their allowance.
    pub(super) saved: f64,
    /// What the user was last told that it does.
    told: Told,
    /// The clock and the seconds of signal at the last count.
    counted: (f64, f64),
    /// The GSM cells that its receiver is synchronised to.
    locked: BTreeMap<CellKey, CellId>,
    whole: VecDeque<(CellId, MessageId, SerialNumber)>,
    /// Whether the visit is the first to its tuning since an alert began.
    is_hastened: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Told {
    Scanning,
    Listening,
    Rounds,
}

impl Agenda {
    pub(super) fn new(tuner: Tuner) -> Self {
        Self {
            tuner,
            is_lost: false,
            rota: Rota::default(),
            visit: None,
            centre_hz: None,
            is_lte_only: false,
            saved: 0.0,
            told: Told::Scanning,
            counted: (0.0, 0.0),
            locked: BTreeMap::new(),
            whole: VecDeque::new(),
            is_hastened: false,
        }
    }

    pub(super) fn is_searching(&self, band: AnyBand) -> bool {
        let task = self.visit.as_ref().map(|visit| &visit.task);
        matches!(task, Some(Task::Step(step)) if step.band == band)
    }

    pub(super) fn observe(&mut self, event: &Event) {
        let origin = event.origin().filter(|origin| origin.rat == Rat::Gsm);
        let Some((key, id)) = origin.and_then(|it| Some((it.cell_key, CellId::of(it)?))) else {
            return;
        };
        match event {
            Event::Sync(_) | Event::Cell(_) => drop(self.locked.insert(key, id)),
            Event::Lost(_) => drop(self.locked.remove(&key)),
            Event::Message(heard) | Event::Repeat(heard) if heard.message.complete => {
                let whole = (id, heard.message.message_id, heard.message.serial);
                if !self.whole.contains(&whole) {
                    self.whole.truncate(MAX_WHOLE - 1);
                    self.whole.push_front(whole);
                }
            }
            _ => {}
        }
        let Some(visit) = &mut self.visit else { return };
        match event {
            Event::Cell(_) => drop(visit.read.insert(id)),
            Event::Slot(slot) => {
                if let Outcome::Page {
                    message_id, serial, ..
                } = slot.outcome
                {
                    visit.unfinished.insert((id, message_id, serial));
                }
            }
            _ => {}
        }
        // A page may come before its cell's identity.
        visit.unfinished.retain(|(id, message_id, serial)| {
            let is_it =
                |it: &(CellId, _, _)| it.0.may_be(*id) && (&it.1, &it.2) == (message_id, serial);
            !self.whole.iter().any(is_it)
        });
    }

    /// An alert has begun, so each tuning is due for a visit.
    pub(super) fn hasten(&mut self) {
        self.rota.hasten();
        self.is_hastened = true;
    }

    /// It has heard an alert, which is all that a hastened turn is for. The turn ends as soon as
    /// no message is half heard.
    pub(super) fn note_alert(&mut self) {
        if let Some(visit) = self.visit.as_mut().filter(|_| self.is_hastened)
            && let Task::Watch(_, Stay::Turn(length)) = &mut visit.task
        {
            *length = length.min(visit.elapsed);
        }
    }

    /// Takes a new plan. A visit to a tuning that has been dropped ends.
    pub(super) fn adopt(&mut self, tunings: Vec<Tuning>, now: f64) {
        self.rota.adopt(tunings, now);
        if let Some(Task::Watch(tuning, _)) = self.visit.as_mut().map(|visit| &mut visit.task) {
            match self.rota.tunings().find(|it| it.is_at(tuning)) {
                Some(planned) => tuning.clone_from(planned),
                None => self.visit = None,
            }
        }
    }

    /// Books the time since the last call, and gives its seconds of signal. Each second of
    /// watching earns `rate` seconds of steps.
    pub(super) fn count(&mut self, now: f64, view: &View, rate: f64, is_urgent: bool) -> f64 {
        let (then, listened) = std::mem::replace(&mut self.counted, (now, view.listened));
        let seconds = view.listened - listened;
        if let Some(visit) = &mut self.visit {
            visit.elapsed += seconds;
            match visit.task {
                Task::Step(_) => self.rota.spend(now - then, is_urgent),
                Task::Watch(..) => self.rota.earn(now - then, rate, is_urgent),
            }
        }
        seconds
    }

    /// The cells that it is listening for, each with whether it is heard.
    pub(super) fn roll_call(&self, view: &View) -> impl Iterator<Item = (&Target, bool)> {
        let visit = self.visit.as_ref();
        let targets = visit
            .and_then(Visit::tuning)
            .map_or(&[][..], |it| &it.targets);
        targets.iter().map(move |target| {
            let mut cells = view.lte.iter().filter(|cell| cell.id.may_be(target.id));
            let has_sib1 = cells.any(|cell| visit.is_some_and(|visit| visit.has_sib1(cell)));
            (
                target,
                has_sib1 || self.locked.values().any(|id| id.may_be(target.id)),
            )
        })
    }

    /// A move within a visit.
    pub(super) fn hop(&mut self, centre_hz: f64) -> Option<Command> {
        self.tuner.can_tune_to(centre_hz).then(|| {
            self.centre_hz = Some(centre_hz);
            self.is_lte_only = true;
            self.tune(centre_hz, Purpose::Hop)
        })
    }

    pub(super) fn begin_visit(
        &mut self,
        outlook: Outlook,
        sweep: &mut Sweep,
        view: &View,
    ) -> Option<Command> {
        let is_in_rounds = self.told == Told::Rounds;
        let (task, warning_time, told, purpose) = match self.rota.choose(outlook) {
            // A lost radio is left tuned, so that its samples tell when it is back.
            Choice::Rest if self.is_lost => return None,
            Choice::Rest => return self.centre_hz.take().map(|_| Command::Rest),
            Choice::Step => {
                let percent = 100.0 * sweep.progress();
                let step = sweep.take_step(&self.tuner)?;
                let (told, purpose) = match is_in_rounds && self.rota.has(Kind::Lte) {
                    true => (Told::Rounds, Purpose::Hop),
                    false => (
                        Told::Scanning,
                        Purpose::Scan(format!("{}, {percent:.0}%", step.band)),
                    ),
                };
                (Task::Step(step), WarningTime::default(), told, purpose)
            }
            Choice::Watch(tuning, stay, warning_time) => {
                self.is_hastened = self.rota.is_hastened(&tuning, outlook);
                let (told, purpose) =
                    match tuning.targets.iter().any(Target::is_lte) && tuning.kind != Kind::Cbch {
                        true if is_in_rounds && self.rota.has_visited(&tuning) => {
                            (Told::Rounds, Purpose::Hop)
                        }
                        true => (Told::Rounds, Purpose::Listen),
                        false => (Told::Listening, Purpose::Listen),
                    };
                (Task::Watch(tuning, stay), warning_time, told, purpose)
            }
        };
        let visit = self.visit.insert(Visit::new(task, warning_time, view));
        let wanted_hz = Some(visit.centre_hz(view)).filter(|&hz| self.tuner.can_tune_to(hz));
        let centre_hz = wanted_hz.or(visit.tuning().map(|tuning| tuning.centre_hz))?;
        let is_lte_only = match &visit.task {
            Task::Step(step) => step.band.rat() == Rat::Lte,
            Task::Watch(tuning, _) => tuning.is_narrow,
        };
        let has_moved = (self.centre_hz, self.is_lte_only) != (Some(centre_hz), is_lte_only);
        (self.centre_hz, self.is_lte_only) = (Some(centre_hz), is_lte_only);
        let was_scanning = std::mem::replace(&mut self.told, told) == Told::Scanning;
        (has_moved || was_scanning).then(|| self.tune(centre_hz, purpose))
    }

    fn tune(&self, centre_hz: f64, purpose: Purpose) -> Command {
        Command::Tune {
            centre_hz,
            purpose,
            is_lte_only: self.is_lte_only,
        }
    }
}

//! The order in which one radio takes its tunings, and when it has time for a sweep.
//!
//! LTE carriers are visited in rounds, and each CBCH tuning has a turn. A radio with both gives
//! the rounds as long as a turn, between any two turns. Times are seconds of the run's clock.

use super::plan::{Kind, Tuning};
use super::view::View;
use super::visit::{Stay, Visit, WarningTime};

/// The usual turn: a second or two to find the cells again, and then seven slots.
const TURN: f64 = 15.0;
/// The turns that follow an alert, in usual turns. The first is quick, to hear who else warns. The
/// next are long, since silence shows only in an unbroken time longer than the others' repeats.
const TURNS_AFTER_ALERT: [f64; 3] = [1.0, 2.0, 4.0];
/// How often cells that cannot warn are looked at: usually, and during an alert.
const CHECK_PERIOD: f64 = 60.0;
const ALERT_CHECK_PERIOD: f64 = 20.0;
/// A step may begin while no LTE carrier has waited longer than this. The audit wants a SIB1 from
/// each in every 1.9 s.
const ROUND_SLACK: f64 = 0.85;
/// A CBCH is left only for this many seconds of steps at once, since coming back costs a slot.
const LEAST_EXCURSION: f64 = 4.0;
/// The visits that wait for one LTE warning. Some cells schedule one for ever and send none.
const MAX_WAITS: u8 = 3;
/// The time from one sample of a known warning to the next: of one carrier, and of any.
const SAMPLE_PERIOD: f64 = 3.0;
const SAMPLE_GAP: f64 = 1.0;

/// A tuning, and what has been done for it.
#[derive(Debug)]
struct Entry {
    tuning: Tuning,
    /// When its last visit ended, or else when it was planned.
    left: f64,
    is_visited: bool,
    visits_since_alert: usize,
    /// The visits that have waited in vain for its present warning.
    waits: u8,
    /// When its warning was last listened to, while it has one.
    sampled: Option<f64>,
}

/// How things stand beyond one radio.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outlook {
    pub(super) now: f64,
    /// The turn that the user asked for.
    pub(super) dwell: Option<f64>,
    pub(super) is_alert: bool,
    /// Whether there is a step for this radio to take, and whether it is of an urgent sweep.
    pub(super) has_step: bool,
    pub(super) is_urgent: bool,
}

pub(super) enum Choice {
    Watch(Tuning, Stay, WarningTime),
    Step,
    Rest,
}

#[derive(Debug, Default)]
pub(super) struct Rota {
    entries: Vec<Entry>,
    /// Until when the LTE rounds go on before the next turn.
    rounds_until: f64,
    /// The seconds that it may spend on steps. It earns them while it watches.
    credit: f64,
    is_on_excursion: bool,
}

impl Rota {
    pub(super) fn tunings(&self) -> impl Iterator<Item = &Tuning> {
        self.entries.iter().map(|entry| &entry.tuning)
    }

    pub(super) fn has(&self, kind: Kind) -> bool {
        self.tunings().any(|tuning| tuning.kind == kind)
    }

    /// Takes a new plan. A tuning that stays keeps its place in the order.
    pub(super) fn adopt(&mut self, tunings: Vec<Tuning>, now: f64) {
        let mut before = std::mem::take(&mut self.entries);
        let mut entry = |tuning: Tuning| match before.iter().position(|it| it.is(&tuning)) {
            Some(place) => Entry {
                tuning,
                ..before.swap_remove(place)
            },
            None => Entry {
                // Its cells have just been read, so a check is not due.
                visits_since_alert: usize::from(tuning.kind == Kind::Check),
                tuning,
                left: now,
                is_visited: false,
                waits: 0,
                sampled: None,
            },
        };
        self.entries = tunings.into_iter().map(&mut entry).collect();
    }

    /// An alert has begun: every tuning is due.
    pub(super) fn hasten(&mut self) {
        (self.entries.iter_mut()).for_each(|entry| entry.visits_since_alert = 0);
    }

    /// An urgent sweep begins, and has a turn's time in hand.
    pub(super) fn make_time_for_sweep(&mut self) {
        self.credit = TURN;
    }

    /// So many seconds have gone to watching, each of which earns `rate` seconds of steps.
    pub(super) fn earn(&mut self, seconds: f64, rate: f64, is_urgent: bool) {
        let most = if is_urgent { TURN } else { LEAST_EXCURSION };
        self.credit = (self.credit + seconds * rate).min(most);
    }

    /// So many seconds have gone to steps. They are free while nothing that can warn is known.
    pub(super) fn spend(&mut self, seconds: f64, is_urgent: bool) {
        if !is_urgent || self.has(Kind::Lte) || self.has(Kind::Cbch) {
            self.credit -= seconds;
        }
    }

    /// Takes note of a visit that has ended.
    pub(super) fn end(&mut self, visit: &Visit, view: &View, outlook: Outlook) {
        let Some(tuning) = visit.tuning() else { return };
        if tuning.kind == Kind::Cbch {
            self.rounds_until = outlook.now + outlook.dwell.unwrap_or(TURN);
        }
        let Some(entry) = self.entries.iter_mut().find(|entry| entry.is(tuning)) else {
            return;
        };
        (entry.left, entry.is_visited) = (outlook.now, true);
        entry.visits_since_alert = entry.visits_since_alert.saturating_add(1);
        let is_unread = tuning.lte_cells(view).any(|cell| cell.is_warning_unread);
        entry.waits = u8::from(is_unread) * entry.waits.saturating_add(1);
        let is_scheduled = tuning.lte_cells(view).any(|cell| cell.is_warning_scheduled);
        let earlier = entry.sampled.filter(|_| !visit.warning_time.may_sample);
        entry.sampled = is_scheduled.then_some(earlier.unwrap_or(outlook.now));
    }

    /// Whether the radio has been to this tuning before.
    pub(super) fn has_visited(&self, tuning: &Tuning) -> bool {
        (self.entries.iter()).any(|entry| entry.is(tuning) && entry.is_visited)
    }

    /// Whether a tuning has yet to be visited since an alert began.
    pub(super) fn is_hastened(&self, tuning: &Tuning, outlook: Outlook) -> bool {
        (self.entries.iter()).any(|entry| entry.is(tuning) && entry.is_hastened(outlook))
    }

    pub(super) fn choose(&mut self, outlook: Outlook) -> Choice {
        let choice = match self.next_entry(outlook) {
            Some(entry) if self.is_due_first(entry, outlook) => self.watch(entry, outlook),
            _ if outlook.has_step && self.has_time_for_step(outlook) => Choice::Step,
            Some(entry) => self.watch(entry, outlook),
            None => Choice::Rest,
        };
        self.is_on_excursion = matches!(choice, Choice::Step);
        choice
    }

    fn longest_waiting(&self, kind: Kind) -> Option<&Entry> {
        let entries = self.entries.iter().filter(|it| it.tuning.kind == kind);
        entries.min_by(|a, b| (a.is_visited.cmp(&b.is_visited)).then(a.left.total_cmp(&b.left)))
    }

    fn next_entry(&self, outlook: Outlook) -> Option<&Entry> {
        let hastened = self.entries.iter().filter(|it| it.is_hastened(outlook));
        // A check takes a second, and a turn many.
        let hastened = hastened.min_by_key(|it| (it.tuning.kind == Kind::Cbch, it.tuning.kind));
        let checks = self.entries.iter().filter(|it| it.is_check_due(outlook));
        let (round, turn) = (Kind::Lte, Kind::Cbch);
        let is_for_rounds = outlook.now < self.rounds_until || !self.has(turn);
        let unvisited = self.longest_waiting(round).filter(|it| !it.is_visited);
        (hastened.or(unvisited))
            .or(checks.min_by(|a, b| a.left.total_cmp(&b.left)))
            .or(self.longest_waiting(round).filter(|_| is_for_rounds))
            .or(self.longest_waiting(turn))
            .or(self.longest_waiting(Kind::Check))
    }

    fn is_due_first(&self, entry: &Entry, outlook: Outlook) -> bool {
        entry.is_check_due(outlook) || entry.is_hastened(outlook) && entry.is_visited
    }

    fn has_time_for_step(&self, outlook: Outlook) -> bool {
        let is_for_rounds = outlook.now < self.rounds_until || !self.has(Kind::Cbch);
        let is_saved_up = self.credit >= LEAST_EXCURSION;
        match self.longest_waiting(Kind::Lte) {
            _ if self.entries.is_empty() => true,
            // With many carriers a round leaves no slack, and steps must not starve.
            Some(next) if is_for_rounds => {
                let has_slack = outlook.now - next.left < ROUND_SLACK;
                let is_starved = is_saved_up && !self.is_on_excursion;
                self.credit > 0.0 && (has_slack || is_starved && self.is_round_over(next))
            }
            Some(_) => false,
            None if outlook.is_urgent && !self.has(Kind::Cbch) => true,
            None => is_saved_up || self.is_on_excursion && self.credit > 0.0,
        }
    }

    fn is_round_over(&self, next: &Entry) -> bool {
        let first = self.tunings().find(|tuning| tuning.kind == Kind::Lte);
        first.is_some_and(|first| next.is(first))
    }

    fn watch(&self, entry: &Entry, outlook: Outlook) -> Choice {
        let has_better = self.has(Kind::Lte) || self.has(Kind::Cbch) || outlook.is_urgent;
        let turns = TURNS_AFTER_ALERT.get(entry.visits_since_alert);
        let stay = match (entry.tuning.kind, outlook.dwell) {
            (Kind::Lte, _) => Stay::UntilRead,
            (Kind::Check, None) if has_better => Stay::UntilRead,
            (_, Some(dwell)) => Stay::Dwell(dwell),
            (Kind::Cbch, _) if outlook.is_alert && !outlook.is_urgent => {
                Stay::Turn(TURN * turns.unwrap_or(&1.0))
            }
            _ => Stay::Turn(TURN),
        };
        let since_sample = |entry: &Entry| Some(outlook.now - entry.sampled?);
        let mut others = self.entries.iter().filter_map(since_sample);
        let warning_time = WarningTime {
            may_wait: entry.waits < MAX_WAITS,
            may_sample: since_sample(entry) >= Some(SAMPLE_PERIOD)
                && others.all(|seconds| seconds >= SAMPLE_GAP),
        };
        Choice::Watch(entry.tuning.clone(), stay, warning_time)
    }
}

impl Entry {
    fn is(&self, tuning: &Tuning) -> bool {
        self.tuning.is_at(tuning)
    }

    fn is_hastened(&self, outlook: Outlook) -> bool {
        outlook.is_alert && outlook.dwell.is_none() && self.visits_since_alert == 0
    }

    fn is_check_due(&self, outlook: Outlook) -> bool {
        let period = match outlook.is_alert {
            true => ALERT_CHECK_PERIOD,
            false => CHECK_PERIOD,
        };
        self.tuning.kind == Kind::Check && outlook.now - self.left >= period
    }
}

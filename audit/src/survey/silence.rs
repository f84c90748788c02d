//! When a cell can be said not to have sent an alert.
//!
//! An LTE or NR cell says in each SIB1 whether it has a warning. A GSM cell says nothing between
//! repetitions, so it must be heard for as long as a repetition takes.

use cbrx_cbs::Rat;
use cbrx_l2::cbch::SLOT_SECONDS;

use super::{Survey, Transmission};
use crate::Settings;
use crate::time::Time;

/// No cell is silent in an alert's first seconds, even if listening ends then.
const HEAD_START_S: f64 = 20.0;
/// The repetition period that is allowed for where none was measured.
pub(crate) const LONGEST_USUAL_PERIOD_S: f64 = 600.0;
/// The chance that may remain that every repetition fell in a lost slot.
const MAX_MISS_CHANCE: f64 = 1e-3;
/// The shortest unbroken stretch that shows a cell to be silent, however quickly others repeat.
const SHORTEST_STRETCH_S: f64 = 4.5 * SLOT_SECONDS;
/// The repetitions of a warning that a radio may miss in a row while it reads a cell's others.
const RECEPTIONS: usize = 5;

impl Survey {
    /// Whether the cell would have been heard sending an alert that others sent from `first` to
    /// `last`, every `period_s` if any repeated it.
    pub(crate) fn would_be_heard(
        &self,
        (first, last): (Time, Time),
        period_s: Option<f64>,
        settings: &Settings,
    ) -> bool {
        let (slots, under_way) = (self.evidence(), first.plus_seconds(HEAD_START_S));
        let last = last.max(under_way);
        let is_unbroken = |from, seconds| slots.unbroken(from, last).any(|(a, b)| b - a >= seconds);
        if self.cell.rat != Rat::Gsm {
            return self.is_witness(first, last, settings)
                || (!self.scheduled_a_warning(first, last)
                    && is_unbroken(first.plus(settings.late_after), SHORTEST_STRETCH_S));
        }
        let Some(period_s) = period_s else {
            // It was sent once, or listening began or ended between two repetitions.
            let from = first.plus_seconds(-LONGEST_USUAL_PERIOD_S);
            let until = last.plus_seconds(LONGEST_USUAL_PERIOD_S);
            let heard_s = slots.share(from, until) * (until - from);
            return slots.share(first, last.max(first.plus(settings.late_after))) == 1.0
                && settings.is_heard_well(heard_s / LONGEST_USUAL_PERIOD_S);
        };
        let share = slots.share(first, last);
        let repetitions = ((last - first + SLOT_SECONDS) / period_s).floor();
        (settings.is_heard_well(share) && (1.0 - share).powf(repetitions) <= MAX_MISS_CHANCE)
            || is_unbroken(under_way, period_s.max(SHORTEST_STRETCH_S))
    }

    /// The earliest that the cell can have begun an alert which was first heard at `heard`, and
    /// which cannot have been on the air before `limit`.
    pub(crate) fn earliest_start(
        &self,
        heard: Time,
        period_s: Option<f64>,
        limit: Time,
        settings: &Settings,
    ) -> Time {
        let (slots, before) = (self.evidence(), heard.plus_slots(-0.5));
        if self.cell.rat != Rat::Gsm {
            let quiet = slots.unbroken(limit, before).last();
            let quiet = quiet.map_or(limit, |(_, last)| last.plus_slots(-0.5));
            let busy = self.sent_only_others(heard, period_s, settings);
            return quiet.max(busy.unwrap_or(limit)).max(limit).min(heard);
        }
        // The latest moment at which it was surely not yet repeating the alert.
        let mut not_yet = limit;
        if let Some(period_s) = period_s.map(|period_s| period_s.max(SLOT_SECONDS)) {
            let mut due = heard.plus_seconds(-period_s);
            while due > limit && !slots.decoded(due) {
                due = due.plus_seconds(-period_s);
            }
            // A repetition may come a slot early or late.
            if settings.is_heard_well(slots.share(due.plus_seconds(-period_s), before)) {
                not_yet = not_yet.max(due.plus_slots(-1.5));
            }
            let long = slots
                .unbroken(limit, before)
                .filter(|&(a, b)| b - a >= period_s);
            if let Some((_, last)) = long.last() {
                not_yet = not_yet.max(last.plus_seconds(-period_s));
            }
        }
        // It may have begun in any slot since then that was not decoded.
        let unheard = match slots.unbroken(not_yet, before).next() {
            Some((first, last)) if first - not_yet < 1.25 * SLOT_SECONDS => last.plus_slots(1.0),
            _ => not_yet,
        };
        match unheard < before && heard - not_yet >= SLOT_SECONDS {
            true => unheard,
            false => heard,
        }
    }

    /// A time shortly before `heard` since which an LTE or NR cell has been heard sending other
    /// warnings so often that one more, repeated every `period_s`, would not have been missed.
    fn sent_only_others(
        &self,
        heard: Time,
        period_s: Option<f64>,
        settings: &Settings,
    ) -> Option<Time> {
        let since = heard.plus_seconds(-(RECEPTIONS as f64 * period_s?).max(SHORTEST_STRETCH_S));
        let is_repeated = |other: &Transmission| {
            other
                .repetitions()
                .filter(|time| (since..heard).contains(time))
                .count()
                >= RECEPTIONS - 1
        };
        let mut others = self
            .transmissions
            .iter()
            .filter(|other| other.first < heard && other.last > since);
        (settings.is_heard_well(self.listening.share(since, heard)) && others.any(is_repeated))
            .then_some(since)
    }
}

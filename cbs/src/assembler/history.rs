//! All that is known of one message code in one region: its versions, and the pages that each
//! cell has sent towards the next.

use std::time::Duration;

use super::Origin;
use crate::pdu::Pdu;
use crate::{CellKey, SerialNumber, Status};

/// Pages of different cells are joined only after both cells have been silent on the message for
/// two slots. A cell that finishes it alone cannot be spliced with one that sends other content.
const JOIN_WAIT: Duration = Duration::from_secs(4);
/// Cells take up an update one by one. For this long, the old version from another cell is a
/// repeat, not a stale message.
const UPDATE_SPREAD: Duration = Duration::from_secs(60);
const MAX_VERSIONS: usize = 32;
const MAX_PARTIALS: usize = 256;

/// A message that is ready to be read and delivered.
#[derive(Debug)]
pub(super) struct Outcome<T> {
    pub(super) pdu: Pdu,
    pub(super) origin: Origin<T>,
    pub(super) status: Status,
    pub(super) repeats: u64,
}

#[derive(Debug)]
pub(super) struct History<T> {
    newest: Option<SerialNumber>,
    versions: Vec<Version>,
    partials: Vec<Partial<T>>,
}

/// Content that has been delivered.
#[derive(Debug)]
struct Version {
    pdu: Pdu,
    status: Status,
    /// It has been delivered whole.
    whole: bool,
    /// Where and when an update came, if one has since this was last news.
    superseded: Option<(CellKey, Duration)>,
    repeats: u64,
}

/// Some pages from one cell.
#[derive(Debug)]
struct Partial<T> {
    pdu: Pdu,
    /// That of the last page that was new to it.
    origin: Origin<T>,
    stage: Stage,
    /// It began with a page that showed a change of content, so all its pages are of the new.
    after_change: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Stage {
    Growing,
    /// Other cells may borrow its pages.
    Resting,
    /// Delivered as incomplete, and kept in case the rest comes.
    TimedOut,
}

impl<T> Partial<T> {
    fn deadline(&self, timeout: Duration) -> Option<Duration> {
        let wait = match self.stage {
            Stage::Growing => JOIN_WAIT.min(timeout),
            Stage::Resting => timeout,
            Stage::TimedOut => return None,
        };
        Some(self.origin.time.saturating_add(wait))
    }
}

impl<T: Clone> History<T> {
    pub(super) fn new() -> Self {
        Self {
            newest: None,
            versions: Vec::new(),
            partials: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, mut pdu: Pdu, origin: Origin<T>, out: &mut Vec<Outcome<T>>) {
        let (cell, head) = (origin.cell, pdu.head().clone());
        let same_message =
            |p: &Partial<T>| p.origin.cell == cell && p.pdu.head().is_sibling_of(&head);
        let mut after_change = false;
        if let Some(place) = self.partials.iter().rposition(same_message) {
            let held = &self.partials[place];
            if held.pdu.covers(&pdu) {
                return;
            }
            let changed = !held.pdu.agrees_with(&pdu)
                || (!held.after_change && self.shows_change(&held.pdu, &pdu));
            after_change = changed || held.after_change;
            // Later pages from an earlier turn are about to come again, perhaps with other content.
            // They are borrowed only if they do not.
            let comes_again = held.stage != Stage::Growing && held.pdu.goes_beyond(&pdu);
            if changed {
                let held = self.partials.remove(place);
                self.give_up(held.pdu, held.origin, out);
            } else if !comes_again {
                pdu.absorb(&self.partials.remove(place).pdu);
            }
        }

        if pdu.is_complete() {
            for held in Vec::from_iter(self.partials.extract_if(.., |p| same_message(p))) {
                if !pdu.covers(&held.pdu) {
                    self.give_up(held.pdu, held.origin, out);
                }
            }
            return self.conclude(pdu, origin, out);
        }
        if self.partials.len() >= MAX_PARTIALS {
            let oldest = self.partials.remove(0);
            self.give_up(oldest.pdu, oldest.origin, out);
        }
        self.partials.push(Partial {
            pdu,
            origin,
            stage: Stage::Growing,
            after_change,
        });
    }

    /// When [`advance`](Self::advance) next has something to do.
    pub(super) fn deadline(&self, timeout: Duration) -> Option<Duration> {
        let deadlines = self.partials.iter().filter_map(|p| p.deadline(timeout));
        deadlines.min()
    }

    /// Joins pages across cells, and gives up on messages that have timed out.
    pub(super) fn advance(&mut self, now: Duration, timeout: Duration, out: &mut Vec<Outcome<T>>) {
        // In the order of the deadlines, so that the size of the step changes nothing.
        while let Some((_, place)) = (self.partials.iter().enumerate())
            .filter_map(|(place, partial)| Some((partial.deadline(timeout)?, place)))
            .filter(|(deadline, _)| *deadline <= now)
            .min()
        {
            self.step(place, out);
        }
    }

    /// Takes in what was learnt of a cell before it was known to be in this region.
    pub(super) fn merge(&mut self, other: Self) {
        self.newest = match (self.newest, other.newest) {
            (Some(ours), Some(theirs)) if theirs.is_update_of(ours) => Some(theirs),
            (ours, theirs) => ours.or(theirs),
        };
        for version in other.versions {
            if !self.is_repetition(&version.pdu) {
                self.remember(version);
            }
        }
        self.partials.extend(other.partials);
    }

    /// The memory that it takes, in pages' worth.
    pub(super) fn weight(&self) -> usize {
        let versions = self.versions.iter().map(|version| &version.pdu);
        let partials = self.partials.iter().map(|partial| &partial.pdu);
        1 + versions.chain(partials).map(Pdu::weight).sum::<usize>()
    }

    /// Moves one partial message to its next stage.
    fn step(&mut self, place: usize, out: &mut Vec<Outcome<T>>) {
        let place = self.borrow_from_earlier_turn(place);
        if self.partials[place].pdu.is_complete() {
            let Partial { pdu, origin, .. } = self.partials.remove(place);
            return self.conclude(pdu, origin, out);
        }
        let partial = &mut self.partials[place];
        let timed_out = partial.stage == Stage::Resting;
        partial.stage = if timed_out {
            Stage::TimedOut
        } else {
            Stage::Resting
        };
        let origin = partial.origin.clone();

        if self.is_repetition(&self.partials[place].pdu) {
            if timed_out {
                self.partials.remove(place);
            }
            return;
        }
        let joined = self.with_other_cells(&self.partials[place].pdu);
        if joined.is_complete() {
            self.partials.retain(|partial| !joined.covers(&partial.pdu));
            self.conclude(joined, origin, out);
        } else if timed_out {
            self.give_up(joined, origin, out);
        }
    }

    /// Gives a partial the pages that its cell sent only in an earlier turn. Returns its new place.
    fn borrow_from_earlier_turn(&mut self, place: usize) -> usize {
        let (earlier, later) = self.partials.split_at(place);
        let own = &later[0];
        let found = earlier.iter().position(|p| {
            p.origin.cell == own.origin.cell
                && p.pdu.head().is_sibling_of(own.pdu.head())
                && p.pdu.agrees_with(&own.pdu)
                && (p.after_change || !self.shows_change(&p.pdu, &own.pdu))
        });
        let Some(found) = found else { return place };
        let earlier = self.partials.remove(found);
        self.partials[place - 1].pdu.absorb(&earlier.pdu);
        place - 1
    }

    /// `own` and the pages at rest in other cells, unless the region has shown two contents.
    fn with_other_cells(&self, own: &Pdu) -> Pdu {
        let is_sibling = |pdu: &&Pdu| pdu.head().is_sibling_of(own.head());
        let at_rest = self.partials.iter().filter(|p| p.stage != Stage::Growing);
        let mut joined = own.clone();
        for pdu in at_rest.map(|partial| &partial.pdu).filter(is_sibling) {
            joined.absorb(pdu);
        }
        let versions = self.versions.iter().map(|version| &version.pdu);
        let mut known = versions.chain(self.partials.iter().map(|partial| &partial.pdu));
        match known.all(|pdu| !is_sibling(&pdu) || pdu.agrees_with(&joined)) {
            true => joined,
            false => own.clone(),
        }
    }

    /// Whether `next` contradicts a known version that the `held` pages could belong to. They may
    /// then be of the old content, and are not joined with it unless the two are known together.
    fn shows_change(&self, held: &Pdu, next: &Pdu) -> bool {
        let known = || self.versions.iter().map(|version| &version.pdu);
        known().any(|pdu| pdu.agrees_with(held) && !pdu.agrees_with(next))
            && !known().any(|pdu| pdu.covers(held) && pdu.covers(next))
    }

    /// Whether these pages are all in a message that has been delivered whole.
    fn is_repetition(&self, pdu: &Pdu) -> bool {
        self.versions.iter().any(|v| v.whole && v.pdu.covers(pdu))
    }

    /// Delivers an incomplete message, unless all its pages have been delivered before.
    fn give_up(&mut self, pdu: Pdu, origin: Origin<T>, out: &mut Vec<Outcome<T>>) {
        if !self.versions.iter().any(|version| version.pdu.covers(&pdu)) {
            self.conclude(pdu, origin, out);
        }
    }

    fn conclude(&mut self, pdu: Pdu, origin: Origin<T>, out: &mut Vec<Outcome<T>>) {
        // What was heard of earlier versions comes out first, or it would look stale later.
        let serial = pdu.head().serial;
        let mut earlier = Vec::new();
        if self.newest.is_none_or(|newest| serial.is_update_of(newest)) {
            for partial in &mut self.partials {
                if partial.stage != Stage::TimedOut
                    && serial.is_update_of(partial.pdu.head().serial)
                {
                    partial.stage = Stage::TimedOut;
                    earlier.push((partial.pdu.clone(), partial.origin.clone()));
                }
            }
        }
        for (pdu, origin) in earlier {
            self.give_up(pdu, origin, out);
        }

        let (status, repeats) = self.judge(&pdu, (origin.cell, origin.time));
        out.push(Outcome {
            pdu,
            origin,
            status,
            repeats,
        });
    }

    /// The status and the count of repeats of `pdu`, which becomes known.
    fn judge(&mut self, pdu: &Pdu, heard: (CellKey, Duration)) -> (Status, u64) {
        let serial = pdu.head().serial;
        let is_update = self.newest.is_some_and(|n| serial.is_update_of(n));
        if is_update {
            self.supersede(serial, heard);
        }
        if let Some(version) = self.versions.iter_mut().find(|v| v.pdu.agrees_with(pdu)) {
            return version.hear_again(pdu, heard);
        }
        let status = match *self.newest.get_or_insert(serial) {
            _ if is_update => Status::Update,
            _ if self.versions.iter().any(|v| v.pdu.head().serial == serial) => Status::Conflict,
            newest if newest == serial => Status::New,
            _ => Status::Stale,
        };
        self.remember(Version {
            pdu: pdu.clone(),
            status,
            whole: pdu.is_complete(),
            superseded: None,
            repeats: 0,
        });
        (status, 0)
    }

    /// Makes `serial` the newest, and forgets versions whose update numbers are coming round again.
    fn supersede(&mut self, serial: SerialNumber, heard: (CellKey, Duration)) {
        self.newest = Some(serial);
        self.versions.retain_mut(|version| {
            let earlier = serial.is_update_of(version.pdu.head().serial);
            version.superseded = Some(heard);
            if !earlier {
                self.partials.retain(|p| !version.pdu.covers(&p.pdu));
            }
            earlier
        });
    }

    fn remember(&mut self, version: Version) {
        if self.versions.len() >= MAX_VERSIONS {
            self.versions.remove(0);
        }
        // Most histories never have a second version, and there are thousands of them.
        self.versions.reserve_exact(1);
        self.versions.push(version);
    }
}

impl Version {
    fn hear_again(&mut self, pdu: &Pdu, (cell, time): (CellKey, Duration)) -> (Status, u64) {
        let repeated = self.whole;
        self.repeats += u64::from(repeated);
        self.whole |= pdu.is_complete();
        self.pdu.absorb(pdu);
        let lagging = |(first, since)| cell != first && time.saturating_sub(since) < UPDATE_SPREAD;
        if self
            .superseded
            .take_if(|update| !(repeated && lagging(*update)))
            .is_some()
        {
            self.status = Status::Stale;
        } else if repeated {
            return (Status::Repeat, self.repeats);
        }
        (self.status, self.repeats)
    }
}

//! Tells where a log goes from one GSM cell to the next, which its packets do not say.
//!
//! Only SI 3 names its cell, and a phone reads SI 1, 3 and 4 of a new cell in any order. So an SI 1
//! or 4 that is not a repeat is held until it is clear whose it is. One that could be either cell's
//! goes to neither.

use std::time::Duration;

use cbrx_l1::Block;
use cbrx_l2::sysinfo::{Error, SystemInformation, agrees_with_si3};

use crate::monitor::Heard;

/// A phone reads a new cell's System Information within this time: two cycles of the BCCH.
const ACQUISITION: Duration = Duration::from_secs(4);
/// Two intervals that differ by less are equal. It is well under the BCCH's 235 ms.
const JITTER: Duration = Duration::from_millis(50);

/// A block of the BCCH.
#[derive(Clone, Copy, Debug)]
pub(super) struct Logged {
    pub(super) block: Block,
    pub(super) heard: Heard,
    pub(super) at: Duration,
}

/// The blocks that have found their cell.
#[derive(Debug, Default)]
pub(super) struct Sorted {
    pub(super) current: Vec<Logged>,
    /// `Some` if the log has gone on to another cell.
    pub(super) next: Option<Vec<Logged>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Type {
    Si1,
    Si3,
    Si4,
    Other,
}

#[derive(Debug)]
pub(super) struct Reselection {
    /// Whether the packets keep a frame clock, which shows that they go on without a break.
    has_frame_numbers: bool,
    /// The current cell's latest SI 1, 3 and 4.
    own: [Option<Block>; 3],
    /// When it was first heard, and when it last sent one of those.
    found: Duration,
    latest: Duration,
    /// At most one SI 1 and one SI 4, in the order in which they came.
    held: Vec<Logged>,
}

impl Reselection {
    pub(super) fn new(has_frame_numbers: bool, now: Duration) -> Self {
        Self {
            has_frame_numbers,
            own: [None; 3],
            found: now,
            latest: now,
            held: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, logged: Logged) -> Sorted {
        let mut sorted = Sorted::default();
        match Type::of(&logged.block) {
            Type::Si3 => return self.si3(logged),
            // Nothing is learnt from it, and in a phone's log nothing tells whose it is.
            Type::Other => sorted
                .current
                .extend(self.has_frame_numbers.then_some(logged)),
            kind if self.own(kind) == Some(logged.block) => {
                sorted.current.push(self.own_it(logged))
            }
            kind => {
                if let Some(place) = self.held.iter().position(|h| Type::of(&h.block) == kind) {
                    let earlier = self.held.remove(place);
                    if earlier.block != logged.block && self.could_be_own(&earlier) {
                        sorted.current.push(self.own_it(earlier));
                    }
                }
                self.held.push(logged);
            }
        }
        sorted
    }

    /// Decides on the blocks for which no SI 3 has come in time. One that is not the current cell's
    /// shows that the log has gone on to a cell that it does not name.
    pub(super) fn release(&mut self, now: Duration) -> Sorted {
        let mut sorted = Sorted::default();
        while let Some(&held) = self.held.first() {
            let waited = now.saturating_sub(held.at);
            if self.could_be_own(&held) && (waited > ACQUISITION || self.follows_on(&held, now)) {
                self.held.remove(0);
                sorted.current.push(self.own_it(held));
            } else {
                if waited > ACQUISITION {
                    *self = Self::new(self.has_frame_numbers, held.at);
                    sorted.next = Some(Vec::new());
                }
                break;
            }
        }
        sorted
    }

    fn si3(&mut self, si3: Logged) -> Sorted {
        // The cell identity and the location area (TS 44.018 9.1.35).
        let is_current = match self.own(Type::Si3) {
            Some(own) => own[3..10] == si3.block[3..10],
            None => self.has_frame_numbers || si3.at - self.found <= ACQUISITION,
        };
        let (mut current, mut with_si3) = (Vec::new(), Vec::new());
        for held in std::mem::take(&mut self.held) {
            let fits_si3 = agrees_with_si3(&held.block, &si3.block);
            let fits_current = !is_current
                && self.own(Type::Si3).is_some()
                && self.could_be_own(&held)
                && held.at.saturating_sub(self.latest) <= ACQUISITION;
            match (fits_current, fits_si3) {
                (true, true) if !self.follows_on(&held, si3.at) => {}
                (true, _) => current.push(self.own_it(held)),
                (false, true) => with_si3.push(held),
                (false, false) => {}
            }
        }
        if !is_current {
            *self = Self::new(self.has_frame_numbers, si3.at);
        }
        with_si3.push(si3);
        let with_si3 = with_si3.into_iter().map(|it| self.own_it(it)).collect();
        match is_current {
            true => Sorted {
                current: with_si3,
                next: None,
            },
            false => Sorted {
                current,
                next: Some(with_si3),
            },
        }
    }

    /// Whether the current cell has sent none of its type, and has said nothing against it.
    fn could_be_own(&self, held: &Logged) -> bool {
        self.own(Type::of(&held.block)).is_none()
            && (self.own(Type::Si3)).is_none_or(|si3| agrees_with_si3(&held.block, &si3))
    }

    /// Whether it came no later after the current cell's blocks than it came before `now`.
    fn follows_on(&self, held: &Logged, now: Duration) -> bool {
        let (before, after) = (held.at.saturating_sub(self.latest), now - held.at);
        self.own(Type::Si3).is_some() && before <= after.saturating_add(JITTER)
    }

    fn own(&self, kind: Type) -> Option<Block> {
        *self.own.get(kind as usize)?
    }

    fn own_it(&mut self, logged: Logged) -> Logged {
        if let Some(own) = self.own.get_mut(Type::of(&logged.block) as usize) {
            *own = Some(logged.block);
        }
        self.latest = self.latest.max(logged.at);
        logged
    }
}

impl Type {
    fn of(block: &Block) -> Self {
        match SystemInformation::parse(block) {
            Ok(SystemInformation::Si1(_)) | Err(Error::FrequencyList) => Self::Si1,
            Ok(SystemInformation::Si3(_)) => Self::Si3,
            Ok(SystemInformation::Si4(_)) => Self::Si4,
            Err(Error::ChannelType(_) | Error::MobileAllocation) => Self::Si4,
            _ => Self::Other,
        }
    }
}

//! Tries a new lock before anything is said of it.
//!
//! Three things may be wrong with it. Its SCH may have passed ten parity bits by chance. With I and
//! Q swapped, an SCH also decodes unswapped, 135 kHz away. And only the symbol clock, which takes a
//! few SCHs to measure, tells a bad crystal from a neighbouring ARFCN.

use super::Lock;
use crate::air::{Air, Workspace};

/// The frames, 3 s, within which a lock must prove itself.
const LONGEST: i64 = 650;
/// The carrier's frequency must be known to this deviation to tell its ARFCN.
const SETTLED_HZ: f64 = 15e3;
/// The deviations by which one way round of I and Q must lead, unless the soundings run out first.
const LEAD: f32 = 5.0;
const MOST_VOTES: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Open,
    Passed,
    Failed,
}

pub(crate) struct Probation {
    pub(crate) lock: Lock,
    pub(crate) verdict: Verdict,
    /// Until it is known whether I and Q are swapped.
    vote: Option<Vote>,
}

#[derive(Default)]
struct Vote {
    count: u32,
    /// The power found with I and Q swapped less that found without, and the variance of that.
    surplus: f32,
    variance: f32,
}

impl Probation {
    pub(crate) fn new(lock: Lock, swap_is_known: bool) -> Self {
        Self {
            lock,
            verdict: Verdict::Open,
            vote: (!swap_is_known).then(Vote::default),
        }
    }

    /// Sounds the SCHs that have come, until there is a verdict.
    pub(crate) fn advance(&mut self, air: &Air, work: &mut Workspace) {
        while self.verdict == Verdict::Open
            && let Some(frame) = self.lock.next_sch(air)
        {
            self.take_vote(air, frame, work);
            self.lock.sound(air, frame, work);
            let doubt_hz = self.lock.crystal().deviation * air.tuning.centre_hz().unwrap_or(0.0);
            if self.lock.setbacks() >= 4 || frame > LONGEST {
                self.verdict = Verdict::Failed;
            } else if self.lock.confirmed().is_some()
                && self.vote.is_none()
                && doubt_hz < SETTLED_HZ
            {
                self.verdict = Verdict::Passed;
            }
        }
    }

    /// No more samples will come: a lock passes if it is verified. In an input too `short` for
    /// that, it passes if it is too strong to be chance.
    pub(crate) fn close(&mut self, short: bool) {
        let proven = self.lock.confirmed().is_some() || short && self.lock.snr() > 3.0;
        let sound = proven && self.lock.setbacks() == 0;
        if self.verdict == Verdict::Open {
            self.verdict = if sound {
                Verdict::Passed
            } else {
                Verdict::Failed
            };
        }
    }

    /// The wrong way round, the filter holds only half of the carrier's spectrum.
    fn take_vote(&mut self, air: &Air, frame: i64, work: &mut Workspace) {
        let Some(vote) = &mut self.vote else {
            return;
        };
        for (swapped, sign) in [(false, -1.0), (true, 1.0)] {
            let sounding = self.lock.probe(air, frame, swapped, work).1;
            let noise = sounding.noise / cbrx_dsp::BURST_SYMBOLS as f32;
            vote.surplus += sign * (sounding.peak - noise);
            vote.variance += noise * (noise + 2.0 * sounding.peak);
        }
        vote.count += 1;
        let lead = vote.surplus / vote.variance.sqrt().max(1e-30);
        // Swapped I and Q are the exception, so they need more than a tie.
        self.lock.swapped = lead > 2.0;
        if vote.count >= MOST_VOTES || vote.count >= 2 && lead.abs() > LEAD {
            self.vote = None;
        }
    }
}

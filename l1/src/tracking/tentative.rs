//! Confirms a new lock before anything is said of it.
//!
//! Three things may be wrong with it. Its SCH may have passed ten parity bits by chance. With I and
//! Q swapped, an SCH also decodes unswapped, 135 kHz away. And only the symbol clock, which takes a
//! few SCHs to measure, tells a bad crystal from a neighbouring ARFCN.
//!
//! Settling all three takes about 0.15 s, and the ring still holds the blocks sent meanwhile.

use super::lock::{Extract, Lock};
use crate::ddc::{Ddc, Workspace};

/// The frames, 3 s, within which a lock must prove itself.
const LONGEST: i64 = 650;
/// The carrier's frequency must be known to this deviation to tell its ARFCN: half a channel is
/// then over six deviations.
const SETTLED_HZ: f64 = 15e3;
/// Between two SCHs, a few lost samples look like a fast clock. It takes three in line to tell.
const IN_LINE: u32 = 3;
/// The deviations by which one way round of I and Q must lead, unless the soundings run out first.
const LEAD: f32 = 5.0;
const MAX_VOTES: u32 = 16;
/// Swapped I and Q are the exception, so they need a lead of so many deviations, and not a tie.
const SWAPPED_LEAD: f32 = 2.0;
/// A lock is given up after four SCHs in a row that are not heard, or two that are wrong.
const MAX_FAILURES: u32 = 4;
/// An SCH that passes its parity check at this signal-to-noise ratio (5 dB) is no chance.
const UNMISTAKABLE: f32 = 3.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Open,
    Passed,
    Failed,
}

pub(crate) struct TentativeLock {
    pub(crate) lock: Lock,
    pub(crate) verdict: Verdict,
    /// Until it is known whether I and Q are swapped.
    vote: Option<Vote>,
    /// Whether the ARFCN can be told without measuring the clock.
    clock_is_known: bool,
}

#[derive(Default)]
struct Vote {
    count: u32,
    /// The power found with I and Q swapped less that found without, and the variance of that.
    surplus: f32,
    variance: f32,
}

impl TentativeLock {
    pub(crate) fn new(ddc: &Ddc, lock: Lock, swap_is_known: bool) -> Self {
        Self {
            clock_is_known: is_settled(ddc, &lock),
            lock,
            verdict: Verdict::Open,
            vote: (!swap_is_known).then(Vote::default),
        }
    }

    /// Sounds the SCHs that have come, until there is a verdict.
    pub(crate) fn advance(&mut self, ddc: &Ddc, extract: &mut impl Extract, work: &mut Workspace) {
        while self.verdict == Verdict::Open
            && let Some(frame) = self.lock.next_sch(ddc)
        {
            self.take_vote(frame, extract, work);
            self.lock.sound(ddc, frame, extract, work);
            if self.lock.failures() >= MAX_FAILURES || frame > LONGEST {
                self.verdict = Verdict::Failed;
            } else if self.lock.confirmed().is_some()
                && self.vote.is_none()
                && (self.clock_is_known || self.lock.on_time() >= IN_LINE)
                && is_settled(ddc, &self.lock)
            {
                self.verdict = self.judge(ddc, true);
            }
        }
    }

    /// No more samples will come: a lock passes if it is verified. In an input too `short` for
    /// that, it passes if it is too strong to be chance.
    pub(crate) fn close(&mut self, ddc: &Ddc, short: bool) {
        let proven = self.lock.confirmed().is_some() || short && self.lock.snr() > UNMISTAKABLE;
        let sound = proven && self.lock.failures() == 0;
        if self.verdict == Verdict::Open {
            self.verdict = self.judge(ddc, sound);
        }
    }

    /// The vote may have moved the carrier over the band's edge, where it is another one's alias.
    fn judge(&self, ddc: &Ddc, sound: bool) -> Verdict {
        if sound && ddc.tuning.holds(self.lock.carrier_hz()) {
            Verdict::Passed
        } else {
            Verdict::Failed
        }
    }

    /// The wrong way round, the filter holds only half of the carrier's spectrum.
    fn take_vote(&mut self, frame: i64, extract: &mut impl Extract, work: &mut Workspace) {
        let Some(vote) = &mut self.vote else {
            return;
        };
        for (swapped, sign) in [(false, -1.0), (true, 1.0)] {
            let sounding = self.lock.probe(frame, swapped, extract, work).1;
            let noise = sounding.noise / cbrx_dsp::BURST_SYMBOLS as f32;
            vote.surplus += sign * (sounding.peak - noise);
            vote.variance += noise * (noise + 2.0 * sounding.peak);
        }
        vote.count += 1;
        let lead = vote.surplus / vote.variance.sqrt().max(1e-30);
        self.lock.swapped = lead > SWAPPED_LEAD;
        if vote.count >= MAX_VOTES || vote.count >= 2 && lead.abs() > LEAD {
            self.vote = None;
        }
    }
}

fn is_settled(ddc: &Ddc, lock: &Lock) -> bool {
    lock.crystal().deviation * ddc.tuning.centre_hz().unwrap_or(0.0) < SETTLED_HZ
}

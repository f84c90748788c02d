//! Finds cells: a tone in the spectrum, an FCCH in the tone, and an SCH one frame later.

mod fcch;
mod prospects;
mod sighting;
mod spacing;

use std::ops::Range;

use cbrx_dsp::{Periodogram, Tone};

use self::{prospects::Prospects, sighting::Sighting};
pub(crate) use self::{sighting::Acquired, spacing::Spacing};
use crate::air::{Air, Workspace, share_out};

/// A peak this far above its frequency's mean is looked at. Noise gets there about ten times a
/// second in each megahertz, and an FCCH at -8 dB every other time.
const CONTRAST: f32 = 12.0;
/// Of peaks this near each other, only the strongest is looked at. That bounds the work.
const CROWD_HZ: f64 = 25e3;
/// The samples a second that make a share of the FFTs, which one thread computes.
const SHARE_RATE: f64 = 4e6;

/// A search takes this many steps' credit, so it runs a quarter of the time at most in the long run.
const COST: u32 = 4;
/// Credit for so many searches in a row is there at the start, and can be saved up again.
const SAVINGS: u32 = 24 * COST;
/// When no cell is missed, one step in so many is searched.
const PATROL: u32 = 20;
/// Steps for which the search stays eager after the start, or after a sign of a weak cell.
const HOPE: u32 = 12;

/// One peak under examination.
struct Candidate {
    tone: Tone,
    sighting: Option<Sighting>,
}

/// The search of the whole band.
pub(crate) struct Search {
    /// Their count depends on the rate alone, so that sums are rounded alike on any machine.
    shares: Vec<(Periodogram, Range<i64>)>,
    candidates: Vec<Candidate>,
    tones: Vec<Tone>,
    prospects: Prospects,
    credit: u32,
    idle: u32,
    hope: u32,
}

impl Search {
    pub(crate) fn new(rate: f64) -> Self {
        Self {
            shares: vec![(Periodogram::new(rate), 0..0); (rate / SHARE_RATE).ceil() as usize],
            candidates: Vec::new(),
            tones: Vec::new(),
            prospects: Prospects::default(),
            credit: SAVINGS,
            idle: 0,
            hope: HOPE,
        }
    }

    /// Whether to search in this step. `wanted`: there is no cell, or one is missing.
    pub(crate) fn is_due(&mut self, wanted: bool) -> bool {
        self.credit = (self.credit + 1).min(SAVINGS);
        self.idle += 1;
        let eager = (wanted || self.hope > 0) && self.credit >= COST;
        self.hope = self.hope.saturating_sub(1);
        if eager {
            self.credit -= COST;
        } else if self.idle < PATROL {
            return false;
        }
        self.idle = 0;
        true
    }

    /// Starts as eagerly as at first.
    pub(crate) fn renew(&mut self) {
        (self.credit, self.hope) = (SAVINGS, HOPE);
    }

    /// Looks for FCCHs in `samples`, other than the `known` ones. `swapped` is whether I and Q are
    /// swapped, if a cell has shown that.
    pub(crate) fn look(
        &mut self,
        air: &Air,
        samples: Range<u64>,
        swapped: Option<bool>,
        known: impl Fn(&Tone) -> bool,
        workspaces: &mut [Workspace],
    ) {
        self.find_tones(air, samples, known, workspaces);
        share_out(&mut self.candidates, workspaces, |candidate, work| {
            let fcch = fcch::refine(air, &candidate.tone, work);
            candidate.sighting = fcch.and_then(|fcch| Sighting::after(air, fcch, swapped, work));
        });
    }

    /// The SCHs that the last look has made decodable.
    pub(crate) fn acquisitions(
        &mut self,
        air: &Air,
        work: &mut Workspace,
    ) -> impl Iterator<Item = Acquired> {
        let (prospects, hope) = (&mut self.prospects, &mut self.hope);
        self.candidates.drain(..).filter_map(move |candidate| {
            let sighting = candidate.sighting?;
            sighting.acquired().or_else(|| {
                let (acquired, promising) = prospects.add(&air.tuning, sighting, &mut work.decoder);
                *hope = if promising { HOPE } else { *hope };
                acquired
            })
        })
    }

    fn find_tones(
        &mut self,
        air: &Air,
        samples: Range<u64>,
        known: impl Fn(&Tone) -> bool,
        workspaces: &mut [Workspace],
    ) {
        let (hop, count) = (self.shares[0].0.hop() as u64, self.shares.len() as u64);
        let (first, windows) = (samples.start / hop, samples.end / hop - samples.start / hop);
        let boundary = |share| (first + windows * share / count) as i64;
        for (n, share) in (0..).zip(&mut self.shares) {
            share.1 = boundary(n)..boundary(n + 1);
        }
        share_out(&mut self.shares, workspaces, |(periodogram, windows), _| {
            periodogram.measure_without(air.spurs(), &air.ring, windows.clone());
        });
        let [(whole, _), later @ ..] = &mut self.shares[..] else {
            return;
        };
        later.iter().for_each(|(share, _)| whole.extend(share));

        self.tones.clear();
        self.tones
            .extend(whole.tones(CONTRAST).filter(|tone| !known(tone)));
        let strongest = self.tones.iter().enumerate().filter(|&(n, tone)| {
            let near = |other: &&Tone| (other.hz - tone.hz).abs() < CROWD_HZ;
            let mut below = self.tones[..n].iter().rev().take_while(near);
            let mut above = self.tones[n + 1..].iter().take_while(near);
            below.all(|other| other.power < tone.power)
                && above.all(|other| other.power <= tone.power)
        });
        self.candidates.clear();
        self.candidates
            .extend(strongest.map(|(_, &tone)| Candidate {
                tone,
                sighting: None,
            }));
    }
}

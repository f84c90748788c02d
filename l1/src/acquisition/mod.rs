//! Finds cells: a tone in the spectrum, an FCCH in the tone, and an SCH one frame later.
//!
//! One stream of FFTs keeps the mean and the peak of every frequency, for all carriers at once. A
//! peak that stands out is examined. If a cell is too weak for any one SCH, several are added up.

mod combining;
mod fcch;
mod sch;
mod schedule;
mod spacing;

use std::ops::Range;

use cbrx_dsp::{Periodogram, Tone};

use self::{
    combining::Combiner,
    sch::Detection,
    schedule::{Schedule, WIDE_RATE},
};
pub(crate) use self::{sch::Acquired, spacing::Spacing};
use crate::ddc::{Ddc, Workspace, share_out};

/// A peak this far above its frequency's mean is looked at. Noise gets there about ten times a
/// second in each megahertz, and an FCCH at -8 dB every other time.
const CONTRAST: f32 = 12.0;
/// Of peaks this near each other, only the strongest is looked at. That bounds the work.
const SEPARATION_HZ: f64 = 25e3;
/// The windows of a look are cut into segments for the threads: one for each so many samples a
/// second, up to a count beyond which joining them costs more than it saves.
const SEGMENT_RATE: f64 = 4e6;
const MAX_SEGMENTS: usize = 4;

/// One peak under examination.
struct Candidate {
    tone: Tone,
    detection: Option<Detection>,
}

/// The search of the whole band.
pub(crate) struct Search {
    /// Their count depends on the rate alone, so that sums are rounded alike on any machine.
    segments: Vec<(Periodogram, Range<i64>)>,
    candidates: Vec<Candidate>,
    tones: Vec<Tone>,
    combiner: Combiner,
    schedule: Schedule,
}

impl Search {
    pub(crate) fn new(rate: f64) -> Self {
        let segments = MAX_SEGMENTS.min((rate / SEGMENT_RATE).ceil() as usize);
        Self {
            segments: vec![(Periodogram::new(rate), 0..0); segments],
            candidates: Vec::new(),
            tones: Vec::new(),
            combiner: Combiner::default(),
            schedule: Schedule::new(rate >= WIDE_RATE),
        }
    }

    /// Whether to search in this step. `wanted`: there is no cell, or one is missing.
    pub(crate) fn is_due(&mut self, wanted: bool) -> bool {
        self.schedule.is_due(wanted)
    }

    /// Starts as eagerly as at first.
    pub(crate) fn renew(&mut self) {
        self.schedule.renew();
    }

    /// Looks for FCCHs in `samples`, other than the `known` ones. `swapped` is whether I and Q are
    /// swapped, if a cell has shown that.
    pub(crate) fn look(
        &mut self,
        ddc: &Ddc,
        samples: Range<u64>,
        swapped: Option<bool>,
        known: impl Fn(&Tone) -> bool,
        workspaces: &mut [Workspace],
    ) {
        self.schedule.note_look(swapped.is_some());
        self.find_tones(ddc, samples, known, workspaces);
        share_out(&mut self.candidates, workspaces, |candidate, work| {
            let fcch = fcch::refine(ddc, &candidate.tone, work);
            candidate.detection = fcch.and_then(|fcch| Detection::after(ddc, fcch, swapped, work));
        });
    }

    /// The SCHs that the last look has made decodable.
    pub(crate) fn acquisitions(
        &mut self,
        ddc: &Ddc,
        work: &mut Workspace,
    ) -> impl Iterator<Item = Acquired> {
        let (combiner, schedule) = (&mut self.combiner, &mut self.schedule);
        self.candidates.drain(..).filter_map(move |candidate| {
            let detection = candidate.detection?;
            detection.acquired().or_else(|| {
                let (acquired, promising) = combiner.add(&ddc.tuning, detection, &mut work.decoder);
                if promising && acquired.is_none() {
                    schedule.follow_up();
                }
                acquired
            })
        })
    }

    fn find_tones(
        &mut self,
        ddc: &Ddc,
        samples: Range<u64>,
        known: impl Fn(&Tone) -> bool,
        workspaces: &mut [Workspace],
    ) {
        let (hop, count) = (self.segments[0].0.hop() as u64, self.segments.len() as u64);
        let (first, windows) = (samples.start / hop, samples.end / hop - samples.start / hop);
        let boundary = |segment| (first + windows * segment / count) as i64;
        for (n, segment) in (0..).zip(&mut self.segments) {
            segment.1 = boundary(n)..boundary(n + 1);
        }
        let overlapping = self.schedule.overlaps_windows();
        share_out(
            &mut self.segments,
            workspaces,
            |(periodogram, windows), _| {
                periodogram.measure_with(ddc.ring, windows.clone(), overlapping, ddc.spurs());
            },
        );
        let [(whole, _), later @ ..] = &mut self.segments[..] else {
            return;
        };
        later.iter().for_each(|(segment, _)| whole.extend(segment));

        self.tones.clear();
        self.tones
            .extend(whole.tones(CONTRAST).filter(|tone| !known(tone)));
        let strongest = self.tones.iter().enumerate().filter(|&(n, tone)| {
            let near = |other: &&Tone| (other.hz - tone.hz).abs() < SEPARATION_HZ;
            let mut below = self.tones[..n].iter().rev().take_while(near);
            let mut above = self.tones[n + 1..].iter().take_while(near);
            below.all(|other| other.power < tone.power)
                && above.all(|other| other.power <= tone.power)
        });
        self.candidates.clear();
        self.candidates
            .extend(strongest.map(|(_, &tone)| Candidate {
                tone,
                detection: None,
            }));
    }
}

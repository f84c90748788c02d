//! Keeps the samples behind an LTE warning.
//!
//! A block cannot be cut out as a GSM burst can: to read it again takes the synchronisation signals,
//! the MIB and SIB1. So unbroken stretches are kept, a long one before a warning's first segment and
//! a short one before each of the others.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Range,
};

use cbrx_dsp::{Stream, Tuning};
use jiff::SignedDuration;

use crate::{
    CellKey,
    radio::{evidence::Span, timebase::Timebase},
};

/// The most bytes that are held for all cells together; the oldest go first.
const MAX_BYTES: usize = 128 << 20;
/// The stretch in which a cell is found again, unless that takes more than so many bytes.
const LEAD_IN_S: f64 = 0.8;
const MAX_LEAD_IN_BYTES: f64 = 40e6;
/// The stretch in which a cell that is known is read again. It holds two periods of SIB1.
const STRETCH_S: f64 = 0.25;
/// The most stretches of one cell: two rounds of the longest warning.
const MAX_STRETCHES: usize = 128;
/// The synchronisation signals and the MIB reach so far from the carrier's centre.
const CENTRE_HZ: f64 = 540e3;

/// Where a carrier lies.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) centre_hz: Option<f64>,
    pub(super) width_hz: f64,
}

/// What is wanted of the tape for one cell, in samples since the first tuning.
#[derive(Default)]
struct Marks {
    /// Where it was found, if the radio is too narrow to stay there.
    acquisition: Option<Range<u64>>,
    stretches: Vec<Range<u64>>,
}

#[derive(Default)]
pub(super) struct Tape {
    /// Oldest first. All are of one rate and format.
    pieces: VecDeque<Span>,
    tuning: Option<Tuning>,
    /// The number of the present tuning's first sample, and that of the sample after the last step.
    origin: u64,
    end: u64,
    /// The end of what has been copied.
    copied: u64,
    marks: BTreeMap<CellKey, Marks>,
    /// Whether samples that a warning needs have had to go.
    pub(super) overflowed: bool,
}

impl Tape {
    /// Samples of `tuning` follow, after a pause.
    pub(super) fn retune(&mut self, tuning: Tuning, pause: SignedDuration) {
        let is_alike = |old: Tuning| (old.rate(), old.format()) == (tuning.rate(), tuning.format());
        if !self.tuning.replace(tuning).is_some_and(is_alike) {
            self.pieces.clear();
            self.marks.clear();
        }
        let pause = (pause.as_secs_f64().clamp(0.0, 1e6) * tuning.rate()).round() as u64;
        self.origin = self.end + pause;
        self.end = self.origin;
    }

    /// Takes note of a step, and copies what the ring holds anew if a cell `is_heard`.
    pub(super) fn record(&mut self, stream: &Stream, timebase: &Timebase, is_heard: bool) {
        let tuning = *self.tuning.insert(stream.tuning());
        self.end = self.origin + stream.position();
        for run in stream.ring().runs().filter(|_| is_heard) {
            let first = run.start.max(self.copied.saturating_sub(self.origin));
            if let Some(bytes) = stream.raw(first..run.end).filter(|_| first < run.end) {
                self.copied = self.origin + run.end;
                self.pieces.push_back(Span {
                    first_sample: self.origin + first,
                    time: timebase.time(first),
                    centre_hz: tuning.centre_hz(),
                    bytes,
                });
            }
        }
        self.trim(tuning);
    }

    fn trim(&mut self, tuning: Tuning) {
        let recent = self.back(lead_in_s(tuning) + STRETCH_S, self.end);
        let marked = self.marks.values();
        let marked = marked.flat_map(|marks| marks.acquisition.iter().chain(&marks.stretches));
        let wanted = marked.chain([&recent]);
        (self.pieces).retain(|piece| wanted.clone().any(|it| overlaps(piece, tuning, it)));
        let mut size: usize = self.pieces.iter().map(|piece| piece.bytes.len()).sum();
        while size > MAX_BYTES
            && let Some(oldest) = self.pieces.pop_front()
        {
            size -= oldest.bytes.len();
            self.overflowed = true;
        }
    }

    /// From so many seconds before `sample` to the present.
    fn back(&self, seconds: f64, sample: u64) -> Range<u64> {
        let rate = self.tuning.map_or(0.0, |tuning| tuning.rate());
        sample.saturating_sub((seconds * rate) as u64)..self.end
    }

    /// A cell has just been found.
    pub(super) fn mark_acquisition(&mut self, cell: CellKey, carrier: Extent) {
        if let Some(tuning) = self
            .tuning
            .filter(|tuning| tuning.rate() < carrier.width_hz)
        {
            let stretch = self.back(lead_in_s(tuning), self.end);
            self.marks.entry(cell).or_default().acquisition = Some(stretch);
        }
    }

    /// A segment of a warning that was not yet whole has come at this sample of the present tuning.
    pub(super) fn mark_segment(&mut self, cell: CellKey, sample: u64) {
        let is_first = (self.marks.get(&cell)).is_none_or(|marks| marks.stretches.is_empty());
        let seconds = self
            .tuning
            .filter(|_| is_first)
            .map_or(STRETCH_S, lead_in_s);
        let stretch = self.back(seconds, self.origin + sample);
        let stretches = &mut self.marks.entry(cell).or_default().stretches;
        match stretches.len() {
            MAX_STRETCHES => self.overflowed = true,
            _ => stretches.push(stretch),
        }
    }

    /// Keeps the marks of the cells that are still followed, and the stretches of those for which
    /// `has_unread` is true.
    pub(super) fn release(&mut self, has_unread: impl Fn(CellKey) -> Option<bool>) {
        self.marks.retain(|&cell, marks| {
            let has_unread = has_unread(cell);
            marks.stretches.retain(|_| has_unread == Some(true));
            has_unread.is_some()
        });
    }

    /// The samples behind the warning that a cell has just completed.
    pub(super) fn spans(&self, cell: CellKey, carrier: Extent) -> Vec<Span> {
        let Some((marks, tuning)) = self.marks.get(&cell).zip(self.tuning) else {
            return Vec::new();
        };
        let is_within = |piece: &Span, reach_hz: f64| {
            let centres = piece.centre_hz.zip(carrier.centre_hz);
            centres.is_none_or(|(tuned, carrier)| (tuned - carrier).abs() < reach_hz)
        };
        let holds_centre = |piece: &Span| is_within(piece, tuning.rate() / 2.0 - CENTRE_HZ);
        let in_stretch = |piece: &Span| {
            is_within(piece, (tuning.rate() + carrier.width_hz) / 2.0)
                && (marks.stretches.iter()).any(|it| overlaps(piece, tuning, it))
        };
        let stays = self
            .pieces
            .iter()
            .filter(|it| in_stretch(it))
            .all(holds_centre);
        let acquisition = marks.acquisition.as_ref().filter(|_| !stays);
        let finds_cell = |piece: &Span| {
            holds_centre(piece) && acquisition.is_some_and(|it| overlaps(piece, tuning, it))
        };
        let mut spans: Vec<Span> = Vec::new();
        for piece in self
            .pieces
            .iter()
            .filter(|it| in_stretch(it) || finds_cell(it))
        {
            match spans.last_mut() {
                Some(last)
                    if (end(last, tuning), last.centre_hz)
                        == (piece.first_sample, piece.centre_hz) =>
                {
                    last.bytes.extend(&piece.bytes);
                }
                _ => spans.push(piece.clone()),
            }
        }
        spans
    }
}

fn lead_in_s(tuning: Tuning) -> f64 {
    let bytes_a_second = tuning.rate() * tuning.format().sample_size() as f64;
    (MAX_LEAD_IN_BYTES / bytes_a_second).clamp(STRETCH_S, LEAD_IN_S)
}

fn end(piece: &Span, tuning: Tuning) -> u64 {
    piece.first_sample + (piece.bytes.len() / tuning.format().sample_size()) as u64
}

fn overlaps(piece: &Span, tuning: Tuning, samples: &Range<u64>) -> bool {
    piece.first_sample < samples.end && samples.start < end(piece, tuning)
}

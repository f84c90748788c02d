//! Decodes the SCH of a cell that is too weak for any one burst, from several.
//!
//! Within a superframe, SCHs differ only in T2 and T3', and the code is linear. So for each guess of
//! the latest frame's place in the superframe, the earlier soft bits can be flipped to match the
//! latest, and added up.

use std::collections::VecDeque;

use cbrx_dsp::dot;

use super::sch::{Acquired, Detection};
use crate::{
    Bsic, FRAME_SYMBOLS, FrameNumber, MULTIFRAME,
    burst::symbol,
    coding::{ListDecoder, sch},
    frame::SUPERFRAME,
    tuning::GsmTuning,
};

/// The detections that are kept, for all carriers together.
const MAX_DETECTIONS: usize = 512;
/// The earlier detections that are added to one.
const MAX_COMBINED: usize = 16;
/// Over more frames (3 s), a bad crystal would blur the count of frames.
const OLDEST: f64 = 650.0;
/// Two measurements of one weak tone may lie this far apart.
const SAME_TONE_HZ: f64 = 800.0;
/// Two SCHs of one cell lie whole frames apart: to within 5 symbols, and what the worst crystal adds.
const TIMING_FRAMES: f64 = 5.0 / FRAME_SYMBOLS;
const WORST_CRYSTAL: f64 = 160e-6;

/// Soft combining of the SCHs that did not decode alone.
#[derive(Default)]
pub(super) struct Combiner {
    detections: VecDeque<Detection>,
}

impl Combiner {
    /// Gives the cell if the detections now suffice, and whether more of them are worth a search.
    pub(super) fn add(
        &mut self,
        tuning: &GsmTuning,
        latest: Detection,
        decoder: &mut ListDecoder,
    ) -> (Option<Acquired>, bool) {
        let same_cell = self.detections.iter().rev().filter_map(|earlier| {
            let frames = (latest.sample - earlier.sample) / tuning.samples(FRAME_SYMBOLS);
            let on_time = (frames - frames.round()).abs() < TIMING_FRAMES + frames * WORST_CRYSTAL;
            let same_tone = (latest.tone_hz - earlier.tone_hz).abs() < SAME_TONE_HZ;
            let fits = on_time && same_tone && earlier.swapped == latest.swapped;
            (fits && (1.0..OLDEST).contains(&frames)).then_some((frames.round() as u32, earlier))
        });
        let earlier: Vec<_> = same_cell.take(MAX_COMBINED).collect();
        let acquired = combine(&latest, &earlier, decoder).map(|decoded| latest.taken_as(decoded));
        let promising = latest.certain || !earlier.is_empty();
        if self.detections.len() == MAX_DETECTIONS {
            self.detections.pop_front();
        }
        self.detections.push_back(latest);
        (acquired, promising)
    }
}

/// `earlier` has each detection with the frames since.
fn combine(
    latest: &Detection,
    earlier: &[(u32, &Detection)],
    decoder: &mut ListDecoder,
) -> Option<(Bsic, FrameNumber)> {
    let is_sch = |frame: u32| frame % MULTIFRAME % 10 == 1;
    let fitting = |t3: u32| {
        earlier
            .iter()
            .filter(|(ago, _)| is_sch(t3 + SUPERFRAME - ago))
            .count()
    };
    let most = (1..MULTIFRAME)
        .step_by(10)
        .map(fitting)
        .max()
        .filter(|&most| most > 0)?;
    let coded = |bsic, frame| sch::encode(bsic, frame).map(symbol);
    let pattern = |place| coded(Bsic::default(), FrameNumber::wrapping(place));

    let guesses = (0..SUPERFRAME).filter(|&place| is_sch(place) && fitting(place) == most);
    let decodings = guesses.filter_map(|place| {
        let (mut sum, own) = (latest.soft, pattern(place));
        for (ago, detection) in earlier
            .iter()
            .filter(|(ago, _)| *ago <= place && is_sch(place - ago))
        {
            for (k, theirs) in pattern(place - ago).into_iter().enumerate() {
                sum[k] += detection.soft[k] * theirs * own[k];
            }
        }
        let (bsic, frame) = sch::search(decoder, &sum, 1)?;
        (frame.get() % SUPERFRAME == place).then(|| (dot(&sum, &coded(bsic, frame)), bsic, frame))
    });
    decodings
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, bsic, frame)| (bsic, frame))
}

//! Finds the true sample rate from the spacing of FCCHs: 10, 10, 10, 10 and 11 frames.

use cbrx_dsp::{Periodogram, Ring, Tone, Tuning};

use super::schedule::WIDE_RATE;
use crate::FRAME_SECONDS;

/// The true rate is sought near these multiples of the claimed one, each within a factor of 2.
const SCALES: [f64; 4] = [1.0, 3.0, 9.0, 1.0 / 3.0];
/// The windows of a period, which holds about one FCCH, and the periods that are looked at.
const WINDOWS: i64 = 200;
const PERIODS: usize = 24;
/// In a wide band, a scale is given up if no frequency has had two peaks in so many periods.
const TRIAL_PERIODS: usize = 6;
/// Noise makes such a peak once in 5 million bins. So many of a period's strongest are kept.
const CONTRAST: f32 = 16.0;
const MAX_TONES: usize = 64;
/// Peaks this near each other are one carrier's.
const SAME_TONE_HZ: f64 = 8e3;
/// The intervals that it takes to tell the pattern from chance.
const FEWEST: usize = 6;
/// An interval may be off by a tenth of a frame, which is two windows, and by half a percent.
const JITTER_FRAMES: f64 = 0.1;
const TOLERANCE: f64 = 0.005;
/// The frames that can lie between two FCCHs, up to a multiframe.
const INTERVALS: [f64; 9] = [10.0, 11.0, 20.0, 21.0, 30.0, 31.0, 40.0, 41.0, 51.0];

/// One bounded look at a stream in which no cell is found.
pub(crate) struct Spacing {
    scales: Vec<Scale>,
}

struct Scale {
    period: Periodogram,
    part: Periodogram,
    /// The first window of the period in hand, and its next.
    start: i64,
    next: i64,
    periods: Vec<Vec<Tone>>,
    wide: bool,
}

#[derive(Clone, Copy)]
struct Fit {
    intervals: usize,
    frame_samples: f64,
}

impl Spacing {
    /// Starts with the oldest samples in `ring`.
    pub(crate) fn new(claimed_rate: f64, ring: &Ring) -> Self {
        let rates = SCALES.iter().map(|scale| scale * claimed_rate);
        let scales = rates
            .filter(|rate| (Tuning::RATES.start() / 2.0..=*Tuning::RATES.end()).contains(rate))
            .map(|rate| {
                let period = Periodogram::new(rate);
                let start = (ring.held().start / period.hop() as u64) as i64 + 2;
                Scale {
                    part: period.clone(),
                    period,
                    start,
                    next: start,
                    periods: Vec::new(),
                    wide: claimed_rate >= WIDE_RATE,
                }
            });
        Self {
            scales: scales.collect(),
        }
    }

    pub(crate) fn advance(&mut self, ring: &Ring) {
        self.scales.iter_mut().for_each(|scale| scale.advance(ring));
    }

    /// The samples a second, if FCCHs were seen at GSM's pace.
    pub(crate) fn rate(&self) -> Option<f64> {
        let best = self
            .scales
            .iter()
            .filter_map(Scale::fit)
            .max_by_key(|fit| fit.intervals);
        best.map(|fit| fit.frame_samples / FRAME_SECONDS)
    }
}

impl Scale {
    fn advance(&mut self, ring: &Ring) {
        let end = (ring.held().end / self.period.hop() as u64) as i64;
        while self.next < end && !self.is_over() {
            let windows = self.next..end.min(self.start + WINDOWS);
            self.next = windows.end;
            if windows.start == self.start {
                self.period.measure(ring, windows);
            } else {
                self.part.measure(ring, windows);
                self.period.extend(&self.part);
            }
            if self.next == self.start + WINDOWS {
                let mut tones: Vec<_> = self.period.tones(CONTRAST).collect();
                tones.sort_by(|a, b| b.power.total_cmp(&a.power));
                tones.truncate(MAX_TONES);
                self.periods.push(tones);
                self.start = self.next;
            }
        }
    }

    fn is_over(&self) -> bool {
        let in_vain = self.wide && self.periods.len() == TRIAL_PERIODS && self.times().len() < 2;
        in_vain || self.periods.len() == PERIODS
    }

    /// The times of the peaks at the frequency of the strongest.
    fn times(&self) -> Vec<f64> {
        let strongest = self
            .periods
            .iter()
            .flatten()
            .max_by(|a, b| a.power.total_cmp(&b.power));
        let same =
            |tone: &&Tone| strongest.is_some_and(|it| (tone.hz - it.hz).abs() < SAME_TONE_HZ);
        let peaks = self
            .periods
            .iter()
            .filter_map(|tones| tones.iter().find(same));
        peaks.map(|tone| tone.sample).collect()
    }

    fn fit(&self) -> Option<Fit> {
        fit(&self
            .times()
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect::<Vec<_>>())
    }
}

/// The frame length that explains the most `gaps`, if it explains most of them.
fn fit(gaps: &[f64]) -> Option<Fit> {
    let guesses = gaps
        .iter()
        .flat_map(|gap| INTERVALS.map(|frames| gap / frames));
    let fits = guesses.filter_map(|guess| {
        let (mut intervals, mut samples, mut frames, mut idle) = (0, 0.0, 0.0, 0);
        for gap in gaps {
            if let Some(near) = INTERVALS
                .iter()
                .find(|&&n| (gap / guess - n).abs() < JITTER_FRAMES + TOLERANCE * n)
            {
                (intervals, samples, frames) = (intervals + 1, samples + gap, frames + near);
                idle += usize::from(near % 10.0 != 0.0);
            }
        }
        // Any steady beat fits one interval; only GSM's has an idle frame in some of them.
        let idle_frames = (1..intervals).contains(&idle);
        let fit = Fit {
            intervals,
            frame_samples: samples / frames,
        };
        (intervals >= FEWEST && 3 * intervals >= 2 * gaps.len() && idle_frames).then_some(fit)
    });
    fits.max_by(|a, b| {
        a.intervals
            .cmp(&b.intervals)
            .then(a.frame_samples.total_cmp(&b.frame_samples))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn the_frame_is_found_among_missed_and_jittered_bursts() {
        let mut random = Random::new(3);
        let frames = [10.0, 10.0, 21.0, 10.0, 30.0, 11.0, 20.0, 10.0, 3.7, 10.0];
        let gaps = frames.map(|n| (n + 0.03 * f64::from(random.normal())) * 9230.0);
        assert!((fit(&gaps).unwrap().frame_samples / 9230.0 - 1.0).abs() < 0.003);
    }

    #[test]
    fn neither_chance_nor_a_steady_beat_is_taken_for_gsm() {
        let mut random = Random::new(4);
        assert!(fit(&[(); 20].map(|()| f64::from(random.uniform()) * 1e5)).is_none());
        assert!(fit(&[5e4; 20]).is_none());
    }
}

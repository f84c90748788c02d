//! Finds the true sample rate from the spacing of FCCHs: 10, 10, 10, 10 and 11 frames.

use std::ops::Range;

use cbrx_dsp::Tone;

use crate::FRAME_SECONDS;

/// Peaks that noise does not make.
const CONTRAST: f32 = 25.0;
/// The peaks that are kept, of one unbroken run of searches.
const MOST_TONES: usize = 1024;
/// The intervals that it takes to tell the pattern from chance.
const FEWEST: usize = 6;
/// The frames that can lie between two FCCHs, up to a multiframe.
const INTERVALS: [f64; 9] = [10.0, 11.0, 20.0, 21.0, 30.0, 31.0, 40.0, 41.0, 51.0];
/// Peaks this near each other are one carrier's.
const SAME_TONE_HZ: f64 = 8e3;

#[derive(Default)]
pub(super) struct Spacing {
    tones: Vec<Tone>,
    searched_to: u64,
    best: Option<Fit>,
}

#[derive(Clone, Copy)]
struct Fit {
    intervals: usize,
    frame_samples: f64,
}

impl Spacing {
    pub(super) fn note<'a>(&mut self, searched: Range<u64>, tones: impl Iterator<Item = &'a Tone>) {
        if searched.start != self.searched_to {
            self.best = self.best_fit();
            self.tones.clear();
        }
        self.searched_to = searched.end;
        let room = MOST_TONES - self.tones.len();
        self.tones
            .extend(tones.filter(|tone| tone.contrast > CONTRAST).take(room));
    }

    /// The samples a second, if FCCHs were seen at a steady pace.
    pub(super) fn rate(&self) -> Option<f64> {
        self.best_fit().map(|fit| fit.frame_samples / FRAME_SECONDS)
    }

    fn best_fit(&self) -> Option<Fit> {
        let now = self
            .tones
            .iter()
            .max_by(|a, b| a.power.total_cmp(&b.power))
            .and_then(|strongest| {
                let same = |tone: &&Tone| (tone.hz - strongest.hz).abs() < SAME_TONE_HZ;
                let times: Vec<_> = self
                    .tones
                    .iter()
                    .filter(same)
                    .map(|tone| tone.sample)
                    .collect();
                fit(&times
                    .windows(2)
                    .map(|pair| pair[1] - pair[0])
                    .collect::<Vec<_>>())
            });
        now.into_iter()
            .chain(self.best)
            .max_by_key(|fit| fit.intervals)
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
                .find(|&&n| (gap / guess - n).abs() < 0.1 + 0.005 * n)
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

//! When the band is searched for carriers, and how deeply.
//!
//! A look adds up half-frames, and is evaluated each time that their count has doubled. A strong
//! carrier shows after four, and one 12 dB under the noise after some hundreds. The looks share a
//! budget of samples, so that a wide band costs no more than a narrow one, and takes longer.

use crate::{
    frame::HALF_FRAME_S,
    samples::Samples,
    sync::{CarrierSearch, Peak},
};

/// The half-frames of a shallow look, and the most of a deep one.
const SHALLOW: usize = 4;
const DEEP: usize = 256;
/// The samples that the first look of a tuning may take.
const FIRST_BUDGET: f64 = 2e6;
/// The samples a second that shallow looks and deep looks may take, if no carrier fills the band.
const BUDGET_RATES: [f64; 2] = [150e3, 600e3];
/// A shallow look follows the last after this long at the soonest.
const INTERVAL_S: f64 = 0.5;
/// Each deep look is so many times as deep as the last.
const GROWTH: usize = 2;

pub(crate) struct Discovery {
    look: Option<(CarrierSearch, usize)>,
    /// The samples that the next shallow and the next deep look have saved up.
    budgets: [f64; 2],
    /// The half-frames of the next deep look.
    depth: usize,
    last_look_s: f64,
    now_s: f64,
}

impl Discovery {
    /// For a tuning that begins at `start_s`.
    pub(crate) fn new(rate: f64, start_s: f64) -> Self {
        let depth = ((FIRST_BUDGET / (rate * HALF_FRAME_S)) as usize).clamp(2 * SHALLOW, DEEP);
        Self {
            look: None,
            budgets: [0.0, f64::INFINITY],
            depth,
            last_look_s: f64::NEG_INFINITY,
            now_s: start_s,
        }
    }

    /// Goes on with the search, of whose band a share of `room` is free of known carriers. Stops
    /// early if there are peaks, and gives them with the count of half-frames behind them.
    pub(crate) fn advance(
        &mut self,
        samples: &Samples,
        room: f64,
        last: bool,
        wanted: impl Fn(f64) -> bool,
    ) -> Option<(Vec<Peak>, usize)> {
        let held = samples.held();
        let elapsed_s = held.end - std::mem::replace(&mut self.now_s, held.end);
        for (budget, rate) in self.budgets.iter_mut().zip(BUDGET_RATES) {
            *budget += rate * room * elapsed_s;
        }
        if self.look.is_none() && room > 0.0 {
            self.begin(samples, (held.end - elapsed_s).max(held.start));
        }
        let (search, depth) = self.look.as_mut()?;
        // What is left of a band that carriers fill is not worth a deep look.
        let depth = ((*depth as f64 * (2.0 * room).min(1.0)) as usize).max(SHALLOW);
        let mut peaks = Vec::new();
        while peaks.is_empty() && search.half_frames() < depth && search.next().end <= held.end {
            search.add(samples);
            let (count, is_last) = (search.half_frames(), last && search.next().end > held.end);
            if count >= SHALLOW && count.is_power_of_two() || count == depth || is_last {
                peaks = search.peaks(&wanted);
            }
        }
        let count = search.half_frames();
        if count >= depth {
            (self.look, self.last_look_s) = (None, held.end);
        }
        (!peaks.is_empty()).then_some((peaks, count))
    }

    fn begin(&mut self, samples: &Samples, start_s: f64) {
        let cost = |half_frames: usize| half_frames as f64 * HALF_FRAME_S * samples.tuning.rate;
        let depth = if self.budgets[1] >= cost(self.depth) {
            self.budgets[1] = 0.0;
            let deeper = (self.depth * GROWTH).min(DEEP);
            std::mem::replace(&mut self.depth, deeper)
        } else if self.budgets[0] >= cost(SHALLOW) && start_s - self.last_look_s > INTERVAL_S {
            SHALLOW
        } else {
            return;
        };
        self.budgets[0] = 0.0;
        self.look = Some((CarrierSearch::new(samples.tuning.rate, start_s), depth));
    }
}

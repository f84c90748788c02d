//! Where a sweep met a strong signal that held no cell.

use std::collections::BTreeMap;
use std::ops::Range;

/// How far above the quietest step a signal must stand. A tuner's own noise varies by less.
const STRONG_DB: f64 = 12.0;
/// The steps that are kept. A dongle's sweep has about 300.
const MAX_STEPS: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Occupancy {
    /// By each step's centre: the width of its band, and its level at no gain.
    steps: BTreeMap<u64, (f64, f64)>,
}

impl Occupancy {
    /// Takes the spectrum at a step. Its median ignores spurs and the DC spike.
    pub(super) fn note(&mut self, centre_hz: f64, rate: f64, mut power_db: Vec<f32>, gain_db: f64) {
        power_db.retain(|db| db.is_finite());
        power_db.sort_by(f32::total_cmp);
        if let Some(&median_db) = power_db.get(power_db.len() / 2)
            && self.steps.len() < MAX_STEPS
        {
            let level_db = f64::from(median_db) - gain_db;
            self.steps.insert(centre_hz as u64, (rate, level_db));
        }
    }

    /// The frequencies that strong signals take up, ascending.
    pub(super) fn signals(&self) -> Vec<Range<f64>> {
        let floor_db = self.steps.values().map(|it| it.1).fold(f64::MAX, f64::min);
        let strong = (self.steps.iter()).filter(|(_, it)| it.1 >= floor_db + STRONG_DB);
        let mut signals: Vec<Range<f64>> = Vec::new();
        for (&centre_hz, &(rate, _)) in strong {
            let centre_hz = centre_hz as f64;
            // Over half of the step's band is filled, so its middle is.
            match signals
                .last_mut()
                .filter(|last| centre_hz - last.end <= rate)
            {
                Some(last) => last.end = centre_hz + rate / 4.0,
                None => signals.push(centre_hz - rate / 4.0..centre_hz + rate / 4.0),
            }
        }
        signals
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strong_steps_join_into_one_signal_and_neither_a_spur_nor_more_gain_is_one() {
        let mut occupancy = Occupancy::default();
        for (mhz, spectrum, gain_db) in [
            (790.0, [-70.0, -70.0, -70.0], 30.0),
            (791.0, [-70.0, -20.0, -70.0], 30.0),
            (792.0, [-55.0, -55.0, -55.0], 45.0),
            (800.0, [-50.0, -50.0, -70.0], 30.0),
            (801.0, [-65.0, -65.0, -65.0], 10.0),
        ] {
            occupancy.note(mhz * 1e6, 2e6, spectrum.into(), gain_db);
        }
        let wanted = 799.5e6..801.5e6;
        assert_eq!(occupancy.signals(), [wanted]);
    }
}

//! A cell's timing and frequency, followed by two Kalman filters.
//!
//! They are kept apart, since a tuner and a sample clock need not share a crystal.

use crate::{
    RASTER_HZ,
    channel::Measurement,
    frame::{SUBFRAME_S, SubframeCount},
    ofdm::Position,
};

/// How fast a cheap crystal wanders: the variances that a second adds to the drift and the frequency.
const DRIFT_WANDER: f64 = 0.15e-6 * 0.15e-6;
const FREQUENCY_WANDER: f64 = 150.0 * 150.0;
/// The errors that a search leaves in timing and frequency. A tuner misses by as much at a retune.
const FOUND_TIME_S: f64 = 0.7e-6;
const FOUND_HZ: f64 = 400.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    /// The subframe that `position` is of.
    count: SubframeCount,
    position: Position,
    /// The variances of the time and of the drift, and their covariance.
    time_variance: f64,
    drift_variance: f64,
    covariance: f64,
    hz_variance: f64,
}

impl Clock {
    /// For a cell whose subframe 0 was found at `position`, with this doubt of its drift.
    pub(super) fn new(position: Position, drift_error: f64) -> Self {
        Self {
            count: 0,
            position,
            time_variance: FOUND_TIME_S.powi(2),
            drift_variance: drift_error.powi(2),
            covariance: 0.0,
            hz_variance: FOUND_HZ.powi(2),
        }
    }

    pub(crate) fn position(&self, count: SubframeCount) -> Position {
        let elapsed_s = (count - self.count) as f64 * SUBFRAME_S * (1.0 + self.position.drift);
        Position {
            start_s: self.position.start_s + elapsed_s,
            ..self.position
        }
    }

    /// The subframes from the cell's first to `time_s`.
    pub(crate) fn count_at(&self, time_s: f64) -> f64 {
        self.count as f64
            + (time_s - self.position.start_s) / SUBFRAME_S / (1.0 + self.position.drift)
    }

    pub(crate) fn hz(&self) -> f64 {
        self.position.hz
    }

    pub(crate) fn drift(&self) -> f64 {
        self.position.drift
    }

    pub(crate) fn drift_error(&self) -> f64 {
        self.drift_variance.sqrt()
    }

    /// How far from its predicted time a subframe may well begin.
    pub(super) fn doubt_s(&self, count: SubframeCount) -> f64 {
        let mut then = *self;
        then.predict(count);
        3.0 * then.time_variance.sqrt()
    }

    fn predict(&mut self, count: SubframeCount) {
        let seconds = (count - self.count) as f64 * SUBFRAME_S;
        let wander = DRIFT_WANDER * seconds.abs();
        self.time_variance +=
            seconds * (2.0 * self.covariance + seconds * (self.drift_variance + wander / 3.0));
        self.covariance += seconds * (self.drift_variance + wander / 2.0);
        self.drift_variance += wander;
        self.hz_variance += FREQUENCY_WANDER * seconds.abs();
        (self.position, self.count) = (self.position(count), count);
    }

    /// Takes what a subframe has shown, and gives how much later than predicted it is now taken to be.
    pub(super) fn update(&mut self, count: SubframeCount, measured: &Measurement) -> f64 {
        self.predict(count);
        let (late_s, variance) = measured.delay_s;
        let total = self.time_variance + variance;
        let (time_gain, drift_gain) = (self.time_variance / total, self.covariance / total);
        self.position.start_s += time_gain * late_s;
        self.position.drift += drift_gain * late_s;
        self.drift_variance -= drift_gain * self.covariance;
        self.covariance *= 1.0 - time_gain;
        self.time_variance *= 1.0 - time_gain;

        let (high_hz, variance) = measured.frequency_hz;
        let gain = self.hz_variance / (self.hz_variance + variance);
        self.position.hz += gain * high_hz;
        self.hz_variance *= 1.0 - gain;
        time_gain * late_s
    }

    /// Takes the carrier to be so much higher.
    pub(super) fn raise(&mut self, hz: f64) {
        self.position.hz += hz;
    }

    /// Makes every subframe begin later.
    pub(super) fn delay(&mut self, seconds: f64) {
        self.position.start_s += seconds;
    }

    /// From the subframe `count` on, timing and frequency are known no better than a search leaves them.
    pub(super) fn loosen(&mut self, count: SubframeCount) {
        self.predict(count);
        self.time_variance += (3.0 * FOUND_TIME_S).powi(2);
        self.hz_variance += FOUND_HZ.powi(2);
    }

    /// Counts every subframe so many higher.
    pub(super) fn renumber(&mut self, by: SubframeCount) {
        self.count += by;
    }

    /// The carrier's frequency on the raster, if the radio's errors leave no doubt of it.
    ///
    /// A cheap crystal can shift a carrier by more than the raster's step. Where it also drives the
    /// sample clock, the drift tells by how much. Otherwise the tuner must be nearly right by itself.
    pub(super) fn nominal_hz(&self) -> Option<f64> {
        const TOLERANCE_HZ: f64 = 5e3;
        const EXACT_HZ: f64 = 1e3;
        let doubt_hz = TOLERANCE_HZ + 3.0 * self.drift_error() * self.hz();
        let on_raster = |hz: f64, doubt_hz: f64| {
            let nearest = (hz / RASTER_HZ).round() * RASTER_HZ;
            ((hz - nearest).abs() < doubt_hz).then_some(nearest)
        };
        let by_drift = on_raster(self.hz() * (1.0 + self.drift()), doubt_hz);
        // An exact tuner beside a poor clock can look like a shared crystal that is a step off.
        let is_ambiguous = by_drift
            .zip(on_raster(self.hz(), EXACT_HZ))
            .is_some_and(|(a, b)| a != b);
        (by_drift.or(on_raster(self.hz(), TOLERANCE_HZ)))
            .filter(|_| doubt_hz < RASTER_HZ / 2.0 && !is_ambiguous)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Cp;

    fn clock(hz: f64, drift: f64, drift_error: f64) -> Clock {
        Clock::new(
            Position {
                start_s: 0.0,
                hz,
                drift,
                cp: Cp::Normal,
            },
            drift_error,
        )
    }

    #[test]
    fn it_learns_the_drift_from_the_timing() {
        let mut clock = clock(0.0, 0.0, 30e-6);
        for count in (5..200).step_by(5) {
            let late_s = count as f64 * SUBFRAME_S * (1.0 + 40e-6) - clock.position(count).start_s;
            clock.update(
                count,
                &Measurement {
                    presence: 9.0,
                    short_turn: 9.0.into(),
                    presence_in_place: 9.0,
                    delay_s: (late_s, 1e-14),
                    frequency_hz: (0.0, 1.0),
                },
            );
        }
        assert!((clock.drift() - 40e-6).abs() < 0.1e-6);
    }

    #[test]
    fn the_raster_is_settled_or_left_unknown() {
        let nominal = |hz, drift, error| clock(hz, drift, error).nominal_hz();
        assert_eq!(nominal(2680e6 / (1.0 + 120e-6), 120e-6, 1e-6), Some(2680e6));
        assert_eq!(nominal(806.001e6, 60e-6, 1e-6), Some(806e6));
        assert_eq!(nominal(806.0002e6, 120e-6, 1e-6), None);
        assert_eq!(nominal(806.04e6, 0.0, 1e-6), None);
        assert_eq!(nominal(2680e6, 0.0, 20e-6), None);
    }
}

//! A Kalman filter for a value that drifts at a wandering rate.

/// A measurement this many deviations from the prediction is a surprise: one in 16,000.
const SURPRISE: f64 = 4.0;
/// A jump may be a change of rate that has lasted since the last measurement but one, 0.25 s.
const JUMP_RATE: f64 = 4.0;

#[derive(Clone, Debug)]
pub(super) struct Kalman {
    time: f64,
    value: f64,
    rate: f64,
    /// The variance of the value, its covariance with the rate, and the variance of the rate.
    covariance: [f64; 3],
    /// The variances that value and rate gain in a second.
    wander: [f64; 2],
    /// The last measurement's error if that was a surprise, else 0.
    surprise: f64,
}

impl Kalman {
    /// Starts at time 0. Each pair is for the value and for its rate; the last two are deviations.
    pub(super) fn new([value, rate]: [f64; 2], doubt: [f64; 2], wander: [f64; 2]) -> Self {
        Self {
            time: 0.0,
            value,
            rate,
            covariance: [doubt[0].powi(2), 0.0, doubt[1].powi(2)],
            wander: wander.map(|deviation| deviation.powi(2)),
            surprise: 0.0,
        }
    }

    pub(super) fn at(&self, time: f64) -> f64 {
        self.value + self.rate * (time - self.time)
    }

    pub(super) fn deviation_at(&self, time: f64) -> f64 {
        self.covariance_at(time)[0].sqrt()
    }

    /// The rate and its deviation.
    pub(super) fn rate(&self) -> (f64, f64) {
        (self.rate, self.covariance[2].sqrt())
    }

    pub(super) fn is_surprised(&self) -> bool {
        self.surprise != 0.0
    }

    /// The value has jumped by about `step`, to within `deviation`. Its rate is as it was.
    pub(super) fn jump(&mut self, step: f64, deviation: f64) {
        self.value += step;
        self.covariance[0] += deviation.powi(2);
        self.surprise = 0.0;
    }

    fn covariance_at(&self, time: f64) -> [f64; 3] {
        let (t, [vv, vr, rr], [value, rate]) = (time - self.time, self.covariance, self.wander);
        [
            vv + t * (2.0 * vr + value + t * (rr + t * rate / 3.0)),
            vr + t * (rr + t * rate / 2.0),
            rr + t * rate,
        ]
    }

    /// Takes a measurement that is `error` above the prediction, and gives the correction made.
    ///
    /// One surprise is ignored. A second to the same side shows that the value has jumped.
    pub(super) fn update(&mut self, time: f64, error: f64, variance: f64) -> f64 {
        let [mut vv, vr, mut rr] = self.covariance_at(time);
        if error.powi(2) > SURPRISE.powi(2) * (vv + variance) {
            if std::mem::replace(&mut self.surprise, error) * error <= 0.0 {
                return 0.0;
            }
            (vv, rr) = (vv + error.powi(2), rr + (JUMP_RATE * error).powi(2));
        } else {
            self.surprise = 0.0;
        }
        let (gain, rate_gain) = (vv / (vv + variance), vr / (vv + variance));
        (self.value, self.time) = (self.at(time) + gain * error, time);
        self.rate += rate_gain * error;
        self.covariance = [vv - gain * vv, vr - gain * vr, rr - rate_gain * vr];
        gain * error
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn a_ramp_is_followed_through_an_outlier_and_a_jump() {
        let mut random = Random::new(5);
        let mut filter = Kalman::new([0.0; 2], [1.0, 30.0], [0.01, 0.3]);
        for n in 0..300 {
            let time = f64::from(n) * 0.05;
            let truth = 20.0 * time + if n >= 200 { 1.5 } else { 0.0 };
            let measured =
                truth + 0.1 * f64::from(random.normal()) + if n == 100 { 3.0 } else { 0.0 };
            filter.update(time, measured - filter.at(time), 0.01);
            assert!(n == 200 || (filter.at(time) - truth).abs() < 0.3, "at {n}");
        }
    }
}

//! The radio that listens, and its faults.

use std::f64::consts::TAU;
use std::ops::Range;

use cbrx_dsp::SampleFormat;
use num_complex::{Complex32, Complex64};

use crate::power;

/// The time constant, in seconds, with which a crystal settles.
const WARM_UP: f64 = 60.0;
/// The period, in seconds, with which it wanders.
const WANDER: f64 = 3600.0;

/// A receiver's settings and faults. Start from [`Radio::new`], which has none of the faults.
#[derive(Clone, Debug, PartialEq)]
pub struct Radio {
    /// How the samples are written.
    pub format: SampleFormat,
    /// Samples a second, by the radio's own crystal. Carriers beyond half of it are not heard.
    pub rate: f64,
    /// The tuning in hertz, by the radio's own crystal.
    pub centre: f64,
    /// Mean Es/N0 of a cell whose power is 0 dB. On LTE it is that of a reference-signal element.
    pub snr_db: f64,
    /// Error of the crystal that drives both tuner and sample clock; positive when it is fast.
    pub ppm: f64,
    /// What the error gains as the crystal warms up, with a time constant of a minute.
    pub warm_up_ppm: f64,
    /// How far the error swings each way as the room warms and cools, once an hour.
    pub wander_ppm: f64,
    /// How much too high the tuner lies, apart from the crystal's error.
    pub tuner_offset_hz: f64,
    /// A constant added to every sample, where full scale is 1.
    pub dc: Complex32,
    /// Whether I and Q change places.
    pub swap_iq: bool,
    /// RMS amplitude of the noise and of the cells in the band, at their loudest. Above about
    /// 0.4, samples clip.
    pub level: f64,
    /// Samples that are dropped without notice.
    pub gaps: Vec<Gap>,
    /// Chooses the noise, the fades and the other timeslots' traffic.
    pub seed: u64,
}

/// A run of dropped samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    /// When it begins, on the clock of [`Simulator::time`](crate::Simulator::time).
    pub at: f64,
    /// How many samples are lost.
    pub samples: u64,
}

impl Radio {
    /// A faultless radio with an Es/N0 of 30 dB.
    pub fn new(format: SampleFormat, rate: f64, centre: f64) -> Self {
        Self {
            format,
            rate,
            centre,
            snr_db: 30.0,
            ppm: 0.0,
            warm_up_ppm: 0.0,
            wander_ppm: 0.0,
            tuner_offset_hz: 0.0,
            dc: Complex32::ZERO,
            swap_iq: false,
            level: 0.2,
            gaps: Vec::new(),
            seed: 1,
        }
    }

    /// The crystal's speed at a true time, as a factor.
    pub(crate) fn speed(&self, time: f64) -> f64 {
        let wander = self.wander_ppm * (TAU * time / WANDER).sin();
        1.0 + 1e-6 * (self.ppm + self.warm_up_ppm * warmth(time) + wander)
    }

    /// What the radio's clock reads at a true time: the integral of its speed.
    pub fn clock(&self, time: f64) -> f64 {
        time + self.gained(time)
    }

    /// How many seconds the clock is ahead at a true time.
    pub(crate) fn gained(&self, time: f64) -> f64 {
        let warm_up = self.warm_up_ppm * (time - WARM_UP * warmth(time));
        let wander = self.wander_ppm * WANDER / TAU * (1.0 - (TAU * time / WANDER).cos());
        1e-6 * (self.ppm * time + warm_up + wander)
    }

    /// Turns a sample for a carrier. The band reaches half a turn to each side.
    pub(crate) fn frequency(&self, carrier_hz: f64, speed: f64) -> f64 {
        let offset = carrier_hz - self.centre * speed - self.tuner_offset_hz;
        offset / (self.rate * speed)
    }

    /// The runs that no gap drops, of the `count` samples from number `first`.
    pub(crate) fn kept(&self, first: i64, count: usize) -> Vec<Range<usize>> {
        let within = |sample: i64| (sample - first).clamp(0, count as i64) as usize;
        let dropped = self.gaps.iter().map(|gap| {
            let start = (gap.at * self.rate).round() as i64;
            within(start)..within(start.saturating_add_unsigned(gap.samples))
        });
        let mut dropped: Vec<_> = dropped.filter(|run| !run.is_empty()).collect();
        dropped.sort_by_key(|run| run.start);
        let (mut kept, mut next) = (Vec::new(), 0);
        for run in dropped {
            kept.push(next..run.start.max(next));
            next = next.max(run.end);
        }
        kept.push(next..count);
        kept
    }

    /// Applies the faults of the analogue stages, and clips to full scale.
    pub(crate) fn distort(&self, samples: &mut [Complex32]) {
        for sample in samples {
            let Complex32 { re, im } = *sample + self.dc;
            let (re, im) = if self.swap_iq { (im, re) } else { (re, im) };
            *sample = Complex32::new(re.clamp(-1.0, 1.0), im.clamp(-1.0, 1.0));
        }
    }
}

/// More faults of a radio's analogue stages, for `Simulator::impaired`. The default has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Impairments {
    spurs: Vec<Spur>,
    gain_db: f64,
    skew_degrees: f64,
    alias_rejection_db: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Spur {
    offset_hz: f64,
    hz_per_second: f64,
    power_db: f64,
}

impl Impairments {
    /// Adds a tone `offset_hz` above the centre, `power_db` above a cell whose power is 0 dB.
    pub fn spur(self, offset_hz: f64, power_db: f64) -> Self {
        self.drifting_spur(offset_hz, 0.0, power_db)
    }

    /// Adds a tone whose frequency moves at a steady pace from `offset_hz`.
    pub fn drifting_spur(mut self, offset_hz: f64, hz_per_second: f64, power_db: f64) -> Self {
        self.spurs.push(Spur {
            offset_hz,
            hz_per_second,
            power_db,
        });
        self
    }

    /// Gives Q more gain than I, and moves it out of quadrature.
    pub fn imbalance(self, gain_db: f64, skew_degrees: f64) -> Self {
        Self {
            gain_db,
            skew_degrees,
            ..self
        }
    }

    /// Lets GSM carriers beyond the band fold into it, so far down. An RTL-SDR has about 30 dB.
    pub fn aliases(self, rejection_db: f64) -> Self {
        Self {
            alias_rejection_db: Some(rejection_db),
            ..self
        }
    }

    /// The anti-aliasing filter's gain at so many `turns` a sample. `None` if nothing passes.
    pub(crate) fn filter_db(&self, turns: f64) -> Option<f64> {
        match turns.abs() < 0.5 {
            true => Some(0.0),
            false => self.alias_rejection_db.map(|db| -db),
        }
    }

    /// Impairs the `samples` from number `first`, in which a cell of 0 dB has this `amplitude`. The
    /// gain is lowered so that the spurs leave the radio's level as it is.
    pub(crate) fn apply(
        &self,
        radio: &Radio,
        amplitude: f64,
        first: i64,
        samples: &mut [Complex32],
    ) {
        if *self == Self::default() {
            return;
        }
        let (time, mut total) = (first as f64 / radio.rate, radio.level.powi(2));
        for spur in &self.spurs {
            let turns = (spur.offset_hz + spur.hz_per_second * time / 2.0) * time;
            let hz = spur.offset_hz + spur.hz_per_second * time;
            let size = amplitude * power(spur.power_db).sqrt();
            let mut phasor = Complex64::from_polar(size, TAU * turns.fract());
            let mut step = Complex64::cis(TAU * hz / radio.rate);
            let chirp = Complex64::cis(TAU * spur.hz_per_second / radio.rate.powi(2));
            for sample in &mut *samples {
                *sample += Complex32::new(phasor.re as f32, phasor.im as f32);
                (phasor, step) = (phasor * step, step * chirp);
            }
            total += size * size;
        }
        let gain = (radio.level / total.sqrt()) as f32;
        let q = Complex64::from_polar(power(self.gain_db).sqrt(), self.skew_degrees.to_radians());
        for sample in samples {
            sample.im = sample.im * q.re as f32 + sample.re * q.im as f32;
            *sample *= gain;
        }
    }
}

fn warmth(time: f64) -> f64 {
    -(-time / WARM_UP).exp_m1()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_runs_at_the_crystals_speed() {
        let radio = Radio {
            ppm: 40.0,
            warm_up_ppm: -9.0,
            wander_ppm: 3.0,
            ..Radio::new(SampleFormat::Cu8, 1e6, 9e8)
        };
        assert_eq!(radio.clock(0.0), 0.0);
        for time in [1.0, 50.0, 1000.0, 20_000.0] {
            let slope = radio.clock(time + 0.5) - radio.clock(time - 0.5);
            assert!((slope - radio.speed(time)).abs() < 1e-9, "at {time} s");
        }
    }
}

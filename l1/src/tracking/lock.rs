//! One cell's clock, carrier and channel.

use cbrx_dsp::{DelayProfile, SYMBOL_RATE, Samples, Sounding, Spot, Tone};

use super::{
    carrier_hz,
    kalman::Kalman,
    synchronisation::{Finding, Verifier, soft_bits},
};
use crate::{
    Bsic, FRAME_SECONDS, FRAME_SYMBOLS, FrameNumber, Signal,
    acquisition::Acquired,
    air::{Air, Workspace, decibels},
    burst,
    coding::sch,
};

/// The significance of a sounding that counts as heard: noise gets there once in 2,000 times, and
/// a cell at -8 dB 99 times in 100.
const HEARD: f32 = 9.0;
/// After so many misses in a row, a peak proves nothing until the SCH has been verified again.
const ADRIFT: u32 = 8;
/// Until so many soundings have been heard, none is skipped.
const YOUNG: u32 = 24;
/// Under this signal-to-noise ratio (8 dB), no sounding is skipped and none is hurried.
const WEAK: f32 = 6.3;
/// Tones this near each other, with one BSIC, are one cell's.
const SAME_CELL_HZ: f64 = 20e3;

/// The error of the sample clock: positive when it is fast.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crystal {
    pub(crate) error: f64,
    pub(crate) deviation: f64,
}

/// A lock on a cell. Frames are counted from that of the SCH which gave it.
#[derive(Clone, Debug)]
pub(crate) struct Lock {
    pub(crate) bsic: Bsic,
    pub(crate) swapped: bool,
    pub(crate) profile: DelayProfile,
    origin: FrameNumber,
    anchor: f64,
    samples_per_symbol: f64,
    /// Symbols by which bursts come later than the nominal rate has them.
    timing: Kalman,
    /// The FCCH's frequency. It is tracked apart, since tuner and clock may not share a crystal.
    tone: Kalman,
    verifier: Verifier,
    verified: bool,
    /// The next SCH, which has been neither sounded nor skipped.
    next: i64,
    /// The last SCH that was heard where and as predicted: the clock was right up to there.
    confirmed: Option<i64>,
    heard: u32,
    /// Soundings in a row that were not heard, and verifications in a row that failed.
    misses: u32,
    doubts: u32,
}

impl Lock {
    pub(crate) fn new(air: &Air, first: Acquired, crystal: Crystal) -> Self {
        let [drift, doubt] = [crystal.error, crystal.deviation].map(|error| error * SYMBOL_RATE);
        Self {
            bsic: first.bsic,
            swapped: first.swapped,
            profile: DelayProfile::default(),
            origin: first.frame,
            anchor: first.sample,
            samples_per_symbol: air.tuning.samples(1.0),
            // Both allow for a crystal that warms up by a ppm a second.
            timing: Kalman::new([0.0, drift], [0.7, doubt], [0.015, 0.2]),
            tone: Kalman::new([first.tone_hz, 0.0], [250.0, 500.0], [20.0, 100.0]),
            verifier: Verifier::EMPTY,
            verified: false,
            next: 0,
            confirmed: None,
            heard: 0,
            misses: 0,
            doubts: 0,
        }
    }

    pub(crate) fn frame_number(&self, frame: i64) -> FrameNumber {
        self.origin.offset(frame)
    }

    /// The sample at which timeslot 0 of `frame` starts.
    pub(crate) fn sample(&self, frame: i64) -> f64 {
        let symbols = frame as f64 * FRAME_SYMBOLS + self.timing.at(seconds(frame));
        self.anchor + symbols * self.samples_per_symbol
    }

    /// The frame that starts nearest to `sample`.
    pub(crate) fn frame_at(&self, sample: f64) -> i64 {
        let frame_samples = FRAME_SYMBOLS * self.samples_per_symbol * (1.0 + self.crystal().error);
        self.next + ((sample - self.sample(self.next)) / frame_samples).round() as i64
    }

    /// Where timeslot 0 of `frame` is.
    pub(crate) fn spot(&self, frame: i64) -> Spot {
        Spot {
            sample: self.sample(frame),
            carrier_hz: carrier_hz(self.tone.at(seconds(frame)), self.swapped),
            swapped: self.swapped,
        }
    }

    fn tone_hz(&self) -> f64 {
        self.tone.at(seconds(self.confirmed.unwrap_or(0)))
    }

    /// The carrier's distance above the centre, when it was last heard.
    pub(crate) fn carrier_hz(&self) -> f64 {
        carrier_hz(self.tone_hz(), self.swapped)
    }

    pub(crate) fn crystal(&self) -> Crystal {
        let (drift, deviation) = self.timing.rate();
        Crystal {
            error: drift / SYMBOL_RATE,
            deviation: deviation / SYMBOL_RATE,
        }
    }

    pub(crate) fn snr(&self) -> f32 {
        self.profile.power() / self.profile.noise().max(1e-30)
    }

    pub(crate) fn signal(&self, air: &Air) -> Signal {
        Signal {
            level_dbfs: air.dbfs(self.profile.power()),
            snr_db: decibels(self.snr()),
            combined: false,
        }
    }

    pub(crate) fn confirmed(&self) -> Option<i64> {
        self.confirmed
    }

    /// The count of soundings that were heard.
    pub(crate) fn heard(&self) -> u32 {
        self.heard
    }

    /// How badly the lock is doing: 0 if its last SCH was as predicted.
    pub(crate) fn setbacks(&self) -> u32 {
        self.misses + 2 * self.doubts
    }

    /// Whether it needs every SCH.
    pub(crate) fn is_unsteady(&self) -> bool {
        let surprised = self.timing.is_surprised() || self.tone.is_surprised();
        surprised || self.heard < YOUNG || self.setbacks() > 0 || self.is_weak()
    }

    pub(crate) fn is_weak(&self) -> bool {
        self.snr() < WEAK
    }

    /// Whether a peak in the spectrum is this cell's FCCH.
    pub(crate) fn explains(&self, tone: &Tone) -> bool {
        self.setbacks() == 0 && (tone.hz - self.tone_hz()).abs() < SAME_CELL_HZ && {
            let frame = self.frame_at(tone.sample);
            let symbols = (tone.sample - self.sample(frame)) / self.samples_per_symbol;
            self.frame_number(frame).t3().is_multiple_of(10) && (-75.0..225.0).contains(&symbols)
        }
    }

    pub(crate) fn is_same_cell(&self, other: &Self) -> bool {
        self.bsic == other.bsic && (self.tone_hz() - other.tone_hz()).abs() < SAME_CELL_HZ
    }

    /// Whether both send the same SCH at the same time.
    pub(crate) fn is_in_step(&self, other: &Self) -> bool {
        let frame = self.frame_at(other.anchor);
        let apart = (self.sample(frame) - other.anchor).abs() / self.samples_per_symbol;
        self.bsic == other.bsic && self.frame_number(frame) == other.origin && apart < 8.0
    }

    /// Passes on to the next SCH and gives its frame, if its samples have come.
    pub(crate) fn next_sch(&mut self, air: &Air) -> Option<i64> {
        let frame = self.next;
        air.has_come(self.sample(frame)).then(|| {
            self.next += if self.frame_number(frame).t3() == 41 {
                11
            } else {
                10
            };
            frame
        })
    }

    /// Measures the SCH in `frame` as it would be with I and Q `swapped` or not, learning nothing.
    pub(crate) fn probe(
        &self,
        air: &Air,
        frame: i64,
        swapped: bool,
        work: &mut Workspace,
    ) -> (Samples, Sounding) {
        let spot = Spot {
            sample: self.sample(frame),
            carrier_hz: carrier_hz(self.tone.at(seconds(frame)), swapped),
            swapped,
        };
        let samples = air.extract(spot, work);
        let symbols = burst::symbols(&burst::synchronisation(&self.predicted(frame)));
        let reach = 1.5 + 3.0 * self.timing.deviation_at(seconds(frame));
        (samples, Sounding::new(&samples, &symbols, reach as f32))
    }

    fn predicted(&self, frame: i64) -> [u8; sch::CODED_BITS] {
        sch::encode(self.bsic, self.frame_number(frame))
    }

    /// Sounds the SCH in `frame`, and corrects the lock by it.
    pub(crate) fn sound(&mut self, air: &Air, frame: i64, work: &mut Workspace) {
        let (mut samples, mut sounding) = self.probe(air, frame, self.swapped, work);
        if sounding.significance() < HEARD {
            self.misses += 1;
            self.verified &= self.misses < ADRIFT;
            return;
        }
        (self.misses, self.heard) = (0, self.heard.saturating_add(1));
        if self.steer(frame, &sounding) {
            (samples, sounding) = self.probe(air, frame, self.swapped, work);
        }
        self.profile.learn(&sounding);

        // The SCH that gave the lock cannot vouch for it.
        if frame == 0 {
            return;
        }
        let soft = soft_bits(
            &samples,
            &self.profile,
            sounding.power < WEAK * sounding.noise,
        );
        match self
            .verifier
            .add(&soft, &self.predicted(frame), &mut work.decoder)
        {
            Finding::Right => (self.verified, self.doubts) = (true, 0),
            Finding::Wrong => self.doubts += 1,
            Finding::Plausible => {}
            Finding::Unclear => return,
        }
        if self.verified && self.doubts == 0 {
            self.confirmed = Some(frame);
        }
    }

    /// Gives whether the corrections are so large that the burst is worth extracting again.
    fn steer(&mut self, frame: i64, sounding: &Sounding) -> bool {
        // Each variance is the Cramér-Rao bound, plus the jitter of multipath, which grows in a fade.
        let significance = f64::from(sounding.significance());
        let fade = f64::from(self.profile.power() / sounding.peak).clamp(1.0, 20.0);
        let timing_variance = 0.5 / significance + 0.15f64.powi(2) * fade;
        let tone_variance = 780f64.powi(2) / significance + 70f64.powi(2) * fade;

        let error_hz =
            f64::from(sounding.frequency_error_hz) * if self.swapped { -1.0 } else { 1.0 };
        let symbols = self
            .timing
            .update(seconds(frame), sounding.delay.into(), timing_variance);
        let hz = self.tone.update(seconds(frame), error_hz, tone_variance);
        symbols.abs() > 0.4 || hz.abs() > 100.0
    }
}

fn seconds(frame: i64) -> f64 {
    frame as f64 * FRAME_SECONDS
}

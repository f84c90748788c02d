//! One cell's clock, carrier and channel.

use cbrx_dsp::{BurstPosition, DelayProfile, Replica, SYMBOL_RATE, Samples, Soft, Sounding, Tone};

use super::{
    kalman::Kalman,
    quality::Quality,
    slip::{self, Slip},
    synchronisation::{Finding, Verifier, soft_bits},
    tone::carrier_hz,
};
use crate::{
    Bsic, FRAME_SECONDS, FRAME_SYMBOLS, FrameNumber, Signal,
    acquisition::Acquired,
    burst::{self, Burst},
    coding::sch,
    ddc::{Ddc, Workspace, decibels},
};

/// The significance of a sounding that counts as heard: noise gets there once in 2,000 times, and
/// a cell at -8 dB 99 times in 100.
const HEARD: f32 = 9.0;
/// The same for a path out of reach, which is the strongest of many.
const ECHO_HEARD: f32 = 20.0;
/// A path that has risen further (10 dB) above its mean power is no fading echo.
const ECHO_RISE: f32 = 10.0;
/// A path that comes early and is this much stronger (6 dB) than the one in place suggests a slip.
const OUTSHONE: f32 = 4.0;
/// For so many frames (10 s) after a slip no sounding is skipped, since slips come in runs.
const AFTER_SLIP: i64 = (10.0 / FRAME_SECONDS) as i64;
/// After so many misses in a row (0.4 s), a peak proves nothing until the SCH has been verified again.
const ADRIFT: u32 = 8;
/// A lock is young until so many soundings have been heard. That is half the delay profile's memory.
const YOUNG: u32 = 24;
/// Under this signal-to-noise ratio (8 dB), no sounding is skipped and none is hurried.
const WEAK: f32 = 6.3;
/// A burst that the predicted symbols explain this well (13 dB) need not be demodulated. Any other
/// SCH differs in at least 7 of the 148 symbols, the code's free distance, and would show about 7 dB.
const SELF_EVIDENT: f32 = 20.0;
/// Tones this near each other, with one BSIC, are one cell's: a tuner may jump by 20 ppm.
const SAME_CELL_HZ: f64 = 20e3;
/// That is, unless their frame numbers are further apart than lost samples explain: 30 s.
const SAME_CELL_FRAMES: u32 = (30.0 / FRAME_SECONDS) as u32;
/// Base stations keep to 0.05 ppm (TS 45.010 5.1), so carriers further apart are not the same one.
/// This leaves room for equipment a hundred times worse.
const SAME_CARRIER_HZ: f64 = 10e3;
/// SCHs this many symbols apart are within the reach of one equaliser.
const IN_STEP: f64 = 8.0;
/// The symbols from the start of an FCCH at which the periodogram may put it: half a window to
/// each side.
const FCCH_SYMBOLS: std::ops::Range<f64> = -75.0..225.0;

/// The deviation of an acquisition's timing, in symbols: it is rounded to one, and has echoes.
const FIRST_TIMING: f64 = 0.7;
/// The deviations of an FCCH's frequency at -8 dB, in hertz, and of its drift, in hertz a second.
const FIRST_TONE: [f64; 2] = [250.0, 500.0];
/// What the deviations of timing and of tone, and of their rates, gain in a second. Both allow for
/// a crystal that warms up by a ppm a second.
const TIMING_WANDER: [f64; 2] = [0.015, 0.2];
const TONE_WANDER: [f64; 2] = [20.0, 100.0];
/// A peak is sought this many symbols from its predicted place, and three deviations further.
const REACH: f64 = 1.5;
/// The deviations of a sounding's timing, in symbols, and of its tone, in hertz, at a significance
/// of 1. They are the Cramér-Rao bound, and the bound for the two thirds of a burst that are used.
const NOISE_JITTER: [f64; 2] = [std::f64::consts::FRAC_1_SQRT_2, 780.0];
/// What multipath adds to them: half of a town's delay spread, and a Doppler shift at 80 km/h.
const MULTIPATH_JITTER: [f64; 2] = [0.15, 70.0];
/// That variance grows with the depth of a fade, up to 13 dB.
const DEEPEST_FADE: f64 = 20.0;
/// After corrections this large, in symbols and in hertz, a burst is worth extracting again: the
/// first is nearly one step of the delay profile, and the second turns it by 20 degrees.
const LARGE_CORRECTION: [f64; 2] = [0.4, 100.0];

/// Gives the samples at a position, where a cell with this profile sends these symbols.
pub(crate) trait Extract:
    FnMut(BurstPosition, (&DelayProfile, &Soft), &mut Workspace) -> Samples
{
}
impl<F: FnMut(BurstPosition, (&DelayProfile, &Soft), &mut Workspace) -> Samples> Extract for F {}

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
    quality: Quality,
    origin: FrameNumber,
    anchor: f64,
    samples_per_symbol: f64,
    /// Symbols by which bursts come later than the nominal rate has them.
    timing: Kalman,
    /// The FCCH's frequency, and so the CFO. It is tracked apart, since tuner and clock may not share a crystal.
    tone: Kalman,
    verifier: Verifier,
    verified: bool,
    /// The next SCH, which has been neither sounded nor skipped.
    next: i64,
    /// The last SCH that was heard where and as predicted: the clock was right up to there.
    confirmed: Option<i64>,
    heard: u32,
    last_heard: i64,
    slip: Option<Slip>,
    /// Soundings in a row that were where the timing filter expected them.
    on_time: u32,
    /// Soundings in a row that were not heard, and verifications in a row that failed.
    misses: u32,
    doubts: u32,
}

impl Lock {
    pub(crate) fn new(ddc: &Ddc, first: Acquired, crystal: Crystal) -> Self {
        let [drift, doubt] = [crystal.error, crystal.deviation].map(|error| error * SYMBOL_RATE);
        Self {
            bsic: first.bsic,
            swapped: first.swapped,
            profile: DelayProfile::default(),
            quality: Quality::default(),
            origin: first.frame,
            anchor: first.sample,
            samples_per_symbol: ddc.tuning.samples(1.0),
            timing: Kalman::new([0.0, drift], [FIRST_TIMING, doubt], TIMING_WANDER),
            tone: Kalman::new([first.tone_hz, 0.0], FIRST_TONE, TONE_WANDER),
            verifier: Verifier::EMPTY,
            verified: false,
            next: 0,
            confirmed: None,
            heard: 0,
            last_heard: 0,
            slip: None,
            on_time: 0,
            misses: 0,
            doubts: 0,
        }
    }

    pub(crate) fn frame_number(&self, frame: i64) -> FrameNumber {
        self.origin.offset(frame)
    }

    /// The sample at which timeslot 0 of `frame` starts.
    pub(crate) fn sample(&self, frame: i64) -> f64 {
        let before_slip = self.slip.as_ref().filter(|slip| frame < slip.frames.start);
        let late = self.timing.at(seconds(frame)) + before_slip.map_or(0.0, |slip| slip.symbols);
        self.anchor + (frame as f64 * FRAME_SYMBOLS + late) * self.samples_per_symbol
    }

    /// The samples that were lost in or near `frame`. A burst that came before the loss lies so much
    /// later than [`sample`](Self::sample) says.
    pub(crate) fn slip_around(&self, frame: i64) -> Option<f64> {
        let slip = self.slip.as_ref()?;
        (slip.frames.contains(&frame)).then_some(slip.symbols * self.samples_per_symbol)
    }

    /// The frame that starts nearest to `sample`.
    pub(crate) fn frame_at(&self, sample: f64) -> i64 {
        let frame_samples = FRAME_SYMBOLS * self.samples_per_symbol * (1.0 + self.crystal().error);
        self.next + ((sample - self.sample(self.next)) / frame_samples).round() as i64
    }

    /// Where timeslot 0 of `frame` is.
    pub(crate) fn position(&self, frame: i64) -> BurstPosition {
        BurstPosition {
            sample: self.sample(frame),
            carrier_hz: carrier_hz(self.tone.at(seconds(frame)), self.swapped),
            swapped: self.swapped,
        }
    }

    pub(crate) fn tone_hz(&self) -> f64 {
        self.tone.at(seconds(self.confirmed.unwrap_or(0)))
    }

    /// The carrier's distance above the centre, when it was last heard.
    pub(crate) fn carrier_hz(&self) -> f64 {
        carrier_hz(self.tone_hz(), self.swapped)
    }

    pub(crate) fn shares_carrier(&self, carrier_hz: f64) -> bool {
        (self.carrier_hz() - carrier_hz).abs() < SAME_CARRIER_HZ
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

    pub(crate) fn signal(&self, ddc: &Ddc) -> Signal {
        Signal {
            level_dbfs: ddc.dbfs(self.profile.power()),
            snr_db: decibels(self.profile.power() / self.noise()),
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

    /// The count of the latest soundings that agree on its timing.
    pub(crate) fn on_time(&self) -> u32 {
        self.on_time
    }

    /// How badly the lock is doing: 0 if its last SCH was as predicted.
    pub(crate) fn failures(&self) -> u32 {
        self.misses + 2 * self.doubts
    }

    /// Whether it needs every SCH.
    pub(crate) fn is_unsteady(&self) -> bool {
        let surprised = self.timing.is_surprised() || self.tone.is_surprised();
        let slipping = (self.slip.as_ref()).is_some_and(|s| self.next - s.frames.end < AFTER_SLIP);
        surprised || slipping || self.failures() > 0 || self.is_weak()
    }

    /// Whether its delay profile is still rough.
    pub(crate) fn is_young(&self) -> bool {
        self.heard < YOUNG
    }

    pub(crate) fn is_weak(&self) -> bool {
        self.snr() < WEAK
    }

    /// The power of noise and interference in its latest SCHs, to 35 dB below the signal.
    pub(crate) fn noise(&self) -> f32 {
        self.quality.noise.max(1e-30)
    }

    /// The power of its latest SCH.
    pub(crate) fn latest_power(&self) -> f32 {
        self.quality.latest_power
    }

    /// The most power that it has had, lately or on average.
    pub(crate) fn recent_power(&self) -> f32 {
        self.profile.power().max(self.quality.latest_power)
    }

    /// Whether its channel has hardly faded for the last second or more.
    pub(crate) fn is_static(&self) -> bool {
        self.quality.is_static()
    }

    /// Whether its SCHs show another GMSK signal on the carrier.
    pub(crate) fn hears_interferer(&self) -> bool {
        self.quality.shows_interferer()
    }

    /// Whether a peak in the spectrum is this cell's FCCH.
    pub(crate) fn explains(&self, tone: &Tone) -> bool {
        self.failures() == 0 && (tone.hz - self.tone_hz()).abs() < SAME_CELL_HZ && {
            let frame = self.frame_at(tone.sample);
            let symbols = (tone.sample - self.sample(frame)) / self.samples_per_symbol;
            self.frame_number(frame).t3().is_multiple_of(10) && FCCH_SYMBOLS.contains(&symbols)
        }
    }

    /// Whether both may be locks on one cell, as before and after a gap in the samples.
    pub(crate) fn is_same_cell(&self, other: &Self) -> bool {
        self.bsic == other.bsic && (self.tone_hz() - other.tone_hz()).abs() < SAME_CELL_HZ && {
            let own = self.frame_number(self.frame_at(other.anchor));
            own.since(other.origin).min(other.origin.since(own)) < SAME_CELL_FRAMES
        }
    }

    /// The samples by which a `new` lock on the cell is ahead of this one, if no echo explains it.
    pub(crate) fn samples_lost_before(&self, new: &Self) -> Option<f64> {
        let frame = self.frame_at(new.anchor);
        let ahead = new.origin.since(self.frame_number(frame));
        let lost = self.sample(frame + i64::from(ahead)) - new.anchor;
        (ahead < SAME_CELL_FRAMES && lost > IN_STEP * self.samples_per_symbol).then_some(lost)
    }

    /// Whether both send the same SCH within half a frame of each other.
    pub(crate) fn has_same_frames(&self, other: &Self) -> bool {
        self.bsic == other.bsic && self.frame_number(self.frame_at(other.anchor)) == other.origin
    }

    /// Whether both send the same SCH at the same time.
    pub(crate) fn is_in_step(&self, other: &Self) -> bool {
        let apart = self.sample(self.frame_at(other.anchor)) - other.anchor;
        self.has_same_frames(other) && apart.abs() < IN_STEP * self.samples_per_symbol
    }

    /// Passes on to the next SCH and gives its frame, if its samples have come, and those of the
    /// timeslot after it, into which another cell's burst may run on.
    pub(crate) fn next_sch(&mut self, ddc: &Ddc) -> Option<i64> {
        let frame = self.next;
        ddc.has_come(self.sample(frame) + ddc.tuning.samples(FRAME_SYMBOLS / 8.0))
            .then(|| {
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
        frame: i64,
        swapped: bool,
        extract: &mut impl Extract,
        work: &mut Workspace,
    ) -> (Samples, Sounding) {
        let position = BurstPosition {
            sample: self.sample(frame),
            carrier_hz: carrier_hz(self.tone.at(seconds(frame)), swapped),
            swapped,
        };
        let symbols = burst::symbols(&self.synchronisation_burst(frame));
        let samples = extract(position, (&self.profile, &symbols), work);
        let reach = REACH + 3.0 * self.timing.deviation_at(seconds(frame));
        (samples, Sounding::new(&samples, &symbols, reach as f32))
    }

    /// The SCH that it sends in `frame`.
    pub(crate) fn synchronisation_burst(&self, frame: i64) -> Burst {
        burst::synchronisation(&self.predicted(frame))
    }

    fn predicted(&self, frame: i64) -> [u8; sch::CODED_BITS] {
        sch::encode(self.bsic, self.frame_number(frame))
    }

    /// Sounds the SCH in `frame`, and corrects the lock by it.
    pub(crate) fn sound(
        &mut self,
        ddc: &Ddc,
        frame: i64,
        extract: &mut impl Extract,
        work: &mut Workspace,
    ) {
        let (mut samples, mut sounding) = self.probe(frame, self.swapped, extract, work);
        if self.may_have_slipped(&sounding)
            && let Some(slipped) = self.after_slip(ddc, frame, extract, work)
        {
            *self = slipped;
            (samples, sounding) = self.probe(frame, self.swapped, extract, work);
        }
        let in_place = sounding.significance() >= HEARD;
        if !in_place && !self.is_echo(&sounding) {
            (self.misses, self.on_time) = (self.misses + 1, 0);
            self.verified &= self.misses < ADRIFT;
            return;
        }
        (self.misses, self.heard, self.last_heard) = (0, self.heard.saturating_add(1), frame);
        if in_place && self.steer(frame, &sounding) {
            (samples, sounding) = self.probe(frame, self.swapped, extract, work);
        }
        self.profile.learn(&sounding);
        self.quality
            .note_power(sounding.power, self.profile.power());
        if Quality::wants_replica(self.heard) {
            let symbols = burst::symbols(&self.synchronisation_burst(frame));
            self.quality.note_replica(&Replica::new(&samples, &symbols));
        }

        // The SCH that gave the lock cannot vouch for it.
        if frame == 0 {
            return;
        }
        match self.verify(frame, &samples, &sounding, work) {
            Finding::Right => (self.verified, self.doubts) = (true, 0),
            Finding::Wrong => self.doubts += 1,
            Finding::Plausible => {}
            Finding::Unclear => return,
        }
        if self.verified && self.doubts == 0 {
            self.confirmed = Some(frame);
        }
    }

    /// Whether the strongest path is one that the cell is known to have. A repeater or a hill keeps
    /// the cell heard while the path that the lock follows is in a fade.
    fn is_echo(&self, sounding: &Sounding) -> bool {
        sounding.strongest_significance() > ECHO_HEARD
            && sounding.strongest < ECHO_RISE * self.profile.power_at(sounding.strongest_delay)
    }

    fn may_have_slipped(&self, sounding: &Sounding) -> bool {
        let outshone =
            sounding.strongest_delay < 0.0 && sounding.strongest > OUTSHONE * sounding.peak;
        (outshone || sounding.significance() < HEARD)
            && self.heard > 0
            && self.misses < ADRIFT
            && !self.is_echo(sounding)
    }

    /// The lock as it would be after a slip, if the SCH in `frame` is found early.
    fn after_slip(
        &self,
        ddc: &Ddc,
        frame: i64,
        extract: &mut impl Extract,
        work: &mut Workspace,
    ) -> Option<Self> {
        let sent = burst::symbols(&self.synchronisation_burst(frame));
        let symbols = slip::search(ddc, self.position(frame), &sent, work)?;
        let mut lock = self.clone();
        lock.timing.jump(-symbols, FIRST_TIMING);
        lock.slip = Some(Slip {
            frames: self.last_heard..frame,
            symbols,
        });
        (lock.verifier, lock.on_time) = (Verifier::EMPTY, 0);
        let (samples, sounding) = lock.probe(frame, self.swapped, extract, work);
        // A twin that has been there all along, as interference, is not the cell.
        let is_new = !self.hears_interferer() || sounding.power > OUTSHONE * self.noise();
        let finding = lock.clone().verify(frame, &samples, &sounding, work);
        let is_right = matches!(finding, Finding::Right | Finding::Plausible);
        (sounding.significance() >= HEARD && is_new && is_right).then_some(lock)
    }

    fn verify(
        &mut self,
        frame: i64,
        samples: &Samples,
        sounding: &Sounding,
        work: &mut Workspace,
    ) -> Finding {
        if sounding.power > SELF_EVIDENT * sounding.noise {
            self.verifier = Verifier::EMPTY;
            return Finding::Right;
        }
        let (predicted, is_weak) = (
            self.predicted(frame),
            sounding.power < WEAK * sounding.noise,
        );
        let soft = soft_bits(samples, &self.profile, is_weak, Some(&predicted));
        self.verifier.add(&soft, &predicted, &mut work.decoder)
    }

    /// Gives whether the corrections are so large that the burst is worth extracting again.
    fn steer(&mut self, frame: i64, sounding: &Sounding) -> bool {
        let significance = f64::from(sounding.significance());
        let fade = f64::from(self.profile.power() / sounding.peak).clamp(1.0, DEEPEST_FADE);
        let [timing_variance, tone_variance] = [0, 1]
            .map(|n| NOISE_JITTER[n].powi(2) / significance + MULTIPATH_JITTER[n].powi(2) * fade);

        let cfo_hz = f64::from(sounding.frequency_error_hz) * if self.swapped { -1.0 } else { 1.0 };
        let symbols = self
            .timing
            .update(seconds(frame), sounding.delay.into(), timing_variance);
        self.on_time = match self.timing.is_surprised() {
            true => 0,
            false => self.on_time.saturating_add(1),
        };
        let hz = self.tone.update(seconds(frame), cfo_hz, tone_variance);
        symbols.abs() > LARGE_CORRECTION[0] || hz.abs() > LARGE_CORRECTION[1]
    }
}

fn seconds(frame: i64) -> f64 {
    frame as f64 * FRAME_SECONDS
}

//! Gain that backs off when the samples clip, and comes back when there is room.

use std::collections::BTreeMap;

use cbrx_dsp::SampleFormat;
use num_complex::Complex;

/// The share of its range at which a radio starts, unless its makers advise otherwise: 33 dB on an
/// R820T, and 50 dB on a B200.
const USUAL_SHARE: f64 = 0.66;
/// An I or Q beyond this counts as clipped. Filters after the converter round off its limit.
const CLIPPED: f32 = 0.95;
/// Shares of clipped samples, with the step down that each calls for.
const BACK_OFF: [(f32, f64); 2] = [(0.1, 9.0), (0.002, 3.0)];
/// The gain goes up a step after this long with room for the step and [`HEADROOM_DB`].
const RECOVERY_SECONDS: f64 = 30.0;
const RECOVERY_DB: f64 = 3.0;
const HEADROOM_DB: f64 = 4.0;
/// A signal below this moves only the last two or three of a converter's eight bits.
const FAINT_DBFS: f32 = -33.0;
/// The step up from a cautious start while the samples are faint. It leaves 24 dB of room.
const RISE_DB: f64 = 9.0;
/// How many samples of each chunk are looked at.
const MEASURED: usize = 2048;
/// The most tunings whose gains are remembered.
const REMEMBERED: usize = 1024;

/// How a radio's gain is set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Gain {
    /// What suits the radio, and lower while the samples clip.
    #[default]
    Auto,
    /// This many dB, and lower while the samples clip.
    AtMost(f64),
    /// This many dB, whatever happens.
    Fixed(f64),
    /// Left to the radio's own automatic control.
    Agc,
}

/// The gains of a radio in dB, ascending. It has none if its gain cannot be set.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Steps {
    gains: Vec<f64>,
    /// Where its makers advise to start.
    start_db: Option<f64>,
    is_unproven: bool,
}

impl Steps {
    pub(super) fn new(ascending: impl IntoIterator<Item = f64>) -> Self {
        Self {
            gains: ascending.into_iter().collect(),
            start_db: None,
            is_unproven: false,
        }
    }

    #[cfg(any(feature = "soapy", test))]
    pub(super) fn starting_at(mut self, db: f64) -> Self {
        self.start_db = Some(db);
        self
    }

    /// Marks them as a driver's numbers, of which it is not known that more means more signal.
    #[cfg(feature = "soapy")]
    pub(super) fn unproven(mut self) -> Self {
        self.is_unproven = true;
        self
    }

    pub(super) fn is_unproven(&self) -> bool {
        self.is_unproven
    }

    /// The gain as far from the greatest as `db` is from the least.
    pub(super) fn mirror(&self, db: f64) -> f64 {
        let ends = self.gains.first().zip(self.gains.last());
        ends.map_or(db, |(least, most)| least + most - db)
    }

    /// The gains at which to compare levels: two low ones, and the highest that `gain` allows.
    /// There are none if the gain is not ours to move.
    pub(super) fn trial(&self, gain: Gain) -> Option<([f64; 2], f64)> {
        let (_, top) = self.limits(gain)?;
        let gains = &self.gains;
        let may_move = top > 0 && !matches!(gain, Gain::Fixed(_));
        may_move.then(|| ([gains[top / 2], gains[0]], gains[top]))
    }

    /// The step at which each tuning starts, and the one that it never exceeds.
    fn limits(&self, gain: Gain) -> Option<(usize, usize)> {
        match gain {
            Gain::Auto => {
                let (least, most) = (self.gains.first()?, self.gains.last()?);
                let usual = self.nearest(least + USUAL_SHARE * (most - least))?;
                let start = self.start_db.map_or(Some(usual), |db| self.nearest(db))?;
                Some((start, usual.max(start)))
            }
            Gain::AtMost(db) | Gain::Fixed(db) => self.nearest(db).map(|step| (step, step)),
            Gain::Agc => None,
        }
    }

    fn nearest(&self, db: f64) -> Option<usize> {
        let distance = |&step: &usize| (self.gains[step] - db).abs();
        (0..self.gains.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    pub(super) fn gains(&self) -> &[f64] {
        &self.gains
    }

    /// The gain at which each tuning starts.
    #[cfg(feature = "soapy")]
    pub(super) fn start_db(&self, gain: Gain) -> Option<f64> {
        self.limits(gain).map(|(start, _)| self.gains[start])
    }

    /// The greatest gain that is ever set without being asked for.
    pub(super) fn ceiling_db(&self, gain: Gain) -> Option<f64> {
        self.limits(gain).map(|(_, top)| self.gains[top])
    }
}

/// How near a chunk of samples comes to full scale.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Level {
    peak: f32,
    clipped_share: f32,
    /// The mean power, without the DC offset.
    power: f32,
}

impl Level {
    pub(super) fn of(bytes: &[u8], format: SampleFormat) -> Self {
        let samples = bytes.chunks_exact(format.sample_size());
        let stride = (samples.len() / MEASURED).max(1);
        let (mut peak, mut clipped, mut count) = (0.0f32, 0u32, 0u32);
        let (mut sum, mut energy) = (Complex::<f32>::default(), 0.0);
        for sample in samples.step_by(stride).flat_map(|one| format.decode(one)) {
            let size = sample.re.abs().max(sample.im.abs());
            peak = peak.max(size);
            clipped += u32::from(size > CLIPPED);
            count += 1;
            sum += sample;
            energy += sample.norm_sqr();
        }
        let count = count.max(1) as f32;
        Self {
            peak,
            clipped_share: clipped as f32 / count,
            power: energy / count - (sum / count).norm_sqr(),
        }
    }

    /// The power in dB against full scale, and -120 for silence.
    pub(super) fn dbfs(self) -> f32 {
        10.0 * self.power.max(1e-12).log10()
    }

    pub(super) fn is_faint(self) -> bool {
        self.dbfs() < FAINT_DBFS
    }

    pub(super) fn clips(self) -> bool {
        BACK_OFF.iter().any(|rule| self.clipped_share > rule.0)
    }
}

/// Chooses among a radio's steps of gain, apart for each tuning.
#[derive(Debug)]
pub(super) struct Control {
    steps: Steps,
    /// The step at which each tuning starts, and to which it recovers.
    start: usize,
    /// The step up to which it rises while the samples are faint, and have not clipped.
    ceiling: usize,
    has_clipped: bool,
    fixed: bool,
    step: usize,
    centre_hz: u64,
    /// The tunings that were left at another step than the start.
    remembered: BTreeMap<u64, usize>,
    /// Seconds of signal to let pass, since they may predate the last change.
    blind: f64,
    /// Whether the last chunk clipped. One alone may be a spark.
    was_clipped: bool,
    /// Seconds of signal with room for the next step up.
    roomy: f64,
}

impl Control {
    /// `None` if the gain is not ours to set.
    pub(super) fn new(gain: Gain, steps: Steps) -> Option<Self> {
        let (start, ceiling) = steps.limits(gain)?;
        Some(Self {
            steps,
            start,
            ceiling,
            has_clipped: false,
            fixed: matches!(gain, Gain::Fixed(_)),
            step: start,
            centre_hz: 0,
            remembered: BTreeMap::new(),
            blind: 0.0,
            was_clipped: false,
            roomy: 0.0,
        })
    }

    /// The gain for a new tuning: the one it had when it was last left.
    pub(super) fn tuned(&mut self, centre_hz: f64) -> f64 {
        if self.step != self.start && self.remembered.len() < REMEMBERED {
            self.remembered.insert(self.centre_hz, self.step);
        }
        (self.centre_hz, self.has_clipped) = (centre_hz as u64, false);
        let step = self.remembered.remove(&self.centre_hz);
        self.go_to(step.unwrap_or(self.start), 0.0)
    }

    /// Takes in `seconds` of signal, and returns the gain if it should change.
    /// `settling` is how many seconds a change takes to show.
    pub(super) fn observe(&mut self, level: Level, seconds: f64, settling: f64) -> Option<f64> {
        if self.fixed || self.blind > 0.0 {
            self.blind -= seconds;
            return None;
        }
        let back_off = BACK_OFF.iter().find(|rule| level.clipped_share > rule.0);
        let was_clipped = std::mem::replace(&mut self.was_clipped, back_off.is_some());
        let step = match back_off {
            Some(&(_, db)) if was_clipped => {
                self.has_clipped = true;
                self.step_below(db)?
            }
            None if level.is_faint() && self.may_rise() => {
                let wanted = self.steps.nearest(self.db() + RISE_DB)?;
                wanted.clamp(self.step + 1, self.ceiling)
            }
            _ => self.step_above(level, seconds)?,
        };
        Some(self.go_to(step, settling))
    }

    fn may_rise(&self) -> bool {
        !self.has_clipped && (self.start..self.ceiling).contains(&self.step)
    }

    fn step_below(&self, db: f64) -> Option<usize> {
        let wanted = self.steps.nearest(self.db() - db)?;
        Some(wanted.min(self.step.checked_sub(1)?))
    }

    fn step_above(&mut self, level: Level, seconds: f64) -> Option<usize> {
        let wanted = self.steps.nearest(self.db() + RECOVERY_DB)?;
        let step = wanted.max(self.step + 1).min(self.start);
        let room_db = -20.0 * f64::from(level.peak).log10();
        let fits = step > self.step && room_db > self.steps.gains[step] - self.db() + HEADROOM_DB;
        self.roomy = if fits { self.roomy + seconds } else { 0.0 };
        (self.roomy >= RECOVERY_SECONDS).then_some(step)
    }

    fn go_to(&mut self, step: usize, settling: f64) -> f64 {
        (self.step, self.blind, self.was_clipped, self.roomy) = (step, settling, false, 0.0);
        self.db()
    }

    pub(super) fn db(&self) -> f64 {
        self.steps.gains[self.step]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::radio::rtl::Tuner;

    fn r820t(gain: Gain) -> Control {
        Control::new(gain, Tuner::numbered(5).gain_steps()).unwrap()
    }

    /// Runs for a time on a tone that reaches full scale at a gain of `full_at`; counts changes.
    fn run(control: &mut Control, full_at: f64, seconds: u32) -> usize {
        let changes = (0..seconds * 10).filter(|_| {
            let amplitude = 10f64.powf((control.db() - full_at) / 20.0);
            let tone = (0..64).map(|n| (127.5 + 127.5 * amplitude * f64::from(n).sin()) as u8);
            let level = Level::of(&tone.collect::<Vec<_>>(), SampleFormat::Cu8);
            control.observe(level, 0.1, 0.1).is_some()
        });
        changes.count()
    }

    #[test]
    fn it_backs_off_holds_and_recovers() {
        let mut control = r820t(Gain::Auto);
        assert_eq!(control.tuned(941e6), 32.8);
        assert_eq!(run(&mut control, 60.0, 100), 0);
        run(&mut control, 15.0, 2);
        assert!((5.0..15.0).contains(&control.db()), "{}", control.db());
        run(&mut control, 15.0, 100);
        assert_eq!(run(&mut control, 15.0, 300), 0, "it must not hunt");
        run(&mut control, 60.0, 400);
        assert_eq!(control.db(), 32.8);
    }

    #[test]
    fn each_tuning_keeps_its_gain() {
        let mut control = r820t(Gain::AtMost(50.0));
        control.tuned(941e6);
        run(&mut control, 30.0, 2);
        let lowered = control.db();
        assert!(lowered < 30.0);
        assert_eq!(control.tuned(943e6), 49.6);
        assert_eq!(control.tuned(941e6), lowered);
    }

    #[test]
    fn it_stops_at_the_least_gain_and_leaves_a_fixed_one() {
        let (mut free, mut fixed) = (r820t(Gain::Auto), r820t(Gain::Fixed(20.0)));
        run(&mut free, -40.0, 5);
        assert_eq!((run(&mut free, -40.0, 5), free.db()), (0, 0.0));
        assert_eq!((run(&mut fixed, -40.0, 5), fixed.db()), (0, 19.7));
    }

    #[test]
    fn a_cautious_start_rises_while_the_samples_are_faint() {
        let hackrf = |gain| {
            let steps = Steps::new((0..=116).step_by(2).map(f64::from));
            Control::new(gain, steps.starting_at(32.0)).unwrap()
        };
        for (gain, full_at, db) in [
            (Gain::Auto, 50.0, 32.0),
            (Gain::Auto, 75.0, 48.0),
            (Gain::Auto, 200.0, 76.0),
            (Gain::AtMost(20.0), 200.0, 20.0),
        ] {
            let mut control = hackrf(gain);
            run(&mut control, full_at, 100);
            assert_eq!(control.db(), db);
        }
    }

    #[test]
    fn one_clipped_chunk_is_no_reason() {
        let mut control = r820t(Gain::Auto);
        for bytes in [[255, 0], [127, 128], [0, 255]] {
            let level = Level::of(&bytes, SampleFormat::Cu8);
            assert_eq!(control.observe(level, 0.02, 0.1), None);
        }
    }
}

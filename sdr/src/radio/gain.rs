//! Gain that backs off when the samples clip, and comes back when there is room.

use std::collections::BTreeMap;

use cbrx_dsp::SampleFormat;

/// The share of a radio's range of gain at which it starts: 33 dB on an R820T.
const USUAL_SHARE: f64 = 0.66;
/// An I or Q beyond this counts as clipped. Filters after the converter round off its limit.
const CLIPPED: f32 = 0.95;
/// Shares of clipped samples, with the step down that each calls for.
const BACK_OFF: [(f32, f64); 2] = [(0.1, 9.0), (0.002, 3.0)];
/// The gain goes up a step after this long with room for the step and [`HEADROOM_DB`].
const RECOVERY_SECONDS: f64 = 30.0;
const RECOVERY_DB: f64 = 3.0;
const HEADROOM_DB: f64 = 4.0;
/// How many samples of each chunk are looked at.
const MEASURED: usize = 2048;
/// The most tunings whose gains are remembered.
const REMEMBERED: usize = 1024;

/// How a radio's gain is set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Gain {
    /// Two thirds up the radio's range, and lower while the samples clip.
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
#[derive(Clone, Debug)]
pub(super) struct Steps(Vec<f64>);

impl Steps {
    pub(super) fn new(ascending: impl IntoIterator<Item = f64>) -> Self {
        Self(ascending.into_iter().collect())
    }

    fn nearest(&self, db: f64) -> Option<usize> {
        let distance = |&step: &usize| (self.0[step] - db).abs();
        (0..self.0.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    fn usual(&self) -> Option<usize> {
        let (least, most) = (self.0.first()?, self.0.last()?);
        self.nearest(least + USUAL_SHARE * (most - least))
    }
}

/// How near a chunk of samples comes to full scale.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Level {
    peak: f32,
    clipped_share: f32,
}

impl Level {
    pub(super) fn of(bytes: &[u8], format: SampleFormat) -> Self {
        let samples = bytes.chunks_exact(format.sample_size());
        let stride = (samples.len() / MEASURED).max(1);
        let (mut peak, mut clipped, mut count) = (0.0f32, 0u32, 0u32);
        for sample in samples.step_by(stride).flat_map(|one| format.decode(one)) {
            let size = sample.re.abs().max(sample.im.abs());
            peak = peak.max(size);
            clipped += u32::from(size > CLIPPED);
            count += 1;
        }
        let clipped_share = clipped as f32 / count.max(1) as f32;
        Self {
            peak,
            clipped_share,
        }
    }
}

/// Chooses among a radio's steps of gain, apart for each tuning.
#[derive(Debug)]
pub(super) struct Control {
    steps: Steps,
    /// The step at which each tuning starts, and above which it never goes.
    ceiling: usize,
    fixed: bool,
    step: usize,
    centre_hz: u64,
    /// The tunings that were left below the ceiling.
    lowered: BTreeMap<u64, usize>,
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
        let ceiling = match gain {
            Gain::Auto => steps.usual()?,
            Gain::AtMost(db) | Gain::Fixed(db) => steps.nearest(db)?,
            Gain::Agc => return None,
        };
        Some(Self {
            steps,
            ceiling,
            fixed: matches!(gain, Gain::Fixed(_)),
            step: ceiling,
            centre_hz: 0,
            lowered: BTreeMap::new(),
            blind: 0.0,
            was_clipped: false,
            roomy: 0.0,
        })
    }

    /// The gain for a new tuning: the one it had when it was last left.
    pub(super) fn tuned(&mut self, centre_hz: f64) -> f64 {
        if self.step < self.ceiling && self.lowered.len() < REMEMBERED {
            self.lowered.insert(self.centre_hz, self.step);
        }
        self.centre_hz = centre_hz as u64;
        let step = self.lowered.remove(&self.centre_hz);
        self.go_to(step.unwrap_or(self.ceiling), 0.0)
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
            Some(&(_, db)) if was_clipped => self.step_below(db)?,
            _ => self.step_above(level, seconds)?,
        };
        Some(self.go_to(step, settling))
    }

    fn step_below(&self, db: f64) -> Option<usize> {
        let wanted = self.steps.nearest(self.db() - db)?;
        Some(wanted.min(self.step.checked_sub(1)?))
    }

    fn step_above(&mut self, level: Level, seconds: f64) -> Option<usize> {
        let wanted = self.steps.nearest(self.db() + RECOVERY_DB)?;
        let step = wanted.max(self.step + 1).min(self.ceiling);
        let room_db = -20.0 * f64::from(level.peak).log10();
        let fits = step > self.step && room_db > self.steps.0[step] - self.db() + HEADROOM_DB;
        self.roomy = if fits { self.roomy + seconds } else { 0.0 };
        (self.roomy >= RECOVERY_SECONDS).then_some(step)
    }

    fn go_to(&mut self, step: usize, settling: f64) -> f64 {
        (self.step, self.blind, self.was_clipped, self.roomy) = (step, settling, false, 0.0);
        self.db()
    }

    pub(super) fn db(&self) -> f64 {
        self.steps.0[self.step]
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
    fn one_clipped_chunk_is_no_reason() {
        let mut control = r820t(Gain::Auto);
        for bytes in [[255, 0], [127, 128], [0, 255]] {
            let level = Level::of(&bytes, SampleFormat::Cu8);
            assert_eq!(control.observe(level, 0.02, 0.1), None);
        }
    }
}

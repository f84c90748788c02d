//! A few seconds of measurements on a radio: what a report of a fault needs.

use std::time::{Duration, Instant};

use super::gain::Level;
use super::ranges::Mega;
use super::rate::{self, RateMeter};
use super::stream::Command;
use super::{Address, Error, Gain, Notice, Radio, Report, Settings, Tuning, probe};

/// How many gains the level is measured at.
const GAINS: usize = 5;
/// The seconds of signal at each.
const LEVEL_SECONDS: f64 = 0.1;
/// The longest wait for any one step.
const PATIENCE: Duration = Duration::from_secs(20);
/// The least that the level must rise over all those gains, and the most that it may fall at one.
const CLEAR_CHANGE_DB: f32 = 3.0;

/// How a check came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// A fact, which is neither good nor bad.
    Info,
    /// As it should be.
    Ok,
    /// The radio can be used, but not as well as it might.
    Warning,
    /// The radio is unlikely to receive like this.
    Failed,
}

/// One line of a self-test.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Check {
    /// What was looked at.
    pub name: String,
    /// What was found, for people.
    pub found: String,
    /// Whether that is good.
    pub verdict: Verdict,
}

impl Check {
    /// A check with its outcome.
    pub fn new(name: impl Into<String>, verdict: Verdict, found: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            found: found.into(),
            verdict,
        }
    }
}

/// Opens a radio and checks its tuning, rate, losses and gain at `centre_hz`, or in the middle of
/// GSM 900. The gain goes no higher than it would in reception.
///
/// It fails only if the radio cannot be opened or cannot reach the centre.
pub fn self_test(
    address: &Address,
    settings: &Settings,
    centre_hz: Option<f64>,
) -> Result<Vec<Check>, Error> {
    let radio = Radio::open(address, settings)?;
    let about = radio.description();
    radio.tune(centre_hz.unwrap_or(about.frequencies.nearest(probe::CENTRE_HZ)))?;

    let facts = [
        ("device".into(), about.address.to_string()),
        ("radio".into(), about.label.clone()),
        ("format".into(), about.format.to_string()),
        ("rates".into(), about.rates.to_string()),
        ("frequencies".into(), about.frequencies.to_string()),
    ];
    let facts = facts.iter().chain(&about.details);
    let mut bench = Bench {
        checks: Vec::from_iter(facts.map(|(name, fact)| Check::new(name, Verdict::Info, fact))),
        radio: &radio,
        losses: 0,
    };
    for notice in &about.notices {
        let name = match notice {
            Notice::GainReversed | Notice::GainIneffective => "gain",
            _ => "rate",
        };
        bench.note(name, Verdict::Warning, notice.to_string());
    }
    if let Err(error) = bench.run(settings.gain) {
        bench.note("stream", Verdict::Failed, error.to_string());
    }
    if let Some(advice) = about.advice_if_silent {
        bench.note("if it hears nothing", Verdict::Info, advice.into());
    }
    Ok(bench.checks)
}

struct Bench<'a> {
    radio: &'a Radio,
    checks: Vec<Check>,
    losses: u64,
}

impl Bench<'_> {
    fn note(&mut self, name: &str, verdict: Verdict, found: String) {
        self.checks.push(Check::new(name, verdict, found));
    }

    fn run(&mut self, gain: Gain) -> Result<(), Error> {
        let tuning = self.tuned()?;
        let (asked, set) = (Mega(tuning.asked_hz), Mega(tuning.centre_hz));
        // A driver whose tuner lands far from the centre has failed before this.
        if self.radio.description().reads_back {
            self.note(
                "centre",
                Verdict::Ok,
                format!("asked for {asked}, and read back {set}"),
            );
        } else {
            self.note(
                "centre",
                Verdict::Info,
                format!("asked for {asked}; it cannot be read back"),
            );
        }

        let level = self.check_rate(tuning)?;
        self.check_level(level);
        self.check_gain(gain)?;
        match self.losses {
            0 => self.note("losses", Verdict::Ok, "none".into()),
            count => {
                let found = format!("{count} overflows. Try a lower rate, or no USB hub");
                self.note("losses", Verdict::Failed, found);
            }
        }
        Ok(())
    }

    /// Returns the level at the end, when the gain has had time to find its place.
    fn check_rate(&mut self, tuning: Tuning) -> Result<Level, Error> {
        let (mut meter, began) = (RateMeter::default(), Instant::now());
        let mut level = Level::default();
        while meter.span() < rate::LONGEST {
            let bytes = self.samples()?;
            let count = bytes.len() / tuning.format.sample_size();
            meter.arrived(count, began.elapsed().as_secs_f64());
            level = Level::of(&bytes, tuning.format);
        }
        let measured = meter.rate().unwrap_or(0.0);
        let verdict = match rate::agree(measured, tuning.rate) {
            true => Verdict::Ok,
            false => Verdict::Failed,
        };
        let found = format!(
            "set {}, and measured {:.2}M",
            Mega(tuning.rate),
            measured / 1e6
        );
        self.note("rate", verdict, found);
        Ok(level)
    }

    fn check_level(&mut self, level: Level) {
        let (verdict, remark) = if level.clips() {
            (
                Verdict::Warning,
                ", and it clips. Lower the gain, or add an attenuator",
            )
        } else if level.is_faint() {
            (
                Verdict::Warning,
                ", which is faint. Check the antenna, or raise the gain",
            )
        } else {
            (Verdict::Ok, "")
        };
        self.note(
            "level",
            verdict,
            format!("{:.0} dBFS{remark}", level.dbfs()),
        );
    }

    fn check_gain(&mut self, gain: Gain) -> Result<(), Error> {
        let about = self.radio.description();
        let ceiling_db = about.gains.ceiling_db(gain);
        let allowed = about
            .gains
            .gains()
            .iter()
            .filter(|&&db| Some(db) <= ceiling_db);
        let allowed: Vec<_> = allowed.copied().collect();
        if allowed.len() < 2 {
            self.note(
                "level against gain",
                Verdict::Info,
                "the gain is not ours to move".into(),
            );
            return Ok(());
        }
        let mut gains =
            Vec::from_iter((0..GAINS).map(|n| allowed[n * (allowed.len() - 1) / (GAINS - 1)]));
        gains.dedup();
        let (mut levels, mut texts) = (Vec::new(), Vec::new());
        for db in gains {
            self.radio.ask(Command::FixGain(db));
            let tuning = self.tuned()?;
            let mut bytes = Vec::new();
            while ((bytes.len() / about.format.sample_size()) as f64) < LEVEL_SECONDS * tuning.rate
            {
                bytes.extend(self.samples()?);
            }
            let dbfs = Level::of(&bytes, about.format).dbfs();
            texts.push(format!(
                "{dbfs:.0} dBFS at {} dB",
                tuning.gain_db.unwrap_or(db)
            ));
            levels.push(dbfs);
        }
        let (verdict, remark) = judge_levels(&levels);
        self.note("level against gain", verdict, texts.join(", ") + remark);
        Ok(())
    }

    fn tuned(&mut self) -> Result<Tuning, Error> {
        loop {
            if let Report::Tuned(tuning) = self.next()? {
                return Ok(tuning);
            }
        }
    }

    fn samples(&mut self) -> Result<Vec<u8>, Error> {
        loop {
            if let Report::Samples { bytes, .. } = self.next()? {
                return Ok(bytes);
            }
        }
    }

    fn next(&mut self) -> Result<Report, Error> {
        let silent = |_| Error::Closed(format!("no samples came for {PATIENCE:?}"));
        match self
            .radio
            .reports()
            .recv_timeout(PATIENCE)
            .map_err(silent)?
        {
            Report::Lost(error) => Err(error),
            Report::Overflow(loss) => {
                self.losses += 1;
                Ok(Report::Overflow(loss))
            }
            report => Ok(report),
        }
    }
}

/// Judges the levels at ascending gains.
fn judge_levels(levels: &[f32]) -> (Verdict, &'static str) {
    let rise = levels[levels.len() - 1] - levels[0];
    if rise < -CLEAR_CHANGE_DB {
        (Verdict::Failed, ". More gain gives less signal")
    } else if rise < CLEAR_CHANGE_DB {
        (
            Verdict::Warning,
            ". The gain makes no difference; check the antenna",
        )
    } else if !levels.is_sorted_by(|a, b| *a < b + CLEAR_CHANGE_DB) {
        (Verdict::Warning, ". The level does not rise evenly")
    } else {
        (Verdict::Ok, "")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_level_that_rises_with_the_gain_passes() {
        assert_eq!(judge_levels(&[-45.0, -46.0, -20.0]).0, Verdict::Ok);
        assert_eq!(judge_levels(&[-45.0, -45.0, -44.0]).0, Verdict::Warning);
        assert_eq!(judge_levels(&[-45.0, -10.0, -20.0]).0, Verdict::Warning);
        assert_eq!(judge_levels(&[-10.0, -20.0, -30.0]).0, Verdict::Failed);
    }
}

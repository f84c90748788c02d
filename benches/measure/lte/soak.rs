//! A long run on cells that restart and keep warning: memory must stay flat, and no warning may be
//! lost.

use std::io::Write;
use std::process::ChildStdin;

use anyhow::{Result, ensure};
use cbrx_sim::lte::Fading;
use cbrx_sim::{Gap, Radio, Random, SampleFormat, Subscriber};

use super::scene::{self, EARFCN, Scene, Text, USUAL_LENGTH};
use crate::heading;
use crate::process::{self, Cost};

/// Two cells that restart, with ever new warnings, gaps and drift
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Hours of signal
    #[arg(long, default_value_t = 6.0)]
    hours: f64,

    /// Chooses the scene
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

/// Seconds for which a warning is repeated.
const WARNING: usize = 10;
/// A cell is off the air in one of so many warnings' times, and may take the next to be found.
const OUTAGE_ODDS: u64 = 30;
/// The run's parts, in each of which memory has its peak.
const PARTS: usize = 6;
/// What memory may gain after the first part, for the allocator's and the tables' sake.
const SLACK_MB: f64 = 4.0;

pub(super) struct Soak {
    scene: Scene,
    /// The warnings of cells that had been on the air for a while.
    due: Vec<Text>,
    seconds: usize,
    restarts: usize,
}

pub(super) struct Outcome {
    pub cost: Cost,
    /// After each second of signal.
    resident_mb: Vec<f64>,
    pub missing: usize,
}

impl Soak {
    pub(super) fn new(seconds: usize, seed: u64) -> Self {
        let random = &mut Random::new(&[seed]);
        let gaps = (0..seconds / 120).map(|_| Gap {
            at: seconds as f64 * random.fraction(),
            samples: 10f64.powf(6.0 * random.fraction()) as u64,
        });
        let mut scene = Scene::new(Radio {
            format: SampleFormat::Cu8,
            ppm: 35.0,
            warm_up_ppm: 5.0,
            wander_ppm: 2.0,
            dc: 0.01.into(),
            gaps: gaps.collect(),
            ..scene::radio(1.92e6, 18.0, random)
        });
        let first = scene::cell(EARFCN, 6, random)
            .load(0.1)
            .subscriber(Subscriber::TEST);
        let (mut due, mut restarts) = (Vec::new(), 0);
        for mut cell in scene::sectors(&first.fading(Fading::EPA5), &[0.0, -3.0]) {
            let mut was_off = false;
            for n in 0..seconds / WARNING {
                cell = cell.at((n * WARNING) as f64);
                let (text, is_off) = (
                    scene::text(USUAL_LENGTH, random),
                    random.below(OUTAGE_ODDS) == 0,
                );
                let warning = scene.warning(&cell, (n as u16, (n / 1024) as u8), &text);
                cell = cell.warnings([warning]);
                if is_off {
                    cell = cell.on_air(false);
                } else if was_off {
                    cell = cell
                        .at((n * WARNING) as f64 + random.fraction())
                        .restart(random.below(1024) as u16);
                    restarts += 1;
                } else {
                    due.push((cell.physical_identity(), text));
                }
                was_off = is_off;
            }
            scene.cells.push(cell);
        }
        Self {
            scene,
            due,
            seconds,
            restarts,
        }
    }

    /// Replays the scene into a new record.
    pub(super) fn run(&self) -> Result<Outcome> {
        let (folder, mut resident_mb) = (tempfile::tempdir()?, Vec::new());
        let feed = |pipe: &mut ChildStdin, pid| {
            let (mut simulator, mut piece) = (self.scene.simulator(), vec![0; 1 << 16]);
            for second in 1..=self.seconds {
                while simulator.time() < self.scene.radio.clock(second as f64) {
                    simulator.fill(&mut piece);
                    pipe.write_all(&piece)?;
                }
                resident_mb.push(process::resident_mb(pid)?);
            }
            Ok(())
        };
        let mut replay = self.scene.replay("-");
        let (heard, cost) = self
            .scene
            .hear(replay.arg("--db").arg(folder.path().join("soak.db")), feed)?;
        let heard = heard.without_errors()?;
        let missing = self
            .due
            .iter()
            .filter(|text| !heard.texts.contains(text))
            .count();
        Ok(Outcome {
            cost,
            resident_mb,
            missing,
        })
    }
}

pub(super) fn run(args: &Args) -> Result<()> {
    let soak = Soak::new((3600.0 * args.hours) as usize, args.seed);
    ensure!(
        !soak.due.is_empty(),
        "the scene is too short to hold a warning"
    );
    let outcome = soak.run()?;
    let peak = |readings: &[f64]| readings.iter().copied().fold(0.0, f64::max);
    let peaks = Vec::from_iter(
        outcome
            .resident_mb
            .chunks(soak.seconds.div_ceil(PARTS))
            .map(peak),
    );
    heading(&[
        "Hours",
        "Restarts",
        "Gaps",
        "Warnings",
        "Missing",
        "Processor time",
        "Most memory in each sixth",
    ]);
    println!(
        "| {} | {} | {} | {} | {} | {:.0} s | {peaks:.1?} MB |",
        args.hours,
        soak.restarts,
        soak.scene.radio.gaps.len(),
        soak.due.len(),
        outcome.missing,
        outcome.cost.processor_s,
    );
    ensure!(outcome.missing == 0, "warnings were lost");
    ensure!(
        peak(&peaks) <= peaks[0] + SLACK_MB,
        "memory grew after the first sixth"
    );
    Ok(())
}

//! How long a warning takes through a dongle's window, for each width and kind of allocation.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use cbrx::{Rats, Settings, Source, Tuning};
use cbrx_receiver::{Monitor, Options, Receiver};
use cbrx_sim::lte::{Format, Gap, Placing};
use cbrx_sim::{Radio, Random, SampleFormat, Simulator};
use serde_json::json;

use super::scene::{self, EARFCN, Heard, Scene};
use crate::heading;

/// Seconds from a cold start on the carrier's centre to a whole warning, with an RTL-SDR
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Cold starts of each kind
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u64).range(1..))]
    starts: u64,

    /// Seconds after which a start is given up
    #[arg(long, default_value_t = 30.0)]
    seconds: f64,

    /// Chooses the cells and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

const WIDTHS: [u8; 4] = [25, 50, 75, 100];
#[rustfmt::skip]
const ALLOCATIONS: [(&str, Format, Placing); 6] = [
    ("At one edge", Format::Localised1A, Placing::Low),
    ("At either edge in turn", Format::Localised1A, Placing::EitherEdge),
    ("Anywhere", Format::Localised1A, Placing::Anywhere),
    ("Distributed, fixed", Format::Distributed1A(Gap::First), Placing::Low),
    ("Distributed, anywhere", Format::Distributed1A(Gap::First), Placing::Anywhere),
    ("Format 1C, anywhere", Format::Distributed1C(Gap::First), Placing::Anywhere),
];
/// Seconds between looks at where the receiver wants the radio.
const STEP: f64 = 0.05;
/// The most seconds of samples that a retune loses unnoticed.
const RETUNE_LOSS: f64 = 0.02;

/// An RTL-SDR with its usual faults.
pub(super) fn radio(random: &mut Random) -> Radio {
    Radio {
        format: SampleFormat::Cu8,
        ppm: 100.0 * random.fraction() - 50.0,
        dc: 0.01.into(),
        ..scene::radio(2.4e6, 15.0, random)
    }
}

/// A radio that goes wherever the receiver wants it.
pub(super) struct Steered<'a> {
    scene: &'a Scene,
    simulator: Simulator,
    receiver: Receiver,
    monitor: Monitor,
    heard: Heard,
    random: Random,
}

fn source(radio: &Radio) -> Source {
    let tuning = Tuning::new(radio.format, radio.rate, Some(radio.centre));
    let mut source = Source::new(tuning.expect("a dongle's rate is allowed"), None);
    source.rats = Rats::from_iter([cbrx::cbs::Rat::Lte]);
    source
}

impl<'a> Steered<'a> {
    pub(super) fn new(scene: &'a Scene) -> Self {
        Self {
            scene,
            simulator: scene.simulator(),
            receiver: Receiver::new(source(&scene.radio), Options::default()),
            monitor: Monitor::new(Settings::default()),
            heard: Heard::default(),
            random: Random::new(&[scene.radio.seed]),
        }
    }

    /// Gives the step's samples, and the centre at which they were taken.
    fn step(&mut self) -> Result<(Vec<u8>, f64)> {
        let (samples, radio) = (self.simulator.record(STEP), self.simulator.radio().clone());
        let mut events = Vec::new();
        self.receiver.push(&samples, &mut self.monitor, &mut events);
        let cells = self.receiver.lte_cells(&self.monitor);
        let wanted = cells.first().and_then(|cell| cell.wanted_centre_hz);
        if let Some(centre) = wanted.filter(|&centre| centre != radio.centre) {
            // Its synthesiser misses each frequency by up to 150 Hz.
            let tuner_offset_hz = 300.0 * Random::new(&[centre.to_bits()]).fraction() - 150.0;
            let tuned = Radio {
                centre,
                tuner_offset_hz,
                ..radio.clone()
            };
            self.receiver
                .retune(source(&tuned), &mut self.monitor, &mut events);
            self.simulator.set_radio(tuned);
            self.simulator.record(RETUNE_LOSS * self.random.fraction());
        }
        for event in events {
            self.scene
                .judge(&serde_json::to_value(event)?, &mut self.heard);
        }
        Ok((samples, radio.centre))
    }

    /// Writes a SigMF recording with its retunes, and gives its path.
    pub(super) fn record(mut self, path: &Path, seconds: f64) -> Result<PathBuf> {
        let mut data = BufWriter::new(File::create(path.with_extension("sigmf-data"))?);
        let (mut captures, mut written, mut tuned) = (Vec::new(), 0, None);
        while self.simulator.time() < seconds {
            let (samples, centre) = self.step()?;
            if tuned.replace(centre) != Some(centre) {
                captures.push(json!({ "core:sample_start": written, "core:frequency": centre }));
            }
            data.write_all(&samples)?;
            written += samples.len() / SampleFormat::Cu8.sample_size();
        }
        data.flush()?;
        let global = json!({ "core:datatype": "cu8", "core:sample_rate": self.scene.radio.rate, "core:version": "1.0.0" });
        let meta = path.with_extension("sigmf-meta");
        fs::write(
            &meta,
            json!({ "global": global, "captures": captures, "annotations": [] }).to_string(),
        )?;
        Ok(meta)
    }

    /// When the first warning is whole. It is infinite if none is within `seconds`.
    fn time_to_warning(mut self, seconds: f64) -> Result<f64> {
        while self.heard.texts.is_empty() && self.simulator.time() < seconds {
            self.step()?;
        }
        let missed = self.heard.without_errors()?.texts.is_empty();
        Ok(if missed {
            f64::INFINITY
        } else {
            self.simulator.time()
        })
    }
}

pub(super) fn run(args: &Args) -> Result<()> {
    heading(&[
        "Median and worst seconds",
        "5 MHz",
        "10 MHz",
        "15 MHz",
        "20 MHz",
    ]);
    let show = |seconds: f64| match seconds.is_finite() {
        true => format!("{seconds:.1}"),
        false => format!("over {}", args.seconds),
    };
    for (name, format, placing) in ALLOCATIONS {
        print!("| {name} |");
        for prb in WIDTHS {
            let start = |start| {
                let random = &mut Random::new(&[args.seed, start, prb.into()]);
                let mut scene = Scene::new(radio(random));
                let cell = scene::cell(EARFCN, prb, random)
                    .format(format)
                    .placing(placing);
                scene.add_warning_cell(cell, random);
                Steered::new(&scene).time_to_warning(args.seconds)
            };
            let mut times = (0..args.starts).map(start).collect::<Result<Vec<_>>>()?;
            times.sort_by(f64::total_cmp);
            print!(
                " {}, {} |",
                show(times[times.len() / 2]),
                show(times[times.len() - 1])
            );
        }
        println!();
    }
    Ok(())
}

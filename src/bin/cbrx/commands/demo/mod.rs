//! `cbrx demo`.

mod official;
mod scene;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use cbrx::{Input, Pace, Reception, Source, Tuning};
use cbrx_audit::Position;
use cbrx_sim::Simulator;
use jiff::Timestamp;

use crate::exit;
use crate::flags::{ReceptionFlags, value};
use crate::output::Job;
use crate::overwrite::{self, Guard, Kind};

/// Run simulated cells through the real receiver
///
/// Six cells of three test networks hold an alert drill. Their signal is made in memory, and
/// nothing is transmitted. The first 20 seconds show each kind of broadcast; within three minutes
/// the networks make mistakes for `cbrx audit` to find.
///
/// In the UI, which it opens on a terminal, or with --http, it runs in real time until you quit.
/// Otherwise it prints 20 seconds' worth as fast as it can.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Stop after this much simulated time, such as 90 or 3m
    #[arg(long, value_name = "TIME", value_parser = value::seconds)]
    duration: Option<Duration>,

    /// Run no faster than this many times real time [default in the UI: 1]
    #[arg(long, value_name = "TIMES", value_parser = value::speed)]
    speed: Option<f64>,

    /// Write the official alerts of the drill to this file, as CAP, for `audit --official`
    #[arg(long, value_name = "PATH")]
    official: Option<PathBuf>,

    #[command(flatten)]
    reception: ReceptionFlags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx demo
  cbrx demo --no-tui --handset
  cbrx demo --no-tui --duration 3m --db demo.db --official drill.xml
  cbrx audit --db demo.db --official drill.xml --html report.html";

const RADIO: usize = 0;
const NAME: &str = "simulated radio";
const SHORT_RUN: Duration = Duration::from_secs(20);
/// Seconds of signal that are made at a time.
const STEP: f64 = 0.02;
/// When a run that ignores the clock begins, so that it prints the same every time: noon, UTC,
/// on 1 January 2026.
const FIXED_START: Timestamp = Timestamp::constant(1_767_268_800, 0);
/// Where the station is unless it is told: in the North Sea, so that no town is meant.
const AT_SEA: (f64, f64) = (54.5, 6.5);

pub(crate) fn run(mut args: Args) -> Result<()> {
    let output = &args.reception.output;
    let on_screen = output.shows_ui(Job::Demo) || output.http.http.is_some();
    let duration = args.duration.or((!on_screen).then_some(SHORT_RUN));
    let speed = args.speed.or(on_screen.then_some(1.0));
    let start = speed.map_or(FIXED_START, |_| Timestamp::now());

    let radio = scene::radio();
    let tuning = Tuning::new(radio.format, radio.rate, Some(radio.centre))?;
    let at_sea = Position::new(AT_SEA.0, AT_SEA.1).expect("it is a place");
    let position = *args.reception.output.record.position.get_or_insert(at_sea);
    let mut guard = Guard::default();
    if let Some(path) = &args.official {
        let (name, head) = ("file of the demo's alerts", official::HEAD);
        guard.writes("--official", path, Kind::StartingWith { name, head })?;
    }
    let (options, mut outputs) = args.reception.open(Job::Demo, guard)?;
    if let Some(path) = &args.official {
        overwrite::replace(path, official::alerts(start, position).as_bytes())?;
    }
    let mut reception = Reception::new(options, &mut outputs);
    let mut input = Input::named(NAME);
    input.format = Some(radio.format);
    input.rate_hz = Some(radio.rate);
    input.centre_hz = Some(radio.centre);
    input.start = Some(start);
    reception.begin(input);
    reception.tune(RADIO, Source::new(tuning, Some(start)));
    tracing::info!("these cells are simulated, on the test network MCC 001; no radio is in use");

    let mut samples = vec![0; (STEP * radio.rate) as usize * radio.format.sample_size()];
    let mut simulator = Simulator::new(radio, scene::cells());
    let steps = duration.map(|duration| (duration.as_secs_f64() / STEP).ceil() as u64);
    let mut pace = Pace::new(speed);
    for step in 0..steps.unwrap_or(u64::MAX) {
        if !reception.is_running() {
            break;
        }
        simulator.fill(&mut samples);
        pace.wait(STEP, &reception);
        reception.push(RADIO, &samples);
        reception.progress(NAME, steps.map(|steps| step as f32 / steps as f32));
    }
    reception.finish(|_| ());
    outputs.finish()?;
    // A run with no end of its own is meant to be interrupted.
    duration.map_or(Ok(()), |_| exit::unless_interrupted())
}

//! `cbrx demo`.

mod lte;
mod official;
mod scene;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use cbrx::cbs::Rat;
use cbrx::{Input, Pace, Rats, Reception, Source, Tuning};
use cbrx_audit::Position;
use cbrx_sim::Simulator;
use jiff::Timestamp;

use crate::exit;
use crate::flags::{ReceptionFlags, value};
use crate::output::Job;
use crate::overwrite::{self, Guard, Kind};

/// Run simulated cells through the real receiver
///
/// The GSM and LTE cells of four test networks hold an alert drill. Their signal is made in memory,
/// and nothing is transmitted. The first 20 seconds show each kind of broadcast; within three
/// minutes the networks make mistakes for `cbrx audit` to find.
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

const NAME: &str = "simulated radios";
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

    let simulators = [
        (Rat::Gsm, Simulator::new(scene::radio(), scene::cells())),
        (
            Rat::Lte,
            Simulator::new(lte::radio(), []).with_lte(lte::cells()),
        ),
    ];
    let rats = &args.reception.rat;
    let wanted = simulators
        .into_iter()
        .filter(|(rat, _)| rats.is_empty() || rats.contains(rat));
    let mut simulators = Vec::from_iter(wanted);
    let (_, first) = simulators
        .first()
        .context("the demo has only GSM and LTE cells")?;
    let radio = first.radio();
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
    for (number, (rat, simulator)) in simulators.iter().enumerate() {
        let radio = simulator.radio();
        let mut source = Source::new(
            Tuning::new(radio.format, radio.rate, Some(radio.centre))?,
            Some(start),
        );
        source.rats = Rats::from_iter([*rat]);
        reception.tune(number, source);
    }
    tracing::info!("these cells are simulated, on the test network MCC 001; no radio is in use");

    let steps = duration.map(|duration| (duration.as_secs_f64() / STEP).ceil() as u64);
    let mut pace = Pace::new(speed);
    for step in 0..steps.unwrap_or(u64::MAX) {
        if !reception.is_running() {
            break;
        }
        pace.wait(STEP, &reception);
        for (number, (_, simulator)) in simulators.iter_mut().enumerate() {
            reception.push(number, &simulator.record(STEP));
        }
        reception.progress(NAME, steps.map(|steps| step as f32 / steps as f32));
    }
    reception.finish(|_| ());
    outputs.finish()?;
    // A run with no end of its own is meant to be interrupted.
    duration.map_or(Ok(()), |_| exit::unless_interrupted())
}

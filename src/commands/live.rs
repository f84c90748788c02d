//! `cbrx live`: from a radio to the outputs, for as long as it is left running.

use std::time::Duration;

use anyhow::Result;
use cbrx_l1::Band;

use crate::flags::value;
use crate::output::Job;
use crate::radios::{self, Assignment, Goal, RadioFlags, Session, Sweep, TuningFlags};
use crate::reception::ReceptionFlags;

/// A shorter turn would end before a cell is found and a page of it has come whole.
const LEAST_DWELL: Duration = Duration::from_secs(2);

/// Follow the cells that a radio hears
///
/// With no --arfcn or --freq, it scans and then takes the tuning that holds the most cell
/// broadcast channels. A radio that is lost is reopened, for as long as it takes.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Stop after this long by the clock, such as 90 or 2h [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = value::seconds)]
    duration: Option<Duration>,

    #[command(flatten)]
    tuning: TuningFlags,

    /// If the cells do not fit one tuning, stay this long at each in turn
    #[arg(long, value_name = "SECONDS", value_parser = dwell)]
    dwell: Option<Duration>,

    #[command(flatten)]
    radio: RadioFlags,

    #[command(flatten)]
    reception: ReceptionFlags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx live
  cbrx live --device rtl_tcp://localhost:1234 --arfcn 25 --json
  cbrx live --band gsm900 --dwell 30 --exec ./ring-the-bell
  cbrx live --device driver=uhd --freq 942.5M --rate 40M";

fn dwell(text: &str) -> Result<Duration, String> {
    let long_enough = Some(value::seconds(text)?).filter(|&dwell| dwell >= LEAST_DWELL);
    long_enough.ok_or_else(|| "a page takes 2 s, and a long alert 30 s; stay 2 s or more".into())
}

pub(crate) fn run(args: Args) -> Result<()> {
    let goal = args.tuning.goal();
    let units = args.radio.open()?;
    let open = |units| Session::open(units, &args.reception, Job::Live, args.duration);
    match goal {
        Goal::Fixed(assignment) => {
            assignment.check(&units, args.dwell.is_some())?;
            let mut session = open(units)?;
            let outcome = radios::follow(&mut session, &assignment, args.dwell);
            session.finish(outcome)
        }
        Goal::Scan(named) => {
            let bands = radios::bands_to_sweep(&units, &named)?;
            let mut session = open(units)?;
            let outcome = scan_and_follow(&mut session, &bands, !named.is_empty(), args.dwell);
            session.finish(outcome)
        }
    }
}

/// Unless `every_band` is wanted, the scan ends with the first band that has a CBCH.
fn scan_and_follow(
    session: &mut Session,
    bands: &[Band],
    every_band: bool,
    dwell: Option<Duration>,
) -> Result<()> {
    let mut has_warned = false;
    while session.is_running() {
        session.forget_cells();
        for &band in bands {
            if every_band || !session.survey().has_cbch() {
                Sweep::default().run(session, band)?;
            }
        }
        if !session.is_running() {
            break;
        }
        if session.survey().cells().next().is_none() {
            if !std::mem::replace(&mut has_warned, true) {
                session.warn(NO_CELL.into());
            }
            continue;
        }
        has_warned = false;
        if !session.survey().has_cbch() {
            session.warn(NO_CBCH.into());
        }
        radios::follow(session, &Assignment::Surveyed, dwell)?;
    }
    Ok(())
}

const NO_CELL: &str = "the scan found no cell, and goes on until it does. Check the antenna, and \
                       try a higher `--gain`; some countries have switched GSM off";
const NO_CBCH: &str = "no cell announces a CBCH. Listening where there are most cells, in case \
                       one of them opens it for an alert";

//! `cbrx live`: from a radio to the outputs, for as long as it is left running.

use std::io::{self, IsTerminal};
use std::time::Duration;
use std::{process, thread};

use anyhow::Result;
use cbrx::radio;

use crate::flags::{Opened, RadioFlags, ReceptionFlags, SearchFlags, TuningFlags, value};
use crate::logging;
use crate::output::Job;
use crate::overwrite::Guard;

/// A shorter turn would end before a cell is found and a page of it has come whole.
const LEAST_DWELL: Duration = Duration::from_secs(2);
/// Ample for the program to say why it ends, and to end.
const EXITING: Duration = Duration::from_secs(10);

/// Follow the cells that a radio hears
///
/// With no flag, it scans the GSM and LTE bands and then watches every operator, in turns if need
/// be. A radio that is lost is reopened, for as long as it takes.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Stop after this long by the clock, such as 90 or 2h [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = value::seconds)]
    duration: Option<Duration>,

    #[command(flatten)]
    tuning: TuningFlags,

    #[command(flatten)]
    search: SearchFlags,

    /// Make every turn this long, and give one to each cell broadcast channel of GSM
    /// [default: 15, for one channel of each operator]
    #[arg(long, value_name = "SECONDS", value_parser = dwell)]
    dwell: Option<Duration>,

    /// Look for another cell when one has been listened for in vain for this long [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = rescan_after)]
    rescan_after: Option<Duration>,

    #[command(flatten)]
    radio: RadioFlags,

    #[command(flatten)]
    reception: ReceptionFlags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx live
  cbrx live --device rtl_tcp://localhost:1234 --arfcn 25 --json
  cbrx live --band b20,b28 --operator 262-01,262-02
  cbrx live --earfcn 6200,6300,6400
  cbrx live --band gsm900 --dwell 30 --exec ./ring-the-bell
  cbrx live --device driver=uhd --freq 942.5M --rate 40M
  cbrx live --device gsmtap://127.0.0.1:4729";

fn dwell(text: &str) -> Result<Duration, String> {
    let long_enough = Some(value::seconds(text)?).filter(|&dwell| dwell >= LEAST_DWELL);
    long_enough.ok_or_else(|| "a page takes 2 s, and a long alert 30 s; stay 2 s or more".into())
}

fn rescan_after(text: &str) -> Result<Duration, String> {
    let long_enough = Some(value::seconds(text)?).filter(|&silence| silence >= LEAST_DWELL);
    long_enough.ok_or_else(|| "a cell takes time to be found; wait 2 s or more".into())
}

pub(crate) fn run(args: Args) -> Result<()> {
    // On a terminal, notes keep their place among the lines of standard output.
    if !io::stderr().is_terminal() {
        logging::detach();
    }
    follow(args).inspect_err(|error| {
        // A hung driver may also block its library's destructors, and a station that cannot end
        // is never restarted.
        if let Some(cbrx::Error::Radio(radio::Error::Hung)) = error.downcast_ref() {
            thread::spawn(|| {
                thread::sleep(EXITING);
                logging::flush();
                process::abort();
            });
        }
    })
}

fn follow(args: Args) -> Result<()> {
    let open = || {
        let (mut options, outputs) = args.reception.open(Job::Live, Guard::default())?;
        options.time_limit = args.duration;
        anyhow::Ok((options, outputs))
    };
    // The input comes first, so that no output is opened for a run that cannot start.
    match args.radio.open_any()? {
        Opened::Radios(radios) => {
            let goal = args.tuning.goal(&args.reception.rat, &args.search.operator);
            let mut live = radios.follow(goal, args.dwell)?;
            if let Some(path) = args.search.cache() {
                live = live.cache(path);
            }
            if let Some(silence) = args.rescan_after {
                live = live.rescan_after(silence);
            }
            let (options, mut outputs) = open()?;
            let outcome = live.run(options, &mut outputs);
            outputs.finish_after(outcome)
        }
        Opened::Gsmtap(socket) => {
            if args.tuning.is_fixed() {
                tracing::warn!("the tuning is ignored: the tool that sends GSMTAP tunes");
            }
            let (mut options, mut outputs) = open()?;
            options.settings.band = args.tuning.gsm_band();
            let outcome = socket.run(options, &mut outputs);
            outputs.finish_after(outcome)
        }
    }
}

//! `cbrx scan`: the cells of a band.

mod table;

use std::io::{self, Write};
use std::time::Duration;

use anyhow::Result;
use cbrx_l1::Band;

use crate::exit;
use crate::flags::value;
use crate::output::Job;
use crate::radios::{self, RadioFlags, Session, Sweep};
use crate::reception::ReceptionFlags;

/// A scan has an end, so unlike `live` it gives up on a radio that stays lost.
const PATIENCE: Duration = Duration::from_secs(20);

/// List the cells that a radio hears
///
/// It prints a table with each cell's operator, level and cell broadcast channel, and the error of
/// the radio's crystal.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The bands, separated by commas: gsm850, gsm900, gsmr, dcs1800, pcs1900
    /// [default: all but gsmr that the radio reaches]
    #[arg(short, long, value_delimiter = ',')]
    band: Vec<Band>,

    /// Stay at least this long at each tuning, to find weaker cells
    #[arg(long, value_name = "SECONDS", value_parser = value::seconds)]
    dwell: Option<Duration>,

    #[command(flatten)]
    radio: RadioFlags,

    #[command(flatten)]
    reception: ReceptionFlags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx scan
  cbrx scan --band gsm900 --dwell 4
  cbrx scan --device rtl_tcp://localhost:1234 --band gsm850 --json";

pub(crate) fn run(args: Args) -> Result<()> {
    let units = args.radio.open()?;
    let bands = radios::bands_to_sweep(&units, &args.band)?;
    let mut session = Session::open(units, &args.reception, Job::Scan, None)?;
    let sweep = Sweep {
        dwell: args.dwell.unwrap_or_default(),
        patience: Some(PATIENCE),
    };
    let outcome = bands
        .iter()
        .try_for_each(|&band| sweep.run(&mut session, band));
    // What a scan has found is worth having even if it was cut short.
    let table = table::draw(session.survey());
    let outcome = session.finish(outcome);
    if !args.reception.output.print.json {
        io::stdout().write_all(table.as_bytes())?;
    }
    outcome.and_then(|()| exit::unless_interrupted())
}

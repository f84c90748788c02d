//! `cbrx scan`: the cells of a band.

mod table;

use std::io::{self, Write};
use std::time::Duration;

use anyhow::Result;
use cbrx_l1::Band;

use crate::exit;
use crate::flags::{RadioFlags, ReceptionFlags, value};
use crate::output::Job;
use crate::overwrite::Guard;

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
    let radios = args.radio.open()?;
    let scan = radios.scan(&args.band, args.dwell.unwrap_or_default())?;
    let (options, mut outputs) = args.reception.open(Job::Scan, Guard::default())?;
    let (survey, outcome) = scan.run(options, &mut outputs);
    let outcome = outputs.finish_after(outcome);
    if !args.reception.output.print.json {
        io::stdout().write_all(table::draw(&survey).as_bytes())?;
    }
    outcome.and_then(|()| exit::unless_interrupted())
}

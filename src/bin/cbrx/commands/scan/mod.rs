//! `cbrx scan`: the cells of a band.

mod table;

use std::io::{self, Write};
use std::time::Duration;

use anyhow::Result;
use cbrx::{AnyBand, Selection};

use crate::exit;
use crate::flags::{RadioFlags, ReceptionFlags, SearchFlags, value};
use crate::output::Job;
use crate::overwrite::Guard;

/// List the GSM and LTE cells that a radio hears
///
/// It prints a table with each cell's operator, level and cell broadcast channel, and the error of
/// the radio's crystal.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The bands, separated by commas: gsm850, gsm900, gsmr, dcs1800, pcs1900, or for LTE a b and
    /// a number, as in b20 [default: the usual ones that the radio reaches]
    #[arg(short, long, value_delimiter = ',')]
    band: Vec<AnyBand>,

    /// Stay at least this long at each tuning, to find weaker cells
    #[arg(long, value_name = "SECONDS", value_parser = value::seconds)]
    dwell: Option<Duration>,

    #[command(flatten)]
    search: SearchFlags,

    #[command(flatten)]
    radio: RadioFlags,

    #[command(flatten)]
    reception: ReceptionFlags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx scan
  cbrx scan --band gsm900 --dwell 4
  cbrx scan --band b20,b28 --operator 262-01
  cbrx scan --device rtl_tcp://localhost:1234 --band gsm850 --json";

pub(crate) fn run(args: Args) -> Result<()> {
    let radios = args.radio.open()?;
    let mut selection = Selection::default();
    (selection.bands, selection.rats) = (args.band, args.reception.rat.clone());
    selection.operators.clone_from(&args.search.operator);
    let mut scan = radios.scan_for(selection, args.dwell.unwrap_or_default())?;
    if let Some(path) = args.search.cache() {
        scan = scan.cache(path);
    }
    let (options, mut outputs) = args.reception.open(Job::Scan, Guard::default())?;
    let (survey, outcome) = scan.run(options, &mut outputs);
    let outcome = outputs.finish_after(outcome);
    if !args.reception.output.print.json {
        io::stdout().write_all(table::draw(&survey).as_bytes())?;
    }
    outcome.and_then(|()| exit::unless_interrupted())
}

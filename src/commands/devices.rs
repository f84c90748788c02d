//! `cbrx devices`: the radios that can be used.

use std::io::{self, Write};

use anyhow::Result;
use cbrx_sdr::radio::{self, Address, Error, Found};

use crate::output::json;

/// List the radios that are plugged in
///
/// Each line starts with what to pass as --device.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// List only what these SoapySDR arguments match, or ask an rtl_tcp://HOST:PORT what it has
    device: Option<Address>,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "\
Examples:
  cbrx devices
  cbrx devices driver=uhd
  cbrx devices rtl_tcp://localhost:1234";

#[derive(serde::Serialize)]
#[serde(tag = "type", rename = "device")]
struct Row {
    device: String,
    label: String,
    available: bool,
}

impl From<Found> for Row {
    fn from(found: Found) -> Self {
        Self {
            device: found.address.to_string(),
            label: found.label,
            available: found.available,
        }
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    let rows: Vec<Row> = match radio::find(&args.device.unwrap_or_default()) {
        Ok(found) => found.into_iter().map(Row::from).collect(),
        // An empty list is an answer, not a failure.
        Err(none @ Error::NotFound { .. }) => {
            tracing::warn!("{none}");
            return Ok(());
        }
        Err(error) => return Err(error.into()),
    };
    let width = rows
        .iter()
        .map(|row| row.device.chars().count())
        .max()
        .unwrap_or(0);
    for row in &rows {
        if args.json {
            json::print(row)?;
        } else {
            let state = if row.available {
                ""
            } else {
                "  (busy or barred)"
            };
            writeln!(io::stdout(), "{:width$}  {}{state}", row.device, row.label)?;
        }
    }
    Ok(())
}

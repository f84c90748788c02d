//! `cbrx devices`: the radios that can be used.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use cbrx_sdr::radio::{self, Address, Check, Error, Found, Verdict};

use crate::flags::{SettingFlags, value};
use crate::output::json;

/// List the radios that are plugged in, or test one
///
/// Each line starts with what to pass as --device.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// List only what these SoapySDR arguments match, or ask an rtl_tcp://HOST:PORT what it has
    device: Option<Address>,

    /// The same, as the other commands take it
    #[arg(
        short = 'd',
        long = "device",
        value_name = "DEVICE",
        conflicts_with = "device"
    )]
    named: Option<Address>,

    /// Spend a few seconds on the first radio that matches, and print what a bug report needs
    #[arg(long)]
    test: bool,

    /// The centre at which to test [default: 942.5M]
    #[arg(short, long, value_parser = value::frequency, requires = "test")]
    freq: Option<f64>,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    settings: SettingFlags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx devices
  cbrx devices driver=uhd
  cbrx devices rtl_tcp://localhost:1234
  cbrx devices --test
  cbrx devices --test driver=hackrf --rate 10M";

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

#[derive(serde::Serialize)]
#[serde(tag = "type", rename = "check")]
struct CheckRow<'a> {
    #[serde(flatten)]
    check: &'a Check,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let address = args.device.as_ref().or(args.named.as_ref());
    let address = address.cloned().unwrap_or_default();
    match args.test {
        true => test(&address, &args),
        false => list(&address, &args),
    }
}

fn test(address: &Address, args: &Args) -> Result<()> {
    let build = format!(
        "{} on {} {}, with {} kernels, {} SoapySDR",
        env!("CBRX_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH,
        cbrx_dsp::instruction_set(),
        if cfg!(feature = "soapy") {
            "with"
        } else {
            "without"
        }
    );
    let print = |check: &Check| {
        if args.json {
            return json::print(&CheckRow { check });
        }
        let verdict = match check.verdict {
            Verdict::Ok => "ok",
            Verdict::Warning => "WARNING",
            Verdict::Failed => "FAILED",
            _ => "",
        };
        writeln!(
            io::stdout(),
            "{verdict:8} {:19} {}",
            check.name,
            check.found
        )?;
        anyhow::Ok(())
    };
    // First, so that it is there even if the radio does not open.
    print(&Check::new("cbrx", Verdict::Info, build))?;
    let checks = radio::self_test(address, &args.settings.settings(), args.freq)?;
    checks.iter().try_for_each(print)?;
    let has_failed = checks.iter().any(|check| check.verdict == Verdict::Failed);
    ensure!(!has_failed, "the radio failed its test");
    Ok(())
}

fn list(address: &Address, args: &Args) -> Result<()> {
    let rows: Vec<Row> = match radio::find(address) {
        Ok(found) => found.into_iter().map(Row::from).collect(),
        // An empty list is an answer, not a failure.
        Err(none @ (Error::NotFound { .. } | Error::NoRtlSdr { .. })) => {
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

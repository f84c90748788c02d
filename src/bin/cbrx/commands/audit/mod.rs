//! `cbrx audit`.

mod given;
mod official;
mod report;
mod text;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use cbrx_audit::{Audit, Record, Settings, Station};

use crate::config;
use crate::flags::record::{PeriodFlags, RecordFlags, named};
use crate::flags::{MonitorFlags, value};
use crate::output::json;
use crate::overwrite::{Guard, Kind};
use crate::progress::Progress;

/// Tell which cells carried each alert, and what looks wrong
///
/// Only a cell that was heard well is ever said to have been silent. A finding is a thing to look
/// at, not an accusation, and leaves the exit status at 0.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cbrx audit --since 7d
  cbrx audit --db site.db --html report.html
  cbrx audit --db site.db --official alerts/ --position 50.11,8.68 --html report.html
  cbrx audit --db all.db --official alerts/ --title \"Test day\" --author \"The lab\" --bundle day
  cbrx audit --db site.db --official drills.csv --time-zone Europe/Berlin --csv > cells.csv
  cbrx audit --db site.db --since 2026-03-03 --until 2026-03-04 --late-after 2m --json")]
pub(crate) struct Args {
    #[command(flatten)]
    given: given::Given,

    #[command(flatten)]
    record: RecordFlags,

    #[command(flatten)]
    period: PeriodFlags,

    /// Print coverage, scorecards, official alerts, alerts and findings as JSON Lines
    #[arg(long, group = "form")]
    json: bool,

    /// Print a row of CSV for each alert and cell
    #[arg(long, group = "form")]
    csv: bool,

    /// The settings of the phone that each alert is put to, in TOML
    #[arg(long, value_name = "FILE")]
    phone: Option<PathBuf>,

    /// Further national meanings of message identifiers, in TOML; may be repeated
    #[arg(long, value_name = "FILE")]
    alert_table: Vec<PathBuf>,

    /// By how much a station's clock is ahead, as in north=75s; north=0 says that it is right
    #[arg(long, value_name = "STATION=TIME", value_parser = clock_error)]
    clock: Vec<(Station, f64)>,

    #[command(flatten)]
    official: official::Flags,

    #[command(flatten)]
    report: report::Flags,

    #[command(flatten)]
    thresholds: Thresholds,

    #[command(flatten)]
    config: config::Flags,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Thresholds")]
struct Thresholds {
    /// The share of a cell's slots that must be decoded for it to be heard well [default: 80]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    heard_well: Option<f64>,

    /// How long after the first cell another may begin an alert [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = value::seconds)]
    late_after: Option<Duration>,

    /// How many silent cells make an alert's only sender a lone source [default: 2]
    #[arg(long, value_name = "CELLS", value_parser = clap::value_parser!(u16).range(1..))]
    witnesses: Option<u16>,

    /// Over how many repetitions a page must be missing [default: 3]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u16).range(1..))]
    repetitions: Option<u16>,

    /// The silence after which the same message counts as sent anew [default: 1h]
    #[arg(long, value_name = "TIME", value_parser = value::seconds)]
    pause: Option<Duration>,

    /// How long a cell may go on with an alert that expired or was cancelled [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = value::seconds)]
    expiry_grace: Option<Duration>,

    /// How long after the issue an operator's first cell may begin an alert [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = value::seconds)]
    slow_after: Option<Duration>,

    /// How far outside an alert's area a station may hear it [default: 70]
    #[arg(long, value_name = "KM")]
    far: Option<u16>,
}

fn clock_error(text: &str) -> Result<(Station, f64), &'static str> {
    const FORM: &str = "write by how much a station's clock is ahead, as in north=75s or south=-2m";
    let (station, error) = text.split_once('=').ok_or(FORM)?;
    let (sign, length) = match error.trim().strip_prefix(['-', '−']) {
        Some(length) => (-1.0, length),
        None => (1.0, error.trim().trim_start_matches('+')),
    };
    let seconds = match length.trim_end_matches('s') {
        "0" => 0.0,
        _ => value::seconds(length).map_err(|_| FORM)?.as_secs_f64(),
    };
    Ok((station.trim().parse()?, sign * seconds))
}

fn percent(text: &str) -> Result<f64, &'static str> {
    match text.trim().trim_end_matches('%').trim_end().parse::<f64>() {
        Ok(percent) if percent > 1.0 && percent <= 100.0 => Ok(percent / 100.0),
        _ => Err("write a percentage above 1 and up to 100, such as 80"),
    }
}

impl Args {
    fn settings(&self) -> Result<Settings> {
        let reading = MonitorFlags::with_files(self.phone.clone(), self.alert_table.clone());
        let (reading, given) = (reading.settings()?, &self.thresholds);
        let mut settings = Settings::default();
        settings.period = self.period.period()?;
        settings.alerts = reading.alerts;
        settings.handset = reading.handset.unwrap_or_default();
        settings.heard_well = given.heard_well.unwrap_or(settings.heard_well);
        settings.late_after = given.late_after.unwrap_or(settings.late_after);
        settings.witnesses = given.witnesses.map_or(settings.witnesses, usize::from);
        settings.repetitions = given.repetitions.map_or(settings.repetitions, usize::from);
        settings.pause = given.pause.unwrap_or(settings.pause);
        settings.expiry_grace = given.expiry_grace.unwrap_or(settings.expiry_grace);
        settings.slow_after = given.slow_after.unwrap_or(settings.slow_after);
        settings.far_km = given.far.map_or(settings.far_km, f64::from);
        settings.clock_errors = self.clock.iter().cloned().collect();
        self.official.apply(&mut settings)?;
        Ok(settings)
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    args.config.announce();
    let settings = args.settings()?;
    if let Some(path) = &args.report.html {
        let mut guard = Guard::default();
        guard.reads(&args.record.path()?);
        let others = args.phone.iter().chain(&args.alert_table);
        others.for_each(|input| guard.reads(input));
        settings
            .official
            .paths()
            .for_each(|input| guard.reads(input));
        guard.writes("--html", path, Kind::Html)?;
    }
    let audit = {
        let _spinner = Progress::new("auditing", None);
        named(&args.record.path()?, |path| {
            Audit::new(&Record::open(path)?, settings.clone())
        })?
    };
    args.official.review(&audit);
    for (station, _) in args
        .clock
        .iter()
        .filter(|given| !audit.stations().contains(&given.0))
    {
        tracing::warn!("--clock names {station}, but the record has no such station");
    }
    // First, so that a reader who leaves early does not cost the report.
    (args.report).write(
        &audit,
        &args.record.path()?,
        &settings,
        &args.given,
        args.official.time_zone.as_ref(),
    )?;
    if args.json {
        audit.cells.iter().try_for_each(json::print)?;
        audit.clocks.iter().try_for_each(json::print)?;
        audit.scorecards.iter().try_for_each(json::print)?;
        audit.official.iter().try_for_each(json::print)?;
        audit.alerts.iter().try_for_each(json::print)?;
        return audit.findings.iter().try_for_each(json::print);
    }
    if args.csv {
        return Ok(audit.write_csv(io::stdout().lock())?);
    }
    let mut out = BufWriter::new(anstream::stdout().lock());
    text::write(&audit, &mut out)?;
    Ok(out.flush()?)
}

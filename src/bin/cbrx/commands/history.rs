//! `cbrx history`.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cbrx_audit::words::{count, moment};
use cbrx_audit::{Cell, CellName, CsvWriter, Filter, History};
use cbrx_cbs::content::Service;
use cbrx_cbs::{IdSet, Rat, escape};
use cbrx_l1::Arfcn;

use crate::config;
use crate::flags::record::{PeriodFlags, RecordFlags, named};
use crate::output::json;
use crate::overwrite::{self, Guard, Kind};
use crate::table::Table;

/// List the messages in a record
///
/// Each message is listed once for its geographical scope, with how often its first page was
/// heard. Filters of different kinds must all hold.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cbrx history --since 7d --alerts-only
  cbrx history --db site.db --operator 262-01 --id 4370-4399 --text probe
  cbrx history --db site.db --csv > messages.csv
  cbrx history --db site.db --cap alerts/")]
pub(crate) struct Args {
    #[command(flatten)]
    record: RecordFlags,

    /// Print JSON Lines
    #[arg(long, group = "form")]
    json: bool,

    /// Print CSV for a spreadsheet
    #[arg(long, group = "form")]
    csv: bool,

    /// Write each alert into this folder as a CAP 1.2 file, and print the files' names
    #[arg(long, value_name = "DIR", group = "form")]
    cap: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Filters")]
    period: PeriodFlags,

    /// Networks, each as MCC-MNC, MCC or a part of its name
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    operator: Vec<String>,

    /// Cells, each as CI, LAC-CI or MCC-MNC-LAC-CI
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    cell: Vec<CellName>,

    /// Technologies: gsm, lte or nr
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = rat)]
    rat: Vec<Rat>,

    /// BCCH carriers
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    arfcn: Vec<Arfcn>,

    /// Message identifiers, as in 50,4370-4399
    #[arg(long, value_name = "LIST")]
    id: Vec<IdSet>,

    /// A part of the text, in any case
    #[arg(long, value_name = "WORDS")]
    text: Option<String>,

    /// Only public warnings, their tests included
    #[arg(long)]
    alerts_only: bool,

    #[command(flatten)]
    config: config::Flags,
}

fn rat(text: &str) -> Result<Rat, &'static str> {
    let named = |rat: &Rat| text.trim().eq_ignore_ascii_case(rat.name());
    let mut all = [Rat::Gsm, Rat::Lte, Rat::Nr].into_iter();
    all.find(named).ok_or("write gsm, lte or nr")
}

pub(crate) fn run(args: Args) -> Result<()> {
    args.config.announce();
    let mut filter = Filter::default();
    filter.period = args.period.period()?;
    filter.operators = args.operator;
    filter.cells = args.cell;
    filter.rats = args.rat;
    filter.arfcns = args.arfcn;
    filter.ids = args.id;
    filter.text = args.text;
    filter.alerts_only = args.alerts_only || args.cap.is_some();

    let record = args.record.open()?;
    let mut history = named(&args.record.path()?, |_| record.history(&filter))?;
    match args.cap {
        Some(folder) => cap(history, &folder, &args.record.path()?),
        None if args.json => history.try_for_each(|message| json::print(&message?)),
        None if args.csv => csv(history),
        None => table(history),
    }
}

fn csv(history: History<'_>) -> Result<()> {
    let mut csv = CsvWriter::new(io::stdout().lock())?;
    for message in history {
        csv.write(&message?)?;
    }
    Ok(csv.finish()?)
}

fn cap(history: History<'_>, folder: &Path, record: &Path) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let (mut files, mut listed) = (0, Ok(()));
    for message in history {
        let message = message?;
        let Some(alert) = message.cap() else { continue };
        let path = folder.join(alert.identifier() + ".xml");
        let (name, head) = ("CAP file", "<?xml");
        let mut guard = Guard::default();
        guard.reads(record);
        guard.writes("--cap", &path, Kind::StartingWith { name, head })?;
        let mut xml = Vec::new();
        alert.write(&mut xml)?;
        overwrite::replace(&path, &xml)?;
        // The files matter more than their list, whose reader may have gone.
        listed = listed.and_then(|()| writeln!(io::stdout(), "{}", path.display()));
        files += 1;
    }
    tracing::info!("wrote {}", count(files, "alert"));
    Ok(listed?)
}

/// One cell by name or several by count, with their technologies unless that is GSM alone.
fn cells(cells: &[Cell]) -> String {
    let mut text = match (cells, cells.first().and_then(Cell::cell_identity)) {
        ([_], Some(id)) => match id.area_code {
            Some(area_code) => format!("{area_code}-{}", id.ci),
            None => id.ci.to_string(),
        },
        _ => count(cells.len(), "cell"),
    };
    let rats: BTreeSet<_> = cells.iter().map(|cell| cell.rat).collect();
    if rats != [Rat::Gsm].into() {
        rats.iter().for_each(|rat| text += &format!(" {rat}"));
    }
    text
}

fn table(history: History<'_>) -> Result<()> {
    let mut table = Table::new([
        "First heard (UTC)",
        "Network",
        "Cells",
        ">Id",
        ">Serial",
        ">Times",
        "Text",
    ]);
    for stored in history {
        let stored = stored?;
        let (message, identity) = (&stored.event.message, stored.event.origin.cell_identity());
        let mut text = String::new();
        if let Some(alert) = &message.alert {
            text += if alert.test { "[test] " } else { "[ALERT] " };
        }
        if matches!(
            message.status,
            cbrx_cbs::Status::Stale | cbrx_cbs::Status::Conflict
        ) {
            text += &format!("[{}] ", message.status);
        }
        if !message.complete {
            text += "[incomplete] ";
        }
        let service = Service::of(message).filter(|_| message.alert.is_none());
        text += &match (service, &message.text) {
            (Some(service), _) => format!("(a packet of {service})"),
            (None, Some(text)) => escape::line(text),
            (None, None) if message.is_primary_only() => {
                format!(
                    "({}: a primary notification, with no text)",
                    message.title()
                )
            }
            (None, None) if message.pages.is_empty() => "(its start is missing)".into(),
            (None, None) => format!("({} of data)", count(message.payload().len(), "octet")),
        };
        table.push([
            moment(stored.first_heard),
            identity.map(|id| id.plmn.to_string()).unwrap_or_default(),
            cells(&stored.cells),
            message.message_id.to_string(),
            message.serial.to_string(),
            stored.broadcasts.to_string(),
            text,
        ]);
    }
    if table.is_empty() {
        tracing::info!("the record has no such message");
        return Ok(());
    }
    let mut out = BufWriter::new(anstream::stdout().lock());
    table.write(&mut out, "")?;
    Ok(out.flush()?)
}

//! `cbrx verify`.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use cbrx_audit::{Hash, Record, Verification};
use cbrx_cbs::escape;

use crate::config;
use crate::flags::record::{RecordFlags, named};
use crate::output::json;
use crate::progress::Progress;

/// Check that no row of a record was edited or removed
///
/// It prints the head of the hash chain. Publish that: whoever can write the file can also write a
/// new chain, and only an earlier head shows that they did not. A fault gives exit status 1.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cbrx verify --db site.db
  cbrx verify --db site.db --head \"$(cat published-head.txt)\"")]
pub(crate) struct Args {
    #[command(flatten)]
    record: RecordFlags,

    /// A head that was printed earlier, of this record or of one that was merged into it
    #[arg(long, value_name = "HASH")]
    head: Option<Hash>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    config: config::Flags,
}

pub(crate) fn run(args: Args) -> Result<()> {
    args.config.announce();
    let path = args.record.path()?;
    let found = check(&args.record.open()?, &path, args.head)?;
    let printed = match args.json {
        true => json::print(&found),
        false => print(&found).map_err(Into::into),
    };
    // A closed pipe must not turn a fault into success.
    ensure!(
        found.faults.is_empty(),
        "{} is not as it was written",
        path.display()
    );
    printed
}

pub(super) fn check(record: &Record, path: &Path, head: Option<Hash>) -> Result<Verification> {
    let _spinner = Progress::new("verifying", None);
    named(path, |_| record.verify(head))
}

fn print(found: &Verification) -> io::Result<()> {
    let mut out = io::stdout().lock();
    if !found.faults.is_empty() {
        return found
            .faults
            .iter()
            .try_for_each(|fault| writeln!(out, "{fault}"));
    }
    writeln!(out, "All {} rows are intact.", found.rows)?;
    if let Some(row) = found.published_row {
        writeln!(out, "The first {row} are those that the given head fixed.")?;
    }
    if let Some(published) = &found.published_source {
        let (rows, stations) = (
            published.source.rows,
            escape::line(&published.source.stations),
        );
        writeln!(
            out,
            "It holds the {rows} rows that the given head fixed, merged from {stations}."
        )?;
        if let other @ 1.. = published.rows_with_other_details {
            writeln!(
                out,
                "Of those, {other} were here already, under another station or with other details."
            )?;
        }
    }
    for source in &found.sources {
        writeln!(
            out,
            "Merged from {}: {}",
            escape::line(&source.stations),
            source.head
        )?;
    }
    writeln!(out, "Head: {}", found.head)
}

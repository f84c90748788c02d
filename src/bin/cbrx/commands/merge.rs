//! `cbrx merge`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cbrx_audit::Record;

use super::verify;
use crate::flags::record::named;
use crate::output::json;
use crate::progress::Progress;

/// Add other records to one
///
/// Each is verified first, and only read. What the record has already is left out, so the same
/// files can be merged again as they grow. Their heads can then be verified against the record.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cbrx merge --db all.db north.db south.db")]
pub(crate) struct Args {
    /// The record to add to; it is made if it is missing
    #[arg(long, value_name = "PATH")]
    db: PathBuf,

    /// The records to add
    #[arg(required = true, value_name = "FILE")]
    sources: Vec<PathBuf>,

    /// Print the result for each as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> Result<()> {
    // All before any is copied: a new chain would hide what was done to the old one.
    let (mut heads, target) = (Vec::new(), Record::open(&args.db).ok());
    for path in &args.sources {
        let source = named(path, Record::open)?;
        // Nothing will be copied from one that has not grown, so it need not be read.
        if let Some(Ok(Some(head))) = target.as_ref().map(|target| target.has_merged(&source)) {
            heads.push(head);
            continue;
        }
        let found = verify::check(&source, path, None)?;
        if let Some(fault) = found.faults.first() {
            bail!("nothing was merged, since in {} {fault}", path.display());
        }
        heads.push(found.head);
    }
    drop(target);

    let mut record = named(&args.db, Record::create)?;
    let mut merged = Vec::new();
    for (path, head) in args.sources.iter().zip(heads) {
        let (name, source) = (path.display().to_string(), named(path, Record::open)?);
        let progress = Progress::new(&name, Some(source.rows()?.cast_unsigned()));
        let added = record.merge(&source, |done| {
            progress.set(done.cast_unsigned(), String::new)
        });
        let added = added.with_context(|| format!("cannot add {name} to {}", args.db.display()))?;
        merged.push((name, added, head));
    }
    for (source, rows, head) in merged {
        match args.json {
            true => json::print(
                &serde_json::json!({ "type": "merged", "source": source, "rows": rows, "head": head }),
            )?,
            false => writeln!(
                io::stdout(),
                "{source}: {rows} new rows; its head is {head}"
            )?,
        }
    }
    Ok(())
}

//! The flags of the commands that work on a record.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use cbrx_audit::{Error, Period, Record};
use jiff::Timestamp;

use super::value;
use crate::exit;

/// Which record.
#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct RecordFlags {
    /// The record [default: ~/.local/share/cbrx/record.db, which live keeps]
    #[arg(long, value_name = "PATH")]
    db: Option<PathBuf>,
}

impl RecordFlags {
    pub(crate) fn path(&self) -> Result<PathBuf> {
        self.db.clone().map_or_else(usual_path, Ok)
    }

    /// Opens it for reading.
    pub(crate) fn open(&self) -> Result<Record> {
        named(&self.path()?, Record::open)
    }

    /// Opens it for writing, and makes it if it is missing.
    pub(crate) fn create(&self) -> Result<Record> {
        named(&self.path()?, Record::create)
    }
}

/// Does `work` on the record at `path`, which an error then names.
pub(crate) fn named<T>(path: &Path, work: impl FnOnce(&Path) -> Result<T, Error>) -> Result<T> {
    let cured = work(path).map_err(|error| match error {
        Error::Missing | Error::Empty => {
            anyhow!("{error}; a record is made by receiving with --db")
        }
        error => error.into(),
    });
    cured.with_context(|| path.display().to_string())
}

/// As the XDG Base Directory Specification has it, which ignores a relative path.
pub(crate) fn usual_path() -> Result<PathBuf> {
    let folder = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from);
    let folder = folder.filter(|folder| folder.is_absolute());
    let folder = folder.or_else(|| Some(std::env::home_dir()?.join(".local/share")));
    Ok(folder
        .context("there is no home folder; name a record with --db")?
        .join("cbrx/record.db"))
}

/// Which time.
#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct PeriodFlags {
    /// From this time on: 2026-03-01, "2026-03-01 10:15" (UTC), RFC 3339, or so long ago, as in 2h
    #[arg(long, value_name = "TIME", value_parser = time_or_age)]
    since: Option<Timestamp>,

    /// Up to this time, which is left out
    #[arg(long, value_name = "TIME", value_parser = time_or_age)]
    until: Option<Timestamp>,
}

impl PeriodFlags {
    pub(crate) fn period(&self) -> Result<Period> {
        let Self { since, until } = *self;
        match since.zip(until) {
            Some((since, until)) if until <= since => Err(exit::usage(format!(
                "--until ({until}) must come after --since ({since}); a date alone means its midnight"
            ))),
            _ => Ok(Period { since, until }),
        }
    }
}

fn time_or_age(text: &str) -> Result<Timestamp, String> {
    // A bare number is more likely a year than seconds.
    let has_unit = text.trim_end().ends_with(char::is_alphabetic);
    let age = value::seconds(text).ok().filter(|_| has_unit);
    let ago = age.and_then(|age| Timestamp::now().checked_sub(age).ok());
    value::time(text).or_else(|form| ago.ok_or(form + ", or an age such as 2h or 7d"))
}

//! `--html` and `--bundle`: the report, and the command that makes it again.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use cbrx_audit::{Audit, Bundle, HashedFile, Record, ReportOptions, Settings};
use jiff::tz::TimeZone;

use super::given::{Given, command_line};
use super::official;
use crate::overwrite;

const BUILD: &str = env!("CBRX_VERSION");

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Report")]
pub(super) struct Flags {
    /// Also write a report, as one self-contained page
    #[arg(long, value_name = "PATH")]
    pub(super) html: Option<PathBuf>,

    /// Also write the report, the record, the other files and the command into this new folder
    #[arg(long, value_name = "DIR")]
    bundle: Option<PathBuf>,

    /// The report's title
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,

    /// Who made the report
    #[arg(long, value_name = "TEXT")]
    author: Option<String>,

    /// The zone of the report's times [default: --time-zone, or else this computer's]
    #[arg(long, value_name = "ZONE", value_parser = official::time_zone, allow_hyphen_values = true)]
    local_time: Option<TimeZone>,
}

impl Flags {
    /// Writes what was asked for. `zone` is that of the official alerts.
    pub(super) fn write(
        &self,
        audit: &Audit,
        db: &Path,
        settings: &Settings,
        given: &Given,
        zone: Option<&TimeZone>,
    ) -> Result<()> {
        let zone = self
            .local_time
            .as_ref()
            .or(zone)
            .cloned()
            .unwrap_or_else(TimeZone::system);
        if let Some(path) = &self.html {
            let mut options = ReportOptions::default();
            options.title = self.title.clone().unwrap_or(options.title);
            options.author = self.author.clone();
            options.build = BUILD.into();
            options.command = Some(command_line(&given.arguments(
                &db.to_string_lossy(),
                settings,
                &zone,
            )));
            options.inputs = inputs(settings, given);
            options.time_zone = zone.clone();
            overwrite::replace(path, audit.html_with(&options).as_bytes())?;
            tracing::info!("wrote {}", path.display());
        }
        if let Some(folder) = &self.bundle {
            write_bundle(folder, db, settings, given.clone(), &zone)
                .with_context(|| format!("cannot write the bundle {}", folder.display()))?;
            tracing::info!("wrote the bundle {}", folder.display());
        }
        Ok(())
    }
}

/// In order of their paths.
fn official_files(settings: &Settings) -> impl Iterator<Item = &Path> {
    let files: BTreeSet<_> = settings.official.paths().collect();
    files.into_iter().filter(|path| path.is_file())
}

/// Named from the current folder, so that a bundle's report is the same wherever the bundle lies.
fn inputs(settings: &Settings, given: &Given) -> Vec<HashedFile> {
    let here = fs::canonicalize(".").unwrap_or_default();
    let official = official_files(settings).map(|path| path.strip_prefix(&here).unwrap_or(path));
    let others = given.values("phone").chain(given.values("alert-table"));
    // A pipe cannot be read again, and the audit has said which files it could not read.
    let files = official
        .chain(others.map(Path::new))
        .filter(|path| path.is_file());
    files.filter_map(|path| HashedFile::of(path).ok()).collect()
}

fn write_bundle(
    folder: &Path,
    db: &Path,
    settings: &Settings,
    mut given: Given,
    zone: &TimeZone,
) -> Result<()> {
    let mut bundle = Bundle::create(folder, &Record::open(db)?)?;
    let named: Vec<_> = given
        .values("official")
        .flat_map(fs::canonicalize)
        .collect();
    // The files of all folders go into the first, since a link may lead out of one.
    let mut in_folders =
        official_files(settings).filter(|path| !named.iter().any(|own| own == path));
    for (at, (name, value)) in given.0.iter_mut().enumerate() {
        let ("official" | "phone" | "alert-table", Some(value)) = (name.as_str(), value) else {
            continue;
        };
        let path = PathBuf::from(&value);
        if path.is_dir() {
            *value = format!("{name}/folder-{at}");
            fs::create_dir_all(folder.join(&value))?;
            in_folders.try_for_each(|file| bundle.add(value, file).map(drop))?;
        } else {
            ensure!(
                path.is_file(),
                "{value} is no file that can be copied; save it as one"
            );
            *value = bundle.add(name, &path)?;
        }
    }
    // The report is made just as a third party will make it, so that theirs is the same.
    let arguments = given.arguments(Bundle::RECORD, settings, zone);
    let mut audit = Command::new(std::env::current_exe()?);
    let done = audit
        .args(&arguments)
        .current_dir(folder)
        .stdout(Stdio::null())
        .output()?;
    ensure!(
        done.status.success(),
        "its audit failed: {}",
        String::from_utf8_lossy(&done.stderr).trim()
    );
    Ok(bundle.finish(BUILD, &command_line(&arguments))?)
}

//! `--db`: the record, and its publication.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cbrx_audit::mqtt::Publisher;
use cbrx_audit::{Position, Recorder, Run, Station};
use jiff::Timestamp;
use tempfile::TempDir;

use super::{Input, Job, Needs, Output, OutputFlags, Update, mqtt};
use crate::flags::Files;
use crate::flags::record::usual_path;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Keep a record in this SQLite file [default for live: ~/.local/share/cbrx/record.db]
    #[arg(long, value_name = "PATH")]
    db: Option<PathBuf>,

    /// Keep no record, even when live
    #[arg(long, conflicts_with = "db")]
    no_db: bool,

    /// This site's name in the record and on a broker [default: the host's name]
    #[arg(long, value_name = "NAME")]
    station: Option<Station>,

    /// Where this site is, in degrees, as in 50.11,8.68; the audit compares it with alerts' areas
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    pub(crate) position: Option<Position>,

    #[arg(skip)]
    pub(crate) files: Files,
}

impl Flags {
    /// Where the record is kept, if one is.
    pub(super) fn path(&self, job: Job) -> Result<Option<PathBuf>> {
        match &self.db {
            None if job == Job::Live && !self.no_db => usual_path().map(Some),
            given => Ok(given.clone()),
        }
    }
}

struct Store {
    /// `None` once it is finished.
    recorder: Option<Recorder>,
    path: PathBuf,
    station: Station,
    flags: Flags,
    begun: bool,
    publisher: Option<Publisher>,
    /// Holds the record, if it is only the queue for a broker.
    scratch: Option<TempDir>,
}

pub(super) fn open(flags: &OutputFlags, job: Job) -> Result<Option<Box<dyn Output>>> {
    let broker = flags.mqtt.mqtt.clone().map(mqtt::broker).transpose()?;
    let mut scratch = None;
    let path = match flags.record.path(job)? {
        Some(path) => path,
        None if broker.is_some() => {
            let folder = tempfile::tempdir().context("cannot make a queue for the broker")?;
            scratch.insert(folder).path().join("queue.db")
        }
        None => return Ok(None),
    };
    let name = || path.display().to_string();
    let recorder = Recorder::create(&path).with_context(name)?;
    if job == Job::Live && scratch.is_none() {
        tracing::info!("keeping the record in {}", name());
    }
    let station = flags.record.station.clone().unwrap_or_else(host_name);
    let publisher = broker.map(|broker| Publisher::spawn(&path, broker, station.clone()));
    Ok(Some(Box::new(Store {
        recorder: Some(recorder),
        publisher: publisher.transpose().with_context(name)?,
        path,
        station,
        flags: flags.record.clone(),
        begun: false,
        scratch,
    })))
}

impl Output for Store {
    fn name(&self) -> &'static str {
        "the record"
    }

    fn needs(&self) -> Needs {
        Needs::with(|needs| needs.hash = true)
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        let Some(recorder) = &mut self.recorder else {
            return Ok(());
        };
        match update {
            Update::Input(input) => recorder.begin(run(&self.station, &self.flags, input)),
            // A radio may be heard from before it is announced.
            Update::Events(events) if !self.begun && !events.is_empty() => {
                recorder.begin(run(&self.station, &self.flags, &Input::default()))
            }
            _ if !self.begun => return Ok(()),
            _ => {}
        }
        self.begun = true;
        recorder.push(update.events());
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let stored = self.recorder.take().map(Recorder::finish).transpose();
        let waiting = self.publisher.take().map(Publisher::finish).transpose();
        stored.with_context(|| format!("{} lacks some of what was heard", self.path.display()))?;
        match waiting.context("not everything was published")? {
            None | Some(0) => {}
            Some(rows) if self.scratch.is_some() => {
                bail!("{rows} rows were not published; with --db they would wait for the broker")
            }
            Some(rows) => {
                tracing::warn!("{rows} rows wait in the record for the next run with --mqtt")
            }
        }
        Ok(())
    }
}

fn run(station: &Station, flags: &Flags, input: &Input) -> Run {
    let settings = serde_json::json!({
        "format": input.format.map(|format| format.to_string()),
        "rate": input.rate_hz,
        "centre_hz": input.centre_hz,
        "start": input.start,
    });
    let mut run = Run::new(station.clone(), &input.name, &settings, Timestamp::now())
        .by_build(env!("CBRX_VERSION"));
    for (kind, text) in &flags.files {
        run = run.with_file(kind, text.as_bytes());
    }
    let recorded = input.position.and_then(|point| point.try_into().ok());
    if let Some(position) = flags.position.or(recorded) {
        run = run.at(position);
    }
    match input.sha256 {
        Some(sha256) => run.of_file(sha256),
        None => run,
    }
}

fn host_name() -> Station {
    #[cfg(unix)]
    let name = rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned();
    #[cfg(not(unix))]
    let name = std::env::var("COMPUTERNAME").unwrap_or_default();
    name.parse()
        .or_else(|_| "station".parse())
        .expect("the fallback is a name")
}

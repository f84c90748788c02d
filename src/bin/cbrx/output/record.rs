//! `--db`: the record, and its publication.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cbrx::ClockWatch;
use cbrx_record::mqtt::{Broker, HealthTopic, Publisher};
use cbrx_record::{Note, Position, Recorder, Run, Station};
use jiff::Timestamp;
use tempfile::TempDir;

use super::{Input, Job, Needs, Output, Update};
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

    /// The same, or a temporary file if none is kept and another output `needs` one.
    pub(super) fn place(&self, job: Job, needs: bool) -> Result<Option<Place>> {
        let (path, scratch) = match self.path(job)? {
            Some(path) => (path, None),
            None if needs => {
                let folder = tempfile::tempdir().context("cannot make a temporary record")?;
                (folder.path().join("queue.db"), Some(folder))
            }
            None => return Ok(None),
        };
        Ok(Some(Place { path, scratch }))
    }
}

pub(super) struct Place {
    pub(super) path: PathBuf,
    scratch: Option<TempDir>,
}

struct Store {
    /// `None` once it is finished.
    recorder: Option<Recorder>,
    path: PathBuf,
    station: Station,
    flags: Flags,
    begun: bool,
    names_evidence: bool,
    clock: Option<ClockWatch>,
    publisher: Option<Publisher>,
    /// Holds the record, if it is temporary.
    scratch: Option<TempDir>,
}

pub(super) fn open(
    flags: &Flags,
    Place { path, scratch }: Place,
    station: &Station,
    publication: Option<(Broker, Option<HealthTopic>)>,
    names_evidence: bool,
    job: Job,
) -> Result<Box<dyn Output>> {
    let name = || path.display().to_string();
    let recorder = Recorder::create(&path).with_context(name)?;
    if job == Job::Live && scratch.is_none() {
        tracing::info!("keeping the record in {}", name());
    }
    let publish = |(broker, health)| Publisher::spawn_with(&path, broker, station.clone(), health);
    Ok(Box::new(Store {
        recorder: Some(recorder),
        publisher: publication.map(publish).transpose().with_context(name)?,
        path,
        station: station.clone(),
        flags: flags.clone(),
        begun: false,
        names_evidence,
        clock: job.is_live().then(ClockWatch::default),
        scratch,
    }))
}

impl Output for Store {
    fn name(&self) -> &'static str {
        "the record"
    }

    fn needs(&self) -> Needs {
        Needs::with(|needs| (needs.hash, needs.evidence) = (true, self.names_evidence))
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
            Update::Evidence(evidence) => {
                if let Some((cell, note)) = super::evidence::note(evidence) {
                    recorder.note(cell.time, Some(&cell), &note);
                }
            }
            _ => {}
        }
        self.begun = true;
        if let Some(step) = self.clock.as_mut().and_then(ClockWatch::step) {
            let seconds = step.size.as_secs_f64();
            recorder.note(step.time, None, &Note::ClockStep { seconds });
        }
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

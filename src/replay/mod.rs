//! Recordings and packet captures as input.

mod explain;
mod pace;
mod player;

use std::io::Read;
use std::path::{Path, PathBuf};

use cbrx_l1::Tuning;
use cbrx_sdr::file::{self, Given, Recording, Samples};

pub use self::{pace::Pace, player::Player};
use crate::{Error, Events, Options, Result, Sink};

/// How recordings are read.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/captures/alert.sigmf-meta");
/// let mut replay = cbrx::Replay::default();
/// replay.given.start = Some("2026-03-01T10:15:00Z".parse()?);
/// let first = replay.events([path])?.next().unwrap()?;
/// assert!(first.time().to_string().starts_with("2026-03-01T10:15"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Replay {
    /// What the caller knows of the recordings. It beats their metadata, which beats their names.
    pub given: Given,
    /// Replay no faster than this many times real time.
    pub speed: Option<f64>,
    /// How the signal is received.
    pub options: Options,
}

impl Replay {
    /// The events of the files in turn, with one summary. A message is news only once.
    ///
    /// It fails if no file can be opened. Otherwise a bad file does not cost the others, and the
    /// first error comes after the summary.
    pub fn events(self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Events> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().into()).collect();
        Events::spawn(move |sink| {
            let mut player = self.player(sink);
            let mut outcome = Ok(());
            for recording in paths.iter().flat_map(|path| self.open(path)) {
                outcome = outcome.and(recording.and_then(|recording| player.play(recording)));
                if !player.is_running() {
                    break;
                }
            }
            player.finish();
            outcome
        })
    }

    /// Opens the recordings in a file: one, or each of an archive in turn.
    pub fn open(&self, path: &Path) -> impl Iterator<Item = Result<Recording>> + use<> {
        let name = path.display().to_string();
        file::open(path, &self.given).map(move |opened| receivable(&name, opened))
    }

    /// Opens a pipe or memory. `name` is heeded as a file's would be.
    pub fn open_reader(&self, name: &str, reader: impl Read + Send + 'static) -> Result<Recording> {
        receivable(name, Recording::from_reader(name, reader, &self.given))
    }

    /// Starts a run that takes opened recordings one by one.
    pub fn player<'a>(&self, sink: &'a mut dyn Sink) -> Player<'a> {
        Player::new(self, sink)
    }
}

fn receivable(name: &str, opened: Result<Recording, file::Error>) -> Result<Recording> {
    let recording = opened.map_err(unreadable(name))?;
    if let Recording::Samples(samples) = &recording {
        tuning(samples, None)?;
    }
    Ok(recording)
}

fn unreadable(name: &str) -> impl Fn(file::Error) -> Error {
    move |error| Error::File {
        name: name.into(),
        error,
    }
}

fn tuning(samples: &Samples, centre_hz: Option<f64>) -> Result<Tuning> {
    let rate = samples.description().rate_hz;
    Tuning::new(samples.format(), rate.value, centre_hz).map_err(|error| Error::Rate {
        name: samples.name().into(),
        rate: rate.value,
        origin: Some(rate.origin),
        error,
    })
}

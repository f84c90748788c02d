//! What a run tells whoever started it.

use std::sync::Arc;

use cbrx_cbs::Point;
use cbrx_dsp::SampleFormat;
use cbrx_receiver::{Event, Evidence};
use jiff::Timestamp;

/// Takes all that a run produces, on the run's own thread. While it is busy, a radio's samples wait.
pub trait Sink {
    /// Takes the next update.
    fn send(&mut self, update: &Update);

    /// The extra work that it wants done.
    fn needs(&self) -> Needs {
        Needs::default()
    }

    /// Whether the run is to wind up. It is asked at least ten times a second.
    fn is_stopping(&self) -> bool {
        false
    }

    /// How far a file, a sweep of a band or a recording has got. `None` when that has ended.
    fn progress(&mut self, progress: Option<Progress<'_>>) {
        let _ = progress;
    }
}

/// Keeps the events.
impl Sink for Vec<Event> {
    fn send(&mut self, update: &Update) {
        self.extend_from_slice(update.events());
    }
}

/// Something that a run has produced. It is cheap to clone, so that it can be queued.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Update {
    /// An input begins. Each file of a replay is one; the summary comes after the last.
    Input(Arc<Input>),
    /// Events in their order, routine ones too.
    Events(Arc<[Event]>),
    /// The band as a radio sees it, if [`Needs::spectrum`].
    Spectrum(Arc<Spectrum>),
    /// The state of a radio or file. It comes with the spectrum.
    Status(Arc<Status>),
    /// The samples behind an alert, if [`Needs::evidence`].
    Evidence(Arc<Evidence>),
}

impl Update {
    /// Its events; none unless it is [`Update::Events`].
    pub fn events(&self) -> &[Event] {
        match self {
            Self::Events(events) => events,
            _ => &[],
        }
    }
}

/// Where the events that follow come from.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Input {
    /// A path as it was given, or a radio's name.
    pub name: String,
    /// `None` for an input of blocks or pages.
    pub format: Option<SampleFormat>,
    /// Samples per second.
    pub rate_hz: Option<f64>,
    /// The centre frequency of a recording, at its start.
    pub centre_hz: Option<f64>,
    /// `None` if it is unknown; times then count from 1970.
    pub start: Option<Timestamp>,
    /// Where a recording says that it was made.
    pub position: Option<Point>,
    /// The hash of a file as it is stored, if [`Needs::hash`].
    pub sha256: Option<[u8; 32]>,
}

impl Input {
    /// An input of which nothing else is known yet.
    pub fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }
}

/// The power across one radio's band.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spectrum {
    /// Which radio, counted from 0.
    pub radio: usize,
    /// The frequency of the middle bin.
    pub centre_hz: Option<f64>,
    /// The width of all the bins together.
    pub rate_hz: f64,
    /// From the lowest frequency up, relative to a full-scale tone.
    pub power_db: Vec<f32>,
}

/// What a status line shows of one radio or file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Status {
    /// Which radio, counted from 0.
    pub radio: usize,
    /// The radio's or the file's name.
    pub name: String,
    /// The radio's gain, unless it sets its own.
    pub gain_db: Option<f64>,
    /// How often it has lost samples.
    pub overflows: u64,
    /// The time spent receiving, as a share of the signal's own time.
    pub load: f32,
    /// How much of a file has been read, from 0 to 1.
    pub progress: Option<f32>,
}

/// How far a piece of work has got.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The work, as in "scanning gsm900".
    pub label: &'a str,
    /// From 0 to 1, if the work has a known end.
    pub share: Option<f32>,
    /// Gives what it has yielded so far, as in "cells 3, messages 5".
    pub detail: &'a dyn Fn() -> String,
}

/// Work that is done only if a sink wants its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// Every BCCH and CCCH block, where a sample of them would do for reception.
    pub all_blocks: bool,
    /// [`Update::Spectrum`] and [`Update::Status`], five times a second.
    pub spectrum: bool,
    /// The samples behind each alert.
    pub evidence: bool,
    /// [`Input::sha256`].
    pub hash: bool,
}

impl Needs {
    /// The default, changed by `set`.
    pub fn with(set: impl FnOnce(&mut Self)) -> Self {
        let mut needs = Self::default();
        set(&mut needs);
        needs
    }

    /// What either needs.
    pub fn and(self, other: Self) -> Self {
        Self {
            all_blocks: self.all_blocks || other.all_blocks,
            spectrum: self.spectrum || other.spectrum,
            evidence: self.evidence || other.evidence,
            hash: self.hash || other.hash,
        }
    }
}

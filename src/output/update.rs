//! What outputs are told.

use std::sync::Arc;

use cbrx_dsp::SampleFormat;
use cbrx_receiver::{Event, Evidence};
use jiff::Timestamp;

/// One piece of news. It is cheap to clone, since a live run queues it for each output.
#[derive(Clone, Debug)]
pub(crate) enum Update {
    /// An input begins. Each file of a replay is one; the summary comes after the last.
    Input(Arc<Input>),
    /// Events in their order, whether or not they are printed.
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
    pub(crate) fn events(&self) -> &[Event] {
        match self {
            Self::Events(events) => events,
            _ => &[],
        }
    }
}

/// Where the events that follow come from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Input {
    /// A path as it was typed, or a radio's name.
    pub(crate) name: String,
    /// `None` for an input of blocks or pages.
    pub(crate) format: Option<SampleFormat>,
    pub(crate) rate_hz: Option<f64>,
    pub(crate) centre_hz: Option<f64>,
    /// `None` if it is unknown; times then count from 1970.
    pub(crate) start: Option<Timestamp>,
    /// The hash of a file as it is stored, if [`Needs::hash`].
    pub(crate) sha256: Option<[u8; 32]>,
}

/// The power across one radio's band.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spectrum {
    /// Which radio, counted from 0.
    pub(crate) radio: usize,
    pub(crate) centre_hz: Option<f64>,
    pub(crate) rate_hz: f64,
    /// From the lowest frequency up.
    pub(crate) power_db: Vec<f32>,
}

/// What a status line shows of one radio or file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Status {
    /// Which radio, counted from 0.
    pub(crate) radio: usize,
    pub(crate) name: String,
    pub(crate) gain_db: Option<f64>,
    pub(crate) overflows: u64,
    /// The time spent receiving, as a share of the signal's own time.
    pub(crate) load: f32,
    /// How much of a file has been read, from 0 to 1.
    pub(crate) progress: Option<f32>,
}

/// Work that is done only if an output wants its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    /// Every BCCH and CCCH block, where a sample of them would do for reception.
    pub(crate) all_blocks: bool,
    pub(crate) spectrum: bool,
    /// The samples behind each alert.
    pub(crate) evidence: bool,
    /// [`Input::sha256`].
    pub(crate) hash: bool,
}

impl Needs {
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            all_blocks: self.all_blocks || other.all_blocks,
            spectrum: self.spectrum || other.spectrum,
            evidence: self.evidence || other.evidence,
            hash: self.hash || other.hash,
        }
    }
}

//! A radio's samples to a SigMF pair.

use std::cell::RefCell;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use cbrx_cbs::{Point, Rat};
use cbrx_receiver::{Event, Passband};
use cbrx_sdr::file::{Capture, SigmfWriter};
use cbrx_sdr::radio::{Description, Report};
use jiff::Timestamp;

use super::filter::Filter;
use super::open_radio::OpenRadio;
use super::planner::{Job, Places, Scope, one_centre_for};
use super::session::Session;
use crate::{Error, Options, Progress, Result, Sink};

/// The metadata is kept small. Later gaps go unmarked, which a replay finds anyway.
const MAX_GAPS: usize = 10_000;
/// After so many captures the radio is not retuned again.
const MAX_CAPTURES: usize = 20_000;

/// A radio that is ready to be recorded, with a new SigMF capture after each gap and each retune.
pub struct Recorder {
    radio: OpenRadio,
    scope: Scope,
    position: Option<Point>,
}

impl Recorder {
    /// GSM carriers must fit one tuning. For LTE the radio moves as it would in live reception.
    pub(super) fn new(radio: OpenRadio, mut scope: Scope) -> Result<Self> {
        match &scope.places {
            Places::Bands { .. } => return Err(Error::NotRecordable),
            Places::Carriers(carriers) if carriers.iter().all(|id| id.rat == Rat::Gsm) => {
                let rate = Passband::rate_for(carriers.iter().map(|id| id.hz()));
                let centre_hz = one_centre_for(radio.tuner(), carriers);
                let centre_hz = centre_hz.ok_or(Error::TooFarApart { rate })?;
                scope.places = Places::Centres(vec![vec![centre_hz]]);
            }
            Places::Carriers(_) | Places::Centres(_) => {}
        }
        radio.keep_rate();
        Ok(Self {
            radio,
            scope,
            position: None,
        })
    }

    /// Notes in the recording where the antenna is.
    #[must_use]
    pub fn at(mut self, position: Point) -> Self {
        self.position = Some(position);
        self
    }

    /// Records for `duration`, or until the sink ends the run. The sink gets the radio's events.
    ///
    /// `path` is either file of the pair, or their stem. Files of those names are replaced.
    pub fn run(self, path: &Path, duration: Option<Duration>, sink: &mut dyn Sink) -> Result<()> {
        let is_fixed = matches!(self.scope.places, Places::Centres(_));
        let mut recording = Recording {
            radio: self.radio.description().clone(),
            description: if is_fixed {
                "A downlink"
            } else {
                "An LTE downlink"
            },
            writer: None,
            position: self.position,
            centre_hz: None,
            is_broken: true,
            is_retuned: false,
            captures: 0,
            bytes: 0,
        };
        let sink = RefCell::new(sink);
        let keeps = |event: &Event| matches!(event, Event::Radio(_) | Event::Warning(_));
        let mut filter = Filter { sink: &sink, keeps };
        let job = Job::Watch {
            dwell: None,
            patience: None,
        };
        let (radios, options) = (vec![self.radio], Options::default());
        let mut session = Session::new(radios, self.scope, job, options, &mut filter);
        if is_fixed {
            session.pass_samples_by();
        }
        let mut outcome = recording.record(&mut session, path, duration, &sink);
        let has_lte = session
            .planner
            .targets()
            .iter()
            .any(|it| it.width_hz.is_some());
        if !is_fixed && !has_lte && recording.bytes > 0 {
            session.warn("no LTE cell was read while recording, so a replay may find none".into());
        }
        let finished = session.finish(|_| ());
        if let Some(writer) = recording.writer.take() {
            tracing::info!("{} holds {}", writer.path().display(), recording.amount());
            outcome = outcome.and(writer.finish().map_err(unwritable(path)));
        }
        outcome.and(finished)
    }
}

struct Recording {
    /// The radio as it was when the recording began.
    radio: Description,
    description: &'static str,
    /// Made for the first samples, so that a radio that gives none replaces no file.
    writer: Option<SigmfWriter>,
    position: Option<Point>,
    centre_hz: Option<f64>,
    /// Whether the next samples follow a gap, and whether they are of another centre.
    is_broken: bool,
    is_retuned: bool,
    captures: usize,
    bytes: u64,
}

impl Recording {
    fn record(
        &mut self,
        session: &mut Session,
        path: &Path,
        limit: Option<Duration>,
        sink: &RefCell<&mut dyn Sink>,
    ) -> Result<()> {
        let mut began = Instant::now();
        while session.is_running() && limit.is_none_or(|limit| began.elapsed() < limit) {
            let was_lost = session.lost_for().is_some();
            let Some(report) = session.receive()? else {
                continue;
            };
            session.take_notes();
            // The time that the radio takes to settle is not the recording's.
            if matches!(report, Report::Tuned(_)) && self.bytes == 0 && !was_lost {
                began = Instant::now();
            }
            let captures = self.captures;
            self.take(report, path)?;
            if self.captures == MAX_CAPTURES && captures < MAX_CAPTURES {
                session.stop_steering();
                session.warn(format!(
                    "the recording has {MAX_CAPTURES} captures, so the radio stays where it is \
                     from here on; record for a shorter time, or one carrier at a time"
                ));
            }
            sink.borrow_mut().progress(Some(Progress {
                label: "recording",
                share: limit.map(|limit| began.elapsed().div_duration_f32(limit)),
                detail: &|| self.amount(),
            }));
        }
        Ok(())
    }

    fn amount(&self) -> String {
        let Description { format, rate, .. } = &self.radio;
        let seconds = self.bytes as f64 / format.sample_size() as f64 / rate;
        format!("{seconds:.1} s in {:.1} MB", self.bytes as f64 / 1e6)
    }

    fn take(&mut self, report: Report, path: &Path) -> Result<()> {
        let radio = &self.radio;
        match report {
            Report::Tuned(now) if (now.format, now.rate) != (radio.format, radio.rate) => {
                return Err(Error::RadioChanged);
            }
            Report::Tuned(now) => {
                self.is_retuned |= self.centre_hz.replace(now.centre_hz) != Some(now.centre_hz);
                self.is_broken = true;
            }
            Report::Overflow(_) => self.is_broken = true,
            Report::Samples { bytes, time } => {
                self.write(&bytes, time, path).map_err(unwritable(path))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8], time: Timestamp, path: &Path) -> io::Result<()> {
        let writer = match &mut self.writer {
            Some(writer) => writer,
            None => {
                let radio = &self.radio;
                let (format, rate, label) = (radio.format, radio.rate, radio.label.as_str());
                let writer = SigmfWriter::create(path, format, rate, self.description, Some(label));
                let writer = self.writer.insert(writer?);
                self.position
                    .into_iter()
                    .for_each(|it| writer.set_position(it));
                writer
            }
        };
        let is_gap = std::mem::take(&mut self.is_broken) && self.captures < MAX_GAPS;
        if std::mem::take(&mut self.is_retuned) || is_gap {
            self.captures += 1;
            writer.begin_capture(Capture {
                centre_hz: self.centre_hz,
                time: Some(time),
                index: None,
            });
            writer.save()?;
        }
        writer.write(bytes)?;
        self.bytes += bytes.len() as u64;
        Ok(())
    }
}

fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |error| Error::Write {
        path: path.into(),
        error,
    }
}

//! A radio's samples to a SigMF pair.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use cbrx_cbs::Point;
use cbrx_receiver::Event;
use cbrx_receiver::event::RadioEvent;
use cbrx_sdr::file::{Capture, SigmfWriter};
use cbrx_sdr::radio::{Description, Report};
use crossbeam_channel::RecvTimeoutError;
use jiff::Timestamp;

use super::Unit;
use crate::{Error, POLL, Progress, Result, Sink, Update};

/// Gaps beyond this many go unmarked, so that the metadata stays small. A replay finds them anyway.
const MOST_CAPTURES: usize = 10_000;

/// A tuned radio that is ready to be recorded, with a new SigMF capture after each gap.
pub struct Recorder {
    unit: Unit,
    /// The radio as it was when the recording began.
    radio: Description,
    /// Made for the first samples, so that a radio that gives none replaces no file.
    writer: Option<SigmfWriter>,
    position: Option<Point>,
    centre_hz: Option<f64>,
    /// Whether the next samples follow a gap.
    is_broken: bool,
    captures: usize,
    bytes: u64,
}

impl Recorder {
    pub(super) fn new(unit: Unit) -> Self {
        Self {
            radio: unit.description().clone(),
            unit,
            writer: None,
            position: None,
            centre_hz: None,
            is_broken: true,
            captures: 0,
            bytes: 0,
        }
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
    pub fn run(
        mut self,
        path: &Path,
        duration: Option<Duration>,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let mut outcome = self.record(path, duration, sink);
        sink.progress(None);
        tell(self.unit.untold_overflows(), sink);
        if let Some(writer) = self.writer.take() {
            tracing::info!("{} holds {}", writer.path().display(), self.amount());
            outcome = outcome.and(writer.finish().map_err(unwritable(path)));
        }
        outcome.and(self.unit.check_delivery())
    }

    fn record(&mut self, path: &Path, limit: Option<Duration>, sink: &mut dyn Sink) -> Result<()> {
        let mut began = Instant::now();
        tell(Some(self.unit.opened()), sink);
        let warnings = self.unit.take_warnings();
        if !warnings.is_empty() {
            sink.send(&Update::Events(warnings.into()));
        }
        while !sink.is_stopping() && limit.is_none_or(|limit| began.elapsed() < limit) {
            let report = match self.unit.reports().recv_timeout(POLL) {
                Ok(report) => report,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Internal("the radio")),
            };
            // The time that the radio takes to settle is not the recording's.
            let is_first = self.bytes == 0 && self.unit.lost_for().is_none();
            if matches!(report, Report::Tuned(_)) && is_first {
                began = Instant::now();
            }
            tell(self.unit.note(&report)?, sink);
            self.take(report, path)?;
            sink.progress(Some(Progress {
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
            Report::Tuned(now) => (self.centre_hz, self.is_broken) = (Some(now.centre_hz), true),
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
                let writer = SigmfWriter::create(path, format, rate, "A GSM downlink", Some(label));
                let writer = self.writer.insert(writer?);
                self.position
                    .into_iter()
                    .for_each(|it| writer.set_position(it));
                writer
            }
        };
        if std::mem::take(&mut self.is_broken) && self.captures < MOST_CAPTURES {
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

fn tell(event: Option<RadioEvent>, sink: &mut dyn Sink) {
    if let Some(event) = event {
        sink.send(&Update::Events([Event::Radio(event)].into()));
    }
}

fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |error| Error::Write {
        path: path.into(),
        error,
    }
}

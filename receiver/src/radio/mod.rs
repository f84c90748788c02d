//! Samples to events. This is the only place where System Information steers the physical layer.

mod contradiction;
mod evidence;
mod faults;
mod gsm;
mod layer;
mod timebase;

use std::{mem, num::NonZeroUsize};

use cbrx_dsp::{Stream, Tuning};
use cbrx_l1::{Impairments, Phy};
use jiff::Timestamp;

pub use self::evidence::{Evidence, Span};
use self::{
    evidence::Archive,
    faults::Faults,
    gsm::Gsm,
    layer::{Layer, Step},
    timebase::Timebase,
};
use crate::{Event, Measurements, Monitor};

/// A stream of samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// What the samples hold.
    pub tuning: Tuning,
    /// When the first was taken. If that is unknown, times count from 1970.
    pub start: Option<Timestamp>,
}

impl Source {
    /// Samples of `tuning` from `start` on.
    pub fn new(tuning: Tuning, start: Option<Timestamp>) -> Self {
        Self { tuning, start }
    }
}

/// How a [`Receiver`] works.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The most threads to use; one if `None`. The events are the same for any number.
    pub threads: Option<NonZeroUsize>,
    /// A guess at the crystal's error, positive if it is fast.
    pub ppm_hint: Option<f64>,
    /// Whether to read every BCCH and CCCH block, where some would do.
    pub all_blocks: bool,
    /// Whether to keep the samples behind alerts, for [`Receiver::take_evidence`].
    pub evidence: bool,
}

/// Hears every cell in one stream of samples, and tells a [`Monitor`]. Several may share one.
///
/// ```
/// use cbrx_dsp::SampleFormat;
/// use cbrx_l1::Tuning;
/// use cbrx_receiver::{Event, Monitor, Options, Receiver, Settings, Source};
/// use cbrx_sim::{Cell, Radio, Simulator};
///
/// let (format, rate, centre_hz) = (SampleFormat::Cu8, 1e6, 939e6);
/// let recording = Simulator::new(Radio::new(format, rate, centre_hz), vec![Cell::new(20)]).record(2.0);
///
/// let source = Source::new(Tuning::new(format, rate, Some(centre_hz))?, None);
/// let mut receiver = Receiver::new(source, Options::default());
/// let (mut monitor, mut events) = (Monitor::new(Settings::default()), Vec::new());
/// receiver.push(&recording, &mut monitor, &mut events);
/// let (end, measured) = receiver.close(&mut monitor, &mut events);
/// monitor.finish(end, measured, &mut events);
///
/// assert!(events.iter().any(|event| matches!(event, Event::Cell(_))));
/// # Ok::<(), cbrx_l1::RateError>(())
/// ```
pub struct Receiver {
    options: Options,
    stream: Stream,
    timebase: Timebase,
    gsm: Gsm,
    faults: Faults,
    archive: Archive,
    /// What earlier tunings measured.
    earlier: Measurements,
    started: bool,
}

impl Receiver {
    /// A receiver that has had no samples.
    pub fn new(source: Source, options: Options) -> Self {
        let mut physical = cbrx_l1::Options::default();
        physical.threads = options.threads.unwrap_or(NonZeroUsize::MIN);
        physical.ppm_hint = options.ppm_hint;
        physical.all_blocks = options.all_blocks;
        Self {
            options,
            stream: Stream::new(source.tuning, Phy::step(source.tuning)),
            timebase: Timebase::new(source.tuning.rate(), source.start),
            gsm: Gsm::new(source.tuning, physical),
            faults: Faults::default(),
            archive: Archive::new(source.tuning),
            earlier: Measurements::default(),
            started: false,
        }
    }

    /// Takes the next bytes of the stream. The events do not depend on how it is cut up.
    pub fn push(&mut self, mut bytes: &[u8], monitor: &mut Monitor, events: &mut Vec<Event>) {
        if !mem::replace(&mut self.started, true) {
            monitor.advance(self.time(), events);
        }
        while self.stream.fill(&mut bytes) {
            self.advance(false, monitor, events);
        }
    }

    /// So many samples were lost here. A count that is not exact costs a new lock and no more.
    pub fn gap(&mut self, mut lost: u64, monitor: &mut Monitor, events: &mut Vec<Event>) {
        monitor.counters_mut().gaps += 1;
        self.gsm.phy.note_gap();
        while self.stream.skip(&mut lost, !self.is_busy()) {
            self.advance(false, monitor, events);
            self.gsm.phy.note_gap();
        }
    }

    /// The samples that follow are another source's. Its cells are sought afresh.
    pub fn retune(&mut self, mut source: Source, monitor: &mut Monitor, events: &mut Vec<Event>) {
        let (end, measured) = self.close(monitor, events);
        source.start.get_or_insert(end);
        self.options.ppm_hint = measured.ppm.or(self.options.ppm_hint);
        let (faults, ready) = (mem::take(&mut self.faults), self.take_evidence());
        let old = mem::replace(self, Self::new(source, self.options));
        old.gsm.leave(end, monitor, events);
        (self.faults, self.archive.ready, self.earlier) = (faults, ready, measured);
    }

    /// The stream has ended: decodes what is left of it. Gives what [`Monitor::finish`] asks for.
    pub fn close(
        &mut self,
        monitor: &mut Monitor,
        events: &mut Vec<Event>,
    ) -> (Timestamp, Measurements) {
        self.stream.end_step();
        self.advance(true, monitor, events);
        let mut measured = self.earlier;
        measured.ppm = self.ppm();
        measured.likely_rate = self.gsm.phy.likely_rate().or(measured.likely_rate);
        (self.time(), measured)
    }

    /// The time of the next sample.
    pub fn time(&self) -> Timestamp {
        self.timebase.time(self.stream.position())
    }

    /// Says when the next sample is taken. It moves the times of events, and nothing else.
    pub fn set_time(&mut self, time: Timestamp) {
        self.timebase.set(self.stream.position(), time);
    }

    /// Whether any cell is followed, or may be about to be.
    pub fn is_busy(&self) -> bool {
        self.layers().any(|layer| layer.is_busy())
    }

    /// The crystal's error, if a cell has shown it. Positive is fast.
    pub fn ppm(&self) -> Option<f64> {
        self.layers()
            .find_map(|layer| layer.ppm())
            .or(self.earlier.ppm)
    }

    /// The share of the latest samples' values that are at full scale. It is 0 for floats.
    pub fn clipping(&self) -> f32 {
        self.stream.health().clipped
    }

    /// The power of the latest samples in equal bins from the band's low edge to its high edge, in
    /// dB relative to a full-scale tone.
    pub fn spectrum(&mut self) -> Vec<f32> {
        self.stream.spectrum(self.is_swapped())
    }

    /// The samples behind the alerts since the last call, if [`Options::evidence`] is set.
    pub fn take_evidence(&mut self) -> Vec<Evidence> {
        mem::take(&mut self.archive.ready)
    }

    fn layers(&self) -> impl Iterator<Item = &dyn Layer> {
        [&self.gsm as &dyn Layer].into_iter()
    }

    fn is_swapped(&self) -> bool {
        self.layers().any(|layer| layer.is_swapped())
    }

    /// Lends the step that has just ended to each physical layer.
    fn advance(&mut self, last: bool, monitor: &mut Monitor, events: &mut Vec<Event>) {
        let (now, first) = (self.time(), events.len());
        let mut layers = [&mut self.gsm as &mut dyn Layer];
        for layer in &mut layers {
            layer.read(&self.stream, last);
        }
        let swapped = layers.iter().any(|layer| layer.is_swapped());
        self.faults.check(self.stream.health(), now, events);
        self.faults
            .note_impairments(&Impairments::of(&self.stream, swapped), now, events);
        let mut step = Step {
            stream: &self.stream,
            timebase: &self.timebase,
            faults: &mut self.faults,
            archive: self.options.evidence.then_some(&mut self.archive),
            monitor,
            events,
        };
        for layer in layers {
            layer.deliver(&mut step);
        }
        monitor.advance(now, events);
        if self.options.evidence {
            self.faults
                .note_overflow(self.archive.overflowed, now, events);
            self.archive.gather(&events[first..], &self.timebase);
        }
    }
}

//! Samples to events: one stream, lent to the physical layer of each technology.

mod contradiction;
mod evidence;
mod faults;
mod gsm;
mod layer;
mod lte;
mod options;
mod timebase;

use std::mem;

use cbrx_cbs::Rat;
use cbrx_dsp::{Stream, Tuning};
use cbrx_l1::{Band, Impairments, Phy};
use jiff::Timestamp;

use self::{
    evidence::Archive,
    faults::Faults,
    gsm::Gsm,
    layer::{Layer, Step},
    lte::Lte,
    timebase::Timebase,
};
pub use self::{
    evidence::{Evidence, Span},
    options::Options,
};
use crate::{Event, LteCell, Measurements, Monitor, Rats};

/// A stream of samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// What the samples hold.
    pub tuning: Tuning,
    /// When the first was taken. If that is unknown, times count from 1970.
    pub start: Option<Timestamp>,
    /// What is sought in these samples, as far as the monitor's [settings](crate::Settings::rats) allow.
    pub rats: Rats,
}

impl Source {
    /// Samples of `tuning` from `start` on.
    pub fn new(tuning: Tuning, start: Option<Timestamp>) -> Self {
        Self {
            tuning,
            start,
            rats: Rats::default(),
        }
    }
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
    /// What is to be sought, until the first samples start the physical layers.
    unstarted: Option<Rats>,
    gsm: Option<Gsm>,
    lte: Option<Lte>,
    faults: Faults,
    archive: Archive,
    /// What earlier tunings measured.
    earlier: Measurements,
}

impl Receiver {
    /// A receiver that has had no samples.
    pub fn new(source: Source, options: Options) -> Self {
        Self {
            options,
            stream: Stream::new(source.tuning, Phy::step(source.tuning)),
            timebase: Timebase::new(source.tuning.rate(), source.start),
            unstarted: Some(source.rats),
            gsm: None,
            lte: None,
            faults: Faults::default(),
            archive: Archive::new(source.tuning),
            earlier: Measurements::default(),
        }
    }

    /// Takes the next bytes of the stream. The events do not depend on how it is cut up.
    pub fn push(&mut self, mut bytes: &[u8], monitor: &mut Monitor, events: &mut Vec<Event>) {
        self.start(monitor, events);
        while self.stream.fill(&mut bytes) {
            self.advance(false, monitor, events);
        }
    }

    /// So many samples were lost here. A count that is not exact costs a new lock and no more.
    pub fn gap(&mut self, mut lost: u64, monitor: &mut Monitor, events: &mut Vec<Event>) {
        self.start(monitor, events);
        monitor.counters_mut().gaps += 1;
        loop {
            self.gsm.iter_mut().for_each(|gsm| gsm.phy.note_gap());
            if !self.stream.skip(&mut lost, !self.is_busy()) {
                break;
            }
            self.advance(false, monitor, events);
        }
        self.faults.known_gap = Some(self.time());
    }

    /// The samples that follow are another source's. With no `start`, none were lost in between.
    ///
    /// GSM cells are dropped and sought afresh. LTE cells are kept, in the new band or out of it.
    pub fn retune(&mut self, mut source: Source, monitor: &mut Monitor, events: &mut Vec<Event>) {
        let (end, measured) = self.close(monitor, events);
        source.start.get_or_insert(end);
        self.options.ppm_hint = measured.ppm.or(self.options.ppm_hint);
        let old = mem::replace(self, Self::new(source, self.options));
        (self.faults, self.archive.ready) = (old.faults, old.archive.ready);
        self.archive.silence = old.archive.silence;
        (self.lte, self.earlier) = (old.lte, measured);
        if let Some(gsm) = old.gsm {
            gsm.leave(end, monitor, events);
        }
        self.lte.iter_mut().for_each(|lte| lte.pause(end));
        self.start(monitor, events);
    }

    /// The stream has ended: decodes what is left of it. Gives what [`Monitor::finish`] asks for.
    pub fn close(
        &mut self,
        monitor: &mut Monitor,
        events: &mut Vec<Event>,
    ) -> (Timestamp, Measurements) {
        self.start(monitor, events);
        self.stream.end_step();
        self.advance(true, monitor, events);
        self.archive.close(&self.timebase);
        let measured = Measurements {
            ppm: self.ppm(),
            likely_rate: self.gsm.as_ref().and_then(|gsm| gsm.phy.likely_rate()),
            ..Measurements::default()
        };
        (self.time(), measured.or(self.earlier))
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

    /// As [`is_busy`](Self::is_busy), for one technology.
    pub fn is_busy_on(&self, rat: Rat) -> bool {
        (self.layers()).any(|layer| layer.rat() == rat && layer.is_busy())
    }

    /// Whether an LTE cell may have been found whose MIB is still awaited.
    pub fn is_acquiring_lte(&self) -> bool {
        self.lte.as_ref().is_some_and(Lte::is_acquiring)
    }

    /// The LTE cells that it follows, in the sampled band or out of it.
    pub fn lte_cells(&self, monitor: &Monitor) -> Vec<LteCell> {
        self.lte.iter().flat_map(|lte| lte.cells(monitor)).collect()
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
        let gsm = self.gsm.iter().map(|gsm| gsm as &dyn Layer);
        let lte = self.lte.iter().filter(|lte| !lte.is_paused());
        gsm.chain(lte.map(|lte| lte as &dyn Layer))
    }

    /// Starts the physical layers that this tuning needs, unless that has been done.
    fn start(&mut self, monitor: &mut Monitor, events: &mut Vec<Event>) {
        let Some(rats) = self.unstarted.take() else {
            return;
        };
        let (tuning, time) = (self.stream.tuning(), self.time());
        let [gsm, lte] =
            [Rat::Gsm, Rat::Lte].map(|rat| rats.contains(rat) && monitor.rats().contains(rat));
        let too_slow = tuning.rate() < cbrx_lte::LOWEST_RATE;
        self.earlier.gsm_possible |= gsm && may_hold_gsm(tuning);
        self.earlier.too_slow_for_lte |= lte && too_slow;
        self.gsm = gsm.then(|| Gsm::new(tuning, self.options));
        match (&mut self.lte, lte && !too_slow) {
            (Some(lte), true) => lte.resume(tuning, time, monitor),
            (Some(lte), false) => lte.leave(time, monitor, events),
            (None, sought) => self.lte = sought.then(|| Lte::new(tuning, self.options)),
        }
        monitor.advance(time, events);
    }

    fn is_swapped(&self) -> bool {
        self.layers().any(|layer| layer.is_swapped())
    }

    /// Lends the step that has just ended to each physical layer.
    fn advance(&mut self, last: bool, monitor: &mut Monitor, events: &mut Vec<Event>) {
        let (now, first) = (self.time(), events.len());
        let gsm = self.gsm.iter_mut().map(|gsm| gsm as &mut dyn Layer);
        let lte = self.lte.iter_mut().filter(|lte| !lte.is_paused());
        let mut layers: Vec<_> = gsm.chain(lte.map(|lte| lte as &mut dyn Layer)).collect();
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

fn may_hold_gsm(tuning: Tuning) -> bool {
    let mut carriers = Band::ALL.iter().flat_map(|band| band.carriers());
    (tuning.centre_hz())
        .is_none_or(|centre| carriers.any(|(_, hz)| (hz - centre).abs() < tuning.rate() / 2.0))
}

//! Samples to events. This is the only place where System Information steers the physical layer.

mod contradiction;
mod evidence;
mod faults;
mod timebase;

use std::{collections::BTreeMap, mem, num::NonZeroUsize};

use cbrx_l1::{CellId, Downlink, Indication, Listening, News, Signal, Tuning};
use jiff::Timestamp;

pub use self::evidence::{Evidence, Span};
use self::{contradiction::Pages, evidence::Archive, faults::Faults, timebase::Timebase};
use crate::{Carrier, CellKey, Event, Heard, Measurements, Monitor, Plan, event::LostReason};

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
    downlink: Downlink,
    timebase: Timebase,
    cells: BTreeMap<CellId, (CellKey, Pages)>,
    indications: Vec<Indication>,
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
        let mut downlink = Downlink::new(source.tuning, physical);
        downlink.watch_paging(cbrx_l2::etws::has_segment);
        Self {
            options,
            downlink,
            timebase: Timebase::new(source),
            cells: BTreeMap::new(),
            indications: Vec::new(),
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
        while self
            .downlink
            .step(&mut bytes, &mut self.indications)
            .is_some()
        {
            self.deliver(monitor, events);
        }
    }

    /// So many samples were lost here. A count that is not exact costs a new lock and no more.
    pub fn gap(&mut self, mut lost: u64, monitor: &mut Monitor, events: &mut Vec<Event>) {
        monitor.counters_mut().gaps += 1;
        while self
            .downlink
            .step_over(&mut lost, &mut self.indications)
            .is_some()
        {
            self.deliver(monitor, events);
        }
    }

    /// The samples that follow are another source's. Its cells are sought afresh.
    pub fn retune(&mut self, mut source: Source, monitor: &mut Monitor, events: &mut Vec<Event>) {
        let (end, measured) = self.close(monitor, events);
        for &(key, _) in self.cells.values() {
            monitor.drop_cell(key, end, LostReason::Retuned, events);
        }
        source.start.get_or_insert(end);
        self.options.ppm_hint = measured.ppm.or(self.options.ppm_hint);
        let (faults, ready) = (mem::take(&mut self.faults), self.take_evidence());
        *self = Self::new(source, self.options);
        (self.faults, self.archive.ready, self.earlier) = (faults, ready, measured);
    }

    /// The stream has ended: decodes what is left of it. Gives what [`Monitor::finish`] asks for.
    pub fn close(
        &mut self,
        monitor: &mut Monitor,
        events: &mut Vec<Event>,
    ) -> (Timestamp, Measurements) {
        self.downlink.close(&mut self.indications);
        self.deliver(monitor, events);
        let mut measured = self.earlier;
        measured.ppm = self.ppm();
        measured.likely_rate = self.downlink.likely_rate().or(measured.likely_rate);
        (self.time(), measured)
    }

    /// The time of the next sample.
    pub fn time(&self) -> Timestamp {
        self.timebase.time(self.downlink.position())
    }

    /// Says when the next sample is taken. It moves the times of events, and nothing else.
    pub fn set_time(&mut self, time: Timestamp) {
        self.timebase.set(self.downlink.position(), time);
    }

    /// Whether any cell is followed, or may be about to be.
    pub fn is_busy(&self) -> bool {
        self.downlink.is_busy()
    }

    /// The crystal's error, if a cell has shown it. Positive is fast.
    pub fn ppm(&self) -> Option<f64> {
        self.downlink.ppm().or(self.earlier.ppm)
    }

    /// The share of the latest samples' values that are at full scale. It is 0 for floats.
    pub fn clipping(&self) -> f32 {
        self.downlink.health().clipped
    }

    /// The power of the latest samples in equal bins from the band's low edge to its high edge, in
    /// dB relative to a full-scale tone.
    pub fn spectrum(&mut self) -> Vec<f32> {
        self.downlink.spectrum()
    }

    /// The samples behind the alerts since the last call, if [`Options::evidence`] is set.
    pub fn take_evidence(&mut self) -> Vec<Evidence> {
        mem::take(&mut self.archive.ready)
    }

    /// Hands one step's indications up, and the monitor's plans down.
    fn deliver(&mut self, monitor: &mut Monitor, events: &mut Vec<Event>) {
        let (now, first) = (self.time(), events.len());
        self.faults.check(self.downlink.health(), now, events);
        self.faults
            .note_impairments(&self.downlink.impairments(), now, events);
        let mut indications = mem::take(&mut self.indications);
        for indication in indications.drain(..) {
            self.indicate(&indication, monitor, events);
        }
        self.indications = indications;
        monitor.advance(now, events);
        if self.options.evidence {
            self.faults
                .note_overflow(self.archive.overflowed, now, events);
            self.archive.gather(&events[first..], &self.timebase);
        }
    }

    fn indicate(
        &mut self,
        indication: &Indication,
        monitor: &mut Monitor,
        events: &mut Vec<Event>,
    ) {
        let &Indication {
            cell, frame, news, ..
        } = indication;
        let time = self.timebase.time(indication.sample);
        if let News::Found {
            bsic,
            frequency_hz,
            offset_hz,
            swapped,
            ..
        } = news
        {
            let carrier = frequency_hz.map_or(Carrier::offset(offset_hz), Carrier::at);
            let key = monitor.add_cell(carrier, Some(bsic), time);
            self.cells.insert(cell, (key, Pages::default()));
            self.faults.note_swap(swapped, time, events);
        }
        let Some(&mut (key, ref mut pages)) = self.cells.get_mut(&cell) else {
            return;
        };
        if let Some(ppm) = self.downlink.ppm_of(cell) {
            monitor.set_ppm(key, ppm);
        }
        let heard = |signal: Signal| Heard {
            time,
            frame,
            signal,
        };
        match news {
            News::Sync(signal) => monitor.sync(key, heard(signal), events),
            News::Block {
                channel,
                block,
                doubtful,
                ..
            } if channel.is_cbch() && !pages.admit(frame, &block, doubtful) => {
                monitor.counters_mut().unconfirmed_blocks += 1;
                monitor.cbch_block_lost(key, time, frame, events);
            }
            News::Block {
                channel,
                block,
                signal,
                ..
            } => {
                monitor.block(key, channel, heard(signal), &block, events);
                if self.options.evidence {
                    self.archive.keep(key, indication, &self.downlink);
                }
            }
            News::CbchBlockLost => monitor.cbch_block_lost(key, time, frame, events),
            News::Unattributed => monitor.counters_mut().unattributed_blocks += 1,
            News::Unconfirmed => monitor.counters_mut().unconfirmed_blocks += 1,
            News::SharedTrainingSequence => monitor.shared_training_sequence(key, time, events),
            News::LockLost => monitor.lock_lost(key, time, events),
            News::Vanished | News::Replaced => {
                let reason = if news == News::Vanished {
                    LostReason::Vanished
                } else {
                    LostReason::Replaced
                };
                monitor.drop_cell(key, time, reason, events);
                self.cells.remove(&cell);
            }
            _ => {}
        }
        if let Some(plan) = monitor.plan(key) {
            self.downlink.listen(cell, listening(plan));
            monitor.set_cbch_in_band(key, self.downlink.holds_cbch(cell), time, events);
        }
    }
}

fn listening(plan: Plan<'_>) -> Listening {
    let mut listening = Listening::default();
    listening.cbch = plan.cbch.cloned();
    listening.settled = !(plan.wants_si1 || plan.wants_si3 || plan.wants_si4);
    listening.combined_ccch = plan.combined_ccch;
    listening.etws_under_way = plan.etws_under_way;
    listening
}

//! The way from samples to outputs: a receiver for each radio, and one monitor for all.

mod flags;
mod gauges;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::thread;
use std::time::Instant;

use anyhow::Result;
use cbrx_l1::Tuning;
use cbrx_receiver::event::{Counters, Summary};
use cbrx_receiver::{Event, Measurements, Monitor, Options, Receiver, Source};
use jiff::Timestamp;

pub(crate) use self::flags::ReceptionFlags;
use self::gauges::Gauges;
use crate::output::{Input, Job, Needs, Outputs, Status, Update};

/// A run. Radios are numbered from 0, and a file or a simulation is radio 0.
///
/// The methods that return events have already sent them to the outputs.
pub(crate) struct Reception {
    options: Options,
    receivers: BTreeMap<usize, (Receiver, Tuning)>,
    gauges: BTreeMap<usize, Gauges>,
    monitor: Monitor,
    outputs: Outputs,
    events: Vec<Event>,
    sent: Arc<[Event]>,
    /// How far the input has got, and what the receivers that were closed have measured.
    time: Option<Timestamp>,
    measured: Measurements,
}

impl Reception {
    /// Reads the tables and opens the outputs.
    pub(crate) fn open(flags: &ReceptionFlags, job: Job) -> Result<Self> {
        let settings = flags.monitor.settings()?;
        let mut output = flags.output.clone();
        output.tui.phone = settings.handset.clone();
        let outputs = Outputs::open(&output, job)?;

        let mut options = Options::default();
        options.threads = flags.threads.or(thread::available_parallelism().ok());
        options.ppm_hint = flags.ppm;
        options.all_blocks = outputs.needs().all_blocks;
        options.evidence = outputs.needs().evidence;
        Ok(Self {
            options,
            receivers: BTreeMap::new(),
            gauges: BTreeMap::new(),
            monitor: Monitor::new(settings),
            outputs,
            events: Vec::new(),
            sent: Arc::default(),
            time: None,
            measured: Measurements::default(),
        })
    }

    pub(crate) fn needs(&self) -> Needs {
        self.outputs.needs()
    }

    /// Announces an input. The cells of an earlier one are dropped, and its messages stay known.
    pub(crate) fn begin(&mut self, input: Input) {
        self.close();
        if let Some(time) = self.time {
            self.monitor.end_input(time, &mut self.events);
            self.send();
        }
        self.time = Some(input.start.unwrap_or_default());
        self.status(0).name.clone_from(&input.name);
        self.outputs.begin(input);
    }

    /// Says what a radio's next samples hold. The cells of its last tuning are dropped.
    pub(crate) fn tune(&mut self, radio: usize, source: Source) -> &[Event] {
        if let Some((receiver, tuning)) = self.receivers.get_mut(&radio) {
            receiver.retune(source, &mut self.monitor, &mut self.events);
            *tuning = source.tuning;
        } else {
            let receiver = Receiver::new(source, self.options);
            self.receivers.insert(radio, (receiver, source.tuning));
        }
        self.send()
    }

    /// Receives bytes from a radio that has been tuned.
    pub(crate) fn push(&mut self, radio: usize, bytes: &[u8]) -> &[Event] {
        if let Some((receiver, tuning)) = self.receivers.get_mut(&radio) {
            let began = Instant::now();
            receiver.push(bytes, &mut self.monitor, &mut self.events);
            let seconds = (bytes.len() / tuning.format().sample_size()) as f64 / tuning.rate();
            let gauges = self.gauges.entry(radio).or_default();
            gauges.count(began.elapsed(), seconds);
            gauges.show(radio, Some((receiver, *tuning)), &mut self.outputs);
        }
        self.send()
    }

    /// So many of a radio's samples were lost here.
    pub(crate) fn gap(&mut self, radio: usize, lost: u64) -> &[Event] {
        if let Some((receiver, _)) = self.receivers.get_mut(&radio) {
            receiver.gap(lost, &mut self.monitor, &mut self.events);
        }
        self.send()
    }

    /// Takes a packet of GSMTAP in place of samples.
    pub(crate) fn gsmtap(&mut self, time: Timestamp, packet: &[u8]) {
        self.time = Some(time);
        self.monitor.gsmtap(time, packet, &mut self.events);
        self.gauges
            .entry(0)
            .or_default()
            .show(0, None, &mut self.outputs);
        self.send();
    }

    /// Sends an event of the caller's own.
    pub(crate) fn tell(&mut self, event: Event) {
        self.events.push(event);
        self.send();
    }

    /// A radio's receiver, once it has been tuned.
    pub(crate) fn receiver(&mut self, radio: usize) -> Option<&mut Receiver> {
        self.receivers.get_mut(&radio).map(|(receiver, _)| receiver)
    }

    /// What the screen says of a radio, for the caller to keep up to date.
    pub(crate) fn status(&mut self, radio: usize) -> &mut Status {
        &mut self.gauges.entry(radio).or_default().status
    }

    /// The totals so far.
    pub(crate) fn counters(&mut self) -> &Counters {
        self.monitor.counters_mut()
    }

    /// Decodes what the receivers still hold and drops them. Gives what they have measured.
    pub(crate) fn close(&mut self) -> Measurements {
        let mut now = Measurements::default();
        for (receiver, _) in self.receivers.values_mut() {
            let (time, measured) = receiver.close(&mut self.monitor, &mut self.events);
            self.time = self.time.max(Some(time));
            now = either(now, measured);
        }
        self.send();
        self.receivers.clear();
        self.measured = either(self.measured, now);
        now
    }

    /// Sends the summary, once `amend` has added what only the caller knows, and flushes.
    pub(crate) fn finish(mut self, amend: impl FnOnce(&mut Summary)) -> Result<()> {
        self.close();
        for (&radio, gauges) in &mut self.gauges {
            gauges.show_status(radio, &mut self.outputs);
        }
        let time = self.time.unwrap_or_default();
        self.monitor.finish(time, self.measured, &mut self.events);
        if let Some(Event::Summary(summary)) = self.events.last_mut() {
            amend(summary);
        }
        self.outputs.events(&mut self.events);
        self.outputs.finish()
    }

    fn send(&mut self) -> &[Event] {
        if self.events.is_empty() {
            return &[];
        }
        self.sent = self.events.drain(..).collect();
        self.outputs.send(&Update::Events(Arc::clone(&self.sent)));
        // Evidence follows the message that it stands behind.
        for (receiver, _) in self.receivers.values_mut() {
            for evidence in receiver.take_evidence() {
                self.outputs.send(&Update::Evidence(Arc::new(evidence)));
            }
        }
        &self.sent
    }
}

/// Each figure of `first`, or failing that of `second`.
fn either(mut first: Measurements, second: Measurements) -> Measurements {
    first.ppm = first.ppm.or(second.ppm);
    first.likely_rate = first.likely_rate.or(second.likely_rate);
    first
}

//! The way from samples to a sink: a receiver for each radio, and one monitor for all.

mod gauges;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use cbrx_l1::Tuning;
use cbrx_receiver::event::{Counters, Summary};
use cbrx_receiver::{Event, LteCell, Measurements, Monitor, Receiver, Settings, Source};
use jiff::Timestamp;

use self::gauges::Gauges;
use crate::{Input, Needs, Progress, Sink, Status, Update, Wording};

/// How a run receives, whatever its input. The default suits every input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How broadcasts are read.
    pub settings: Settings,
    /// The most threads to use on a wide band; one for each core if `None`.
    pub threads: Option<NonZeroUsize>,
    /// A guess at the crystal's error, positive if it is fast. It is measured in any case.
    pub ppm_hint: Option<f64>,
    /// End the run after this long by the clock.
    pub time_limit: Option<Duration>,
    /// How advice names settings.
    pub wording: Wording,
}

/// A run: the one pipeline that every input goes through. Use it to feed samples of your own.
///
/// Radios are numbered from 0, and a file or a simulation is radio 0. The methods that return
/// events have already sent them to the sink.
///
/// ```
/// use cbrx::{Event, Input, Options, Reception, SampleFormat, Source, Tuning};
///
/// let mut events = Vec::new();
/// let mut reception = Reception::new(Options::default(), &mut events);
/// reception.begin(Input::named("silence"));
/// reception.tune(0, Source::new(Tuning::new(SampleFormat::Cs8, 1e6, Some(939e6))?, None));
/// reception.push(0, &[0; 20_000]);
/// reception.finish(|_| ());
/// assert!(matches!(events.last(), Some(Event::Summary(_))));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Reception<'a> {
    options: cbrx_receiver::Options,
    wording: Wording,
    deadline: Option<Instant>,
    receivers: BTreeMap<usize, (Receiver, Tuning)>,
    gauges: BTreeMap<usize, Gauges>,
    monitor: Monitor,
    sink: &'a mut dyn Sink,
    needs: Needs,
    events: Vec<Event>,
    sent: Arc<[Event]>,
    /// How far the input has got, and what the receivers that were closed have measured.
    time: Option<Timestamp>,
    measured: Measurements,
}

impl<'a> Reception<'a> {
    /// A run that has heard nothing.
    pub fn new(options: Options, sink: &'a mut dyn Sink) -> Self {
        let needs = sink.needs();
        let mut receiving = cbrx_receiver::Options::default();
        receiving.threads = options.threads.or(thread::available_parallelism().ok());
        receiving.ppm_hint = options.ppm_hint;
        receiving.all_blocks = needs.all_blocks;
        receiving.evidence = needs.evidence;
        Self {
            options: receiving,
            wording: options.wording,
            deadline: (options.time_limit).and_then(|limit| Instant::now().checked_add(limit)),
            receivers: BTreeMap::new(),
            gauges: BTreeMap::new(),
            monitor: Monitor::new(options.settings),
            sink,
            needs,
            events: Vec::new(),
            sent: Arc::default(),
            time: None,
            measured: Measurements::default(),
        }
    }

    /// Whether neither the sink nor the time limit has ended the run.
    pub fn is_running(&self) -> bool {
        !self.sink.is_stopping() && self.deadline.is_none_or(|end| Instant::now() < end)
    }

    pub(crate) fn needs(&self) -> Needs {
        self.needs
    }

    pub(crate) fn wording(&self) -> Wording {
        self.wording
    }

    /// Announces an input. The cells of an earlier one are dropped, and its messages stay known.
    pub fn begin(&mut self, input: Input) {
        self.close();
        if let Some(time) = self.time {
            self.monitor.end_input(time, &mut self.events);
            self.send();
        }
        self.time = Some(input.start.unwrap_or_default());
        self.status(0).name.clone_from(&input.name);
        self.sink.send(&Update::Input(Arc::new(input)));
    }

    /// Says what a radio's next samples hold. The GSM cells of its last tuning are dropped.
    pub fn tune(&mut self, radio: usize, source: Source) -> &[Event] {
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
    pub fn push(&mut self, radio: usize, bytes: &[u8]) -> &[Event] {
        if let Some((receiver, tuning)) = self.receivers.get_mut(&radio) {
            let began = Instant::now();
            receiver.push(bytes, &mut self.monitor, &mut self.events);
            let seconds = (bytes.len() / tuning.format().sample_size()) as f64 / tuning.rate();
            let gauges = self.gauges.entry(radio).or_default();
            gauges.count(began.elapsed(), seconds);
            if self.needs.spectrum {
                gauges.show(radio, Some((receiver, *tuning)), self.sink);
            }
        }
        self.send()
    }

    /// So many of a radio's samples were lost here.
    pub fn gap(&mut self, radio: usize, lost: u64) -> &[Event] {
        if let Some((receiver, _)) = self.receivers.get_mut(&radio) {
            receiver.gap(lost, &mut self.monitor, &mut self.events);
        }
        self.send()
    }

    /// Takes a packet of GSMTAP in place of samples.
    pub fn gsmtap(&mut self, time: Timestamp, packet: &[u8]) {
        self.time = Some(time);
        self.monitor.gsmtap(time, packet, &mut self.events);
        self.send_without_samples();
    }

    /// Says that the input is one of packets, and how many of each kind it held that are not read.
    pub(crate) fn count_packets(&mut self, kinds: impl IntoIterator<Item = (&'static str, u64)>) {
        self.monitor.count_packets(kinds);
    }

    /// Lets time pass while no packet comes, so that what has fallen due is told.
    pub(crate) fn advance(&mut self, time: Timestamp) {
        self.time = Some(time);
        self.monitor.advance(time, &mut self.events);
        self.send_without_samples();
    }

    fn send_without_samples(&mut self) {
        if self.needs.spectrum {
            self.gauges.entry(0).or_default().show(0, None, self.sink);
        }
        self.send();
    }

    /// Tells the sink how far the work called `label` has got, and what has been heard.
    pub fn progress(&mut self, label: &str, share: Option<f32>) {
        let counters = self.monitor.counters_mut();
        let detail = &|| format!("cells {}, messages {}", counters.cells, counters.messages);
        self.sink.progress(Some(Progress {
            label,
            share,
            detail,
        }));
    }

    pub(crate) fn end_progress(&mut self) {
        self.sink.progress(None);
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

    /// The LTE cells that a radio follows, and where each wants it tuned.
    pub fn lte_cells(&self, radio: usize) -> Vec<LteCell> {
        let receiver = self.receivers.get(&radio);
        receiver.map_or(Vec::new(), |(receiver, _)| {
            receiver.lte_cells(&self.monitor)
        })
    }

    /// What the screen says of a radio, for the caller to keep up to date.
    pub(crate) fn status(&mut self, radio: usize) -> &mut Status {
        &mut self.gauges.entry(radio).or_default().status
    }

    /// The totals so far.
    pub fn counters(&mut self) -> &Counters {
        self.monitor.counters_mut()
    }

    /// Decodes what the receivers still hold and drops them. Gives what they have measured.
    pub(crate) fn close(&mut self) -> Measurements {
        let mut now = Measurements::default();
        for (receiver, _) in self.receivers.values_mut() {
            let (time, measured) = receiver.close(&mut self.monitor, &mut self.events);
            self.time = self.time.max(Some(time));
            now = now.or(measured);
        }
        self.send();
        self.send_evidence();
        self.receivers.clear();
        self.measured = self.measured.or(now);
        now
    }

    /// Sends the summary, once `amend` has added what only the caller knows.
    pub fn finish(mut self, amend: impl FnOnce(&mut Summary)) {
        self.end_progress();
        self.close();
        for (&radio, gauges) in &mut self.gauges {
            gauges.show_status(radio, self.sink);
        }
        let time = self.time.unwrap_or_default();
        self.monitor.finish(time, self.measured, &mut self.events);
        if let Some(Event::Summary(summary)) = self.events.last_mut() {
            amend(summary);
        }
        self.sink.send(&Update::Events(self.events.into()));
    }

    fn send(&mut self) -> &[Event] {
        if self.events.is_empty() {
            return &[];
        }
        self.sent = self.events.drain(..).collect();
        self.sink.send(&Update::Events(Arc::clone(&self.sent)));
        self.send_evidence();
        &self.sent
    }

    /// Evidence follows the message that it stands behind.
    fn send_evidence(&mut self) {
        for (receiver, _) in self.receivers.values_mut() {
            for evidence in receiver.take_evidence() {
                self.sink.send(&Update::Evidence(Arc::new(evidence)));
            }
        }
    }
}

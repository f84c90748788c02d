//! One radio in use: its state, and the events that its reports give rise to.

use std::time::{Duration, Instant};

use cbrx_receiver::Event;
use cbrx_receiver::event::{RadioEvent, RadioState, Warning, WarningKind};
use cbrx_sdr::radio::{self, Description, Loss, Notice, Radio, Report, Tuning};
use crossbeam_channel::Receiver;
use jiff::Timestamp;

use super::planner::{Purpose, Tuner};
use crate::{Error, Hint, Result, Wording};

/// Every overflow is counted, but a radio has at most one event for them in this time.
const OVERFLOW_EVENT_INTERVAL: Duration = Duration::from_secs(10);

/// An open radio, and what has become of it.
pub(super) struct OpenRadio {
    radio: Radio,
    /// The radio as it was last opened, less the notices that have been given.
    description: Description,
    name: String,
    wording: Wording,
    /// The centre that was last asked for.
    wanted_hz: Option<f64>,
    purpose: Purpose,
    /// Whether the radio has settled since it was given that purpose.
    is_told: bool,
    /// What the samples are now.
    tuning: Option<Tuning>,
    /// Seconds of signal from the centres that were wanted, since it was first opened.
    listened: f64,
    has_delivered: bool,
    lost_since: Option<Instant>,
    /// Refusals of a setting since the last samples. One alone may be a cable being pulled.
    refusals: u32,
    overflows: u64,
    last_loss: Option<Loss>,
    /// When overflows were last told of, and how many there were by then.
    overflows_told: Option<(Instant, u64)>,
}

impl OpenRadio {
    pub(super) fn new(radio: Radio, wording: Wording) -> Self {
        Self {
            name: radio.description().address.to_string(),
            description: radio.description().clone(),
            radio,
            wording,
            wanted_hz: None,
            purpose: Purpose::Listen,
            is_told: true,
            tuning: None,
            listened: 0.0,
            has_delivered: false,
            lost_since: None,
            refusals: 0,
            overflows: 0,
            last_loss: None,
            overflows_told: None,
        }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn description(&self) -> &Description {
        &self.description
    }

    pub(super) fn reports(&self) -> &Receiver<Report> {
        self.radio.reports()
    }

    pub(super) fn tuner(&self) -> Tuner {
        Tuner::of(self.description())
    }

    pub(super) fn wanted_hz(&self) -> Option<f64> {
        self.wanted_hz
    }

    pub(super) fn gain_db(&self) -> Option<f64> {
        self.tuning?.gain_db
    }

    pub(super) fn overflows(&self) -> u64 {
        self.overflows
    }

    pub(super) fn listened(&self) -> f64 {
        self.listened
    }

    /// How long it has been since the radio was lost, if no samples have come since.
    pub(super) fn lost_for(&self) -> Option<Duration> {
        self.lost_since.map(|since| since.elapsed())
    }

    /// Whether it will not take the wanted centre, even when freshly opened.
    pub(super) fn is_refusing(&self) -> bool {
        self.refusals >= 2
    }

    /// Fails if it was tuned, and yet never gave a sample.
    pub(super) fn check_delivery(&self) -> Result<()> {
        match self.has_delivered || self.lost_since.is_none() {
            true => Ok(()),
            false => Err(Error::NoSamples {
                radio: self.name.clone(),
            }),
        }
    }

    pub(super) fn tune(&mut self, centre_hz: f64, purpose: Purpose) -> Result<()> {
        self.radio.tune(centre_hz)?;
        (self.wanted_hz, self.refusals) = (Some(centre_hz), 0);
        // A tuning that is to be told of may be followed by a hop before the radio has settled.
        if purpose != Purpose::Hop || self.is_told {
            (self.purpose, self.is_told) = (purpose, false);
        }
        Ok(())
    }

    pub(super) fn keep_rate(&self) {
        self.radio.keep_rate();
    }

    pub(super) fn rest(&mut self) {
        self.radio.rest();
        self.wanted_hz = None;
    }

    /// The event for its first opening.
    pub(super) fn opened(&self) -> RadioEvent {
        self.event(RadioState::Opened, Some(self.description().label.clone()))
    }

    /// A warning for each thing that its last opening found amiss, once.
    pub(super) fn take_warnings(&mut self) -> Vec<Event> {
        let notices = std::mem::take(&mut self.description.notices);
        let warning = |notice: Notice| {
            let cure = match notice {
                Notice::RateMissed { .. } => {
                    format!(". Try another {}", self.wording.of(Hint::Rate))
                }
                _ => String::new(),
            };
            let text = format!("{}: {notice}{cure}", self.name);
            Event::Warning(Warning::new(Timestamp::now(), WarningKind::Other, text))
        };
        notices.into_iter().map(warning).collect()
    }

    /// Takes note of a report, and gives its event if it has one.
    ///
    /// It fails where no retry can help: if the driver has hung, or if the radio has never worked
    /// and refuses its settings.
    pub(super) fn note(&mut self, report: &Report) -> Result<Option<RadioEvent>> {
        let (state, detail) = match report {
            Report::Samples { bytes, .. } => {
                self.count(bytes.len());
                return Ok(self.tell_of_overflows());
            }
            Report::Overflow(loss) => {
                self.overflows += 1;
                self.last_loss = Some(*loss);
                return Ok(self.tell_of_overflows());
            }
            Report::Tuned(tuning) => {
                (self.tuning, self.is_told) = (Some(*tuning), true);
                match &self.purpose {
                    Purpose::Scan(progress) => (RadioState::Scanning, Some(progress.clone())),
                    Purpose::Hop if self.lost_since.is_none() => return Ok(None),
                    Purpose::Listen | Purpose::Hop => (RadioState::Tuned, None),
                }
            }
            Report::Gain { db, clipping } => {
                self.tuning
                    .iter_mut()
                    .for_each(|now| now.gain_db = Some(*db));
                (
                    RadioState::Gain,
                    clipping.then(|| "the samples clipped".into()),
                )
            }
            Report::Lost(radio::Error::Hung) => return Err(radio::Error::Hung.into()),
            Report::Lost(error) => {
                self.lost_since.get_or_insert_with(Instant::now);
                self.refusals += u32::from(matches!(error, radio::Error::Refused { .. }));
                if !self.has_delivered && self.is_refusing() {
                    return Err(Error::Refused(error.to_string()));
                }
                (RadioState::Lost, Some(format!("{error}; trying again")))
            }
            Report::Reopened(description) => {
                self.description = description.clone();
                self.tuning = self.tuning.filter(|now| now.rate == description.rate);
                (RadioState::Opened, Some(description.label.clone()))
            }
            _ => return Ok(None),
        };
        Ok(Some(self.event(state, detail)))
    }

    fn count(&mut self, bytes: usize) {
        (self.has_delivered, self.lost_since, self.refusals) = (true, None, 0);
        // Samples of the centre before may still be in the queue.
        if let Some(now) = self
            .tuning
            .filter(|now| Some(now.asked_hz) == self.wanted_hz)
        {
            self.listened += (bytes / now.format.sample_size()) as f64 / now.rate;
        }
    }

    /// The event for the overflows that have had none, if it is time for one.
    fn tell_of_overflows(&mut self) -> Option<RadioEvent> {
        let is_due = |(when, _): (Instant, _)| when.elapsed() >= OVERFLOW_EVENT_INTERVAL;
        let event = self
            .untold_overflows()
            .filter(|_| self.overflows_told.is_none_or(is_due))?;
        self.overflows_told = Some((Instant::now(), self.overflows));
        Some(event)
    }

    /// The event for the overflows that have had none.
    pub(super) fn untold_overflows(&self) -> Option<RadioEvent> {
        let told = self.overflows_told.map_or(0, |(_, count)| count);
        let detail = || self.last_loss.map(|loss| explain(loss, self.wording));
        (self.overflows > told).then(|| self.event(RadioState::Overflow, detail()))
    }

    fn event(&self, state: RadioState, detail: Option<String>) -> RadioEvent {
        let mut event = RadioEvent::new(Timestamp::now(), &self.name, state);
        event.centre_hz = self.tuning.map(|now| now.centre_hz);
        event.rate = Some(self.tuning.map_or(self.description().rate, |now| now.rate));
        event.gain_db = self.gain_db();
        event.overflows = self.overflows;
        event.detail = detail;
        event
    }
}

fn explain(loss: Loss, wording: Wording) -> String {
    let cause = match loss {
        Loss::Queue(_) => "this computer did not keep up".into(),
        Loss::Silent(behind) => {
            format!("samples fell {behind:.1?} behind: the link may be too slow")
        }
        _ => "the radio dropped samples".into(),
    };
    format!(
        "{cause}; if it goes on, try a lower {}",
        wording.of(Hint::Rate)
    )
}

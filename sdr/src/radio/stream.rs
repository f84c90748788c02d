//! Turns one opening of a radio into reports: it tunes, dates the samples and manages the gain.

use std::convert::Infallible;
use std::mem;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError};
use jiff::Timestamp;

use super::backlog::{Backlog, Lag};
use super::device::{Device, Read};
use super::gain::{Control, Level};
use super::settling::Settling;
use super::{Error, Gain, Loss, Report, Tuning};

/// A radio that is silent for this long is reopened.
const STALL: Duration = Duration::from_secs(3);
/// The least signal in a report of samples.
const CHUNK_SECONDS: f64 = 0.02;
/// The bounds on the samples that wait in the queue.
const QUEUE_SECONDS: f64 = 2.0;
const QUEUE_BYTES: usize = 128 << 20;
/// The seconds of signal that a lagging stream delivers before it is given up, so that even the
/// slowest link gets somewhere: a cell's System Information and a page.
const LEAST_RUN: f64 = 2.5;

/// What is asked of a radio's thread.
#[derive(Clone, Copy, Debug)]
pub(super) enum Command {
    Tune(f64),
    Rest,
    KeepRate,
    /// Keep this gain, and report a new [`Tuning`] once the samples follow it.
    FixGain(f64),
}

/// Why streaming ended.
pub(super) enum End {
    Lost(Error),
    Behind(Lag),
    Unwanted,
}

impl From<Error> for End {
    fn from(error: Error) -> Self {
        Self::Lost(error)
    }
}

/// The queues to and from the radio's user, and what the user has asked for.
pub(super) struct Client {
    pub(super) commands: Receiver<Command>,
    pub(super) reports: Sender<Report>,
    pub(super) centre_hz: Option<f64>,
    pub(super) gain: Gain,
    /// Whether the rate stays even if the link cannot carry it.
    pub(super) keeps_rate: bool,
    /// Made when it is first needed, from the steps of the device at hand.
    pub(super) control: Option<Control>,
}

impl Client {
    pub(super) fn note(&mut self, command: Command) {
        match command {
            Command::Tune(centre_hz) => self.centre_hz = Some(centre_hz),
            Command::KeepRate => self.keeps_rate = true,
            Command::Rest => self.centre_hz = None,
            Command::FixGain(db) => (self.gain, self.control) = (Gain::Fixed(db), None),
        }
    }

    pub(super) fn report(&self, report: Report) -> Result<(), End> {
        self.reports.send(report).map_err(|_| End::Unwanted)
    }
}

/// What becomes of the samples that arrive.
enum Phase {
    /// They are thrown away: no centre is wanted.
    Untuned,
    /// They are thrown away until they are of the new tuning.
    Settling(Tuning, Settling),
    /// They are reported.
    Tuned,
}

pub(super) struct Stream<'a> {
    client: &'a mut Client,
    device: Device,
    phase: Phase,
    /// `None` if the device has no queue in which one could build up.
    backlog: Option<Backlog>,
    /// Seconds of signal that were fit to report.
    delivered: f64,
    /// Samples dropped for want of room in the queue, and not yet reported.
    dropped: u64,
    /// Whether the device has overflowed since the last report of samples.
    overflowed: bool,
}

impl<'a> Stream<'a> {
    pub(super) fn new(device: Device, client: &'a mut Client) -> Self {
        Self {
            phase: Phase::Untuned,
            backlog: device.queues().then(Backlog::default),
            delivered: 0.0,
            dropped: 0,
            overflowed: false,
            client,
            device,
        }
    }

    pub(super) fn run(mut self) -> Result<Infallible, End> {
        self.tune()?;
        let mut heard = Instant::now();
        loop {
            match self.client.commands.try_recv() {
                Ok(command) => {
                    self.client.note(command);
                    self.tune()?;
                    // Some radios take seconds to calibrate.
                    heard = Instant::now();
                }
                Err(TryRecvError::Empty) => {}
                Err(TryRecvError::Disconnected) => return Err(End::Unwanted),
            }
            match self.device.read()? {
                Read::Samples(_, taken) => {
                    self.sort(taken)?;
                    self.check_backlog(taken)?;
                    heard = Instant::now();
                }
                _ if heard.elapsed() >= STALL => return Err(Error::Stalled.into()),
                Read::Overflow => self.overflowed = true,
                Read::Nothing => {}
            }
        }
    }

    /// Sets the centre and gain that the client wants.
    fn tune(&mut self) -> Result<(), Error> {
        let Some(asked_hz) = self.client.centre_hz else {
            self.phase = Phase::Untuned;
            return Ok(());
        };
        let (client, device) = (&mut *self.client, &mut self.device);
        if client.control.is_none() {
            client.control = Control::new(client.gain, device.description().gains.clone());
        }
        let centre_hz = device.tune(asked_hz)?;
        let gain_db = client.control.as_mut().map(|gain| gain.tuned(asked_hz));
        let tuning = Tuning {
            asked_hz,
            centre_hz,
            gain_db: gain_db.map(|db| device.set_gain(db)).transpose()?,
            rate: device.description().rate,
            format: device.description().format,
        };
        let until = device.now() + device.settling();
        let settling = match device.queues() {
            true => Settling::by_count(until),
            false => Settling::until(until),
        };
        self.phase = Phase::Settling(tuning, settling);
        Ok(())
    }

    /// Deals with the samples in hand, the last of which was taken at `taken`.
    fn sort(&mut self, taken: f64) -> Result<(), End> {
        let (seconds, now) = (self.device.seconds(), self.device.now());
        match &mut self.phase {
            Phase::Tuned if seconds < CHUNK_SECONDS => return Ok(()),
            Phase::Tuned => return self.deliver(taken - seconds, seconds),
            Phase::Settling(tuning, settling) => {
                if settling.is_over(taken, now) {
                    if settling.has_lost_samples(taken) {
                        self.device.timeline.overflowed();
                    }
                    self.client.report(Report::Tuned(*tuning))?;
                    (self.phase, self.dropped, self.overflowed) = (Phase::Tuned, 0, false);
                }
            }
            Phase::Untuned => {}
        }
        self.device.discard();
        Ok(())
    }

    fn check_backlog(&mut self, taken: f64) -> Result<(), End> {
        let Some(backlog) = &mut self.backlog else {
            return Ok(());
        };
        let now = self.device.now();
        backlog.observe(now - taken, now);
        let has_served = self.delivered >= LEAST_RUN || matches!(self.phase, Phase::Untuned);
        match backlog.lag() {
            Some(lag) if has_served || lag.is_hopeless() => Err(End::Behind(lag)),
            _ => Ok(()),
        }
    }

    fn deliver(&mut self, began: f64, seconds: f64) -> Result<(), End> {
        let (bytes, format) = (self.device.take(), self.device.description().format);
        let level = Level::of(&bytes, format);
        self.delivered += seconds;

        let waiting = self.client.reports.len();
        if waiting as f64 * seconds >= QUEUE_SECONDS || waiting * bytes.len() >= QUEUE_BYTES {
            self.dropped += (bytes.len() / format.sample_size()) as u64;
            return Ok(());
        }
        let slip = self.device.timeline.take_slip();
        let losses = [
            (self.dropped > 0).then(|| Loss::Queue(mem::take(&mut self.dropped))),
            mem::take(&mut self.overflowed).then_some(Loss::Device),
            slip.map(|slip| Loss::Silent(Duration::from_secs_f64(slip))),
        ];
        for loss in losses.into_iter().flatten() {
            self.client.report(Report::Overflow(loss))?;
        }
        // Going by the samples' age follows every correction of the computer's clock.
        let age = self.device.now() - began;
        let time = Timestamp::now() - Duration::from_secs_f64(age);
        self.client.report(Report::Samples { bytes, time })?;
        self.control_gain(level, seconds, age)
    }

    fn control_gain(&mut self, level: Level, seconds: f64, age: f64) -> Result<(), End> {
        let Some(gain) = &mut self.client.control else {
            return Ok(());
        };
        let (before, settling) = (gain.db(), self.device.settling() + age);
        let Some(wanted) = gain.observe(level, seconds, settling) else {
            return Ok(());
        };
        let (db, clipping) = (self.device.set_gain(wanted)?, wanted < before);
        self.client.report(Report::Gain { db, clipping })
    }
}

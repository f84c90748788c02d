//! The thread that reads a radio, and reopens it when it is lost.

use std::convert::Infallible;
use std::time::{Duration, Instant};
use std::{mem, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TryRecvError};
use jiff::Timestamp;

use super::driver::{self, Driver, Flow};
use super::gain::{Control, Level};
use super::settling::Settling;
use super::timeline::Timeline;
use super::{Address, Error, Loss, Report, Settings, Tuning};

/// A radio that is silent for this long is reopened.
const STALL: Duration = Duration::from_secs(3);
/// The wait before reopening doubles from the first of these to the second.
const FIRST_WAIT: Duration = Duration::from_millis(250);
const LONGEST_WAIT: Duration = Duration::from_secs(10);

/// The least signal in a report of samples.
const CHUNK_SECONDS: f64 = 0.02;
/// The bounds on the samples that wait in the queue.
const QUEUE_SECONDS: f64 = 2.0;
const QUEUE_BYTES: usize = 128 << 20;
/// Room for all those, and for the reports that are never dropped.
const QUEUE_REPORTS: usize = 256;

/// Starts the thread. It takes centre frequencies, and ends when their sender is dropped.
pub(super) fn spawn(
    driver: Box<dyn Driver>,
    address: Address,
    mut settings: Settings,
) -> Result<(Sender<Option<f64>>, Receiver<Report>), Error> {
    let (tune, centres) = crossbeam_channel::bounded(QUEUE_REPORTS);
    let (reports, queue) = crossbeam_channel::bounded(QUEUE_REPORTS);
    // Tunings are planned for this rate, so a reopened radio must keep it.
    settings.rate.get_or_insert(driver.description().rate);
    let mut worker = Worker {
        address,
        settings,
        centres,
        reports,
        centre_hz: None,
        wait: FIRST_WAIT,
    };
    thread::Builder::new()
        .name("radio".into())
        .spawn(move || worker.run(driver))
        .map_err(Error::Thread)?;
    Ok((tune, queue))
}

/// Why streaming ended.
enum End {
    Lost(Error),
    Unwanted,
}

impl From<Error> for End {
    fn from(error: Error) -> Self {
        Self::Lost(error)
    }
}

/// What outlasts the device.
struct Worker {
    address: Address,
    settings: Settings,
    centres: Receiver<Option<f64>>,
    reports: Sender<Report>,
    /// The centre that was last asked for.
    centre_hz: Option<f64>,
    /// How long to wait before the next reopening.
    wait: Duration,
}

impl Worker {
    fn run(&mut self, mut driver: Box<dyn Driver>) -> Option<Infallible> {
        loop {
            let opened = Instant::now();
            // The device is closed by the end of this statement, so that it can be opened again.
            let Err(End::Lost(error)) = Stream::new(driver, self).run() else {
                return None;
            };
            if opened.elapsed() > LONGEST_WAIT {
                self.wait = FIRST_WAIT;
            }
            driver = self.reopen(error)?;
        }
    }

    /// Tries until the radio opens, or is no longer wanted.
    fn reopen(&mut self, mut error: Error) -> Option<Box<dyn Driver>> {
        let mut reported = String::new();
        loop {
            if mem::replace(&mut reported, error.to_string()) != reported {
                self.report(Report::Lost(error)).ok()?;
            }
            let deadline = Instant::now() + self.wait;
            self.wait = (self.wait * 2).min(LONGEST_WAIT);
            loop {
                match self.centres.recv_deadline(deadline) {
                    Ok(centre_hz) => self.centre_hz = centre_hz,
                    Err(RecvTimeoutError::Timeout) => break,
                    Err(RecvTimeoutError::Disconnected) => return None,
                }
            }
            match driver::open(&self.address, &self.settings) {
                Ok(driver) => {
                    let description = driver.description().clone();
                    self.report(Report::Reopened(description)).ok()?;
                    return Some(driver);
                }
                Err(again) => error = again,
            }
        }
    }

    fn report(&self, report: Report) -> Result<(), End> {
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

/// One opening of the device.
struct Stream<'a> {
    worker: &'a mut Worker,
    driver: Box<dyn Driver>,
    gain: Option<Control>,
    phase: Phase,
    timeline: Timeline,
    /// Zero on the timeline's clock.
    opened: Instant,
    /// What has been read and not yet reported.
    bytes: Vec<u8>,
    /// Samples dropped for want of room in the queue, and not yet reported.
    dropped: u64,
    /// Whether the device has overflowed since the last report of samples.
    overflowed: bool,
}

impl<'a> Stream<'a> {
    fn new(driver: Box<dyn Driver>, worker: &'a mut Worker) -> Self {
        Self {
            gain: Control::new(worker.settings.gain, driver.gain_steps()),
            phase: Phase::Untuned,
            timeline: Timeline::new(driver.description().rate),
            opened: Instant::now(),
            bytes: Vec::new(),
            dropped: 0,
            overflowed: false,
            worker,
            driver,
        }
    }

    fn run(mut self) -> Result<Infallible, End> {
        if let Some(centre_hz) = self.worker.centre_hz {
            self.tune(centre_hz)?;
        }
        let mut heard = Instant::now();
        loop {
            match self.worker.centres.try_recv() {
                Ok(None) => (self.worker.centre_hz, self.phase) = (None, Phase::Untuned),
                Ok(Some(centre_hz)) => {
                    self.tune(centre_hz)?;
                    // Some radios take seconds to calibrate.
                    heard = Instant::now();
                }
                Err(TryRecvError::Empty) => {}
                Err(TryRecvError::Disconnected) => return Err(End::Unwanted),
            }
            let before = self.samples();
            if self.driver.read(&mut self.bytes)? == Flow::Overflow {
                self.bytes.clear();
                self.timeline.overflowed();
                self.overflowed = true;
            }
            if self.samples() > before {
                let taken = self.timeline.arrived(self.samples() - before, self.now());
                self.sort(taken)?;
                heard = Instant::now();
            } else if heard.elapsed() >= STALL {
                return Err(Error::Stalled.into());
            }
        }
    }

    fn tune(&mut self, asked_hz: f64) -> Result<(), Error> {
        self.worker.centre_hz = Some(asked_hz);
        self.driver.description().check_centre(asked_hz)?;
        let centre_hz = self.driver.tune(asked_hz)?;
        let gain_db = self.gain.as_mut().map(|gain| gain.tuned(asked_hz));
        let tuning = Tuning {
            asked_hz,
            centre_hz,
            gain_db: gain_db.map(|db| self.driver.set_gain(db)).transpose()?,
            rate: self.driver.description().rate,
            format: self.driver.description().format,
        };
        let until = self.now() + self.driver.settling().as_secs_f64();
        self.phase = Phase::Settling(tuning, Settling::until(until));
        Ok(())
    }

    /// Deals with the samples in hand, the last of which was taken at `taken`.
    fn sort(&mut self, taken: f64) -> Result<(), End> {
        let seconds = self.samples() as f64 / self.driver.description().rate;
        let now = self.now();
        match &mut self.phase {
            Phase::Tuned if seconds < CHUNK_SECONDS => return Ok(()),
            Phase::Tuned => return self.deliver(taken - seconds, seconds),
            Phase::Settling(tuning, settling) => {
                if settling.is_over(taken, now) {
                    self.worker.report(Report::Tuned(*tuning))?;
                    (self.phase, self.dropped, self.overflowed) = (Phase::Tuned, 0, false);
                }
            }
            Phase::Untuned => {}
        }
        self.bytes.drain(..self.samples() * self.sample_size());
        Ok(())
    }

    fn deliver(&mut self, began: f64, seconds: f64) -> Result<(), End> {
        let samples = self.samples();
        let mut rest = Vec::with_capacity(self.bytes.capacity());
        rest.extend(self.bytes.drain(samples * self.sample_size()..));
        let bytes = mem::replace(&mut self.bytes, rest);
        let level = Level::of(&bytes, self.driver.description().format);

        let waiting = self.worker.reports.len();
        if waiting as f64 * seconds >= QUEUE_SECONDS || waiting * bytes.len() >= QUEUE_BYTES {
            self.dropped += samples as u64;
            return Ok(());
        }
        let losses = [
            (self.dropped > 0).then(|| Loss::Queue(mem::take(&mut self.dropped))),
            mem::take(&mut self.overflowed).then_some(Loss::Device),
            (self.timeline.take_slip()).map(|slip| Loss::Silent(Duration::from_secs_f64(slip))),
        ];
        for loss in losses.into_iter().flatten() {
            self.worker.report(Report::Overflow(loss))?;
        }
        // Going by the samples' age follows every correction of the computer's clock.
        let age = self.now() - began;
        let time = Timestamp::now() - Duration::from_secs_f64(age);
        self.worker.report(Report::Samples { bytes, time })?;
        self.control_gain(level, seconds, age)
    }

    fn control_gain(&mut self, level: Level, seconds: f64, age: f64) -> Result<(), End> {
        let Some(gain) = &mut self.gain else {
            return Ok(());
        };
        let (before, settling) = (gain.db(), self.driver.settling().as_secs_f64() + age);
        let Some(wanted) = gain.observe(level, seconds, settling) else {
            return Ok(());
        };
        let (db, clipping) = (self.driver.set_gain(wanted)?, wanted < before);
        self.worker.report(Report::Gain { db, clipping })
    }

    /// The whole samples in hand.
    fn samples(&self) -> usize {
        self.bytes.len() / self.sample_size()
    }

    fn sample_size(&self) -> usize {
        self.driver.description().format.sample_size()
    }

    fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }
}

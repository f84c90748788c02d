//! The thread that opens a radio, and reopens it when it is lost or falls behind.

use std::convert::Infallible;
use std::time::{Duration, Instant};
use std::{mem, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::backlog::Lag;
use super::device::Device;
use super::stream::{Client, Command, End, Stream};
use super::watchdog::Watchdog;
use super::{Address, Description, Error, Loss, Notice, Report, Settings, probe, rate};

/// The wait before reopening doubles from the first of these to the second.
const FIRST_WAIT: Duration = Duration::from_millis(250);
const LONGEST_WAIT: Duration = Duration::from_secs(10);
/// A link that is too slow twice within this time gets a lower rate. Once may be a passing load.
const SLOW_AGAIN: Duration = Duration::from_secs(60);
/// Room for 2 s of samples, and for the reports that are never dropped.
const QUEUE_REPORTS: usize = 256;

/// Starts the thread, which ends when the sender of commands is dropped. Its first report is
/// [`Report::Reopened`], or [`Report::Lost`] if the radio cannot be opened.
pub(super) fn spawn(
    address: Address,
    settings: Settings,
) -> Result<(Sender<Command>, Receiver<Report>), Error> {
    let (commander, commands) = crossbeam_channel::bounded(QUEUE_REPORTS);
    let (reports, queue) = crossbeam_channel::bounded(QUEUE_REPORTS);
    let mut worker = Worker {
        watchdog: Watchdog::spawn(reports.clone())?,
        client: Client {
            commands,
            reports,
            centre_hz: None,
            gain: settings.gain,
            keeps_rate: settings.rate.is_some(),
            control: None,
        },
        is_gain_reversed: false,
        was_slow: None,
        wait: FIRST_WAIT,
        address,
        settings,
    };
    let thread = thread::Builder::new().name("radio".into());
    thread
        .spawn(move || drop(worker.run()))
        .map_err(Error::Thread)?;
    Ok((commander, queue))
}

/// What outlasts the device.
struct Worker {
    address: Address,
    settings: Settings,
    client: Client,
    watchdog: Watchdog,
    is_gain_reversed: bool,
    /// When the link was last found too slow.
    was_slow: Option<Instant>,
    /// How long to wait before the next reopening.
    wait: Duration,
}

impl Worker {
    fn run(&mut self) -> Result<Infallible, End> {
        let mut device = self.first_open()?;
        loop {
            let (opened, description) = (Instant::now(), device.description().clone());
            // The device is closed by the end of this statement, so that it can be opened again.
            let Err(end) = Stream::new(device, &mut self.client).run();
            if opened.elapsed() > LONGEST_WAIT {
                self.wait = FIRST_WAIT;
            }
            device = match end {
                End::Lost(error) => self.reopen(error, None)?,
                End::Behind(lag) => self.catch_up(lag, &description)?,
                End::Unwanted => return Err(end),
            };
        }
    }

    fn first_open(&mut self) -> Result<Device, End> {
        match probe::open(&self.address, &self.settings, &self.watchdog) {
            Ok((mut device, description)) => {
                // Tunings are planned for this rate, so a reopened radio must keep it.
                self.settings.rate = Some(description.rate);
                self.is_gain_reversed = device.is_gain_reversed;
                self.announce(&mut device, description.notices)?;
                Ok(device)
            }
            Err(error) => self
                .client
                .report(Report::Lost(error))
                .and(Err(End::Unwanted)),
        }
    }

    fn open(&mut self) -> Result<Device, Error> {
        let centre_hz = self.client.centre_hz.unwrap_or(probe::CENTRE_HZ);
        let mut device = Device::open(&self.address, &self.settings, centre_hz, &self.watchdog)?;
        device.is_gain_reversed = self.is_gain_reversed;
        Ok(device)
    }

    fn announce(&self, device: &mut Device, notices: Vec<Notice>) -> Result<(), End> {
        self.client.report(Report::Reopened(Description {
            details: device.details(),
            notices,
            ..device.description().clone()
        }))
    }

    /// Opens the radio afresh, which empties its queue, and at a lower rate if that is due.
    fn catch_up(&mut self, lag: Lag, radio: &Description) -> Result<Device, End> {
        let loss = Loss::Silent(Duration::from_secs_f64(lag.seconds));
        self.client.report(Report::Overflow(loss))?;
        let notice = self.lower_rate(lag.share * radio.rate, radio);
        match self.open() {
            Ok(mut device) => {
                if let Some(notice) = notice {
                    self.announce(&mut device, vec![notice])?;
                }
                Ok(device)
            }
            Err(error) => self.reopen(error, notice),
        }
    }

    fn lower_rate(&mut self, carried: f64, radio: &Description) -> Option<Notice> {
        if self.client.keeps_rate || !rate::falls_short(carried, radio.rate) {
            return None;
        }
        let before = self.was_slow.replace(Instant::now());
        before.filter(|before| before.elapsed() < SLOW_AGAIN)?;
        let rate = rate::lower(carried, radio.rate, &radio.rates)?;
        (self.settings.rate, self.was_slow) = (Some(rate), None);
        Some(Notice::RateLowered { carried, rate })
    }

    /// Tries until the radio opens, or is no longer wanted.
    fn reopen(&mut self, mut error: Error, notice: Option<Notice>) -> Result<Device, End> {
        // It may come back as another radio, with other steps of gain.
        self.client.control = None;
        let mut reported = String::new();
        loop {
            if mem::replace(&mut reported, error.to_string()) != reported {
                self.client.report(Report::Lost(error))?;
            }
            let deadline = Instant::now() + self.wait;
            self.wait = (self.wait * 2).min(LONGEST_WAIT);
            loop {
                match self.client.commands.recv_deadline(deadline) {
                    Ok(command) => self.client.note(command),
                    Err(RecvTimeoutError::Timeout) => break,
                    Err(RecvTimeoutError::Disconnected) => return Err(End::Unwanted),
                }
            }
            match self.open() {
                Ok(mut device) => {
                    self.announce(&mut device, Vec::from_iter(notice))?;
                    return Ok(device);
                }
                Err(again) => error = again,
            }
        }
    }
}

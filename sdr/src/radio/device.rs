//! One opening of a radio: its driver under the watchdog, and the samples in hand with their time.

use std::mem;
use std::time::Instant;

use super::driver::{Continuity, Driver};
use super::timeline::Timeline;
use super::watchdog::{self, Call, Watchdog};
use super::{Address, Description, Error, Settings, backend};

pub(super) struct Device {
    driver: Box<dyn Driver>,
    /// Dropped after the driver, so that closing is watched too.
    closing: Option<Call>,
    watchdog: Watchdog,
    /// Whether the driver's gain is a reduction.
    pub(super) is_gain_reversed: bool,
    pub(super) timeline: Timeline,
    /// Zero on the timeline's clock.
    opened: Instant,
    /// What has been read and not yet taken.
    bytes: Vec<u8>,
}

/// What a read brought.
pub(super) enum Read {
    Nothing,
    /// Samples are missing, and those in hand were thrown away.
    Overflow,
    /// This many samples, the last of which was taken at this time.
    Samples(usize, f64),
}

impl Device {
    pub(super) fn open(
        address: &Address,
        settings: &Settings,
        centre_hz: f64,
        watchdog: &Watchdog,
    ) -> Result<Self, Error> {
        let _call = watchdog.call(watchdog::OPENING);
        let driver = backend::open(address, settings, centre_hz)?;
        let rate = driver.description().rate;
        Ok(Self {
            opened: Instant::now(),
            timeline: match driver.queues() {
                true => Timeline::of_queue(rate),
                false => Timeline::new(rate),
            },
            is_gain_reversed: false,
            bytes: Vec::new(),
            closing: None,
            watchdog: watchdog.clone(),
            driver,
        })
    }

    fn call<T>(&mut self, call: impl FnOnce(&mut dyn Driver, &mut Vec<u8>) -> T) -> T {
        let _call = self.watchdog.call(watchdog::CALL);
        call(&mut *self.driver, &mut self.bytes)
    }

    pub(super) fn description(&self) -> &Description {
        self.driver.description()
    }

    pub(super) fn details(&mut self) -> Vec<(String, String)> {
        self.call(|driver, _| driver.details())
    }

    pub(super) fn queues(&self) -> bool {
        self.driver.queues()
    }

    /// The seconds after a command from which the samples follow it.
    pub(super) fn settling(&self) -> f64 {
        self.driver.settling().as_secs_f64()
    }

    pub(super) fn round_trip(&self) -> f64 {
        self.driver.round_trip().as_secs_f64()
    }

    pub(super) fn tune(&mut self, centre_hz: f64) -> Result<f64, Error> {
        self.description().check_centre(centre_hz)?;
        self.call(|driver, _| driver.tune(centre_hz))
    }

    pub(super) fn set_gain(&mut self, db: f64) -> Result<f64, Error> {
        if !self.is_gain_reversed {
            return self.call(|driver, _| driver.set_gain(db));
        }
        let reduction = self.description().gains.mirror(db);
        let set = self.call(|driver, _| driver.set_gain(reduction))?;
        Ok(self.description().gains.mirror(set))
    }

    pub(super) fn read(&mut self) -> Result<Read, Error> {
        let before = self.samples();
        if self.call(|driver, bytes| driver.read(bytes))? == Continuity::Overflow {
            self.bytes.clear();
            self.timeline.overflowed();
            return Ok(Read::Overflow);
        }
        Ok(match self.samples() - before {
            0 => Read::Nothing,
            count => Read::Samples(count, self.timeline.arrived(count, self.now())),
        })
    }

    /// The seconds of signal in hand.
    pub(super) fn seconds(&self) -> f64 {
        self.samples() as f64 / self.description().rate
    }

    /// Takes the whole samples in hand.
    pub(super) fn take(&mut self) -> Vec<u8> {
        let mut rest = Vec::with_capacity(self.bytes.capacity());
        rest.extend(self.bytes.drain(self.whole_bytes()..));
        mem::replace(&mut self.bytes, rest)
    }

    /// Throws away the whole samples in hand.
    pub(super) fn discard(&mut self) {
        self.bytes.drain(..self.whole_bytes());
    }

    fn samples(&self) -> usize {
        self.bytes.len() / self.description().format.sample_size()
    }

    fn whole_bytes(&self) -> usize {
        self.samples() * self.description().format.sample_size()
    }

    /// The time on the timeline's clock.
    pub(super) fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.closing = Some(self.watchdog.call(watchdog::CALL));
    }
}

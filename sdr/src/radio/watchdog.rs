//! Notices a call into a driver that does not return.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender};

use super::{Error, Report};

/// The seconds that a call may take. Calibrating a tuner takes a few.
pub(super) const CALL: u32 = 15;
/// The seconds that opening may take. A USRP first loads its FPGA, slowly over USB 2.
pub(super) const OPENING: u32 = 180;

/// Reports [`Error::Hung`] when a call outlasts its limit. Its thread ends with the last clone.
///
/// It counts its own ticks and not the clock, so a program that was suspended is not taken for hung.
#[derive(Clone)]
pub(super) struct Watchdog {
    /// The ticks that the call under way has left, or 0 between calls.
    ticks_left: Arc<AtomicU32>,
    _alive: Sender<()>,
}

/// A call under way, until dropped.
pub(super) struct Call(Arc<AtomicU32>);

impl Watchdog {
    pub(super) fn spawn(reports: Sender<Report>) -> Result<Self, Error> {
        Self::ticking(Duration::from_secs(1), reports)
    }

    fn ticking(tick: Duration, reports: Sender<Report>) -> Result<Self, Error> {
        let (alive, watched) = crossbeam_channel::bounded(0);
        let ticks_left = Arc::new(AtomicU32::new(0));
        let counter = Arc::clone(&ticks_left);
        let watch = move || {
            while watched.recv_timeout(tick) == Err(RecvTimeoutError::Timeout) {
                if counter.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)) == Ok(1)
                    && reports.send(Report::Lost(Error::Hung)).is_err()
                {
                    return;
                }
            }
        };
        let thread = thread::Builder::new().name("radio watchdog".into());
        thread.spawn(watch).map_err(Error::Thread)?;
        Ok(Self {
            ticks_left,
            _alive: alive,
        })
    }

    #[must_use]
    pub(super) fn call(&self, seconds: u32) -> Call {
        self.ticks_left.store(seconds, Relaxed);
        Call(Arc::clone(&self.ticks_left))
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.0.store(0, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_call_that_stays_is_reported_and_only_once() {
        let (reports, queue) = crossbeam_channel::unbounded();
        let tick = Duration::from_millis(1);
        let watchdog = Watchdog::ticking(tick, reports).unwrap();
        drop(watchdog.call(50));
        assert!(queue.recv_timeout(tick * 100).is_err());
        let _hung = watchdog.call(3);
        assert!(matches!(queue.recv(), Ok(Report::Lost(Error::Hung))));
        thread::sleep(tick * 20);
        drop(watchdog);
        assert!(queue.recv().is_err());
    }
}

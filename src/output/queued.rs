//! An output on a thread of its own, so that it cannot stall a radio.

use std::thread::{self, JoinHandle};

use anyhow::{Result, anyhow};
use cbrx_receiver::Event;
use crossbeam_channel::{Sender, TrySendError};

use super::{Needs, Output, Update};

/// Updates that may wait. With 24 cells that is about a minute of events.
const CAPACITY: usize = 4096;
/// Spectra and statuses are soon stale, so they join only a queue shorter than this.
const FRESH_CAPACITY: usize = 16;

/// Queues updates for an output, and drops and counts those that do not fit.
pub(super) struct Queued {
    name: &'static str,
    needs: Needs,
    running: Option<(Sender<Update>, JoinHandle<Result<()>>)>,
    dropped: usize,
}

impl Queued {
    pub(super) fn spawn(mut output: Box<dyn Output>) -> Result<Box<dyn Output>> {
        let (name, needs) = (output.name(), output.needs());
        let (sender, updates) = crossbeam_channel::bounded(CAPACITY);
        let thread = thread::Builder::new().name(name.into()).spawn(move || {
            updates
                .iter()
                .try_for_each(|update| output.write(&update))?;
            output.finish()
        })?;
        Ok(Box::new(Self {
            name,
            needs,
            running: Some((sender, thread)),
            dropped: 0,
        }))
    }

    fn count_dropped(&mut self, update: &Update) {
        if self.dropped == 0 {
            tracing::warn!("{} cannot keep up, so it loses events", self.name);
        }
        self.dropped += update.events().len().max(1);
    }
}

impl Output for Queued {
    fn name(&self) -> &'static str {
        self.name
    }

    fn needs(&self) -> Needs {
        self.needs
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        let Some((sender, _)) = &self.running else {
            return Ok(());
        };
        let sent = match update {
            // The radio has stopped, so the last events can wait for room.
            Update::Events(events) if matches!(events.last(), Some(Event::Summary(_))) => {
                let mut events = events.to_vec();
                if let Some(Event::Summary(summary)) = events.last_mut() {
                    summary.counters.events_dropped += self.dropped as u64;
                }
                sender
                    .send(Update::Events(events.into()))
                    .map_err(Into::into)
            }
            Update::Spectrum(_) | Update::Status(_) if sender.len() >= FRESH_CAPACITY => Ok(()),
            _ => sender.try_send(update.clone()),
        };
        match sent {
            Ok(()) => {}
            Err(TrySendError::Full(_)) => self.count_dropped(update),
            // The output failed, and its thread has the reason.
            Err(TrySendError::Disconnected(_)) => return self.finish(),
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let Some((sender, thread)) = self.running.take() else {
            return Ok(());
        };
        drop(sender);
        let result = thread.join();
        if self.dropped > 0 {
            tracing::warn!(
                "{} was too slow, and lost {} events",
                self.name,
                self.dropped
            );
        }
        result.unwrap_or_else(|_| Err(anyhow!("{} stopped on an internal error", self.name)))
    }
}

#[cfg(test)]
mod tests {
    use cbrx_receiver::event::{Warning, WarningKind};
    use cbrx_receiver::{Measurements, Monitor, Settings};
    use jiff::Timestamp;

    use super::*;

    /// Takes an update only when the test does.
    struct Slow(Sender<Update>);

    impl Output for Slow {
        fn name(&self) -> &'static str {
            "slow"
        }

        fn write(&mut self, update: &Update) -> Result<()> {
            Ok(self.0.send(update.clone())?)
        }
    }

    #[test]
    fn a_stalled_output_loses_events_and_its_summary_says_how_many() {
        let (sender, taken) = crossbeam_channel::bounded(0);
        let mut queued = Queued::spawn(Box::new(Slow(sender))).unwrap();
        let time = Timestamp::UNIX_EPOCH;
        let warning = Event::Warning(Warning::new(time, WarningKind::Other, ""));
        let sent = CAPACITY + 10;
        for _ in 0..sent {
            queued
                .write(&Update::Events([warning.clone()].into()))
                .unwrap();
        }

        let reader = thread::spawn(move || taken.iter().collect::<Vec<_>>());
        let mut last = Vec::new();
        Monitor::new(Settings::default()).finish(time, Measurements::default(), &mut last);
        queued.write(&Update::Events(last.into())).unwrap();
        queued.finish().unwrap();

        let updates = reader.join().unwrap();
        let (last, kept) = updates.split_last().unwrap();
        let [Event::Summary(summary)] = last.events() else {
            panic!("{last:?}");
        };
        assert!(kept.len() < sent);
        assert_eq!(summary.counters.events_dropped as usize, sent - kept.len());
    }
}

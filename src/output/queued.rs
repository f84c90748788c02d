//! An output on a thread of its own, so that it cannot stall a radio.

use std::thread::{self, JoinHandle};

use anyhow::{Result, anyhow};
use crossbeam_channel::{Sender, TrySendError};

use super::{Event, Needs, Output, Update};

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
        let count = match update {
            Update::Events(events) => events.len(),
            _ => 1,
        };
        if self.dropped == 0 {
            tracing::warn!("{} cannot keep up, so it loses events", self.name);
        }
        self.dropped += count;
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
            Update::Events(events) if events.last().is_some_and(is_summary) => {
                // The radio has stopped, so the last events can wait for room.
                sender.send(update.clone()).map_err(TrySendError::from)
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

fn is_summary(event: &Event) -> bool {
    event["type"] == "summary"
}

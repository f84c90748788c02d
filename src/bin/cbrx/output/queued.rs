//! An output on a thread of its own, so that it holds up neither a radio nor another output.

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::sink::{Output, is_alert};
use super::{Event, Needs, Update};

/// Routine events join a queue of fewer updates than this. With 24 cells that is about a minute.
const ROUTINE_ROOM: usize = 4096;
/// Other events, such as cells and ordinary messages, have as much room again.
const NEWS_ROOM: usize = 2 * ROUTINE_ROOM;
/// Beyond that only new alerts join, and only beyond this is one dropped.
const ALERT_ROOM: usize = 4 * ROUTINE_ROOM;
/// Spectra and statuses are soon stale, so they join only a queue shorter than this.
const GAUGE_ROOM: usize = 16;
/// The alerts whose samples may wait. Each may hold tens of megabytes.
const EVIDENCE_ROOM: usize = 32;
/// An idle output is called this often with no events, so that the record can try again.
const TICK: Duration = Duration::from_millis(250);

/// An update, and for evidence a share in the count of those that wait.
type Entry = (Update, Option<Arc<()>>);

/// Queues updates for an output.
pub(super) struct Queued {
    name: &'static str,
    needs: Needs,
    running: Option<(Sender<Entry>, JoinHandle<Result<()>>)>,
    /// Whether a full queue drops events, the least important first. If not, the run waits.
    is_live: bool,
    evidence: Arc<()>,
    dropped: usize,
    dropped_alerts: usize,
}

impl Queued {
    pub(super) fn spawn(output: Box<dyn Output>, is_live: bool) -> Result<Box<dyn Output>> {
        let (name, needs) = (output.name(), output.needs());
        let (sender, entries) = match is_live {
            // `admit` bounds it.
            true => crossbeam_channel::unbounded(),
            false => crossbeam_channel::bounded(ROUTINE_ROOM),
        };
        let thread = thread::Builder::new().name(name.into());
        let thread = thread.spawn(move || serve(output, &entries))?;
        Ok(Box::new(Self {
            name,
            needs,
            running: Some((sender, thread)),
            is_live,
            evidence: Arc::default(),
            dropped: 0,
            dropped_alerts: 0,
        }))
    }

    /// As much of `update` as may join a queue of `length`.
    fn admit(&mut self, update: &Update, length: usize) -> Option<Entry> {
        match update {
            Update::Spectrum(_) | Update::Status(_) if length >= GAUGE_ROOM => None,
            Update::Evidence(_) if !self.needs.evidence => None,
            Update::Evidence(_) if Arc::strong_count(&self.evidence) > EVIDENCE_ROOM => {
                self.count_dropped(1, 1);
                None
            }
            Update::Evidence(_) => Some((update.clone(), Some(self.evidence.clone()))),
            Update::Events(events)
                if self.is_live && (length >= ROUTINE_ROOM || self.dropped > 0) =>
            {
                let kept = self.admit_events(events, length);
                (!kept.is_empty()).then_some((Update::Events(kept), None))
            }
            _ => Some((update.clone(), None)),
        }
    }

    fn admit_events(&mut self, events: &Arc<[Event]>, length: usize) -> Arc<[Event]> {
        let fits = |event: &&Event| match event {
            Event::Summary(_) => true,
            _ if is_alert(event) => length < ALERT_ROOM,
            _ if event.is_routine() => length < ROUTINE_ROOM,
            _ => length < NEWS_ROOM,
        };
        let unfit = || events.iter().filter(|event| !fits(event));
        let lost = unfit().count();
        self.count_dropped(lost, unfit().filter(|event| is_alert(event)).count());
        if lost == 0 && !matches!(events.last(), Some(Event::Summary(_))) {
            return events.clone();
        }
        let mut kept: Vec<_> = events.iter().filter(fits).cloned().collect();
        if let Some(Event::Summary(summary)) = kept.last_mut() {
            summary.counters.events_dropped += self.dropped as u64;
        }
        kept.into()
    }

    fn count_dropped(&mut self, events: usize, alerts: usize) {
        let name = self.name;
        if alerts > 0 && self.dropped_alerts == 0 {
            tracing::error!("{name} is so far behind that it loses alerts");
        } else if events > 0 && self.dropped == 0 {
            tracing::warn!("{name} cannot keep up, so it loses events; alerts go last");
        }
        self.dropped += events;
        self.dropped_alerts += alerts;
    }
}

fn serve(mut output: Box<dyn Output>, entries: &Receiver<Entry>) -> Result<()> {
    loop {
        match entries.recv_timeout(TICK) {
            Ok((update, _share)) => output.write(&update)?,
            Err(RecvTimeoutError::Timeout) => output.write(&Update::Events(Arc::default()))?,
            Err(RecvTimeoutError::Disconnected) => return output.finish(),
        }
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
        let length = self.running.as_ref().map_or(0, |(queue, _)| queue.len());
        let entry = self.admit(update, length);
        match (entry, &self.running) {
            (Some(entry), Some((queue, _))) => match queue.send(entry) {
                Ok(()) => Ok(()),
                // The output failed, and its thread has the reason.
                Err(_) => self.finish(),
            },
            _ => Ok(()),
        }
    }

    fn finish(&mut self) -> Result<()> {
        let Some((queue, thread)) = self.running.take() else {
            return Ok(());
        };
        drop(queue);
        let (name, alerts) = (self.name, self.dropped_alerts);
        let outcome = thread.join();
        if self.dropped > 0 {
            tracing::warn!("{name} was too slow, and lost {} events", self.dropped);
        }
        outcome.unwrap_or_else(|_| Err(anyhow!("{name} stopped on an internal error")))?;
        ensure!(
            alerts == 0,
            "{name} was too slow, and lost alerts: {alerts}"
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use cbrx::{Options, Reception};

    use super::super::testing::{Gated, alert, routine, warning};
    use super::*;

    /// Sends so many of each event to an output that takes none until the summary has been sent.
    /// Gives what it then gets, and how it finishes.
    fn stalled(batches: &[(Event, usize)]) -> (Vec<Event>, Result<()>) {
        let (output, taken) = Gated::boxed(0);
        let mut queued = Queued::spawn(output, true).unwrap();
        for (event, count) in batches {
            let update = Update::Events([event.clone()].into());
            (0..*count).for_each(|_| queued.write(&update).unwrap());
        }
        let mut summary = Vec::new();
        Reception::new(Options::default(), &mut summary).finish(|_| ());
        queued.write(&Update::Events(summary.into())).unwrap();

        let reader = thread::spawn(move || {
            Vec::from_iter(taken.iter().flat_map(|update| update.events().to_vec()))
        });
        let outcome = queued.finish();
        (reader.join().unwrap(), outcome)
    }

    #[test]
    fn a_stalled_output_loses_routine_events_first_and_no_alert() {
        let batches = [
            (routine(), ROUTINE_ROOM + 10),
            (warning(), NEWS_ROOM),
            (routine(), 10),
            (alert(), 100),
        ];
        let (events, outcome) = stalled(&batches);
        outcome.unwrap();
        let count = |wanted: Event| events.iter().filter(|event| **event == wanted).count();
        // The output may be holding one that is no longer in the queue.
        assert!(count(routine()) <= ROUTINE_ROOM + 1);
        assert!(count(warning()) >= NEWS_ROOM - ROUTINE_ROOM);
        assert_eq!(count(alert()), 100);

        let [kept @ .., Event::Summary(summary)] = &events[..] else {
            panic!("no summary");
        };
        let sent: usize = batches.iter().map(|(_, count)| count).sum();
        assert_eq!(summary.counters.events_dropped as usize, sent - kept.len());
    }

    #[test]
    fn a_lost_alert_fails_the_run() {
        let (events, outcome) = stalled(&[(alert(), ALERT_ROOM + 10)]);
        let lost = ALERT_ROOM + 10 - (events.len() - 1);
        let said = outcome.unwrap_err().to_string();
        assert!(said.ends_with(&format!("lost alerts: {lost}")), "{said}");
    }
}

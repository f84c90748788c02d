//! Holding an event back until the record has it, but only while the record is healthy.
//!
//! What was printed or passed to `--exec` must survive a kill. Yet another program may lock the
//! record for as long as it likes, and no alert may wait for that.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::{Event, Needs, Output, Update};

/// The longest wait for the record. Of an alert's half second, reception takes 0.13 s (a buffer
/// of the radio, a step and the next SCH) and `--exec` may take 0.1 s to keep its order.
const PATIENCE: Duration = Duration::from_millis(250);
/// The most updates that are tracked. A record that is further behind is not waited for.
const MAX_PENDING: usize = 4096;

/// What the record has been sent and has not stored yet.
#[derive(Clone)]
pub(super) struct Receipts(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    /// Whether time counts from the event. If not, a record that is still moving is waited for.
    is_live: bool,
}

#[derive(Default)]
struct State {
    /// Oldest first, each with the time at which it was sent.
    pending: VecDeque<(Arc<[Event]>, Instant)>,
    /// When the record began the write that it is in.
    busy_since: Option<Instant>,
    is_closed: bool,
}

impl State {
    fn find(&self, events: &Arc<[Event]>) -> Option<usize> {
        (self.pending.iter()).position(|(other, _)| Arc::ptr_eq(other, events))
    }
}

impl Receipts {
    pub(super) fn new(is_live: bool) -> Self {
        Self(Arc::new(Shared {
            state: Mutex::default(),
            changed: Condvar::new(),
            is_live,
        }))
    }

    /// Puts `record` behind `queue`, and notes what goes in and what comes out.
    pub(super) fn track(
        &self,
        record: Box<dyn Output>,
        queue: impl FnOnce(Box<dyn Output>) -> Result<Box<dyn Output>>,
    ) -> Result<Box<dyn Output>> {
        let queued = queue(self.wrap(record, Role::Stores))?;
        Ok(self.wrap(queued, Role::Sends))
    }

    /// Makes `output` wait for the record, which must be served before it.
    pub(super) fn awaited_by(&self, output: Box<dyn Output>) -> Box<dyn Output> {
        self.wrap(output, Role::Waits)
    }

    fn wrap(&self, output: Box<dyn Output>, role: Role) -> Box<dyn Output> {
        Box::new(Tracked {
            output,
            role,
            receipts: self.clone(),
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note_sent(&self, events: &Arc<[Event]>) {
        let mut state = self.state();
        if state.pending.len() == MAX_PENDING {
            state.pending.pop_front();
        }
        state.pending.push_back((events.clone(), Instant::now()));
    }

    fn note_stored(&self, events: Option<&Arc<[Event]>>) {
        let mut state = self.state();
        state.busy_since = None;
        if let Some(last) = events.and_then(|events| state.find(events)) {
            state.pending.drain(..=last);
            self.0.changed.notify_all();
        }
    }

    fn wait_for(&self, events: &Arc<[Event]>) {
        let mut state = self.state();
        while let Some(index) = state.find(events).filter(|_| !state.is_closed) {
            let since = match self.0.is_live {
                true => Some(state.pending[index].1),
                false => state.busy_since,
            };
            let waited = since.map_or(Duration::ZERO, |since| since.elapsed());
            let Some(left) = PATIENCE.checked_sub(waited) else {
                return;
            };
            let woken = self.0.changed.wait_timeout(state, left);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Sends,
    Stores,
    Waits,
}

struct Tracked {
    output: Box<dyn Output>,
    role: Role,
    receipts: Receipts,
}

impl Output for Tracked {
    fn name(&self) -> &'static str {
        self.output.name()
    }

    fn needs(&self) -> Needs {
        self.output.needs()
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        let news = match update {
            Update::Events(events) if !events.iter().all(Event::is_routine) => Some(events),
            _ => None,
        };
        match (self.role, news) {
            (Role::Sends, Some(events)) => self.receipts.note_sent(events),
            (Role::Waits, Some(events)) => self.receipts.wait_for(events),
            (Role::Stores, _) => self.receipts.state().busy_since = Some(Instant::now()),
            _ => {}
        }
        let written = self.output.write(update);
        if self.role == Role::Stores {
            self.receipts.note_stored(news);
        }
        written
    }

    fn finish(&mut self) -> Result<()> {
        self.output.finish()
    }
}

/// A record that has failed or finished is waited for no longer.
impl Drop for Tracked {
    fn drop(&mut self) {
        if self.role == Role::Stores {
            self.receipts.state().is_closed = true;
            self.receipts.0.changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::queued::Queued;
    use super::super::testing::{Gated, warning};
    use super::*;

    /// A record that stores only when the test takes from it, and a screen behind it.
    fn outputs(is_live: bool) -> [(Box<dyn Output>, crossbeam_channel::Receiver<Update>); 2] {
        let receipts = Receipts::new(is_live);
        let ((record, stored), (screen, shown)) = (Gated::boxed(0), Gated::boxed(16));
        let record = receipts.track(record, |record| Queued::spawn(record, is_live));
        [
            (record.unwrap(), stored),
            (receipts.awaited_by(screen), shown),
        ]
    }

    #[test]
    fn a_stuck_record_is_waited_for_and_then_passed_by() {
        for is_live in [true, false] {
            let [(mut record, stored), (mut screen, shown)] = outputs(is_live);
            let (update, began) = (Update::Events([warning()].into()), Instant::now());
            record.write(&update).unwrap();
            screen.write(&update).unwrap();
            assert!(began.elapsed() >= PATIENCE);
            assert_eq!(shown.try_recv().unwrap().events(), update.events());
            assert!(stored.iter().any(|late| late.events() == update.events()));
        }
    }

    #[test]
    fn what_is_stored_is_no_longer_pending() {
        let receipts = Receipts::new(true);
        let (record, _stored) = Gated::boxed(16);
        let mut record = receipts.track(record, Ok).unwrap();
        record.write(&Update::Events([warning()].into())).unwrap();
        assert!(receipts.state().pending.is_empty());
    }
}

//! A run as an iterator.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use cbrx_receiver::Event;
use crossbeam_channel::{Receiver, Sender};

use crate::{Error, Result, Sink, Update};

/// The events that may wait for the caller. With 24 cells that is about a minute's worth.
const CAPACITY: usize = 4096;

/// The events of a run, which goes on in a thread of its own. Dropping it ends the run.
///
/// An error comes last, after the events of all that could be read. If the caller falls more than
/// 4,096 events behind, a recording waits for it; a radio overflows, and says so in an event.
#[derive(Debug)]
pub struct Events {
    queue: Receiver<Event>,
    is_dropped: Arc<AtomicBool>,
    run: Option<JoinHandle<Result<()>>>,
}

impl Events {
    /// Starts `run`, and fails at once if that ends before its first input has begun.
    pub(crate) fn spawn(
        run: impl FnOnce(&mut dyn Sink) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let (events, queue) = crossbeam_channel::bounded(CAPACITY);
        let (begun, has_begun) = crossbeam_channel::bounded(1);
        let is_dropped = Arc::new(AtomicBool::new(false));
        let mut sink = Queue {
            events,
            begun,
            is_dropped: Arc::clone(&is_dropped),
        };
        let thread = thread::Builder::new().name("cbrx".into());
        let run = thread.spawn(move || run(&mut sink));
        let mut events = Self {
            queue,
            is_dropped,
            run: Some(run.map_err(|_| Error::Internal("reception"))?),
        };
        if has_begun.recv().is_err() {
            events.join()?;
        }
        Ok(events)
    }

    fn join(&mut self) -> Result<()> {
        let outcome = self.run.take().map_or(Ok(Ok(())), JoinHandle::join);
        outcome.unwrap_or(Err(Error::Internal("reception")))
    }
}

impl Iterator for Events {
    type Item = Result<Event>;

    fn next(&mut self) -> Option<Result<Event>> {
        match self.queue.recv() {
            Ok(event) => Some(Ok(event)),
            Err(_) => self.join().err().map(Err),
        }
    }
}

/// Does not wait for the thread, which may be reading a silent pipe.
impl Drop for Events {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::Relaxed);
    }
}

struct Queue {
    events: Sender<Event>,
    begun: Sender<()>,
    is_dropped: Arc<AtomicBool>,
}

impl Sink for Queue {
    fn send(&mut self, update: &Update) {
        if let Update::Input(_) = update {
            let _ = self.begun.try_send(());
        }
        // A failure means that nobody reads any more, which `is_stopping` tells the run.
        let _ = (update.events().iter()).all(|event| self.events.send(event.clone()).is_ok());
    }

    fn is_stopping(&self) -> bool {
        self.is_dropped.load(Ordering::Relaxed)
    }
}

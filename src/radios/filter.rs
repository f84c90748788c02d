//! A sink that a session and its owner both write to.

use std::cell::RefCell;

use cbrx_receiver::Event;

use crate::{Needs, Progress, Sink, Update};

/// Passes on only the events that `keeps` takes.
pub(super) struct Filter<'a, 'b> {
    pub(super) sink: &'a RefCell<&'b mut dyn Sink>,
    pub(super) keeps: fn(&Event) -> bool,
}

impl Sink for Filter<'_, '_> {
    fn send(&mut self, update: &Update) {
        let mut sink = self.sink.borrow_mut();
        if update.events().iter().all(self.keeps) {
            return sink.send(update);
        }
        let kept = update.events().iter().filter(|event| (self.keeps)(event));
        let kept = Update::Events(kept.cloned().collect());
        if !kept.events().is_empty() {
            sink.send(&kept);
        }
    }

    fn needs(&self) -> Needs {
        self.sink.borrow().needs()
    }

    fn is_stopping(&self) -> bool {
        self.sink.borrow().is_stopping()
    }

    fn progress(&mut self, progress: Option<Progress<'_>>) {
        self.sink.borrow_mut().progress(progress);
    }
}

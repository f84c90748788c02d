//! Several outputs as one.

use anyhow::Result;

use super::{Needs, Output, Update};
use crate::{exit, stop};

/// Serves its outputs in order. One that fails is closed, and the others go on.
pub(super) struct Fanout {
    outputs: Vec<Box<dyn Output>>,
    /// Whether the run goes on for the other outputs when the reader of one has gone.
    outlives_readers: bool,
    /// The first failure, kept for the exit status.
    failure: Option<anyhow::Error>,
}

impl Fanout {
    pub(super) fn new(outputs: Vec<Box<dyn Output>>, outlives_readers: bool) -> Self {
        Self {
            outputs,
            outlives_readers,
            failure: None,
        }
    }

    pub(super) fn serve(&mut self, update: &Update) {
        let mut unread = None;
        self.outputs.retain_mut(|output| {
            let Err(error) = output.write(update) else {
                return true;
            };
            if exit::is_closed_pipe(&error) {
                unread = Some(output.name());
            } else {
                let name = output.name();
                tracing::error!("{name}: {error:#}; going on without it");
                self.failure
                    .get_or_insert(error.context(format!("{name} is incomplete")));
            }
            false
        });
        match unread {
            Some(name) if self.outlives_readers && !self.outputs.is_empty() => {
                tracing::info!("nobody reads {name} any more; going on for the other outputs");
            }
            Some(_) => stop::request(),
            None => {}
        }
    }
}

impl Output for Fanout {
    fn name(&self) -> &'static str {
        self.outputs.first().map_or("outputs", |first| first.name())
    }

    fn needs(&self) -> Needs {
        let all = self.outputs.iter().map(|output| output.needs());
        all.fold(Needs::default(), Needs::and)
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        self.serve(update);
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        for mut output in self.outputs.drain(..) {
            match output.finish() {
                Err(error) if exit::is_closed_pipe(&error) => {}
                Err(error) if self.failure.is_none() => self.failure = Some(error),
                Err(error) => tracing::error!("{}: {error:#}", output.name()),
                Ok(()) => {}
            }
        }
        self.failure.take().map_or(Ok(()), Err)
    }
}

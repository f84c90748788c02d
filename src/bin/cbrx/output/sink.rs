//! What all outputs have in common.

use anyhow::Result;
use cbrx::{Event, Needs, Update};

/// Somewhere that events go.
pub(crate) trait Output: Send {
    /// What errors call it, such as "the record".
    fn name(&self) -> &'static str;

    fn needs(&self) -> Needs {
        Needs::default()
    }

    /// Takes an update. An error closes this output and fails the run once it has ended.
    fn write(&mut self, update: &Update) -> Result<()>;

    /// Flushes. It is called once, and not after an error.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

/// The command that opens the outputs, on which their defaults depend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Job {
    Demo,
    Replay,
    Decode,
    Live,
    /// It prints a table of its own in place of text.
    Scan,
}

impl Job {
    /// Whether samples are lost while an output is waited for.
    pub(super) fn is_live(self) -> bool {
        matches!(self, Self::Live | Self::Scan)
    }
}

/// Whether an event is a public warning that is heard for the first time.
pub(super) fn is_alert(event: &Event) -> bool {
    match event {
        Event::Message(new) => {
            new.message.alert.is_some() && new.message.status != cbrx_cbs::Status::Repeat
        }
        Event::Etws(etws) => !etws.repeat,
        _ => false,
    }
}

//! Where events go. Each output has a file with its `Flags` and an `open`.

pub(crate) mod content;
pub(crate) mod evidence;
pub(crate) mod exec;
mod fanout;
mod filter;
mod flags;
mod gsmtap;
pub(crate) mod json;
pub(crate) mod mqtt;
mod printer;
mod queued;
pub(crate) mod record;
pub(crate) mod text;
pub(crate) mod tui;
mod update;

use std::sync::Arc;

use anyhow::Result;
pub(crate) use cbrx_receiver::Event;

use self::fanout::Fanout;
pub(crate) use self::flags::{OutputFlags, PrintFlags};
use self::printer::Printer;
use self::queued::Queued;
pub(crate) use self::update::{Input, Needs, Spectrum, Status, Update};
use crate::stop;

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
    fn has_radio(self) -> bool {
        matches!(self, Self::Live | Self::Scan)
    }
}

/// All the outputs of a run.
pub(crate) struct Outputs(Fanout);

impl Outputs {
    /// Opens what the flags ask for. From here on, signals are turned into [`stop::requested`].
    pub(crate) fn open(flags: &OutputFlags, job: Job) -> Result<Self> {
        stop::on_signals();
        let apart = |output: Box<dyn Output>| match job.has_radio() {
            true => Queued::spawn(output),
            false => Ok(output),
        };

        let record = record::open(flags, job)?;
        let filtered = |output| flags.print.filter.apply(output);
        let others = [
            gsmtap::open_pcap(&flags.gsmtap)?,
            gsmtap::open_udp(&flags.gsmtap)?,
            evidence::open(&flags.evidence)?,
            content::open(&flags.content)?.map(filtered),
            exec::open(flags, job)?.map(filtered),
            // Last, since it may take the screen, where an error in opening would not be seen.
            Some(filtered(screen(flags, job)?)),
        ];
        let others = others.into_iter().flatten().map(apart);
        let others = others.collect::<Result<Vec<_>>>()?;
        Ok(Self(match record {
            // Behind the record, so that whatever was printed has been stored.
            Some(record) => {
                let chain = Fanout::new(std::iter::once(record).chain(others));
                Fanout::new([apart(Box::new(chain))?])
            }
            None => Fanout::new(others),
        }))
    }

    pub(crate) fn needs(&self) -> Needs {
        self.0.needs()
    }

    /// Announces the input whose events follow.
    pub(crate) fn begin(&mut self, input: Input) {
        self.send(&Update::Input(Arc::new(input)));
    }

    /// Hands on `events`, and leaves the vector empty for the next ones.
    pub(crate) fn events(&mut self, events: &mut Vec<Event>) {
        if !events.is_empty() {
            self.send(&Update::Events(events.drain(..).collect()));
        }
    }

    pub(crate) fn send(&mut self, update: &Update) {
        self.0.serve(update);
    }

    /// Flushes every output. It fails if one of them did, now or earlier.
    pub(crate) fn finish(mut self) -> Result<()> {
        self.0.finish()
    }
}

/// Flushes the outputs of a run that ends on an error, too.
impl Drop for Outputs {
    fn drop(&mut self) {
        if let Err(error) = self.0.finish() {
            tracing::error!("{error:#}");
        }
    }
}

/// What takes standard output: the terminal UI, JSON or text.
fn screen(flags: &OutputFlags, job: Job) -> Result<Box<dyn Output>> {
    let tui = match flags.print.json {
        true => None,
        false => tui::open(flags, job)?,
    };
    Ok(tui.unwrap_or_else(|| Box::new(Printer::new(flags, job))))
}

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
mod receipt;
pub(crate) mod record;
#[cfg(test)]
mod testing;
pub(crate) mod text;
pub(crate) mod tui;

use std::sync::Arc;

use anyhow::Result;
use cbrx::Sink;
pub(crate) use cbrx::{Event, Input, Needs, Status, Update};

use self::fanout::Fanout;
pub(crate) use self::flags::{OutputFlags, PrintFlags};
use self::printer::Printer;
use self::queued::Queued;
use self::receipt::Receipts;
use crate::progress::{self, Progress};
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
    fn is_live(self) -> bool {
        matches!(self, Self::Live | Self::Scan)
    }
}

/// Whether an event is a public warning that is heard for the first time.
fn is_alert(event: &Event) -> bool {
    match event {
        Event::Message(new) => {
            new.message.alert.is_some() && new.message.status != cbrx_cbs::Status::Repeat
        }
        Event::Etws(etws) => !etws.repeat,
        _ => false,
    }
}

/// All the outputs of a run.
pub(crate) struct Outputs {
    all: Fanout,
    job: Job,
    bar: Option<Progress>,
}

impl Outputs {
    /// Opens what the flags ask for. From here on, signals are turned into [`stop::requested`].
    ///
    /// When live, each output has a thread, so that none can hold up the radio or another. The
    /// record and `--exec` always have, since they wait on other programs.
    pub(crate) fn open(flags: &OutputFlags, job: Job) -> Result<Self> {
        stop::on_signals();
        let filtered = |output| flags.print.filter.apply(output);
        // What may refuse without making a file comes first.
        let exec = exec::open(flags, job)?.map(filtered);
        let udp = gsmtap::open_udp(&flags.gsmtap)?;
        let record = record::open(flags, job)?;
        let files = [
            gsmtap::open_pcap(&flags.gsmtap)?,
            evidence::open(&flags.evidence)?,
            content::open(&flags.content)?.map(filtered),
        ];
        // Last, since it may take the screen, where an error in opening would not be seen.
        let screen = filtered(screen(flags, job)?);

        let receipts = record.is_some().then(|| Receipts::new(job.is_live()));
        let queued = |output| Queued::spawn(output, job.is_live());
        let queued_if_live = |output| {
            if job.is_live() {
                queued(output)
            } else {
                Ok(output)
            }
        };
        let after_record = |output| match &receipts {
            Some(receipts) => receipts.awaited_by(output),
            None => output,
        };
        let mut all = Vec::new();
        if let Some((record, receipts)) = record.zip(receipts.as_ref()) {
            all.push(receipts.track(record, queued)?);
        }
        all.extend(exec.map(after_record).map(queued).transpose()?);
        all.push(queued_if_live(after_record(screen))?);
        for output in files.into_iter().chain([udp]).flatten() {
            all.push(queued_if_live(output)?);
        }
        Ok(Self {
            all: Fanout::new(all),
            job,
            bar: None,
        })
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

    /// Flushes every output. It fails if one of them did, now or earlier.
    pub(crate) fn finish(mut self) -> Result<()> {
        if self.job.is_live() {
            // Outputs that would linger, such as the screen and --exec, go by this.
            stop::request();
        }
        self.all.finish()
    }

    /// Flushes every output, whatever the `outcome` of the run was.
    pub(crate) fn finish_after(self, outcome: cbrx::Result<()>) -> Result<()> {
        let flushed = self.finish();
        outcome.map_err(Into::into).and(flushed)
    }
}

impl Sink for Outputs {
    fn send(&mut self, update: &Update) {
        self.all.serve(update);
    }

    fn needs(&self) -> Needs {
        self.all.needs()
    }

    fn is_stopping(&self) -> bool {
        stop::requested()
    }

    fn progress(&mut self, progress: Option<cbrx::Progress<'_>>) {
        progress::show(&mut self.bar, progress);
    }
}

/// Flushes the outputs of a run that ends on an error, too.
impl Drop for Outputs {
    fn drop(&mut self) {
        if let Err(error) = self.all.finish() {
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

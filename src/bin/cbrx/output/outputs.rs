//! Opening the outputs that the flags ask for, and serving them.

use std::sync::Arc;

use anyhow::Result;
use cbrx::{ClockWatch, Event, Input, Needs, Sink, Update};
use cbrx_web::Feed;

use super::fanout::Fanout;
use super::flags::OutputFlags;
use super::notify::Notifier;
use super::printer::Printer;
use super::queued::Queued;
use super::receipt::Receipts;
use super::sink::{Job, Output};
use super::watchdog::Watchdog;
use super::{content, evidence, gsmtap, http, record, tui};
use crate::progress::{self, Progress};
use crate::stop;

/// All the outputs of a run.
pub(crate) struct Outputs {
    all: Fanout,
    clock: Option<ClockWatch>,
    job: Job,
    bar: Option<Progress>,
}

impl Outputs {
    /// Opens what the flags ask for. From here on, signals are turned into [`stop::requested`].
    ///
    /// When live, each output has a thread, so that none can hold up the radio or another. The
    /// record and notifications always have, since they wait on other programs.
    pub(crate) fn open(flags: &OutputFlags, job: Job) -> Result<Self> {
        stop::on_signals();
        if job == Job::Live {
            stop::survive_hangups();
        }
        let filtered = |output| flags.print.filter.apply(output);
        let feed = Feed::new(flags.station.name());
        let broker = flags.mqtt.broker()?;
        let serves = flags.http.http.is_some();
        let needs_record = broker.is_some() || (serves && job == Job::Demo);
        let place = flags.record.place(job, needs_record)?;
        let path = || place.as_ref().map(|place| place.path.clone());
        // Whether anyone depends on the run but the reader of standard output.
        let has_audience = serves || broker.is_some() || flags.notify.is_set();

        // What may refuse without making a file comes first.
        let recipients = (&flags.notify, &flags.notify_health);
        let notifier = Notifier::open(recipients, &feed, path(), job.is_live())?;
        let notifier = notifier.map(|notifier| filtered(Box::new(notifier)));
        let udp = gsmtap::open_udp(&flags.gsmtap)?;
        let server = flags.http.serve(&feed, path(), job == Job::Demo)?;
        let publication = broker.map(|broker| {
            let health = (job == Job::Live).then(|| flags.mqtt.health(&feed));
            (broker, health)
        });
        let open_record = |place| {
            record::open(
                &flags.record,
                place,
                feed.station(),
                publication,
                flags.evidence.is_given(),
                job,
            )
        };
        let record = place.map(open_record).transpose()?;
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
        all.extend(notifier.map(after_record).map(queued).transpose()?);
        all.push(queued_if_live(after_record(screen))?);
        for output in files.into_iter().chain([udp]).flatten() {
            all.push(queued_if_live(output)?);
        }
        if job == Job::Live
            && let Some(watchdog) = Watchdog::open(&feed)
        {
            all.push(queued(Box::new(watchdog))?);
        }
        if job == Job::Live || serves {
            all.push(queued_if_live(http::open(feed, server))?);
        }
        Ok(Self {
            all: Fanout::new(all, !job.is_live() || has_audience),
            clock: job.is_live().then(ClockWatch::default),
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
        if let Some(step) = self.clock.as_mut().and_then(ClockWatch::step) {
            (self.all).serve(&Update::Events([Event::Warning(step.into())].into()));
        }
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
    let printer = Printer::new(&flags.print, flags.blocks, job);
    match flags.shows_ui(job) {
        true => tui::open(&flags.tui, job, flags.print.filter.is_set(), printer),
        false => Ok(Box::new(printer)),
    }
}

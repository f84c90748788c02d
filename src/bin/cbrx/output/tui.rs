//! The terminal UI.

use std::io::{self, IsTerminal};

use anyhow::{Context, Result};
use cbrx_cbs::handset;
use cbrx_tui::{Feed, Gauges, Host, Level, Options, Screen};

use super::printer::Printer;
use super::{Event, Job, Needs, Output, Status, Update};
use crate::{exit, logging, stop};

/// Errors that are said again once the screen, and its log, is gone.
const MAX_ERRORS: usize = 20;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Open the terminal UI, as `live` and `demo` do on a terminal
    #[arg(long, conflicts_with_all = ["json", "blocks"], overrides_with = "no_tui")]
    tui: bool,

    /// Print text in place of the terminal UI
    #[arg(long, overrides_with = "tui")]
    no_tui: bool,

    /// Start the terminal UI with its alert bell muted
    #[arg(long)]
    mute: bool,

    /// The settings that the Phone view starts from.
    #[arg(skip)]
    pub(crate) phone: Option<handset::Settings>,
}

impl Flags {
    /// `prints` is whether another flag asks for standard output.
    pub(super) fn is_wanted(&self, job: Job, prints: bool) -> bool {
        let is_usual = matches!(job, Job::Live | Job::Demo) && !self.no_tui;
        !prints && (self.tui || (is_usual && has_screen()))
    }
}

/// Whether standard output is a terminal that can be drawn on, and that is ours to read.
fn has_screen() -> bool {
    let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    // A job in the background would be stopped on taking the terminal.
    #[cfg(unix)]
    let foreground = rustix::termios::tcgetpgrp(io::stdout()) == Ok(rustix::process::getpgrp());
    #[cfg(not(unix))]
    let foreground = true;
    io::stdout().is_terminal() && !dumb && foreground
}

/// `printer` leaves the summary on the terminal.
pub(super) fn open(
    flags: &Flags,
    job: Job,
    filtered: bool,
    printer: Printer,
) -> Result<Box<dyn Output>> {
    if job == Job::Scan {
        return Err(exit::usage(
            "scan has no terminal UI; `cbrx live` scans within it",
        ));
    }
    if !has_screen() {
        let advice = "--tui needs a terminal on standard output, with cbrx in its foreground; \
                      leave --tui out to get text";
        return Err(exit::usage(advice));
    }
    let mut options = Options::default();
    options.simulated = job == Job::Demo;
    options.muted = flags.mute;
    options.filtered = filtered;
    options.phone = flags.phone.clone().unwrap_or_default();
    let screen = Screen::open(options, Program::new);
    let screen = screen.context("cannot open the terminal UI; --no-tui prints text")?;
    Ok(Box::new(Tui {
        feed: screen.feed().clone(),
        screen: Some(screen),
        lingers: job == Job::Replay,
        summary: None,
        printer,
    }))
}

/// Lends the log to the screen, and ends the run when the screen closes.
struct Program {
    capture: Option<logging::Capture>,
    errors: crossbeam_channel::Receiver<String>,
}

impl Program {
    fn new(feed: Feed) -> Self {
        let (keep, errors) = crossbeam_channel::bounded(MAX_ERRORS);
        let capture = logging::capture(move |level, text| match level {
            tracing::Level::ERROR => {
                feed.log(Level::Error, text);
                let _ = keep.try_send(text.to_owned());
            }
            tracing::Level::WARN => feed.log(Level::Warning, text),
            _ => feed.log(Level::Note, text),
        });
        Self {
            capture: Some(capture),
            errors,
        }
    }
}

impl Host for Program {
    fn is_stopping(&self) -> bool {
        stop::requested()
    }

    fn closed(&mut self) {
        self.capture = None;
        self.errors
            .try_iter()
            .for_each(|error| tracing::error!("{error}"));
        stop::request();
    }
}

struct Tui {
    screen: Option<Screen>,
    feed: Feed,
    /// Whether the screen stays after the input has ended.
    lingers: bool,
    summary: Option<Event>,
    /// Leaves the summary on the terminal.
    printer: Printer,
}

impl Output for Tui {
    fn name(&self) -> &'static str {
        "the terminal UI"
    }

    fn needs(&self) -> Needs {
        Needs::with(|needs| needs.spectrum = true)
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        match update {
            Update::Input(input) => self.feed.gauges(0, Gauges::new(&input.name)),
            Update::Status(status) => self.feed.gauges(status.radio, gauges(status)),
            Update::Spectrum(s) => self
                .feed
                .spectrum(s.radio, s.centre_hz, s.rate_hz, &s.power_db),
            Update::Events(events) => {
                self.feed.events(events);
                if let Some(summary @ Event::Summary(_)) = events.last() {
                    self.summary = Some(summary.clone());
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        // With no summary the run has failed, and its error must not wait behind the screen.
        let lingers = self.lingers && self.summary.is_some();
        let end = if lingers { Screen::wait } else { Screen::close };
        self.screen.take().map_or(Ok(()), end)?;
        self.printer
            .write(&Update::Events(self.summary.take().into_iter().collect()))
    }
}

pub(super) fn gauges(status: &Status) -> Gauges {
    let mut gauges = Gauges::new(&status.name);
    gauges.gain_db = status.gain_db;
    gauges.overflows = status.overflows;
    gauges.load = Some(status.load);
    gauges.progress = status.progress;
    gauges
}

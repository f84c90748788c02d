//! Notes, warnings and errors, on standard error or in the terminal UI's log pane.

use std::fmt::{self, Write as _};
use std::io::Write as _;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use cbrx_cbs::escape;
use crossbeam_channel::Sender;
use tracing::field::{Field, Visit};
use tracing::level_filters::LevelFilter;
use tracing::{Level, Metadata, Subscriber, span};

use crate::progress;

/// How much is said on standard error.
#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Logging")]
pub(crate) struct Flags {
    /// Say more: details on standard error, and routine events such as repeats and slots
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,

    /// Say less: only warnings and errors on standard error, and no progress bar
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
}

type Sink = Arc<dyn Fn(Level, &str) + Send + Sync>;

static CAPTOR: Mutex<Option<Sink>> = Mutex::new(None);

/// The lines that may wait for standard error, and how long the end of the program waits for them.
const MAX_QUEUED: usize = 1024;
const PATIENCE: Duration = Duration::from_secs(2);

static QUEUE: OnceLock<Sender<Job>> = OnceLock::new();
static DROPPED: AtomicU64 = AtomicU64::new(0);

enum Job {
    Line(Level, String),
    /// The sender is dropped once all lines before it are written.
    Flush(Sender<()>),
}

/// Sends what every crate logs through `tracing` to standard error.
pub(crate) fn start(flags: &Flags) {
    let most = match (flags.quiet, flags.verbose) {
        (true, _) => Level::WARN,
        (_, 0) => Level::INFO,
        (_, 1) => Level::DEBUG,
        _ => Level::TRACE,
    };
    tracing::subscriber::set_global_default(Logger { most }).expect("logging starts once");
}

/// Hands log lines to `sink` in place of standard error, until the guard is dropped.
pub(crate) fn capture(sink: impl Fn(Level, &str) + Send + Sync + 'static) -> Capture {
    *CAPTOR.lock().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(sink));
    progress::hide(true);
    Capture(())
}

/// Gives the log back to standard error when dropped.
#[must_use]
pub(crate) struct Capture(());

impl Drop for Capture {
    fn drop(&mut self) {
        *CAPTOR.lock().unwrap_or_else(PoisonError::into_inner) = None;
        progress::hide(false);
    }
}

/// Gives standard error a thread of its own for the rest of the run, so that a stalled one holds up
/// no alert. Lines that find its queue full are dropped, and counted.
pub(crate) fn detach() {
    let (lines, queue) = crossbeam_channel::bounded::<Job>(MAX_QUEUED);
    let serve = move || {
        for job in queue {
            match job {
                Job::Line(level, line) => write(level, &line),
                Job::Flush(done) => drop(done),
            }
            if let dropped @ 1.. = DROPPED.swap(0, Ordering::Relaxed) {
                write(
                    Level::WARN,
                    &format!("standard error stalled, and {dropped} lines were dropped"),
                );
            }
        }
    };
    if thread::Builder::new()
        .name("log".into())
        .spawn(serve)
        .is_ok()
    {
        drop(QUEUE.set(lines));
    }
}

/// Waits for the queued lines to be written, unless standard error has stalled.
pub(crate) fn flush() {
    let (done, written) = crossbeam_channel::bounded(0);
    if (QUEUE.get()).is_some_and(|queue| queue.send_timeout(Job::Flush(done), PATIENCE).is_ok()) {
        let _ = written.recv_timeout(PATIENCE);
    }
}

fn captor() -> Option<Sink> {
    CAPTOR
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .clone()
}

struct Logger {
    most: Level,
}

impl Subscriber for Logger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        !metadata.is_span() && *metadata.level() <= self.most
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.most.into())
    }

    fn event(&self, event: &tracing::Event<'_>) {
        let mut line = Line::default();
        event.record(&mut line);
        let level = *event.metadata().level();
        match captor() {
            Some(sink) => sink(level, &line.0),
            None => print(level, line.0),
        }
    }

    // Spans are never enabled.
    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

fn print(level: Level, line: String) {
    let Some(queue) = QUEUE.get() else {
        return write(level, &line);
    };
    if queue.try_send(Job::Line(level, line)).is_err() {
        DROPPED.fetch_add(1, Ordering::Relaxed);
    }
}

fn write(level: Level, line: &str) {
    let (style, label) = match level {
        Level::ERROR => (AnsiColor::Red.on_default().bold(), "error"),
        Level::WARN => (AnsiColor::Yellow.on_default().bold(), "warning"),
        Level::INFO => (AnsiColor::Cyan.on_default().bold(), "note"),
        _ => (Style::new().dimmed(), "debug"),
    };
    let line = format!("{style}{label}:{style:#} {line}\n");
    // With standard error closed there is nowhere left to complain.
    let _ = progress::suspend(|| anstream::stderr().write_all(line.as_bytes()));
}

/// A log line. File names and metadata end up in it, so control characters are escaped.
#[derive(Default)]
struct Line(String);

impl Visit for Line {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let _ = match field.name() {
            "message" => write!(self, "{value:?}"),
            name => write!(self, " {name}={value:?}"),
        };
    }
}

impl fmt::Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 += &escape::lines(text);
        Ok(())
    }
}

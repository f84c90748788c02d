//! The progress bar. It is drawn on standard error, only on a terminal, and makes way for output.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use cbrx_cbs::escape;
use indicatif::{ProgressBar, ProgressStyle};
use tracing::Level;

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);
static HIDDEN: AtomicBool = AtomicBool::new(false);

/// The steps of a bar that shows a share.
const STEPS: u64 = 1000;

/// A bar, or a spinner for work of unknown size, that is cleared when dropped.
pub(crate) struct Progress(Option<ProgressBar>);

impl Progress {
    /// Starts a bar for `total` units of work.
    pub(crate) fn new(label: &str, total: Option<u64>) -> Self {
        let is_wanted = tracing::enabled!(Level::INFO) && !HIDDEN.load(Ordering::Relaxed);
        if !is_wanted || !io::stderr().is_terminal() {
            return Self(None);
        }
        let (bar, template) = match total {
            Some(total) => (
                ProgressBar::new(total),
                // Short of the last column, or the echo of Ctrl-C would strand it on the screen.
                "{prefix:!20} {bar:16.cyan/dim} {percent:>3}% {msg}, {eta} left",
            ),
            None => (ProgressBar::no_length(), "{spinner} {prefix} {msg}"),
        };
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = bar
            .with_style(style.progress_chars("━╸─"))
            .with_prefix(escape::line(label));
        *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.clone());
        Self(Some(bar))
    }

    /// Moves the bar to `done`. `detail` is shown beside it, and called only if there is a bar.
    pub(crate) fn set(&self, done: u64, detail: impl FnOnce() -> String) {
        if let Some(bar) = &self.0 {
            bar.set_position(done);
            let detail = detail();
            if bar.message() != detail {
                bar.set_message(detail);
            }
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
            *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = None;
        }
    }
}

/// Shows the progress of a run in `bar`, which it makes and clears.
pub(crate) fn show(bar: &mut Option<Progress>, progress: Option<cbrx::Progress<'_>>) {
    let Some(now) = progress else {
        *bar = None;
        return;
    };
    let bar = bar.get_or_insert_with(|| Progress::new(now.label, now.share.map(|_| STEPS)));
    bar.set((now.share.unwrap_or(0.0) * STEPS as f32) as u64, now.detail);
}

/// Keeps new bars off the screen, while the terminal UI has it.
pub(crate) fn hide(hidden: bool) {
    HIDDEN.store(hidden, Ordering::Relaxed);
}

/// Takes the bar off the screen while `print` runs.
pub(crate) fn suspend<T>(print: impl FnOnce() -> T) -> T {
    let shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner).clone();
    match shown {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

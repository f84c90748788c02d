//! The progress bar. It is drawn on standard error, only on a terminal, and makes way for output.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};
use tracing::Level;

use crate::logging;
use crate::output::text::escape;

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// A bar, or a spinner for work of unknown size, that is cleared when dropped.
pub(crate) struct Progress(Option<ProgressBar>);

impl Progress {
    /// Starts a bar for `total` units of work.
    pub(crate) fn new(label: &str, total: Option<u64>) -> Self {
        if !io::stderr().is_terminal() || !tracing::enabled!(Level::INFO) || logging::is_captured()
        {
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
            .with_prefix(escape(label));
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

/// Takes the bar off the screen while `print` runs.
pub(crate) fn suspend<T>(print: impl FnOnce() -> T) -> T {
    let shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner).clone();
    match shown {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

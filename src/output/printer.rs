//! Standard output, as text or as JSON Lines.

use std::io::{self, Write};

use anyhow::Result;
use cbrx_receiver::Event;
use tracing::Level;

use super::text::Transcript;
use super::{Job, Needs, Output, OutputFlags, Update, json};
use crate::progress;

/// Prints the events that are news.
pub(super) struct Printer {
    form: Form,
    blocks: bool,
    /// Whether routine events are printed too.
    verbose: bool,
}

enum Form {
    Json,
    Text(Transcript),
    /// The command prints for itself.
    Nothing,
}

impl Printer {
    pub(super) fn new(flags: &OutputFlags, job: Job) -> Self {
        let verbose = tracing::enabled!(Level::DEBUG);
        let form = match (flags.print.json, job) {
            (true, _) => Form::Json,
            (false, Job::Scan) if !flags.blocks => Form::Nothing,
            (false, _) => Form::Text(Transcript::new(verbose)),
        };
        Self {
            form,
            blocks: flags.blocks,
            verbose,
        }
    }

    fn shows(&self, event: &Event) -> bool {
        match event {
            Event::Block(_) => self.blocks,
            _ => self.verbose || !event.is_routine(),
        }
    }
}

impl Output for Printer {
    fn name(&self) -> &'static str {
        "standard output"
    }

    fn needs(&self) -> Needs {
        Needs {
            all_blocks: self.blocks,
            ..Needs::default()
        }
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        for event in update.events() {
            if let Event::Warning(_) = event {
                tracing::warn!("{event}");
            }
            if !self.shows(event) {
                continue;
            }
            match &mut self.form {
                Form::Json => json::print(event)?,
                Form::Text(transcript) => print(&transcript.entry(event))?,
                Form::Nothing => {}
            }
        }
        Ok(())
    }
}

/// Prints styled text. Its styles are dropped off a terminal, and under `NO_COLOR`.
fn print(text: &str) -> io::Result<()> {
    progress::suspend(|| anstream::stdout().write_all(text.as_bytes()))
}

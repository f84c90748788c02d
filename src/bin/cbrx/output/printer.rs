//! Standard output, as text or as JSON Lines.

use std::io::{self, Write};

use anyhow::Result;
use cbrx_receiver::Event;
use cbrx_receiver::event::{CellEvent, RadioState};
use tracing::Level;

use super::filter::Filter;
use super::text::Transcript;
use super::{Job, Needs, Output, Update, json};
use crate::progress;

/// What is printed, and how. These make sense without a signal too.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct PrintFlags {
    /// Print events as JSON Lines
    #[arg(long)]
    pub(crate) json: bool,

    #[command(flatten)]
    pub(super) filter: Filter,
}

/// Prints the events that are news.
pub(super) struct Printer {
    form: Form,
    blocks: bool,
    /// Whether routine events are printed too.
    verbose: bool,
    /// In a scan, the cells so far: one at the edge of two steps is heard in both.
    listed: Option<Vec<CellEvent>>,
}

enum Form {
    Json,
    Text(Transcript),
    /// The command prints for itself.
    Nothing,
}

impl Printer {
    pub(super) fn new(flags: &PrintFlags, blocks: bool, job: Job) -> Self {
        let verbose = tracing::enabled!(Level::DEBUG);
        let form = match (flags.json, job) {
            (true, _) => Form::Json,
            (false, Job::Scan) if !blocks => Form::Nothing,
            (false, _) => Form::Text(Transcript::new(verbose)),
        };
        Self {
            form,
            blocks,
            verbose,
            listed: (job == Job::Scan).then(Vec::new),
        }
    }

    fn is_a_warning(&self, event: &Event) -> bool {
        match event {
            Event::Warning(_) => true,
            // A scan prints its table in place of events.
            Event::Radio(radio) if self.listed.is_some() => {
                matches!(radio.state, RadioState::Lost | RadioState::Overflow)
            }
            _ => false,
        }
    }

    fn shows(&mut self, event: &Event) -> bool {
        match event {
            Event::Block(_) | Event::TransportBlock(_) => self.blocks,
            Event::Cell(cell) => self
                .listed
                .as_mut()
                .is_none_or(|listed| enlist(listed, cell)),
            // The progress bar shows these to people.
            Event::Radio(radio) if radio.state == RadioState::Scanning => {
                self.verbose || matches!(self.form, Form::Json)
            }
            _ => self.verbose || !event.is_routine(),
        }
    }
}

impl Output for Printer {
    fn name(&self) -> &'static str {
        "standard output"
    }

    fn needs(&self) -> Needs {
        Needs::with(|needs| needs.all_blocks = self.blocks)
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        for event in update.events() {
            if self.is_a_warning(event) {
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

/// Adds a cell to the list, and tells whether it was missing.
fn enlist(listed: &mut Vec<CellEvent>, cell: &CellEvent) -> bool {
    let place = |cell: &CellEvent| (cell.origin.frequency_hz, cell.origin.identity);
    let is_new = !listed
        .iter()
        .any(|other| place(other) == place(cell) && other.cbch == cell.cbch);
    listed.extend(is_new.then(|| cell.clone()));
    is_new
}

/// Prints styled text. Its styles are dropped off a terminal, and under `NO_COLOR`.
fn print(text: &str) -> io::Result<()> {
    progress::suspend(|| anstream::stdout().write_all(text.as_bytes()))
}

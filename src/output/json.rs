//! JSON Lines on standard output.

use std::io::{self, Write};

use anyhow::Result;
use serde::Serialize;

use super::{Output, Update};
use crate::progress;

/// Prints each event as a line.
pub(super) struct Lines;

impl Output for Lines {
    fn name(&self) -> &'static str {
        "standard output"
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        match update {
            Update::Events(events) => events.iter().try_for_each(print),
            _ => Ok(()),
        }
    }
}

/// Prints `value` as one line.
pub(crate) fn print(value: &impl Serialize) -> Result<()> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    Ok(progress::suspend(|| io::stdout().write_all(&line))?)
}

//! What is said of a file that cannot be read, or is read with a guess.

use std::fmt;

use cbrx_cbs::escape;

/// A file, message or row that could not be used, or not wholly, or whose reading is in doubt.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The file.
    pub file: String,
    /// The row of a table, as a spreadsheet numbers it.
    pub row: Option<usize>,
    /// What is wrong, and how to mend it.
    pub reason: String,
    /// Whether a time zone is all that is lacking.
    pub needs_time_zone: bool,
}

/// Why something cannot be read.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Unreadable {
    Because(String),
    /// This time names no zone, and none was given.
    NoZone(String),
}

impl<T: Into<String>> From<T> for Unreadable {
    fn from(reason: T) -> Self {
        Self::Because(reason.into())
    }
}

/// As in `drills.csv, row 3: ...`, safe for a terminal.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", escape::line(&self.file))?;
        if let Some(row) = self.row {
            write!(f, ", row {row}")?;
        }
        write!(f, ": {}", escape::line(&self.reason))
    }
}

/// The start of a value, for a message.
pub(super) fn quoted(value: &str) -> String {
    const LONGEST: usize = 60;
    let mut start: String = value.chars().take(LONGEST).collect();
    if start.len() < value.len() {
        start.push('…');
    }
    format!("\"{start}\"")
}

//! Columns of text for a terminal.

use std::io::{self, Write};

use anstyle::Style;

/// The rows of a table, the first being its heading. Cells must be escaped already.
pub(crate) struct Table<const COLUMNS: usize> {
    rows: Vec<[String; COLUMNS]>,
    flush_right: [bool; COLUMNS],
}

impl<const COLUMNS: usize> Table<COLUMNS> {
    /// A heading that starts with `>` sets its column flush right.
    pub(crate) fn new(headings: [&str; COLUMNS]) -> Self {
        Self {
            rows: vec![headings.map(|heading| heading.trim_start_matches('>').into())],
            flush_right: headings.map(|heading| heading.starts_with('>')),
        }
    }

    pub(crate) fn push(&mut self, row: [String; COLUMNS]) {
        self.rows.push(row);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    /// Writes it after `indent`. A column that is empty throughout is left out.
    pub(crate) fn write(&self, out: &mut impl Write, indent: &str) -> io::Result<()> {
        let width = |column: usize| {
            self.rows
                .iter()
                .map(|row| row[column].chars().count())
                .max()
        };
        let is_used = |&column: &usize| self.rows[1..].iter().any(|row| !row[column].is_empty());
        let columns: Vec<_> = (0..COLUMNS)
            .filter(is_used)
            .map(|at| (at, width(at)))
            .collect();
        for (number, row) in self.rows.iter().enumerate() {
            let cell = |&(at, width): &(usize, Option<usize>)| match width.unwrap_or(0) {
                width if self.flush_right[at] => format!("{:>width$}", row[at]),
                _ if at == COLUMNS - 1 => row[at].clone(),
                width => format!("{:width$}", row[at]),
            };
            let line = columns.iter().map(cell).collect::<Vec<_>>().join("  ");
            let style = if number == 0 {
                Style::new().dimmed()
            } else {
                Style::new()
            };
            writeln!(out, "{indent}{style}{}{style:#}", line.trim_end())?;
        }
        Ok(())
    }
}

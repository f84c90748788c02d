//! Messages for a spreadsheet (RFC 4180).

use std::io::{self, Write};

use super::StoredMessage;
use crate::words;

const HEADER: [&str; 19] = [
    "first_heard",
    "last_heard",
    "broadcasts",
    "mcc",
    "mnc",
    "operator",
    "lac",
    "ci",
    "arfcn",
    "cells",
    "message_id",
    "serial",
    "dcs",
    "language",
    "status",
    "complete",
    "alert",
    "text",
    "hex",
];

/// Writes a header, and then a row for each message. No cell can be taken for a formula.
#[derive(Debug)]
pub struct CsvWriter<W: Write>(csv::Writer<W>);

impl<W: Write> CsvWriter<W> {
    /// Writes the header.
    pub fn new(out: W) -> io::Result<Self> {
        let mut builder = csv::WriterBuilder::new();
        // Quoted, a text stays one cell even where the separator is taken to be a semicolon.
        builder.quote_style(csv::QuoteStyle::NonNumeric);
        let mut writer = Self(builder.from_writer(out));
        writer.row(HEADER.map(String::from))?;
        Ok(writer)
    }

    /// Writes a row.
    pub fn write(&mut self, stored: &StoredMessage) -> io::Result<()> {
        fn or_empty(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let (event, message) = (&stored.event, &stored.event.message);
        let identity = event.origin.identity;
        self.row([
            format!("{:.3}", stored.first_heard),
            format!("{:.3}", stored.last_heard),
            stored.broadcasts.to_string(),
            or_empty(identity.map(|id| id.plmn.mcc)),
            or_empty(identity.map(|id| id.plmn.mnc)),
            or_empty(event.operator.as_ref()),
            or_empty(identity.map(|id| id.lac)),
            or_empty(identity.map(|id| id.ci)),
            or_empty(event.origin.arfcn),
            stored.cells.len().to_string(),
            message.message_id.to_string(),
            message.serial.to_string(),
            message.dcs.0.to_string(),
            or_empty(message.language.as_ref()),
            message.status.to_string(),
            message.complete.to_string(),
            or_empty(message.alert.as_ref()),
            or_empty(message.text.as_ref()),
            or_empty(message.text.is_none().then(|| words::content(message))),
        ])
    }

    /// Flushes.
    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }

    fn row(&mut self, cells: [String; HEADER.len()]) -> io::Result<()> {
        let written = self.0.write_record(cells.iter().map(|cell| inert(cell)));
        written.map_err(|error| match error.into_kind() {
            // As it is, so that a closed pipe can be told.
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}

/// Puts an apostrophe before what a spreadsheet would work out, even after trimming it.
fn inert(cell: &str) -> String {
    let mut cell = words::visible(cell);
    if cell
        .trim_start()
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    {
        cell.insert(0, '\'');
    }
    cell
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_stay_text() {
        for formula in ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\n=1", "＝1"] {
            assert_eq!(inert(formula), format!("'{formula}"));
        }
        assert_eq!(inert("\t=1"), "\\u{9}=1");
        assert_eq!(inert("1+1"), "1+1");
    }
}

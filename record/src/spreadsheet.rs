//! Tables for a spreadsheet or a statistics package (RFC 4180).

use std::io::{self, Write};

use cbrx_cbs::escape;

/// Writes rows in which no cell can be taken for a formula.
#[derive(Debug)]
pub struct Sheet<W: Write, const COLUMNS: usize>(csv::Writer<W>);

impl<W: Write, const COLUMNS: usize> Sheet<W, COLUMNS> {
    /// Writes the header.
    pub fn new(out: W, header: [&str; COLUMNS]) -> io::Result<Self> {
        let mut builder = csv::WriterBuilder::new();
        // Quoted, a text stays one cell even where the separator is taken to be a semicolon.
        builder.quote_style(csv::QuoteStyle::NonNumeric);
        let mut sheet = Self(builder.from_writer(out));
        sheet.row(header.map(String::from))?;
        Ok(sheet)
    }

    /// Writes a row.
    pub fn row(&mut self, cells: [String; COLUMNS]) -> io::Result<()> {
        let written = self.0.write_record(cells.iter().map(|cell| inert(cell)));
        written.map_err(|error| match error.into_kind() {
            // As it is, so that a closed pipe can be told.
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }

    /// Flushes.
    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A value, or an empty cell for none.
pub fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// Puts an apostrophe before what a spreadsheet would work out, even after trimming it.
fn inert(cell: &str) -> String {
    let mut cell = escape::lines(cell);
    let is_negative_number = cell.strip_prefix('-').is_some_and(|digits| {
        digits.parse::<f64>().is_ok() && digits.bytes().all(|c| matches!(c, b'0'..=b'9' | b'.'))
    });
    if !is_negative_number
        && cell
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
        for formula in ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\n=1", "＝1"] {
            assert_eq!(inert(formula), format!("'{formula}"));
        }
        assert_eq!(inert("\t=1"), "\\t=1");
        assert_eq!(inert("1+1"), "1+1");
        assert_eq!(inert("-1.5"), "-1.5");
    }
}

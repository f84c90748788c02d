//! A table of alerts, as a spreadsheet saves it: its header, and its rows.

use csv::ReaderBuilder;

use super::date::{self, Order};
use super::heading::{self, Column, Heading};
use super::intake::Intake;
use super::problem::{Unreadable, quoted};
use super::row::Row;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The lines that may stand above the header.
const MAX_TITLE_LINES: usize = 100;
/// The cells of a row: as many as a spreadsheet has.
const MAX_CELLS: usize = 16_384;
/// The columns that a note names.
const MAX_NAMED: usize = 50;

struct Table<'a> {
    separator: u8,
    headings: Vec<Heading>,
    /// The header's row, and all below it.
    header_row: usize,
    body: &'a str,
}

pub(super) fn read(text: &str, intake: &mut Intake<'_>) -> Result<(), Unreadable> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let table = Table::find(&text).ok_or(
        "it is neither CAP nor a table with the columns `sent` and `text`, \
         apart by commas, semicolons, tabs or bars",
    )?;
    if is_too_wide(table.body, table.separator) {
        return Err(format!("a row has over {MAX_CELLS} cells").into());
    }
    let passed_over = table
        .headings
        .iter()
        .filter(|h| h.column == Column::PassedOver);
    let mut names: Vec<_> = passed_over.map(|heading| quoted(&heading.typed)).collect();
    if names.len() > MAX_NAMED {
        names.splice(MAX_NAMED.., ["others".into()]);
    }
    match &names[..] {
        [] => {}
        [name] => intake.note(format!("the column {name} is passed over")),
        _ => intake.note(format!("the columns {} are passed over", names.join(", "))),
    }

    let order = table.order();
    let is_year_last = table.times().any(|time| date::shows_year_last(&time));
    for row in table.rows() {
        let mut doubts = Vec::new();
        match row.alert(order, intake.zone, &mut doubts) {
            Ok(alert) => {
                let mut times = row.times().filter(|_| !is_year_last);
                doubts.extend(times.find_map(|time| date::year_in_doubt(&time)));
                for doubt in doubts {
                    intake.problem(Some(row.number), doubt.into());
                }
                intake.keep(alert)?;
            }
            Err(why) => intake.refuse(Some(row.number), why, row.set_aside(order, intake.zone)),
        }
    }
    Ok(())
}

fn records(text: &str, separator: u8) -> csv::StringRecordsIntoIter<&[u8]> {
    let mut reader = ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true);
    let reader = reader.delimiter(separator).from_reader(text.as_bytes());
    reader.into_records()
}

/// The CSV reader would give such a row eight octets for each cell.
fn is_too_wide(text: &str, separator: u8) -> bool {
    let (mut cells, mut is_quoted, mut may_quote) = (0, false, true);
    text.bytes().any(|octet| {
        match octet {
            // A quote opens only at the start of a cell, or as the second of a pair.
            b'"' if is_quoted || may_quote => (is_quoted, may_quote) = (!is_quoted, true),
            _ if is_quoted => {}
            b'\n' => (cells, may_quote) = (0, true),
            _ if octet == separator => (cells, may_quote) = (cells + 1, true),
            _ => may_quote = false,
        }
        cells >= MAX_CELLS
    })
}

impl<'a> Table<'a> {
    fn find(text: &'a str) -> Option<Self> {
        // Excel takes this first line for an instruction, and does not count it.
        let mut rest = match text.split_once('\n') {
            Some((first, rest)) if first.trim_matches('"').starts_with("sep=") => rest,
            _ => text,
        };
        for header_row in 1..=MAX_TITLE_LINES {
            let (line, body) = rest.split_once('\n').unwrap_or((rest, ""));
            for separator in SEPARATORS.into_iter().filter(|&s| !is_too_wide(line, s)) {
                let cells = records(line, separator).next().and_then(Result::ok);
                if let Some(headings) = heading::header(cells.unwrap_or_default().iter()) {
                    return Some(Self {
                        separator,
                        headings,
                        header_row,
                        body,
                    });
                }
            }
            rest = body;
        }
        None
    }

    /// The rows that are neither empty nor the header again.
    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let (mut records, mut number) = (records(self.body, self.separator), self.header_row);
        let rows = std::iter::from_fn(move || {
            let start = records.reader().position().byte() as usize;
            let cells = records.next()?.ok()?;
            let empty = self.body.as_bytes()[start..].iter();
            number += 1 + empty.take_while(|&&octet| octet == b'\n').count();
            Some(Row {
                separator: self.separator,
                headings: &self.headings,
                cells,
                number,
            })
        });
        rows.filter(Row::has_content)
    }

    fn times(&self) -> impl Iterator<Item = String> {
        self.rows().flat_map(|row| Vec::from_iter(row.times()))
    }

    /// The order of day and month, if a heading or some dates show it and none shows the other.
    fn order(&self) -> Order {
        let of_dates = self.times().filter_map(|time| date::order_shown_by(&time));
        let mut shown = self
            .headings
            .iter()
            .filter_map(Heading::order)
            .chain(of_dates);
        let first = shown.next();
        let agreed = first.filter(|&first| shown.all(|other| other == first));
        agreed.unwrap_or(Order::Unknown)
    }
}

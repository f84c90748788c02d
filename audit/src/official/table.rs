//! A table of alerts, as a spreadsheet saves it.

use cbrx_cbs::{MessageId, Shape};
use csv::{ReaderBuilder, StringRecord};

use super::area::{self, Extent, TargetArea};
use super::date::{self, Order};
use super::{Info, Intake, OfficialAlert, Unreadable, quoted};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The most lines above the header.
const MOST_TITLE_LINES: usize = 100;
/// The longest text, in octets. A broadcast has up to 1395 characters.
const LONGEST_TEXT: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Column {
    Sent,
    Text,
    Identifier,
    Expires,
    MessageId,
    Area,
    Latitude,
    Longitude,
    Radius,
    Zone,
    /// One with no heading.
    Unheaded,
}

impl Column {
    /// By a heading in any case, and with any spaces or punctuation.
    fn named(heading: &str) -> Option<Self> {
        let letters = heading.chars().filter(|c| c.is_alphanumeric());
        Some(match letters.collect::<String>().to_lowercase().as_str() {
            "sent" => Self::Sent,
            "text" => Self::Text,
            "identifier" => Self::Identifier,
            "expires" => Self::Expires,
            "messageid" | "messageidentifier" => Self::MessageId,
            "area" | "polygon" | "circle" | "wkt" => Self::Area,
            "latitude" | "lat" => Self::Latitude,
            "longitude" | "lon" => Self::Longitude,
            "radiuskm" => Self::Radius,
            "timezone" | "tz" | "utcoffset" => Self::Zone,
            "" if heading.trim().is_empty() => Self::Unheaded,
            _ => return None,
        })
    }
}

struct Table<'a> {
    separator: u8,
    columns: Vec<Option<Column>>,
    /// The header's row, and all below it.
    header_row: usize,
    body: &'a str,
}

struct Row<'a> {
    separator: u8,
    columns: &'a [Option<Column>],
    cells: StringRecord,
    /// As a spreadsheet counts: from 1, with empty rows, and whatever line breaks the cells hold.
    number: usize,
}

pub(super) fn read(text: &str, intake: &mut Intake<'_>) -> Result<(), Unreadable> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let table = Table::find(&text).ok_or(
        "it is neither CAP nor a table with the columns `sent` and `text`, \
         apart by commas, semicolons, tabs or bars",
    )?;
    let order = table.order();
    let is_year_last = table
        .rows()
        .any(|row| row.times().any(date::shows_year_last));
    for row in table.rows() {
        let mut doubts = Vec::new();
        match row.alert(order, intake, &mut doubts) {
            Ok(alert) => {
                doubts.extend(
                    row.times()
                        .filter(|_| !is_year_last)
                        .find_map(date::year_in_doubt),
                );
                for doubt in doubts {
                    intake.problem(Some(row.number), doubt.into());
                }
                intake.keep(alert)?;
            }
            Err(why) => intake.problem(Some(row.number), why),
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

/// The column of each cell, if this line is a header.
fn header(line: &str, separator: u8) -> Option<Vec<Option<Column>>> {
    let headings = records(line, separator).next()?.ok()?;
    let columns: Vec<_> = headings.iter().map(Column::named).collect();
    let has = |column| columns.contains(&Some(column));
    (has(Column::Sent) && has(Column::Text)).then_some(columns)
}

impl<'a> Table<'a> {
    fn find(text: &'a str) -> Option<Self> {
        // Excel takes this first line for an instruction, and does not count it.
        let mut rest = match text.split_once('\n') {
            Some((first, rest)) if first.trim_matches('"').starts_with("sep=") => rest,
            _ => text,
        };
        for header_row in 1..=MOST_TITLE_LINES {
            let (line, body) = rest.split_once('\n').unwrap_or((rest, ""));
            for separator in SEPARATORS {
                if let Some(columns) = header(line, separator) {
                    return Some(Self {
                        separator,
                        columns,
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
                columns: &self.columns,
                cells,
                number,
            })
        });
        rows.filter(|row| {
            let sent = row.get(Column::Sent).and_then(Column::named);
            sent != Some(Column::Sent) && row.cells.iter().any(|cell| !cell.trim().is_empty())
        })
    }

    /// The order of day and month, if some dates show it and none shows the other.
    fn order(&self) -> Order {
        let shown = |row: Row<'_>| {
            [Column::Sent, Column::Expires].map(|time| row.get(time).and_then(date::order_shown_by))
        };
        let mut shown = self.rows().flat_map(shown).flatten();
        let first = shown.next();
        let agreed = first.filter(|&first| shown.all(|other| other == first));
        agreed.unwrap_or(Order::Unknown)
    }
}

impl Row<'_> {
    fn all(&self, wanted: Column) -> impl Iterator<Item = &str> {
        let cells = self.columns.iter().zip(&self.cells);
        let cells = cells.filter(move |(column, _)| **column == Some(wanted));
        let cells = cells.map(|(_, cell)| unquoted(cell));
        cells.filter(|cell| !cell.is_empty())
    }

    fn get(&self, wanted: Column) -> Option<&str> {
        self.all(wanted).next()
    }

    /// A cell that may also say in so many words that it is empty.
    fn optional(&self, wanted: Column) -> Option<&str> {
        self.all(wanted).find(|cell| !is_blank(cell))
    }

    fn times(&self) -> impl Iterator<Item = &str> {
        self.all(Column::Sent).chain(self.all(Column::Expires))
    }

    fn place(&self, wanted: Column) -> usize {
        let mut columns = self.columns.iter();
        let place = columns.position(|&column| column == Some(wanted));
        place.expect("a header has `sent` and `text`")
    }

    /// Fails if a quote or a separator has put text into the wrong cell.
    fn check_cells(&self, doubts: &mut Vec<String>) -> Result<(), Unreadable> {
        let is_endless = self.all(Column::Text).any(|text| text.len() > LONGEST_TEXT);
        if is_endless || self.cells.iter().any(|cell| self.swallows_a_row(cell)) {
            return Err(
                "a cell runs on into the next rows, which are lost with it; \
                        a closing quote is missing"
                    .into(),
            );
        }
        let text = self.place(Column::Text);
        let is_surplus = |(at, cell): (usize, &str)| {
            let column = self.columns.get(at);
            !cell.trim().is_empty() && column.is_none_or(|&c| c == Some(Column::Unheaded))
        };
        if self.cells.iter().enumerate().skip(text).any(is_surplus) {
            return Err(
                "it has more cells than the header; give each column a heading, and put \
                        quotes around a cell that holds the separator, with no space before them"
                    .into(),
            );
        }
        // Prose has a space after its commas. A table has one after every separator, or none.
        let is_spaced = |at| self.cells.get(at).is_some_and(|c| c.starts_with(' '));
        let rest = self.cells.get(text + 1).filter(|c| !c.trim().is_empty());
        if let Some(rest) = rest.filter(|_| is_spaced(text + 1) && !is_spaced(text))
            && self.columns.get(text + 1) == Some(&None)
        {
            doubts.push(format!(
                "its text is taken to end before {}; if it goes on, put quotes around it",
                quoted(rest.trim())
            ));
        }
        Ok(())
    }

    /// `doubts` gains what the user should know of a row that is used all the same.
    fn alert(
        &self,
        order: Order,
        intake: &Intake<'_>,
        doubts: &mut Vec<String>,
    ) -> Result<OfficialAlert, Unreadable> {
        self.check_cells(doubts)?;
        let time = |text| date::parse_beside(text, self.optional(Column::Zone), order, intake.zone);
        let sent = time(self.get(Column::Sent).ok_or("`sent` is empty")?)?;
        let text = self.get(Column::Text).ok_or("`text` is empty")?;
        let expires = self.optional(Column::Expires).map(time).transpose()?;
        if expires.is_some_and(|expires| expires < sent) {
            return Err("`expires` is before `sent`".into());
        }
        let message_id = self.optional(Column::MessageId).map(message_id);
        let area = self.area().unwrap_or_else(|fault| {
            doubts.push(format!("{fault}, so its area counts as unknown"));
            TargetArea::default()
        });
        Ok(OfficialAlert {
            row: Some(self.number),
            identifier: self.optional(Column::Identifier).map(String::from),
            sent,
            expires,
            for_cell_broadcast: true,
            message_id: message_id.transpose()?,
            infos: vec![Info {
                cell_broadcast: vec![text.into()],
                ..Info::default()
            }],
            area: area.into(),
            ..OfficialAlert::default()
        })
    }

    /// Whether a later line of `text` looks like a row: enough cells, and a time in its place.
    fn swallows_a_row(&self, text: &str) -> bool {
        let (sent, fewest) = (self.place(Column::Sent), self.place(Column::Text) + 1);
        let is_row = |line: &str| {
            let cells: Vec<_> = line.split(char::from(self.separator)).collect();
            let time = cells.get(sent).map(|cell| cell.trim_matches('"'));
            cells.len() >= fewest && time.is_some_and(date::is_moment)
        };
        text.lines().skip(1).any(is_row)
    }

    fn area(&self) -> Result<TargetArea, String> {
        let mut parts: Vec<_> = (self.all(Column::Area).filter(|cell| !is_blank(cell)))
            .map(shapes)
            .collect::<Result<_, _>>()?;
        let circle = [Column::Latitude, Column::Longitude, Column::Radius];
        match circle.map(|column| self.optional(column).map(|cell| cell.replace(',', "."))) {
            [None, None, None] => {}
            [Some(north), Some(east), Some(radius)] => {
                parts.push(Vec::from_iter(area::circle(&format!(
                    "{north},{east} {radius}"
                ))?));
            }
            _ => parts.push(Vec::new()),
        }
        let extent = match &parts[..] {
            [] => Extent::Everywhere,
            // A name beside a polygon is that polygon's name.
            parts if parts.iter().all(Vec::is_empty) => Extent::Partial,
            _ => Extent::Whole,
        };
        let shapes = parts.concat();
        Ok(TargetArea { shapes, extent })
    }
}

/// A cell without the quotes that the CSV reader leaves if a space comes before them.
fn unquoted(cell: &str) -> &str {
    let trimmed = cell.trim();
    let inside = trimmed.strip_prefix('"').and_then(|t| t.strip_suffix('"'));
    inside.filter(|_| cell.starts_with(' ')).unwrap_or(trimmed)
}

fn is_blank(cell: &str) -> bool {
    let blanks = ["-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null"];
    blanks.iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// The shapes that a cell draws. A place's name or code draws none.
fn shapes(cell: &str) -> Result<Vec<Shape>, String> {
    let is_numeric = cell.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    let upper = cell.to_ascii_uppercase();
    let has_a_word = (cell.split(|c: char| !c.is_alphabetic())).any(|word| word.len() > 2);
    let mut codes = cell.split([',', ';', ' ']).filter(|code| !code.is_empty());
    let are_codes = codes.all(|code| code.len() > 3 && code.bytes().all(|c| c.is_ascii_digit()));
    match cell.matches(',').count() {
        _ if upper.starts_with("POLYGON") || upper.starts_with("MULTIPOLYGON") => {
            area::well_known_text(cell)
        }
        // A list of postcodes or geocodes has no space within its pairs.
        _ if !is_numeric || !cell.contains(' ') => Ok(Vec::new()),
        _ if has_a_word || are_codes => Ok(Vec::new()),
        0 => Ok(Vec::new()),
        1 => area::circle(cell).map(Vec::from_iter),
        _ => area::polygon(cell).map(|polygon| vec![polygon]),
    }
}

/// In decimal, as a spreadsheet may format it (`4,371` or `4371.0`), or in hexadecimal.
fn message_id(cell: &str) -> Result<MessageId, String> {
    let whole = match cell.rsplit_once(['.', ',']) {
        Some((whole, "0" | "00")) => whole,
        _ => cell,
    };
    let is_grouping = |c: char| ".,'’".contains(c) || c.is_whitespace();
    let id = match whole.to_ascii_lowercase().strip_prefix("0x") {
        Some(hex) => u16::from_str_radix(hex, 16),
        None => whole.replace(is_grouping, "").parse(),
    };
    let fault = |_| format!("{} is no message identifier, such as 4371", quoted(cell));
    id.map(MessageId).map_err(fault)
}

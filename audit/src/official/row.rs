//! One row of a table, as an official alert.

use cbrx_cbs::{MessageId, Shape};
use csv::StringRecord;
use jiff::tz::TimeZone;

use super::alert::{Info, OfficialAlert, SetAside};
use super::area::{self, Extent, TargetArea};
use super::date::{self, Order};
use super::heading::{Column, Heading};
use super::problem::{Unreadable, quoted};
use crate::time::Time;

/// The octets of a text. A broadcast has up to 1395 characters.
const MAX_TEXT: usize = 20_000;

pub(super) struct Row<'a> {
    pub(super) separator: u8,
    pub(super) headings: &'a [Heading],
    pub(super) cells: StringRecord,
    /// As a spreadsheet counts: from 1, with empty rows, and whatever line breaks the cells hold.
    pub(super) number: usize,
}

impl Row<'_> {
    /// `doubts` gains what the user should know of a row that is used all the same.
    pub(super) fn alert(
        &self,
        order: Order,
        zone: Option<&TimeZone>,
        doubts: &mut Vec<String>,
    ) -> Result<OfficialAlert, Unreadable> {
        self.check_cells(doubts)?;
        let time = |column| self.time(column, order, zone).transpose();
        let sent = time(Column::Sent)?.ok_or("`sent` is empty")?;
        self.all(Column::Text).next().ok_or("`text` is empty")?;
        let expires = time(Column::Expires)?;
        if expires.is_some_and(|expires| expires < sent) {
            return Err("`expires` is before `sent`".into());
        }
        let area = self.area().unwrap_or_else(|fault| {
            doubts.push(format!("{fault}, so its area counts as unknown"));
            TargetArea::default()
        });
        Ok(OfficialAlert {
            row: Some(self.number),
            identifier: self.get(Column::Identifier).map(String::from),
            sent,
            expires,
            for_cell_broadcast: true,
            message_id: self.get(Column::MessageId).map(message_id).transpose()?,
            infos: self.infos(),
            area: area.into(),
            heard_as: self.get(Column::HeardAs).map(String::from),
            ..OfficialAlert::default()
        })
    }

    /// What can be trusted of a row that is refused.
    pub(super) fn set_aside(&self, order: Order, zone: Option<&TimeZone>) -> SetAside {
        if self.check_cells(&mut Vec::new()).is_err() {
            return SetAside::default();
        }
        let (sent, infos) = (self.time(Column::Sent, order, zone), self.infos());
        let sent = sent.and_then(Result::ok).filter(|_| infos.is_empty());
        SetAside { sent, infos }
    }

    /// Whether it is neither empty nor the header again.
    pub(super) fn has_content(&self) -> bool {
        let is_heading =
            |(heading, cell): (&Heading, &str)| cell.eq_ignore_ascii_case(&heading.typed);
        !self.all(Column::Sent).any(is_heading) && self.cells.iter().any(|c| !c.trim().is_empty())
    }

    /// The cells of this kind that are not empty.
    fn all(&self, wanted: Column) -> impl Iterator<Item = (&Heading, &str)> {
        let cells = self.headings.iter().zip(self.cells.iter().map(unquoted));
        cells.filter(move |(heading, cell)| heading.column == wanted && !cell.is_empty())
    }

    /// A cell, unless it says in so many words that it is empty.
    fn get(&self, wanted: Column) -> Option<&str> {
        let mut cells = self.all(wanted).map(|(_, cell)| cell);
        cells.find(|cell| !is_blank(cell))
    }

    fn heading(&self, wanted: Column) -> Option<&Heading> {
        self.headings
            .iter()
            .find(|heading| heading.column == wanted)
    }

    fn index_of(&self, wanted: Column) -> usize {
        let index = self.headings.iter().position(|h| h.column == wanted);
        index.expect("a header has `sent` and `text`")
    }

    pub(super) fn times(&self) -> impl Iterator<Item = String> {
        let columns = [Column::Sent, Column::Expires].into_iter();
        columns.filter_map(|column| self.written_time(column))
    }

    /// A time of day alone gets its day from the column of dates.
    fn written_time(&self, column: Column) -> Option<String> {
        let cell = self.get(column)?;
        Some(match self.get(Column::Date) {
            Some(day) if !date::is_moment(cell) => format!("{day} {cell}"),
            _ => cell.into(),
        })
    }

    fn time(
        &self,
        column: Column,
        order: Order,
        zone: Option<&TimeZone>,
    ) -> Option<Result<Time, Unreadable>> {
        let in_row = self.get(Column::TimeZone);
        let in_row = in_row.or(self.get(Column::Zone).filter(|cell| date::is_zone(cell)));
        // `Expiry` beside `Sent (UTC)` is in UTC too.
        let mut headings = [column, Column::Sent, Column::Date]
            .into_iter()
            .filter_map(|c| self.heading(c));
        let in_heading = headings.find(|heading| heading.tells_its_zone());
        let named = in_heading.and_then(Heading::zone).or(in_row);
        Some(date::parse_beside(
            &self.written_time(column)?,
            named,
            order,
            zone,
        ))
    }

    /// One for each language. Columns that name none are a long text and a short one.
    fn infos(&self) -> Vec<Info> {
        let mut infos = Vec::<Info>::new();
        for (heading, text) in self.all(Column::Text) {
            let language = heading.language().map(String::from);
            match infos.iter_mut().find(|info| info.language == language) {
                Some(info) => info.cell_broadcast.push(text.into()),
                None => infos.push(Info {
                    language,
                    cell_broadcast: vec![text.into()],
                    ..Info::default()
                }),
            }
        }
        infos
    }

    /// Fails if a quote or a separator has put text into the wrong cell.
    fn check_cells(&self, doubts: &mut Vec<String>) -> Result<(), Unreadable> {
        let is_endless = self
            .all(Column::Text)
            .any(|(_, text)| text.len() > MAX_TEXT);
        if is_endless || self.cells.iter().any(|cell| self.swallows_a_row(cell)) {
            return Err(
                "a cell runs on into the next rows, which are lost with it; \
                        a closing quote is missing"
                    .into(),
            );
        }
        let text = self.index_of(Column::Text);
        let column = |at: usize| self.headings.get(at).map(|heading| heading.column);
        let is_surplus = |(at, cell): (usize, &str)| {
            !cell.trim().is_empty() && column(at).is_none_or(|c| c == Column::Unheaded)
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
            && column(text + 1) == Some(Column::PassedOver)
        {
            doubts.push(format!(
                "its text is taken to end before {}; if it goes on, put quotes around it",
                quoted(rest.trim())
            ));
        }
        Ok(())
    }

    /// Whether a later line of `text` looks like a row: enough cells, and a time in its place.
    fn swallows_a_row(&self, text: &str) -> bool {
        let is_row = |line: &str| {
            let cell = |column| {
                line.split(char::from(self.separator))
                    .nth(self.index_of(column))
            };
            let time = cell(Column::Sent).map(|cell| cell.trim_matches('"'));
            let day = self.get(Column::Date).unwrap_or_default();
            let is_time = |time| date::is_moment(time) || date::is_moment(&format!("{day} {time}"));
            cell(Column::Text).is_some() && time.is_some_and(is_time)
        };
        text.lines().skip(1).any(is_row)
    }

    fn area(&self) -> Result<TargetArea, String> {
        let cells = self.all(Column::Area).map(|(_, cell)| cell);
        let mut parts: Vec<_> = (cells.filter(|cell| !is_blank(cell)))
            .map(shapes)
            .collect::<Result<_, _>>()?;
        match [Column::Latitude, Column::Longitude, Column::Radius].map(|column| self.get(column)) {
            [None, None, None] => {}
            [Some(north), Some(east), Some(radius)] => {
                let km = self.radius_km(radius, north.contains(',') || east.contains(','))?;
                let [north, east] = [north, east].map(|degrees| degrees.replace(',', "."));
                parts.push(Vec::from_iter(area::circle(&format!(
                    "{north},{east} {km}"
                ))?));
            }
            _ => parts.push(Vec::new()),
        }
        if self
            .get(Column::Zone)
            .is_some_and(|cell| !date::is_zone(cell))
        {
            parts.push(Vec::new());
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

    fn radius_km(&self, cell: &str, has_decimal_commas: bool) -> Result<f64, String> {
        let fault = |why| format!("the radius {} {why}", quoted(cell));
        let number = cell.trim_end_matches(char::is_alphabetic);
        let unit = match &cell[number.len()..] {
            "" => self.heading(Column::Radius).and_then(Heading::kilometres),
            unit => Heading::unit(unit),
        };
        let unit = unit.ok_or_else(|| fault("has no known unit (head it `Radius (km)`)"))?;
        let number = number.replace(char::is_whitespace, "");
        if let Some((whole, part)) = number.split_once([',', '.'])
            && (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && part.len() == 3
            && (number.contains(',') || has_decimal_commas || unit < 1.0)
        {
            return Err(fault("may be in thousands or have decimals"));
        }
        let number = number.replace(',', ".").parse::<f64>();
        number.map(|n| n * unit).map_err(|_| fault("is no number"))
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

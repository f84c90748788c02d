//! The headings of a table, as people type them: a name, and perhaps a zone, a unit or a language.

use super::date::{self, Order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Sent,
    /// The day of `Sent`, where that has only the time.
    Date,
    Text,
    Identifier,
    Expires,
    MessageId,
    Area,
    Latitude,
    Longitude,
    Radius,
    TimeZone,
    /// Either time zones or the names of areas.
    Zone,
    HeardAs,
    Unheaded,
    PassedOver,
}

/// For each column, its own names and then the others that people use, as letters alone.
const NAMES: [(Column, &str, &str); 13] = [
    (
        Column::Sent,
        "sent",
        "sentat senton senttime timesent sendtime issued issuedat issuedon issuetime timeissued \
         datetime dateandtime datetimesent timestamp time start starttime published",
    ),
    (
        Column::Date,
        "date",
        "datesent sentdate dateissued issuedate startdate",
    ),
    (
        Column::Text,
        "text",
        "message messagetext alerttext alertmessage warningtext broadcasttext cbtext textsent \
         wording body content",
    ),
    (
        Column::Identifier,
        "identifier",
        "id alertid alertidentifier reference",
    ),
    (
        Column::Expires,
        "expires",
        "expiry expiration expire expired expiresat expirytime expirationtime expirydate \
         expirationdate validuntil validto until end ends endtime stopped",
    ),
    (
        Column::MessageId,
        "messageid messageidentifier",
        "msgid cbchannel cbid",
    ),
    (Column::Area, "area polygon circle wkt", "areas geometry"),
    (Column::Latitude, "latitude lat", ""),
    (Column::Longitude, "longitude lon", "lng long"),
    (Column::Radius, "radiuskm", "radius"),
    (Column::TimeZone, "timezone tz utcoffset", "offset"),
    (Column::Zone, "", "zone zones"),
    (Column::HeardAs, "heardas", ""),
];

/// Each with its length in kilometres.
const UNITS: [(&str, f64); 3] = [
    ("km kilometres kilometers inkm", 1.0),
    ("m metres meters inm", 0.001),
    ("mi miles", 1.609_344),
];
const LANGUAGES: &str = "english german deutsch french français spanish español dutch welsh";

#[derive(Clone, Debug)]
pub(super) struct Heading {
    pub(super) column: Column,
    pub(super) typed: String,
    /// What follows the name, such as `UTC` in `Sent (UTC)`.
    qualifier: String,
    is_own_name: bool,
}

/// The headings of a line, if it is a header.
pub(super) fn header<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Vec<Heading>> {
    let mut headings: Vec<_> = cells.map(Heading::new).collect();
    if !headings.iter().any(|h| h.column == Column::Sent) {
        let date = headings.iter_mut().find(|h| h.column == Column::Date)?;
        date.column = Column::Sent;
    }
    for (column, ..) in NAMES {
        let has_own_name = (headings.iter()).any(|h| h.column == column && h.is_own_name);
        let mut is_taken = false;
        for heading in headings.iter_mut().filter(|h| h.column == column) {
            if is_taken || (has_own_name && !heading.is_own_name) {
                heading.column = Column::PassedOver;
            } else {
                is_taken = !matches!(column, Column::Text | Column::Area);
            }
        }
    }
    let has_text = headings.iter().any(|h| h.column == Column::Text);
    has_text.then_some(headings)
}

impl Heading {
    fn new(typed: &str) -> Self {
        let as_typed = typed.trim();
        // Chinese and Japanese keyboards give brackets of full width.
        let typed = &as_typed.replace('（', "(").replace('）', ")")[..];
        let heading = |column, qualifier: &str, is_own_name| Self {
            column,
            typed: as_typed.into(),
            qualifier: qualifier.trim_matches(|c| " _()[]".contains(c)).into(),
            is_own_name,
        };
        // The longest name wins, so that `Time zone` is no `Time`.
        let gaps = typed.rmatch_indices([' ', '_', '(', '[']).take(8);
        let mut ends = std::iter::once(typed.len()).chain(gaps.map(|(at, _)| at));
        let known = ends.find_map(|end| {
            let (name, rest) = (letters(&typed[..end]), &typed[end..]);
            let is_it = |names: &&(_, _, _)| is_among(&name, names.1) || is_among(&name, names.2);
            let &(column, own_names, _) = NAMES.iter().find(is_it)?;
            let heading = heading(column, rest, is_among(&name, own_names));
            let is_bracketed = rest.trim_start().starts_with(['(', '[']);
            (is_bracketed || heading.is_qualifier_known()).then_some(heading)
        });
        known.unwrap_or_else(|| match typed {
            "" => heading(Column::Unheaded, "", false),
            _ => heading(Column::PassedOver, "", false),
        })
    }

    fn is_qualifier_known(&self) -> bool {
        self.qualifier.is_empty()
            || match self.column {
                Column::Sent | Column::Date | Column::Expires => {
                    self.is_local() || date::is_zone(&self.qualifier)
                }
                Column::Radius => self.kilometres().is_some(),
                Column::Text => self.language().is_some(),
                _ => false,
            }
    }

    fn is_local(&self) -> bool {
        letters(&self.qualifier).starts_with("local")
    }

    /// The zone that it names for its times, which may be one that is not known.
    pub(super) fn zone(&self) -> Option<&str> {
        let is_format = self.qualifier.to_lowercase().contains("mm");
        let is_none = self.qualifier.is_empty() || self.is_local() || is_format;
        (!is_none).then_some(&self.qualifier)
    }

    /// Whether it says anything of its zone, if only that it is the local one.
    pub(super) fn tells_its_zone(&self) -> bool {
        self.is_local() || self.zone().is_some()
    }

    /// As in `Sent (dd/mm/yyyy)`.
    pub(super) fn order(&self) -> Option<Order> {
        match letters(&self.qualifier).get(..4)? {
            "ddmm" => Some(Order::DayFirst),
            "mmdd" => Some(Order::MonthFirst),
            _ => None,
        }
    }

    /// The unit of a radius.
    pub(super) fn kilometres(&self) -> Option<f64> {
        Self::unit(&self.qualifier).or(self.is_own_name.then_some(1.0))
    }

    pub(super) fn unit(name: &str) -> Option<f64> {
        let found = UNITS.iter().find(|unit| is_among(&letters(name), unit.0));
        found.map(|unit| unit.1)
    }

    pub(super) fn language(&self) -> Option<&str> {
        let name = letters(&self.qualifier);
        let is_code = name.len() == 2 && name.bytes().all(|c| c.is_ascii_lowercase());
        (is_code || is_among(&name, LANGUAGES)).then_some(&self.qualifier)
    }
}

fn letters(text: &str) -> String {
    let letters = text.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

fn is_among(word: &str, words: &str) -> bool {
    words.split_whitespace().any(|known| known == word)
}

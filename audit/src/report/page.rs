//! What all parts of the report share.

use std::ops::Deref;

use cbrx_cbs::escape;
use cbrx_receiver::event::is_relative;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use maud::{Markup, html};

use crate::bundle::HashedFile;
use crate::text::{self, Change};
use crate::{Audit, Cell, words};

/// What a report says of itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReportOptions {
    /// Its title.
    pub title: String,
    /// Who made it.
    pub author: Option<String>,
    /// The zone of its times: UTC.
    pub time_zone: TimeZone,
    /// The build of the program that makes it.
    pub build: String,
    /// The command that makes it again.
    pub command: Option<String>,
    /// The official alerts and other files that it was made from, besides the record.
    pub inputs: Vec<HashedFile>,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self {
            title: "Cell broadcast audit".into(),
            author: None,
            time_zone: TimeZone::UTC,
            build: env!("CARGO_PKG_VERSION").into(),
            command: None,
            inputs: Vec::new(),
        }
    }
}

/// An audit, as it is to be shown.
pub(super) struct Page<'a> {
    audit: &'a Audit,
    pub(super) options: &'a ReportOptions,
    /// When the first cell was first heard, and the last one last.
    pub(super) extent: Option<(Timestamp, Timestamp)>,
}

impl Deref for Page<'_> {
    type Target = Audit;

    fn deref(&self) -> &Audit {
        self.audit
    }
}

impl<'a> Page<'a> {
    pub(super) fn new(audit: &'a Audit, options: &'a ReportOptions) -> Self {
        let first = audit.cells.iter().filter_map(|cell| cell.first_heard).min();
        let last = audit.cells.iter().filter_map(|cell| cell.last_heard).max();
        let extent = first.zip(last);
        Self {
            audit,
            options,
            extent,
        }
    }

    /// A local time to the second. It names its offset if that is not the one in [`Self::zone`].
    pub(super) fn moment(&self, time: Timestamp) -> String {
        self.local(time, "%F %T")
    }

    /// The same without the date.
    pub(super) fn clock(&self, time: Timestamp) -> String {
        self.local(time, "%T")
    }

    fn local(&self, time: Timestamp, format: &str) -> String {
        if is_relative(time) {
            return words::moment(time);
        }
        let local = time.to_zoned(self.options.time_zone.clone());
        match local.offset() == self.options.time_zone.to_offset(self.reference()) {
            true => local.strftime(format).to_string(),
            false => format!("{} {}", local.strftime(format), local.strftime("%:z")),
        }
    }

    fn reference(&self) -> Timestamp {
        self.extent.map_or(Timestamp::UNIX_EPOCH, |(_, last)| last)
    }

    /// As in `Europe/Berlin, UTC+01:00`.
    pub(super) fn zone(&self) -> String {
        let zone = &self.options.time_zone;
        let offset = self
            .reference()
            .to_zoned(zone.clone())
            .strftime("UTC%:z")
            .to_string();
        match (zone.iana_name(), offset.as_str()) {
            (None | Some("UTC" | "Etc/UTC"), "UTC+00:00") => "UTC".into(),
            (Some(name), _) => format!("{name}, {offset}"),
            (None, _) => offset,
        }
    }

    pub(super) fn has_official_alerts(&self) -> bool {
        !self.official.is_empty() || self.settings.official.problem_count() > 0
    }
}

/// A cell, under its operator's name.
pub(super) fn cell(cell: &Cell) -> Markup {
    html! {
        span.cell {
            @if let Some(operator) = cell.operator() { span.operator { (operator) } " " }
            span.identity { (cell) }
        }
    }
}

/// Text off the air, which is kept from reordering what stands around it.
pub(super) fn broadcast_text(text: &str) -> Markup {
    html! { bdi.broadcast { (escape::lines(text)) } }
}

/// The text that was `sent`, with the words that differ from `measure` marked.
pub(super) fn marked(measure: &str, sent: &str) -> Markup {
    html! {
        blockquote dir="auto" { @for change in text::changes(measure, sent) {
            @match change {
                Change::Same(words) => (escape::lines(&words)),
                Change::Missing(words) => del { (escape::lines(&words)) },
                Change::Added(words) => ins { (escape::lines(&words)) },
            }
        } }
        p.aside { del { "Struck out" } " words were not sent, and " ins { "underlined" } " ones were added." }
    }
}

/// A value, or a dash for none.
pub(super) fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "–".into(), |value| value.to_string())
}

/// Says that a list is cut short, if it is.
pub(super) fn and_more(all: usize, shown: usize, noun: &str) -> Markup {
    html! {
        @if all > shown {
            p.aside { (words::count(all - shown, &format!("more {noun}"))) " not shown. "
                "The audit's JSON has them all." }
        }
    }
}

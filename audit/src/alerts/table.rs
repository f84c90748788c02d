//! The table of alerts by cells, for a statistics package.

use std::io::{self, Write};

use cbrx_record::internal::{Sheet, or_empty};
use serde::Serialize;

use super::{AlertReport, Lane};
use crate::Audit;

/// One row's values.
type Column = (&'static str, fn(&AlertReport, &Lane) -> String);

const COLUMNS: [Column; 34] = [
    ("alert", |alert, _| alert.number.to_string()),
    ("message_id", |alert, lane| {
        lane.message_id.unwrap_or(alert.message_id).to_string()
    }),
    ("test", |alert, _| alert.alert.test.to_string()),
    ("language", |alert, _| or_empty(alert.language.as_ref())),
    ("official", |alert, _| {
        or_empty(alert.official.first().map(|found| found.number))
    }),
    ("official_identifier", |alert, _| {
        or_empty(alert.official.first().and_then(|o| o.identifier.as_ref()))
    }),
    ("sent", |alert, _| {
        time(alert.official.first().map(|o| o.sent))
    }),
    ("confidence", |alert, _| {
        or_empty(alert.official.first().map(|found| found.confidence))
    }),
    ("rat", |_, lane| lane.cell.rat.name().into()),
    ("mcc", |_, lane| or_empty(lane.cell.mcc)),
    ("mnc", |_, lane| or_empty(lane.cell.mnc)),
    ("operator", |_, lane| or_empty(lane.cell.operator())),
    ("lac", |_, lane| or_empty(lane.cell.lac)),
    ("tac", |_, lane| or_empty(lane.cell.tac)),
    ("ci", |_, lane| {
        or_empty(lane.cell.cell_identity().map(|id| id.ci))
    }),
    ("arfcn", |_, lane| or_empty(lane.cell.arfcn)),
    ("earfcn", |_, lane| or_empty(lane.cell.earfcn)),
    ("carriage", |_, lane| name(lane.carriage)),
    ("in_area", |_, lane| or_empty(lane.in_area)),
    ("coverage", |_, lane| number(Some(lane.coverage))),
    ("first_heard", |_, lane| time(lane.first_heard)),
    ("last_heard", |_, lane| time(lane.last_heard)),
    ("latency_s", |_, lane| number(lane.latency.latency_s)),
    ("latency_is_upper_bound", |_, lane| {
        or_empty(lane.latency.latency_is_upper_bound)
    }),
    ("whole_latency_s", |_, lane| {
        number(lane.latency.whole_latency_s)
    }),
    ("whole_latency_is_upper_bound", |_, lane| {
        or_empty(lane.latency.whole_latency_is_upper_bound)
    }),
    ("before_issue_s", |_, lane| {
        number(lane.latency.before_issue_s)
    }),
    ("delay_s", |_, lane| number(lane.delay_s)),
    ("period_s", |_, lane| number(lane.period_s)),
    ("whole_after_s", |_, lane| number(lane.whole_after_s)),
    ("drx_after_s", |_, lane| number(lane.drx_after_s)),
    ("broadcasts", |_, lane| lane.broadcasts.to_string()),
    ("text_differs", |_, lane| {
        or_empty(lane.text_differs.as_ref().map(|differs| name(differs.how)))
    }),
    ("text", |alert, lane| {
        let own = lane.text_differs.as_ref().map(|differs| &differs.text);
        own.unwrap_or(&alert.text).clone()
    }),
];

impl Audit {
    /// Writes a header, and then a row of CSV for each alert and cell.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let mut sheet = Sheet::new(out, COLUMNS.map(|(name, _)| name))?;
        for alert in &self.alerts {
            for lane in &alert.cells {
                sheet.row(COLUMNS.map(|(_, value)| value(alert, lane)))?;
            }
        }
        sheet.finish()
    }
}

fn number(value: Option<f64>) -> String {
    or_empty(value.map(|value| format!("{value:.3}")))
}

fn time(value: Option<jiff::Timestamp>) -> String {
    or_empty(value.map(|value| format!("{value:.3}")))
}

/// What JSON calls a variant.
fn name(variant: impl Serialize) -> String {
    or_empty(serde_json::json!(variant).as_str())
}

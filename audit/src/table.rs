//! The table of alerts by cells, for a statistics package.

use std::io::{self, Write};

use cbrx_record::internal::{Sheet, or_empty};
use jiff::Timestamp;
use serde::Serialize;

use crate::{AlertReport, Audit, Carriage, Cell, Lane, Latency, Listener, OfficialReport, Outcome};

/// One cell during an alert, or during an official alert that no cell was heard sending.
struct Row<'a> {
    alert: Option<&'a AlertReport>,
    official: Option<&'a OfficialReport>,
    /// `None` in the one row of an official alert that has no witness.
    cell: Option<&'a Cell>,
    lane: Option<&'a Lane>,
    carriage: Option<Carriage>,
    in_area: Option<bool>,
    coverage: Option<f64>,
    stations: &'a [Listener],
    findings: &'a [&'static str],
}

/// A name, and its value in a row.
type Column = (&'static str, fn(&Row<'_>) -> Option<String>);

/// New columns go at the end, since programs may count them.
const COLUMNS: [Column; 44] = [
    ("alert", |row| text(row.alert?.number)),
    ("message_id", |row| match row.alert {
        Some(alert) => text(row.lane?.message_id.unwrap_or(alert.message_id)),
        None => text(row.official?.message_id?),
    }),
    ("test", |row| text(row.alert?.alert.test)),
    ("language", |row| row.alert?.language.clone()),
    ("official", |row| text(row.official?.number)),
    ("official_identifier", |row| {
        row.official?.identifier.clone()
    }),
    ("sent", |row| time(row.official?.sent)),
    ("confidence", |row| {
        text(row.alert?.official.first()?.confidence)
    }),
    ("rat", |row| text(row.cell?.rat.name())),
    ("mcc", |row| text(row.cell?.mcc?)),
    ("mnc", |row| text(row.cell?.mnc?)),
    ("operator", |row| text(row.cell?.operator()?)),
    ("lac", |row| text(row.cell?.lac?)),
    ("tac", |row| text(row.cell?.tac?)),
    ("ci", |row| text(row.cell?.cell_identity()?.ci)),
    ("arfcn", |row| text(row.cell?.arfcn?)),
    ("earfcn", |row| text(row.cell?.earfcn?)),
    ("carriage", |row| name(row.carriage?)),
    ("in_area", |row| text(row.in_area?)),
    ("coverage", |row| number(row.coverage?)),
    ("first_heard", |row| time(row.lane?.first_heard?)),
    ("last_heard", |row| time(row.lane?.last_heard?)),
    ("latency_s", |row| number(row.latency()?.latency_s?)),
    ("latency_is_upper_bound", |row| {
        text(row.latency()?.latency_is_upper_bound?)
    }),
    ("whole_latency_s", |row| {
        number(row.latency()?.whole_latency_s?)
    }),
    ("whole_latency_is_upper_bound", |row| {
        text(row.latency()?.whole_latency_is_upper_bound?)
    }),
    ("before_issue_s", |row| {
        number(row.latency()?.before_issue_s?)
    }),
    ("delay_s", |row| number(row.lane?.delay_s?)),
    ("period_s", |row| number(row.lane?.period_s?)),
    ("whole_after_s", |row| number(row.lane?.whole_after_s?)),
    ("drx_after_s", |row| number(row.lane?.drx_after_s?)),
    ("broadcasts", |row| {
        text(
            row.cell
                .map(|_| row.lane.map_or(0, |lane| lane.broadcasts))?,
        )
    }),
    ("text_differs", |row| {
        name(row.lane?.text_differs.as_ref()?.how)
    }),
    ("text", |row| {
        let own = row
            .lane
            .and_then(|lane| Some(&lane.text_differs.as_ref()?.text));
        let usual = || Some(&row.alert?.text);
        own.or_else(usual)
            .or(row.official.map(|o| &o.text))
            .cloned()
    }),
    ("least_latency_s", |row| {
        number(row.latency()?.least_latency_s?)
    }),
    ("on_air_s", |row| number(row.lane?.on_air_s?)),
    ("serials", |row| words(&row.lane?.serials)),
    ("stations", |row| {
        words(row.stations.iter().map(|heard| &heard.station))
    }),
    ("level_dbfs", |row| text(row.strongest()?.level_dbfs?)),
    ("snr_db", |row| text(row.strongest()?.snr_db?)),
    ("station_levels", |row| {
        let level = |heard: &Listener| Some(format!("{}={}", heard.station, heard.level_dbfs?));
        words(row.stations.iter().filter_map(level))
    }),
    ("findings", |row| words(row.findings)),
    ("outcome", |row| name(row.official?.outcome)),
    ("pci", |row| text(row.cell?.pci?)),
];

impl Row<'_> {
    fn latency(&self) -> Option<Latency> {
        Some(self.lane?.latency)
    }

    fn strongest(&self) -> Option<&Listener> {
        let level = |heard: &Listener| heard.level_dbfs.unwrap_or(f32::MIN);
        self.stations
            .iter()
            .max_by(|one, other| level(one).total_cmp(&level(other)))
    }
}

impl Audit {
    /// Writes a header, and then a row of CSV for each alert and cell. An official alert that should
    /// have been heard and was not has a row for each cell that was silent, or else one row.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let mut sheet = Sheet::new(out, COLUMNS.map(|(name, _)| name))?;
        let mut write = |row: Row<'_>| sheet.row(COLUMNS.map(|(_, value)| or_empty(value(&row))));
        for alert in &self.alerts {
            for lane in &alert.cells {
                write(Row {
                    alert: Some(alert),
                    official: alert
                        .official
                        .first()
                        .map(|found| &self.official[found.number - 1]),
                    cell: Some(&lane.cell),
                    lane: Some(lane),
                    carriage: Some(lane.carriage),
                    in_area: lane.in_area,
                    coverage: Some(lane.coverage),
                    stations: &lane.stations,
                    findings: &lane.findings,
                })?;
            }
        }
        let is_unheard =
            |o: &&OfficialReport| matches!(o.outcome, Outcome::NeverBroadcast | Outcome::Unknown);
        for official in self.official.iter().filter(is_unheard) {
            let found = self
                .findings
                .iter()
                .filter(|f| f.official == Some(official.number));
            let findings: Vec<_> = found.map(|finding| finding.rule.name).collect();
            let row = Row {
                alert: None,
                official: Some(official),
                cell: None,
                lane: None,
                carriage: None,
                in_area: None,
                coverage: None,
                stations: &[],
                findings: &findings,
            };
            let Some(silence) = &official.silence else {
                write(row)?;
                continue;
            };
            for &(at, coverage) in &silence.witnesses {
                write(Row {
                    cell: Some(&self.surveys[at].cell),
                    carriage: Some(Carriage::Silent),
                    in_area: Some(true),
                    coverage: Some(coverage),
                    stations: &self.surveys[at].listeners(silence.first, silence.last),
                    ..row
                })?;
            }
        }
        sheet.finish()
    }
}

fn text(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

fn number(value: f64) -> Option<String> {
    Some(format!("{value:.3}"))
}

fn time(value: Timestamp) -> Option<String> {
    Some(format!("{value:.3}"))
}

/// With spaces between them.
fn words(items: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    let words: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    Some(words.join(" "))
}

/// What JSON calls a variant.
fn name(variant: impl Serialize) -> Option<String> {
    text(serde_json::json!(variant).as_str()?)
}

//! The flags that say what was issued, and where the stations were.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use cbrx_audit::{Audit, OfficialAlerts, Position, Settings, Station};
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Official alerts")]
pub(super) struct Flags {
    /// What authorities issued: CAP, a national feed or a table in CSV, or a folder or archive of
    /// them; may be repeated
    #[arg(long, value_name = "PATH")]
    official: Vec<PathBuf>,

    /// Take every official alert as meant for cell broadcast, even if nothing marks it so
    #[arg(long, requires = "official")]
    all_cell_broadcast: bool,

    /// Take the broadcast that holds these words for that official alert, named by its identifier or
    /// number; may be repeated
    #[arg(long, value_name = "OFFICIAL=WORDS", value_parser = pair, requires = "official")]
    pair: Vec<(String, String)>,

    /// The zone of official times that name none, such as Europe/Berlin, UTC or +01:00
    #[arg(long, value_name = "ZONE", value_parser = time_zone, allow_hyphen_values = true)]
    pub(super) time_zone: Option<TimeZone>,

    /// Where a station was, for runs that stored no position; may be repeated
    #[arg(
        long,
        value_name = "[STATION=]LAT,LON",
        value_parser = placement,
        allow_hyphen_values = true
    )]
    position: Vec<(Option<Station>, Position)>,
}

pub(super) fn time_zone(text: &str) -> Result<TimeZone, &'static str> {
    let text = text.trim();
    let zone = match text.to_ascii_uppercase().as_str() {
        "UTC" | "GMT" | "Z" => Ok(TimeZone::UTC),
        "LOCAL" => TimeZone::try_system(),
        // As a POSIX zone, UTC+1 would lie west of Greenwich.
        upper => match upper.trim_start_matches("UTC").trim_start_matches("GMT") {
            offset if offset.starts_with(['+', '-']) => {
                let (sign, digits) = offset.split_at(1);
                let is_short = digits.split(':').next().is_some_and(|hour| hour.len() == 1);
                let zero = if is_short { "0" } else { "" };
                DateTimeParser::new().parse_time_zone(format!("{sign}{zero}{digits}"))
            }
            _ => TimeZone::get(text),
        },
    };
    zone.map_err(|_| "write a zone such as Europe/Berlin, UTC, +01:00 or local")
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let both = text
        .split_once('=')
        .filter(|(_, words)| words.contains(char::is_alphanumeric));
    let (name, words) =
        both.ok_or("write an official alert and some words, as in '3=flood at noon'")?;
    Ok((name.trim().into(), words.into()))
}

fn placement(text: &str) -> Result<(Option<Station>, Position), &'static str> {
    match text.split_once('=') {
        Some((station, position)) => Ok((Some(station.trim().parse()?), position.parse()?)),
        None => Ok((None, text.parse()?)),
    }
}

impl Flags {
    /// Reads the files, and names whatever cannot be read. It fails only if nothing else is left.
    pub(super) fn apply(&self, settings: &mut Settings) -> Result<()> {
        for (station, position) in self.position.iter().cloned() {
            match station {
                Some(station) => _ = settings.positions.insert(station, position),
                None => settings.position = Some(position),
            }
        }
        let mut official = OfficialAlerts::default();
        for path in &self.official {
            official.read(path, self.time_zone.as_ref());
        }
        if self.all_cell_broadcast {
            official.assume_cell_broadcast();
        }
        for problem in official.notes().iter().chain(official.problems()) {
            match problem.needs_time_zone {
                true => tracing::warn!("{problem}; add one, or give --time-zone"),
                false => tracing::warn!("{problem}"),
            }
        }
        let unlisted = official.problem_count() - official.problems().len();
        if unlisted > 0 {
            tracing::warn!("{unlisted} more things could not be read");
        }
        if official.is_empty() && !self.official.is_empty() {
            ensure!(
                official.problem_count() == 0,
                "no official alert could be read"
            );
            tracing::warn!("--official holds no alert, so cells are compared only with each other");
        }
        for (name, words) in &self.pair {
            ensure!(
                official.pair(name, words),
                "--pair names {name}, which is no official alert"
            );
        }
        settings.official = Arc::new(official);
        Ok(())
    }

    /// Tells of what kept `audit` from using the flags.
    pub(super) fn review(&self, audit: &Audit) {
        let stations = audit.stations();
        for station in self.position.iter().filter_map(|given| given.0.as_ref()) {
            if !stations.contains(station) {
                tracing::warn!("--position names {station}, but the record has no such station");
            }
        }
        self.review_positions(audit);
        if audit.official.is_empty() {
            return;
        }
        if audit.cells.iter().any(|c| c.cell.recording.is_some()) {
            tracing::warn!(
                "a recording with no start time cannot be compared with official alerts; \
                 replay it with --start"
            );
        }
        for station in audit.unplaced_stations() {
            tracing::info!(
                "{station} has no position, so no area is known to hold it; give --position"
            );
        }
    }

    /// Names each stored position that kept a given one from being used.
    fn review_positions(&self, audit: &Audit) {
        for (named, given) in &self.position {
            let is_meant = |station: &Station| match named {
                Some(named) => named == station,
                None => self
                    .position
                    .iter()
                    .all(|other| other.0.as_ref() != Some(station)),
            };
            let taken = || audit.positions().filter(|(station, _)| is_meant(station));
            // One that names no station is meant for those that lack a position, if any does.
            if named.is_none() && taken().any(|(_, position)| position == *given) {
                continue;
            }
            let was_given = |position| {
                self.position
                    .iter()
                    .any(|other| other.0 == *named && other.1 == position)
            };
            for (station, stored) in taken().filter(|&(_, position)| !was_given(position)) {
                tracing::warn!(
                    "--position {given} is not used for runs of {station} that stored {stored}"
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;

    use super::time_zone;

    #[test]
    fn offsets_lie_east_of_greenwich_however_they_are_typed() {
        let offset_s = |text| time_zone(text).map(|z| z.to_offset(Timestamp::UNIX_EPOCH).seconds());
        for text in ["+02:00", "+0200", "+2", "UTC+2", "gmt+2:00"] {
            assert_eq!(offset_s(text), Ok(7200), "{text}");
        }
        assert_eq!(offset_s("-3:30"), Ok(-12_600));
        assert!(offset_s("Berlin time").is_err());
    }
}

//! What a recording's name says, in the habits of Gqrx, rtl_433, SDR#, SDRuno, HDSDR and SDR++.

use std::ops::RangeInclusive;

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

use super::{Encoding, Given, Origin, parse_si};

/// A number with no unit but `M` or `k` is told to be a rate or a centre by its size.
const RATES: RangeInclusive<f64> = 1e3..=61.44e6;
const CENTRES: RangeInclusive<f64> = 100e6..=10e9;

/// The endings of compressed files, which hide the ending that matters.
pub(super) const COMPRESSED: [&str; 3] = [".gz", ".zst", ".zstd"];

/// `name` without `ending`, in either case.
pub(super) fn without_ending<'a>(name: &'a str, ending: &str) -> Option<&'a str> {
    let (stem, tail) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
    tail.eq_ignore_ascii_case(ending).then_some(stem)
}

pub(super) fn uncompressed(name: &str) -> &str {
    let stem = COMPRESSED
        .iter()
        .find_map(|ending| without_ending(name, ending));
    stem.unwrap_or(name)
}

/// Reads a file's name, without its folders. `zone` is for times that name none.
pub(super) fn read(name: &str, zone: impl Fn() -> TimeZone) -> [(Origin, Given); 2] {
    let name = uncompressed(name);
    let (stem, ending) = match name.rsplit_once('.') {
        Some((stem, ending)) if ending.starts_with(char::is_alphabetic) => (stem, ending),
        _ => (name, ""),
    };
    let fields: Vec<&str> = stem.split(['_', ' ']).collect();

    let mut said = gqrx(&fields).unwrap_or_else(|| quantities(stem));
    said.encoding = encoding(ending).or(said.encoding);
    let time = |pattern: &str, zone: &dyn Fn() -> TimeZone| {
        let mut pairs = fields.windows(2);
        let civil = pairs.find_map(|pair| civil_time(pattern, pair))?;
        Some(civil.to_zoned(zone()).ok()?.timestamp())
    };
    // SDR#, SDRuno and HDSDR; then SDR++, which uses the recording computer's zone.
    said.start = said
        .start
        .or_else(|| time("%Y%m%d_%H%M%SZ", &|| TimeZone::UTC));
    let local = Given {
        start: time("%H-%M-%S_%d-%m-%Y", &zone),
        ..Given::default()
    };
    [(Origin::Name, said), (Origin::NameInLocalTime, local)]
}

fn encoding(ending: &str) -> Option<Encoding> {
    match ending.to_ascii_lowercase().as_str() {
        "cfile" | "complex" => Some(Encoding::CF32),
        ending => ending.parse().ok(),
    }
}

/// `gqrx_20260301_101500_937600000_1000000_fc`: UTC, centre, rate, and complex floats.
fn gqrx(fields: &[&str]) -> Option<Given> {
    let at = fields.iter().position(|&field| field == "gqrx")?;
    let &[date, time, centre, rate, ref rest @ ..] = &fields[at + 1..] else {
        return None;
    };
    let civil = civil_time("%Y%m%d_%H%M%S", &[date, time])?;
    Some(Given {
        encoding: rest.contains(&"fc").then_some(Encoding::CF32),
        rate_hz: Some(parse_si(rate)?),
        centre_hz: Some(parse_si(centre)?),
        start: utc(civil),
    })
}

/// Numbers with units: `937.6M`, `937600000Hz`, `937600kHz`, `1000k`, `500ksps`.
fn quantities(stem: &str) -> Given {
    let mut said = Given::default();
    for word in stem.split(['_', '-', ' ', '@']) {
        let Some(value) = parse_si(word) else {
            continue;
        };
        let unit = word.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        // `10m` may be minutes and `2G` a generation, so only these stand without a unit.
        let bare = matches!(unit, "M" | "k" | "K");
        if (bare || without_ending(unit, "hz").is_some()) && CENTRES.contains(&value) {
            said.centre_hz.get_or_insert(value);
        } else if without_ending(unit, "sps").is_some() || bare && RATES.contains(&value) {
            said.rate_hz.get_or_insert(value);
        }
    }
    said
}

fn civil_time(pattern: &str, fields: &[&str]) -> Option<DateTime> {
    let civil = DateTime::strptime(pattern, fields.join("_")).ok()?;
    (civil.year() >= 1990).then_some(civil)
}

pub(super) fn utc(civil: DateTime) -> Option<Timestamp> {
    TimeZone::UTC.to_timestamp(civil).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn said(name: &str) -> Given {
        let [(_, said), (_, local)] = read(name, || TimeZone::fixed(jiff::tz::offset(1)));
        Given {
            start: said.start.or(local.start),
            ..said
        }
    }

    #[test]
    fn recorders_names_are_understood() {
        let time = "2026-03-01T10:15:00Z".parse().ok();
        let (cu8, cf32) = (Some(Encoding::CU8), Some(Encoding::CF32));
        for (name, encoding, rate_hz, start) in [
            (
                "gqrx_20260301_101500_937600000_1000000_fc.raw",
                cf32,
                Some(1e6),
                time,
            ),
            ("g001_937.6M_1000k.cu8", cu8, Some(1e6), None),
            ("g001_937.6M_1000k.CU8.gz", cu8, Some(1e6), None),
            ("usrp-937.6MHz-500ksps.cfile", cf32, Some(5e5), None),
            ("roof_937.6M_2.4M", None, Some(2.4e6), None),
            (
                "SDRSharp_20260301_101500Z_937600000Hz_IQ.wav",
                None,
                None,
                time,
            ),
            ("HDSDR_20260301_101500Z_937600kHz_RF.wav", None, None, time),
            (
                "baseband_937600000Hz_11-15-00_01-03-2026.wav",
                None,
                None,
                time,
            ),
        ] {
            let centre_hz = Some(937.6e6);
            assert_eq!(
                said(name),
                Given {
                    encoding,
                    rate_hz,
                    centre_hz,
                    start
                },
                "{name}"
            );
        }
    }

    #[test]
    fn other_numbers_are_left_alone() {
        for name in [
            "2G_site_10m.bin",
            "gsm900_20260301.iq",
            "take-2.raw",
            "gqrx",
            "é.",
            "",
        ] {
            assert_eq!(said(name), Given::default(), "{name}");
        }
    }
}

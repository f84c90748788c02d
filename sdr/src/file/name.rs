//! What a recording's name says, in the habits of Gqrx, rtl_433, Universal Radio Hacker, PortaPack,
//! SDR#, SDRuno, HDSDR and SDR++.

use std::fmt;
use std::ops::RangeInclusive;

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

use super::{Encoding, Given, Origin, parse_si};

/// A number with no unit but `M` or `k` is told to be a rate or a centre by its size.
const RATES: RangeInclusive<f64> = 1e3..=61.44e6;
const CENTRES: RangeInclusive<f64> = 100e6..=10e9;
/// No rate under one sample for each GSM symbol can be what a name means.
const USABLE_RATES: RangeInclusive<f64> = 270e3..=*RATES.end();

/// The endings of compressed files, which hide the ending that matters.
pub(super) const COMPRESSED: [&str; 4] = [".gz", ".zst", ".zstd", ".xz"];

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

/// What a name says.
pub(super) struct Named {
    pub(super) sources: [(Origin, Given); 2],
    /// Which reading of the rate was taken, if it has two.
    pub(super) rate_doubt: Option<String>,
    /// The same for the centre.
    pub(super) centre_doubt: Option<String>,
}

/// Reads a file's name, without its folders. `zone` is for times that name none.
pub(super) fn read(name: &str, zone: impl Fn() -> TimeZone) -> Named {
    let name = uncompressed(name);
    let (stem, ending) = match name.rsplit_once('.') {
        Some((stem, ending)) if ending.starts_with(char::is_alphabetic) => (stem, ending),
        _ => (name, ""),
    };
    let fields: Vec<&str> = stem.split(['_', ' ']).collect();

    let (mut said, [rate_doubt, centre_doubt]) = match gqrx(&fields) {
        Some(said) => (said, [None, None]),
        None => urh(stem).unwrap_or_else(|| quantities(stem)),
    };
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
    Named {
        sources: [(Origin::Name, said), (Origin::NameInLocalTime, local)],
        rate_doubt,
        centre_doubt,
    }
}

fn encoding(ending: &str) -> Option<Encoding> {
    match ending.to_ascii_lowercase().as_str() {
        "cfile" | "complex" => Some(Encoding::CF32),
        // Universal Radio Hacker counts the bits of I and Q together, and PortaPack those of each.
        "complex16u" => Some(Encoding::CU8),
        "complex16s" | "c8" => Some(Encoding::CS8),
        "complex32u" => "cu16".parse().ok(),
        "complex32s" | "c16" => Some(Encoding::CS16),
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
        position: None,
    })
}

/// `RTL-SDR-20260301_101500-941_2MHz-2_048MSps-2MHz`: centre, rate and bandwidth, with `_` for the
/// decimal point. The time is left alone, since it may be when the file was saved.
fn urh(stem: &str) -> Option<(Given, [Option<String>; 2])> {
    let words: Vec<&str> = stem.split('-').collect();
    let number = |word: &str, unit: &str| {
        let digits = word.split_once(unit)?.0;
        parse_si(&digits.replacen('_', ".", 1)).filter(|_| digits.ends_with(['K', 'k', 'M', 'G']))
    };
    let (word, centre_hz, rate_hz) = words
        .windows(2)
        .find_map(|pair| Some((pair[0], number(pair[0], "Hz")?, number(pair[1], "Sps")?)))?;
    let said = Given {
        centre_hz: Some(centre_hz).filter(|hz| CENTRES.contains(hz)),
        rate_hz: Some(rate_hz),
        ..Given::default()
    };
    // It writes three decimals, whatever the unit.
    let rounded = word.ends_with("GHz").then(|| {
        let taken = mega(centre_hz);
        format!("{word} was taken as {taken} MHz exactly; if it was rounded, the ARFCNs are wrong")
    });
    Some((said, [None, rounded]))
}

/// A number with a unit, as a rate or as a centre.
#[derive(Clone, Copy, PartialEq)]
struct Quantity {
    hertz: f64,
    is_rate: bool,
    /// It has only `M` or `k`.
    is_bare: bool,
}

impl Quantity {
    fn parse(word: &str) -> Option<Self> {
        let hertz = parse_si(word)?;
        let unit = word.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        // `10m` may be minutes and `2G` a generation, so only these stand without a unit.
        let is_bare = matches!(unit, "M" | "k" | "K");
        let is_centre =
            (is_bare || without_ending(unit, "hz").is_some()) && CENTRES.contains(&hertz);
        let is_rate = without_ending(unit, "sps").is_some() || is_bare && RATES.contains(&hertz);
        (is_centre || is_rate).then_some(Self {
            hertz,
            is_rate,
            is_bare,
        })
    }

    fn is_usable(&self) -> bool {
        !self.is_rate || USABLE_RATES.contains(&self.hertz)
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_rate {
            true => write!(f, "a rate of {} MS/s", mega(self.hertz)),
            false => write!(f, "a centre of {} MHz", mega(self.hertz)),
        }
    }
}

fn mega(hertz: f64) -> f64 {
    hertz.round() / 1e6
}

/// Numbers with units: `937.6M`, `937600000Hz`, `937600kHz`, `1000k`, `500ksps`, `2_4Msps`.
fn quantities(stem: &str) -> (Given, [Option<String>; 2]) {
    // Each with the other thing that its words could mean.
    let mut found: Vec<(Quantity, Option<Quantity>)> = Vec::new();
    for part in stem.split(['-', ' ', '@']) {
        let words: Vec<&str> = part.split('_').collect();
        for (n, word) in words.iter().enumerate() {
            let is_digits = |word: &&&str| word.len() <= 4 && word.parse::<u16>().is_ok();
            let whole = words[..n].last().filter(is_digits);
            let decimal = whole.and_then(|whole| Quantity::parse(&format!("{whole}.{word}")));
            let decimal = decimal.filter(Quantity::is_usable);
            // In `take_2_4Msps` the 2 counts takes; in `941MHz_2_4Msps` it can hardly do that.
            let is_apart = n < 2 || Quantity::parse(words[n - 2]).is_some();
            found.extend(match (Quantity::parse(word), decimal) {
                (Some(plain), Some(decimal)) if !plain.is_usable() => Some((decimal, None)),
                (Some(plain), Some(decimal)) if is_apart || word.starts_with('0') => {
                    Some((decimal, Some(plain)))
                }
                (Some(plain), decimal) => Some((plain, decimal)),
                (None, decimal) => decimal.map(|decimal| (decimal, None)),
            });
        }
    }
    found.sort_by_key(|(quantity, _)| (!quantity.is_usable(), quantity.is_bare));
    let [(rate_hz, rate_doubt), (centre_hz, centre_doubt)] = [true, false].map(|is_rate| {
        let mut all = found
            .iter()
            .filter(|(quantity, _)| quantity.is_rate == is_rate);
        let Some(&(taken, other)) = all.next() else {
            return (None, None);
        };
        let rival = all
            .map(|found| found.0)
            .find(|q| q.hertz != taken.hertz && q.is_usable());
        let doubt = |other| format!("the name was read as {taken}, but could mean {other}");
        (Some(taken.hertz), other.or(rival).map(doubt))
    });
    let said = Given {
        rate_hz,
        centre_hz,
        ..Given::default()
    };
    (said, [rate_doubt, centre_doubt])
}

fn civil_time(pattern: &str, fields: &[&str]) -> Option<DateTime> {
    let civil = DateTime::strptime(pattern, fields.join("_")).ok()?;
    (civil.year() >= 1990).then_some(civil)
}

pub(super) fn utc(civil: DateTime) -> Option<Timestamp> {
    TimeZone::UTC.to_timestamp(civil).ok()
}

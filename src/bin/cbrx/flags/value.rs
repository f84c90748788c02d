//! Parsers for the values of flags, as people type them.

use std::time::Duration;

use cbrx_dsp::SampleFormat;
use cbrx_l1::{Arfcn, Tuning};
use cbrx_sdr::file::parse_si;
use jiff::{Timestamp, tz::TimeZone};

/// A frequency in hertz: `941000000`, `941e6`, `941M` or `941.0MHz`.
pub(crate) fn frequency(text: &str) -> Result<f64, String> {
    match parse_si(text) {
        Some(hertz) if (1e6..=1e11).contains(&hertz) => Ok(hertz),
        Some(hertz) if (400.0..=2000.0).contains(&hertz) => {
            Err(format!("that is {hertz} Hz; for megahertz, write {hertz}M"))
        }
        Some(_) => Err("GSM downlinks lie between 869M and 1990M".into()),
        None => Err("write a frequency such as 941M, 941.2MHz or 941200000".into()),
    }
}

/// A sample rate at which GSM can be received: `2400000`, `2.4e6`, `2.4M` or `500k`.
pub(crate) fn rate(text: &str) -> Result<f64, String> {
    let rate = parse_si(text).ok_or("write a sample rate such as 2.4M, 500k or 2048000")?;
    check_rate(rate)
}

/// Refuses a sample rate at which GSM cannot be received, wherever it came from.
pub(crate) fn check_rate(rate: f64) -> Result<f64, String> {
    let tuning = |rate| Tuning::new(SampleFormat::Cu8, rate, None);
    match tuning(rate) {
        Ok(_) => Ok(rate),
        Err(_) if tuning(rate * 1e6).is_ok() => Err(format!(
            "a sample rate of {rate} S/s is too low; for millions, write {rate}M"
        )),
        Err(error) => Err(error.to_string()),
    }
}

/// A length of time: seconds, or a number with a unit such as `90s`, `5m`, `2h` or `1h 30m`.
pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = match text.trim().parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => text.trim().parse::<jiff::Span>().ok().and_then(|span| {
            let days_are_24_hours = jiff::SpanRelativeTo::days_are_24_hours();
            span.to_duration(days_are_24_hours).ok()?.try_into().ok()
        }),
    };
    duration.ok_or_else(|| "write seconds, or a time such as 90s, 5m or 2h".into())
}

/// A crystal's error in parts per million.
pub(crate) fn ppm(text: &str) -> Result<f64, String> {
    let number = text.trim().trim_end_matches("ppm").trim_end().parse();
    number
        .ok()
        .filter(|ppm: &f64| ppm.abs() <= 200.0)
        .ok_or_else(|| "write a number of parts per million from -200 to 200".into())
}

/// A multiple of real time: `1`, `0.5` or `10x`.
pub(crate) fn speed(text: &str) -> Result<f64, String> {
    let number = text.trim().trim_end_matches('x').parse().ok();
    number
        .filter(|speed: &f64| speed.is_finite() && *speed >= 0.001)
        .ok_or_else(|| "write a multiple of real time, such as 1, 0.5 or 10".into())
}

/// The number of a carrier in a band that is received.
pub(crate) fn arfcn(text: &str) -> Result<Arfcn, String> {
    let arfcn = text.trim().parse().ok().and_then(Arfcn::new);
    arfcn.filter(|arfcn| arfcn.band().is_some()).ok_or_else(|| {
        "write 0-124 or 940-1023 (GSM 900), 128-251 (GSM 850) or 512-885 (DCS, PCS)".into()
    })
}

/// A moment in RFC 3339. Without an offset it is in UTC, like every time that is printed.
pub(crate) fn time(text: &str) -> Result<Timestamp, String> {
    let text = text.trim();
    let in_utc = || TimeZone::UTC.to_timestamp(text.parse().ok()?).ok();
    (text.parse().ok().or_else(in_utc))
        .ok_or_else(|| "write a time such as 2026-03-01T10:15:00Z".into())
}

/// A language as its two letters of ISO 639-1. A region, as in `en-GB`, is dropped.
pub(crate) fn language(text: &str) -> Result<String, String> {
    let code = text.trim().split(['-', '_']).next().unwrap_or_default();
    if code.len() == 2 && code.bytes().all(|letter| letter.is_ascii_alphabetic()) {
        Ok(code.to_ascii_lowercase())
    } else {
        Err("write the two letters of ISO 639-1, such as en or de".into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequencies_are_read_as_typed() {
        for text in [
            "941000000",
            "941e6",
            "941M",
            "941.0MHz",
            "941 mhz",
            "0.941G",
        ] {
            assert_eq!(frequency(text), Ok(941e6), "{text}");
        }
        assert!(frequency("941.2").unwrap_err().contains("941.2M"));
        for text in ["", "M", "-941M", "nan", "inf", "941X"] {
            assert!(frequency(text).is_err(), "{text}");
        }
    }

    #[test]
    fn impossible_rates_name_the_cure() {
        assert_eq!(rate("500k"), Ok(500e3));
        assert_eq!(rate("2.4 MS/s"), Ok(2.4e6));
        assert!(rate("48k").unwrap_err().contains("270833"));
        assert!(rate("2.4").unwrap_err().contains("2.4M"));
        assert!(rate("1G").unwrap_err().contains("61.44"));
    }

    #[test]
    fn times_take_units() {
        assert_eq!(seconds("1.5"), Ok(Duration::from_millis(1500)));
        assert_eq!(seconds("5m"), Ok(Duration::from_secs(300)));
        assert_eq!(seconds("1d"), Ok(Duration::from_secs(86_400)));
        assert!(seconds("-1").is_err() && seconds("soon").is_err());
    }

    #[test]
    fn moments_are_in_utc_unless_they_say_otherwise() {
        for text in [
            "2026-03-01T10:15:00Z",
            "2026-03-01 10:15",
            "2026-03-01T11:15+01:00",
        ] {
            assert_eq!(time(text).unwrap().to_string(), "2026-03-01T10:15:00Z");
        }
        assert!(time("01/03/2026").is_err());
    }
}

//! The moment that a person or a spreadsheet means. What could mean two is refused.

use std::ops::{Range, RangeInclusive};

use jiff::civil::{Date, DateTime, date};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::problem::{Unreadable, quoted};
use super::written::Written;
use super::zone::Abbreviation;
use crate::time::Time;

/// The years 1990 to 2099, as seconds since 1970 and as days since a spreadsheet's epoch.
const UNIX_SECONDS: Range<f64> = 631_152_000.0..4_102_444_800.0;
const SERIAL_DAYS: Range<f64> = 32_874.0..73_051.0;
const SPREADSHEET_EPOCH: Date = date(1899, 12, 30);
/// The same years in the Buddhist era, which Thailand counts in.
const BUDDHIST_YEARS: Range<i16> = 2533..2643;
/// The offsets that clocks have, in seconds.
const OFFSETS: RangeInclusive<i32> = -12 * 3600..=14 * 3600;
const NO_DATE: &str = "is no date and time; write it as 2026-03-01 10:15 +01:00";
const NO_CLOCK: &str = "has no time of day";

/// Which comes first in a date such as 01/03/2026.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Unknown,
    DayFirst,
    MonthFirst,
}

/// The order that this date proves, by a number above 12.
pub(super) fn order_shown_by(text: &str) -> Option<Order> {
    let written = Written::read(text)?;
    match (written.day_first, written.month_first) {
        (Some(_), None) => Some(Order::DayFirst),
        (None, Some(_)) => Some(Order::MonthFirst),
        _ => None,
    }
}

/// Whether this date ends in a year of two digits, and cannot begin with one.
pub(super) fn shows_year_last(text: &str) -> bool {
    Written::read(text).is_some_and(|w| w.has_short_year && w.short_year_first.is_none())
}

/// A warning that tells how this date is read, if it could also begin with its year.
pub(super) fn year_in_doubt(text: &str) -> Option<String> {
    let written = Written::read(text)?;
    let taken = written.day_first.or(written.month_first)?;
    let other = written.short_year_first.filter(|&other| other != taken)?;
    Some(format!(
        "{} is read as {taken}, but could be {other}; write the year in full",
        quoted(text)
    ))
}

/// Whether `text` looks like a moment, even one that would be refused.
pub(super) fn is_moment(text: &str) -> bool {
    Written::read(text).is_some_and(|written| written.clock.is_some())
        || parse(text, Order::DayFirst, Some(&TimeZone::UTC)).is_ok()
}

/// Whether `text` is a time zone rather than the name of an area.
pub(super) fn is_zone(text: &str) -> bool {
    let is_abbreviation = |name: &str| match Abbreviation::named(name) {
        // `West` may be an area, and `WEST` is a zone.
        Some(_) => name != "west" || text == "WEST",
        None => text.ends_with('T') && name.len() <= 4,
    };
    (text.contains('/') && TimeZone::get(text).is_ok())
        || written_zone(text)
            .is_some_and(|zone| zone.abbreviation.is_none_or(|n| is_abbreviation(&n)))
}

fn written_zone(text: &str) -> Option<Written> {
    Written::read(&format!("2000-01-01 00:00:00 {text}")).filter(has_zone)
}

fn has_zone(written: &Written) -> bool {
    written.offset_s.is_some() || written.abbreviation.is_some()
}

/// `zone` serves if `text` names none.
pub(super) fn parse(text: &str, order: Order, zone: Option<&TimeZone>) -> Result<Time, Unreadable> {
    parse_beside(text, None, order, zone)
}

/// The same, with a zone that a table has `named` in a heading or a cell, which outranks `zone`.
pub(super) fn parse_beside(
    text: &str,
    named: Option<&str>,
    order: Order,
    zone: Option<&TimeZone>,
) -> Result<Time, Unreadable> {
    let text = text.trim();
    let shown = || match named {
        Some(named) => format!("{} with {}", quoted(text), quoted(named)),
        None => quoted(text),
    };
    let fault = |why: &str| Unreadable::from(format!("{} {why}", shown()));
    let time = moment(text, named, order, zone).map_err(fault)?;
    let time = time.ok_or_else(|| Unreadable::NoZone(shown()))?;
    if BUDDHIST_YEARS.contains(&Offset::UTC.to_datetime(time).year()) {
        return Err(fault("cannot be right; a Buddhist year is 543 too high"));
    }
    match UNIX_SECONDS.contains(&(time.as_second() as f64)) {
        true => Ok(time.into()),
        false => Err(fault("cannot be right, since it is not from 1990 to 2099")),
    }
}

/// `None` if only a zone is lacking.
fn moment(
    text: &str,
    named: Option<&str>,
    order: Order,
    zone: Option<&TimeZone>,
) -> Result<Option<Timestamp>, &'static str> {
    if let Ok(time) = text.parse::<Timestamp>()
        && (text.contains('T') || Written::read(text).is_none())
    {
        return Ok(Some(time));
    }
    let is_rounded = |(digits, _): (&str, _)| digits.matches(char::is_numeric).count() < 10;
    let (local, mut written) = match text.replace(',', ".").parse::<f64>() {
        Ok(_) if text.split_once(['e', 'E']).is_some_and(is_rounded) => {
            return Err("has lost digits in a spreadsheet; format the column as a whole number");
        }
        Ok(seconds) if UNIX_SECONDS.contains(&seconds) => {
            return Ok(Timestamp::from_millisecond((seconds * 1e3).round() as i64).ok());
        }
        Ok(days) if SERIAL_DAYS.contains(&days) && days.fract() == 0.0 => return Err(NO_CLOCK),
        Ok(days) if SERIAL_DAYS.contains(&days) => {
            let since = SignedDuration::from_secs((days * 86_400.0).round() as i64);
            (
                DateTime::from(SPREADSHEET_EPOCH) + since,
                Written::default(),
            )
        }
        _ => {
            let written = Written::read(text).ok_or(NO_DATE)?;
            let day = DateTime::from(day(&written, order)?);
            let local = day.checked_add(written.clock.ok_or(NO_CLOCK)?);
            (local.or(Err(NO_DATE))?, written)
        }
    };
    let no_zone = "names an unknown zone; write one such as Europe/Berlin or +01:00";
    let mut own_zone = None;
    match named.filter(|_| !has_zone(&written)) {
        Some(name) if name.contains('/') => own_zone = Some(TimeZone::get(name).or(Err(no_zone))?),
        Some(name) => written = written_zone(name).ok_or(no_zone)?,
        None => {}
    }
    let zone = own_zone.as_ref().or(zone);
    let known = written
        .abbreviation
        .as_deref()
        .and_then(Abbreviation::named);
    match (written.offset_s.or(known.map(Abbreviation::offset_s)), zone) {
        (Some(offset_s), _) => at_offset(local, offset_s, &written, zone).map(Some),
        (None, Some(zone)) => in_zone(local, written.abbreviation.as_deref(), zone).map(Some),
        (None, None) => Ok(None),
    }
}

fn day(written: &Written, order: Order) -> Result<Date, &'static str> {
    if written.separator == Some('-') && written.short_year_first.is_some() {
        return Err("is ambiguous, since the year may come first; write it in full");
    }
    match (written.day_first, written.month_first, order) {
        (Some(_), Some(day), Order::MonthFirst) | (None, Some(day), _) => Ok(day),
        // Wherever dates are written with dots and end in the year, the day comes first.
        (Some(day), Some(other), Order::Unknown)
            if day != other && written.separator != Some('.') =>
        {
            Err(
                "is ambiguous, since the day or the month may come first; write dates as 2026-03-01",
            )
        }
        (day, ..) => day.ok_or(NO_DATE),
    }
}

fn at_offset(
    local: DateTime,
    offset_s: i32,
    written: &Written,
    zone: Option<&TimeZone>,
) -> Result<Timestamp, &'static str> {
    let time = Offset::from_seconds(offset_s).and_then(|offset| offset.to_timestamp(local));
    let time = time.or(Err(NO_DATE))?;
    let is_confirmed = zone.is_some_and(|zone| zone.to_offset(time).seconds() == offset_s);
    // An offset that no clock has, or that could be a time of the next twelve hours
    let start_s = 3600 * i32::from(local.hour()) + 60 * i32::from(local.minute());
    let may_be_range = !OFFSETS.contains(&offset_s)
        || offset_s % 900 != 0
        || (written.is_dashed && (-offset_s - start_s).rem_euclid(86_400) < 43_200);
    if may_be_range && !is_confirmed {
        return Err("may end in a second time, not in an offset; write one time, as 10:15 -05:00");
    }
    let word = written.abbreviation.as_deref();
    match word.and_then(Abbreviation::named) {
        Some(name) if written.offset_s.is_none() && name.is_out_of_season(time, zone) => Err(
            "is ambiguous, since its zone is that of another season; write its offset, as +02:00",
        ),
        // Beside an offset, a word that is no `... Time` may stand for the afternoon.
        None if word.is_some_and(|word| !word.ends_with('t')) => Err(NO_DATE),
        _ => Ok(time),
    }
}

/// An `abbreviation` that is not known serves if `zone` uses it at that moment.
fn in_zone(
    local: DateTime,
    abbreviation: Option<&str>,
    zone: &TimeZone,
) -> Result<Timestamp, &'static str> {
    let offsets = match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } => vec![offset],
        AmbiguousOffset::Fold { before, after } => vec![before, after],
        AmbiguousOffset::Gap { .. } => return Err("was skipped when the clocks changed"),
    };
    let is_meant = |time: &Timestamp| {
        let info = zone.to_offset_info(*time);
        abbreviation.is_none_or(|name| info.abbreviation().eq_ignore_ascii_case(name))
    };
    let times = offsets.iter().filter_map(|by| by.to_timestamp(local).ok());
    match times.filter(is_meant).collect::<Vec<_>>()[..] {
        [time] => Ok(time),
        [] => Err("names an unknown zone; write its offset, as +01:00"),
        _ => Err("is ambiguous, since the clocks went back then; add its offset, as +01:00"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String, Unreadable> {
        let berlin = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        parse(text, Order::Unknown, Some(&berlin)).map(|time| time.timestamp().to_string())
    }

    #[test]
    fn the_usual_spellings_give_one_moment() {
        for text in [
            "2026-03-14T13:05:00Z",
            "2026-03-14 14:05",
            "2026-03-14 13:05:00 UTC",
            "2026/03/14 15:05 +0200",
            "2026-03-14 18:35 UTC+5:30",
            "2026-03-14 08:05:00.000 -05:00",
            "20260314T140500",
            "14.03.2026 14:05 Uhr",
            "14.3.26, 14.05",
            "14/03/2026 14h05 CET",
            "3/14/2026 2:05:00 PM",
            "3/14/26 9:05 a.m. EDT",
            "14:05 14-03-2026",
            "Sat, 14 Mar 2026 13:05:00 GMT",
            "March 14th, 2026 at 2:05\u{202f}PM",
            "14-Mar-26 14:05",
            "14. März 2026 14:05 MEZ",
            "Sat Mar 14 14:05:00 2026",
            "2026年3月14日 14:05",
            "26年3月14日 14:05",
            "2026-03-14 08:05-05:00",
            "2026-03-14 03:05 -10:00",
            "46095.5868055556",
            "1773493500",
            "1.773493500E+09",
            "14/03/2026 2:05 p. m. +01:00",
            "14/03/2026 2:05 p.\u{a0}m.",
            "2026/3/14 下午 2:05",
        ] {
            assert_eq!(read(text).as_deref(), Ok("2026-03-14T13:05:00Z"), "{text}");
        }
        assert_eq!(read("01.03.2026 12:00 AM").unwrap(), "2026-02-28T23:00:00Z");
    }

    #[test]
    fn what_is_in_doubt_is_refused_with_its_cause() {
        for (text, cause) in [
            ("01/03/2026 10:00", "ambiguous"),
            ("26-03-14 10:00", "ambiguous"),
            ("2026-10-25 02:30", "ambiguous"),
            ("2026-03-29 02:30", "skipped"),
            ("2026-03-14 10:00 CST", "unknown zone"),
            ("2026-03-14", "no time of day"),
            ("46286", "no time of day"),
            ("2026-09-21 16:13:20 CET", "another season"),
            ("2026-07-01 10:00 EST", "another season"),
            ("2026-01-05 10:00 MESZ", "another season"),
            ("2026-09-21 14:13-14:45", "second time"),
            ("2026-09-21 09:00-10:00", "second time"),
            ("21.09.2026 23:00-01:00", "second time"),
            ("2026-02-30 10:00", "no date"),
            ("2026-03-14 25:00", "no date"),
            ("2026-03-14 10:00-11:00-12:00x:", "no date"),
            ("2026", "no date"),
            ("1.76727E+09", "lost digits"),
            ("2569-03-01T10:15:00Z", "Buddhist"),
            ("0001-01-01T00:00:00Z", "cannot be right"),
            ("2026-03-14 2:05 nachm +01:00", "no date"),
            ("2026-03-14 2:05 em +01:00", "no date"),
        ] {
            let refusal = read(text).unwrap_err();
            assert!(format!("{refusal:?}").contains(cause), "{refusal:?}");
        }
        let no_zone = parse("2026-03-14 10:00", Order::Unknown, None);
        assert!(matches!(no_zone, Err(Unreadable::NoZone(_))));
    }

    #[test]
    fn the_given_zone_settles_a_doubt_or_raises_one() {
        let is_read =
            |text, rule| parse(text, Order::Unknown, Some(&TimeZone::posix(rule).unwrap())).is_ok();
        assert!(is_read("2026-07-01 10:00 CET", "CET-1"));
        assert!(is_read("2026-07-01 09:00-10:00", "HST10"));
        assert!(!is_read("2026-07-01 10:00 GMT", "GMT0BST,M3.5.0/1,M10.5.0"));
    }
}

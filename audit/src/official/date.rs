//! Moments as people and spreadsheets write them. What could mean two is refused.

use jiff::civil::{Date, DateTime, date};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::zone::Abbreviation;
use super::{Unreadable, quoted};
use crate::time::Time;

/// The names of the months in English, German, French, Spanish, Italian and Dutch. Three letters
/// of one are enough, where they fit no other.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio januari",
    "february februar février febrero febbraio februari",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
];
/// Words that say nothing of the moment.
const FILLERS: &str = "monday tuesday wednesday thursday friday saturday sunday \
                       mon tue tues wed thu thur thurs fri sat sun \
                       t at of st nd rd th h hrs uhr um de à 年 月 日 년 월 일";
/// Abbreviations that serve only if the zone that was given uses them at that moment.
const LONGEST_ABBREVIATION: usize = 5;
/// The numbers that are taken for days since a spreadsheet's epoch, and for seconds since 1970:
/// both from 1990 to 2100.
const SERIAL_DAYS: std::ops::Range<f64> = 32_874.0..73_051.0;
const UNIX_SECONDS: std::ops::Range<f64> = 631_152_000.0..4_102_444_800.0;
const SPREADSHEET_EPOCH: Date = date(1899, 12, 30);
/// The least number at the start of a date that may be a year, as 26 for 2026.
const EARLIEST_SHORT_YEAR: i32 = 20;
/// The offsets that clocks have, in seconds.
const OFFSETS: std::ops::RangeInclusive<i32> = -12 * 3600..=14 * 3600;

/// Which comes first in a date such as 01/03/2026.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Unknown,
    DayFirst,
    MonthFirst,
}

/// A moment, taken apart.
#[derive(Debug, Default)]
struct Written {
    /// The numbers of the date, each with its count of digits.
    numbers: Vec<(i32, usize)>,
    month: Option<i32>,
    /// Whether the month's name comes before all of them.
    month_leads: bool,
    /// What follows the first of them.
    separator: Option<char>,
    /// Hour, minute, second and millisecond.
    clock: Option<[i32; 4]>,
    afternoon: Option<bool>,
    offset_s: Option<i32>,
    /// What gave the offset, if no figures did.
    offset_name: Option<Abbreviation>,
    /// Whether a dash is joined to a time without seconds, as in `9:00-10:00`.
    is_dashed: bool,
    abbreviation: Option<String>,
}

/// The order that this date proves, by a number above 12.
pub(super) fn order_shown_by(text: &str) -> Option<Order> {
    match Written::read(text).filter(|w| w.month.is_none())?.numbers[..] {
        [(13..=31, _), (..=12, _), (_, 4 | 2)] => Some(Order::DayFirst),
        [(..=12, _), (13..=31, _), (_, 4 | 2)] => Some(Order::MonthFirst),
        _ => None,
    }
}

/// Whether this date ends in its year, and cannot begin with it.
pub(super) fn shows_year_last(text: &str) -> bool {
    Written::read(text).is_some_and(|written| match written.numbers[..] {
        [(first, ..=2), .., (_, 2)] => written.has_date() && first < EARLIEST_SHORT_YEAR,
        _ => false,
    })
}

/// A warning that tells how this date is read, if it could also begin with its year.
pub(super) fn year_in_doubt(text: &str) -> Option<String> {
    let mut written = Written::read(text).filter(|written| !written.month_leads)?;
    let taken = written.date(Order::DayFirst).ok()?;
    let [(year @ EARLIEST_SHORT_YEAR.., 2), .., (_, 2)] = written.numbers[..] else {
        return None;
    };
    written.numbers[0] = (2000 + year, 4);
    let other = written.date(Order::DayFirst).ok().filter(|&o| o != taken)?;
    Some(format!(
        "{} is read as {taken}, but could be {other}; write the year in full",
        quoted(text)
    ))
}

/// Whether `text` looks like a moment, even one that would be refused.
pub(super) fn is_moment(text: &str) -> bool {
    Written::read(text).is_some_and(|written| written.has_date() && written.clock.is_some())
        || parse(text, Order::DayFirst, Some(&TimeZone::UTC)).is_ok()
}

/// `zone` serves if `text` names none.
pub(super) fn parse(text: &str, order: Order, zone: Option<&TimeZone>) -> Result<Time, Unreadable> {
    parse_beside(text, None, order, zone)
}

/// The same, with the cell of a table's column for the zone, which outranks `zone`.
pub(super) fn parse_beside(
    text: &str,
    zone_cell: Option<&str>,
    order: Order,
    zone: Option<&TimeZone>,
) -> Result<Time, Unreadable> {
    let text = text.trim();
    if let Ok(time) = text.parse::<Timestamp>()
        && (text.contains('T') || Written::read(text).is_none())
    {
        return Ok(time.into());
    }
    let shown = || match zone_cell {
        Some(cell) => format!("{} with {}", quoted(text), quoted(cell)),
        None => quoted(text),
    };
    let fault = |why: &str| Unreadable::from(format!("{} {why}", shown()));
    let unknown = || fault("is no date and time; write it as 2026-03-01 10:15 +01:00");
    let (local, mut written) = match text.replace(',', ".").parse::<f64>() {
        Ok(seconds) if UNIX_SECONDS.contains(&seconds) => {
            return Ok(Time::default().plus_seconds(seconds));
        }
        Ok(days) if SERIAL_DAYS.contains(&days) => {
            if days.fract() == 0.0 {
                return Err(fault("has no time of day"));
            }
            let since = SignedDuration::from_secs((days * 86_400.0).round() as i64);
            (
                DateTime::from(SPREADSHEET_EPOCH) + since,
                Written::default(),
            )
        }
        _ => {
            let written = Written::read(text).ok_or_else(unknown)?;
            let day = written
                .date(order)
                .map_err(|why| why.map_or_else(unknown, fault))?;
            let clock = written.clock.ok_or_else(|| fault("has no time of day"))?;
            (written.at(day, clock).ok_or_else(unknown)?, written)
        }
    };
    let mut own_zone = None;
    if let Some(cell) = zone_cell.filter(|_| !written.has_zone()) {
        let no_zone = || {
            format!(
                "{} is no zone, such as Europe/Berlin or +01:00",
                quoted(cell)
            )
        };
        match cell.contains('/') {
            true => own_zone = Some(TimeZone::get(cell).map_err(|_| no_zone())?),
            false => {
                let beside = Written::read(&format!("2000-01-01 00:00:00 {cell}"));
                written = beside.filter(Written::has_zone).ok_or_else(no_zone)?;
            }
        }
    }
    let zone = own_zone.as_ref().or(zone);
    if let Some(offset) = written.offset_s {
        let time = Offset::from_seconds(offset).and_then(|offset| offset.to_timestamp(local));
        let time = time.map_err(|_| unknown())?;
        let is_confirmed = zone.is_some_and(|zone| zone.to_offset(time).seconds() == offset);
        let name = written.offset_name;
        return match () {
            () if !is_confirmed && written.may_be_range(local, offset) => Err(fault(
                "may end in a second time, not in an offset; write one time, as 10:15 -05:00",
            )),
            () if name.is_some_and(|name| name.is_out_of_season(time, zone)) => Err(fault(
                "is ambiguous, since its zone is that of another season; write its offset, as +02:00",
            )),
            () => Ok(time.into()),
        };
    }
    let zone = zone.ok_or_else(|| Unreadable::NoZone(shown()))?;
    let offsets = match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } => vec![offset],
        AmbiguousOffset::Fold { before, after } => vec![before, after],
        AmbiguousOffset::Gap { .. } => return Err(fault("was skipped when the clocks changed")),
    };
    let is_meant = |time: &Timestamp| {
        let info = zone.to_offset_info(*time);
        let name = written.abbreviation.as_ref();
        name.is_none_or(|name| info.abbreviation().eq_ignore_ascii_case(name))
    };
    let times = offsets.iter().filter_map(|by| by.to_timestamp(local).ok());
    match times.filter(is_meant).collect::<Vec<_>>()[..] {
        [time] => Ok(time.into()),
        [] => Err(fault("names an unknown zone; write its offset, as +01:00")),
        _ => Err(fault(
            "is ambiguous, since the clocks went back then; add its offset, as +01:00",
        )),
    }
}

impl Written {
    fn read(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace('−', "-");
        let text = text.replace("a.m.", "am").replace("p.m.", "pm");
        let (mut written, mut rest) = (Self::default(), text.as_str());
        while let Some(first) = rest.chars().next() {
            rest = match first {
                '0'..='9' => written.number(rest)?,
                '+' | '-' if written.clock.is_some() && written.has_date() => {
                    let before = &text[..text.len() - rest.len()];
                    let clock = before.rsplit(' ').next().unwrap_or_default();
                    written.is_dashed = first == '-'
                        && clock.ends_with(|c: char| c.is_ascii_digit())
                        && clock.matches(':').count() < 2;
                    written.offset(rest)?
                }
                _ if first.is_alphabetic() => {
                    let (word, rest) = split_while(rest, char::is_alphabetic);
                    written.word(word)?;
                    rest
                }
                '.' | '-' | '/' | ',' | '(' | ')' | '\'' | '_' => {
                    if written.numbers.len() == 1 {
                        written.separator.get_or_insert(first);
                    }
                    &rest[1..]
                }
                _ if first.is_whitespace() => &rest[first.len_utf8()..],
                _ => return None,
            };
        }
        Some(written)
    }

    fn has_date(&self) -> bool {
        self.numbers.len() + usize::from(self.month.is_some()) >= 3
    }

    fn has_zone(&self) -> bool {
        self.offset_s.is_some() || self.abbreviation.is_some()
    }

    /// Whether its offset is one that no clock has, or could be a time of the next twelve hours.
    fn may_be_range(&self, local: DateTime, offset_s: i32) -> bool {
        let start_s = 3600 * i32::from(local.hour()) + 60 * i32::from(local.minute());
        let length_s = (-offset_s - start_s).rem_euclid(86_400);
        !OFFSETS.contains(&offset_s) || offset_s % 900 != 0 || (self.is_dashed && length_s < 43_200)
    }

    /// Takes a number of the date, or the time of day, and returns what follows.
    fn number<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let (digits, mut rest) = split_while(text, |c| c.is_ascii_digit());
        let number = digits.parse().ok()?;
        if !rest.starts_with(':') && !self.has_date() {
            match digits.len() {
                8 => self.numbers.extend([
                    (number / 10_000, 4),
                    (number / 100 % 100, 2),
                    (number % 100, 2),
                ]),
                length => self.numbers.push((number, length)),
            }
            return Some(rest);
        }
        let mut clock = match digits.len() {
            6 => [number / 10_000, number / 100 % 100, number % 100, 0],
            4 => [number / 100, number % 100, 0, 0],
            _ => [number, 0, 0, 0],
        };
        for (place, field) in clock.iter_mut().enumerate().skip(1) {
            let after = rest.strip_prefix([':', '.', 'h']).unwrap_or_default();
            let (digits, after) = split_while(after, |c| c.is_ascii_digit());
            *field = match (place, digits.len()) {
                (_, 0) => break,
                (3, _) => format!("{digits:0<3}")[..3].parse().ok()?,
                (_, 2) => digits.parse().ok()?,
                _ => return None,
            };
            rest = after;
        }
        self.clock.replace(clock).is_none().then_some(rest)
    }

    /// Takes `+1`, `+01`, `+0100` or `+01:00`.
    fn offset<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let (digits, rest) = split_while(&text[1..], |c| c.is_ascii_digit() || c == ':');
        let digits = digits.replace(':', "");
        let number: i32 = digits.parse().ok()?;
        let minutes = match digits.len() {
            1 | 2 => 60 * number,
            3 | 4 if number % 100 < 60 => 60 * (number / 100) + number % 100,
            _ => return None,
        };
        let sign = if text.starts_with('-') { -1 } else { 1 };
        (self.offset_s, self.offset_name) = (Some(sign * 60 * minutes), None);
        Some(rest)
    }

    fn word(&mut self, word: &str) -> Option<()> {
        let names = |names: &&str| names.split(' ').any(|name| name.starts_with(word));
        let mut months = (1..).zip(MONTHS).filter(|(_, all)| names(all));
        let month = months.next().filter(|_| months.next().is_none());
        if let ("年" | "년", [year @ (_, 2)]) = (word, &mut self.numbers[..]) {
            *year = (2000 + year.0, 4);
        } else if FILLERS.split(' ').any(|filler| filler == word) {
        } else if matches!(word, "am" | "pm") {
            self.afternoon = Some(word == "pm");
        } else if let Some(name) = Abbreviation::named(word) {
            if self.offset_s.is_none() {
                (self.offset_s, self.offset_name) = (Some(name.offset_s()), Some(name));
            }
        } else if let Some((month, _)) = month.filter(|_| word.len() >= 3 && self.month.is_none()) {
            (self.month, self.month_leads) = (Some(month), self.numbers.is_empty());
        } else if self.clock.is_some() && word.len() <= LONGEST_ABBREVIATION {
            self.abbreviation = Some(word.into());
        } else {
            return None;
        }
        Some(())
    }

    /// It fails with a reason, or with none if this is no date at all.
    fn date(&self, order: Order) -> Result<Date, Option<&'static str>> {
        let ambiguous = "is ambiguous, since the day or the month may come first; \
                         write dates as 2026-03-01";
        let (year, month, day) = match (self.month, &self.numbers[..]) {
            (Some(month), &[(year, 4), (day, _)] | &[(day, _), (year, 4 | 2)]) => {
                (year, month, day)
            }
            (None, &[(year, 4), (month, _), (day, _)]) => (year, month, day),
            (None, &[(EARLIEST_SHORT_YEAR.., _), _, (..=31, 2)]) if self.separator == Some('-') => {
                return Err(Some(
                    "is ambiguous, since the year may come first; write it in full",
                ));
            }
            (None, &[(one, _), (other, _), (year, 4 | 2)]) => match order {
                _ if one > 12 || one == other => (year, other, one),
                _ if other > 12 => (year, one, other),
                Order::MonthFirst => (year, one, other),
                Order::DayFirst => (year, other, one),
                // Wherever dates are written with dots and end in the year, the day comes first.
                Order::Unknown if self.separator == Some('.') => (year, other, one),
                Order::Unknown => return Err(Some(ambiguous)),
            },
            _ => return Err(None),
        };
        let year = if year < 100 { 2000 + year } else { year };
        let small = |number: i32| i8::try_from(number).map_err(|_| None);
        Date::new(year as i16, small(month)?, small(day)?).map_err(|_| None)
    }

    fn at(&self, day: Date, [hour, minute, second, millisecond]: [i32; 4]) -> Option<DateTime> {
        let hour = match self.afternoon {
            Some(afternoon) if hour <= 12 => hour % 12 + 12 * i32::from(afternoon),
            _ => hour,
        };
        let is_midnight = (hour, minute, second) == (24, 0, 0);
        let possible = is_midnight || (hour < 24 && minute < 60 && second <= 60);
        let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second);
        let since = SignedDuration::from_millis(1000 * seconds + i64::from(millisecond));
        let time = DateTime::from(day).checked_add(since).ok();
        time.filter(|_| possible)
    }
}

fn split_while(text: &str, wanted: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !wanted(c)).unwrap_or(text.len()))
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

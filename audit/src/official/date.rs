//! Moments as people and spreadsheets write them. What could mean two is refused.

use jiff::civil::{Date, DateTime, date};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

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
/// The abbreviations that mean one offset all over the world, in hours. CST, IST and BST do not.
const ZONES: [(&str, i8); 19] = [
    ("z", 0),
    ("utc", 0),
    ("ut", 0),
    ("gmt", 0),
    ("wet", 0),
    ("west", 1),
    ("cet", 1),
    ("cest", 2),
    ("mez", 1),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("kst", 9),
    ("est", -5),
    ("edt", -4),
    ("mdt", -6),
    ("pdt", -7),
    ("hst", -10),
];
/// Abbreviations that serve only if the zone that was given uses them at that moment.
const LONGEST_ABBREVIATION: usize = 5;
/// The numbers that are taken for days since a spreadsheet's epoch, and for seconds since 1970:
/// both from 1990 to 2100.
const SERIAL_DAYS: std::ops::Range<f64> = 32_874.0..73_051.0;
const UNIX_SECONDS: std::ops::Range<f64> = 631_152_000.0..4_102_444_800.0;
const SPREADSHEET_EPOCH: Date = date(1899, 12, 30);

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
    /// What follows the first of them.
    separator: Option<char>,
    /// Hour, minute, second and millisecond.
    clock: Option<[i32; 4]>,
    afternoon: Option<bool>,
    offset_s: Option<i32>,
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

/// `zone` serves if `text` names none.
pub(super) fn parse(text: &str, order: Order, zone: Option<&TimeZone>) -> Result<Time, Unreadable> {
    let text = text.trim();
    if let Ok(time) = text.parse::<Timestamp>() {
        return Ok(time.into());
    }
    let fault = |why: &str| Unreadable::from(format!("{} {why}", quoted(text)));
    let unknown = || fault("is no date and time; write it as 2026-03-01 10:15 +01:00");
    let (local, written) = match text.replace(',', ".").parse::<f64>() {
        Ok(seconds) if UNIX_SECONDS.contains(&seconds) => {
            return Ok(Time::default().plus_seconds(seconds));
        }
        Ok(days) if SERIAL_DAYS.contains(&days) => {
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
    if let Some(offset) = written.offset_s {
        let time = Offset::from_seconds(offset).and_then(|offset| offset.to_timestamp(local));
        return time.map(Time::from).map_err(|_| unknown());
    }
    let zone = zone.ok_or_else(|| Unreadable::NoZone(quoted(text)))?;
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
        self.offset_s = Some(sign * 60 * minutes);
        Some(rest)
    }

    fn word(&mut self, word: &str) -> Option<()> {
        let names = |names: &&str| names.split(' ').any(|name| name.starts_with(word));
        let mut months = (1..).zip(MONTHS).filter(|(_, all)| names(all));
        let month = months.next().filter(|_| months.next().is_none());
        if FILLERS.split(' ').any(|filler| filler == word) {
        } else if matches!(word, "am" | "pm") {
            self.afternoon = Some(word == "pm");
        } else if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == word) {
            self.offset_s.get_or_insert(3600 * i32::from(*hours));
        } else if let Some((month, _)) = month.filter(|_| word.len() >= 3 && self.month.is_none()) {
            self.month = Some(month);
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
            (None, &[(20.., _), _, (..=31, 2)]) if self.separator == Some('-') => {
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
}

//! A moment as a person writes it. Its words and punctuation are made regular, and jiff reads it.

use jiff::SignedDuration;
use jiff::civil::{Date, Time};

use super::zone::Abbreviation;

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
                       t at on of st nd rd th h hrs uhr um de à 年 月 日 년 월 일";
const CLOCKS: [&str; 2] = ["%H:%M:%S%.f", "%H:%M"];
const HALF_DAY_CLOCKS: [&str; 3] = ["%I:%M:%S%.f%p", "%I:%M%p", "%I%p"];
/// The least number at the start of a date that may be a year, as 26 for 2026.
const EARLIEST_SHORT_YEAR: &str = "20";

#[derive(Debug, Default)]
pub(super) struct Written {
    /// The date, in each order in which it is one. Both are the same if its order is beyond doubt.
    pub(super) day_first: Option<Date>,
    pub(super) month_first: Option<Date>,
    pub(super) has_short_year: bool,
    /// What it would be if its first two digits were the year.
    pub(super) short_year_first: Option<Date>,
    /// What follows the first number of a date that has only numbers.
    pub(super) separator: Option<char>,
    /// The time since midnight.
    pub(super) clock: Option<SignedDuration>,
    pub(super) offset_s: Option<i32>,
    /// Whether a dash is joined to a time without seconds, as in `9:00-10:00`.
    pub(super) is_dashed: bool,
    /// The name of its zone, in lower case.
    pub(super) abbreviation: Option<String>,
}

impl Written {
    pub(super) fn read(text: &str) -> Option<Self> {
        let (text, half_day, abbreviation) = without_words(text)?;
        let with_offset = text.rfind(['+', '-']).and_then(|at| {
            let (before, offset) = text.split_at(at);
            let last_word = before.rsplit(' ').next().unwrap_or_default();
            let written = Self::local(before, half_day).filter(|w| w.clock.is_some())?;
            Some(Self {
                offset_s: Some(offset_s(offset.trim_end())?),
                is_dashed: offset.starts_with('-')
                    && !last_word.is_empty()
                    && last_word.matches(':').count() < 2,
                ..written
            })
        });
        let written = with_offset.or_else(|| Self::local(&text, half_day))?;
        Some(Self {
            abbreviation,
            ..written
        })
    }

    fn local(text: &str, half_day: Option<&str>) -> Option<Self> {
        let (clocks, others): (Vec<_>, Vec<_>) = text.split(' ').partition(|w| w.contains(':'));
        let fields = others
            .iter()
            .flat_map(|w| w.split(['.', '/', '-', '_', '\'']));
        let fields: Vec<_> = fields.filter(|field| !field.is_empty()).collect();
        let (date, rest) = match fields.split_first()? {
            (compact, rest) if compact.len() == 8 => {
                (&[&compact[..4], &compact[4..6], &compact[6..]], rest)
            }
            _ => fields.split_first_chunk()?,
        };
        let clock = match (&clocks[..], rest) {
            ([], []) => None,
            ([clock], []) => Some(clock.to_string()),
            ([], [compact]) if matches!(compact.len(), 4 | 6) => {
                let pairs = (0..compact.len()).step_by(2).map(|at| &compact[at..at + 2]);
                Some(pairs.collect::<Vec<_>>().join(":"))
            }
            ([], parts) => Some(parts.join(":")),
            _ => return None,
        };
        let clock = match clock {
            Some(clock) => Some(since_midnight(&clock, half_day)?),
            None => None,
        };

        let is_named = date
            .iter()
            .any(|field| field.starts_with(char::is_alphabetic));
        let parse = |format: &str| {
            let format = format.replace("%m", if is_named { "%b" } else { "%m" });
            Date::strptime(format, date.join("/")).ok()
        };
        let has_short_year = date[0].len() != 4 && date[2].len() == 2;
        let mut readings = match (date[0].len(), date[2].len()) {
            (4, _) => [parse("%Y/%m/%d"); 2],
            (_, 4) => ["%d/%m/%Y", "%m/%d/%Y"].map(parse),
            (_, 2) => ["%d/%m/%y", "%m/%d/%y"].map(parse),
            _ => return None,
        };
        let any = readings[0].or(readings[1])?;
        if is_named {
            readings = [Some(any); 2];
        }
        let may_be_year = has_short_year && date[0].len() == 2 && date[0] >= EARLIEST_SHORT_YEAR;
        let separator = others.concat().chars().find(|c| !c.is_ascii_digit());
        Some(Self {
            day_first: readings[0],
            month_first: readings[1],
            has_short_year,
            short_year_first: parse("%y/%m/%d").filter(|_| may_be_year),
            separator: separator.filter(|_| !is_named),
            clock,
            ..Self::default()
        })
    }
}

/// The text in ASCII with no word but an English month, then any `am` or `pm`, and any zone's name.
fn without_words(text: &str) -> Option<(String, Option<&'static str>, Option<String>)> {
    let text = text.to_lowercase().replace('−', "-");
    let text = text.replace(|c: char| c.is_whitespace() || ",()".contains(c), " ");
    let text = text
        .replace(". m.", ".m.")
        .replace("a.m.", "am")
        .replace("p.m.", "pm");
    let (mut plain, mut half_day, mut zone) = (String::new(), None, None);
    let mut rest = text.as_str();
    while let Some(start) = rest.find(char::is_alphabetic) {
        plain += &rest[..start];
        let length = rest[start..].find(|c: char| !c.is_alphabetic());
        let word;
        (word, rest) = rest[start..].split_at(length.unwrap_or(rest.len() - start));
        match word {
            "h" if rest.starts_with(|c: char| c.is_ascii_digit()) => {
                plain.push(':');
                continue;
            }
            "年" | "년" if plain.len() == 2 => plain.insert_str(0, "20"),
            "am" | "午前" | "上午" | "오전" => half_day = Some("am"),
            "pm" | "午後" | "下午" | "오후" => half_day = Some("pm"),
            _ if FILLERS.split_whitespace().any(|filler| filler == word) => {}
            _ if Abbreviation::named(word).is_some() => zone = Some(word.into()),
            _ => match month(word) {
                Some(month) => plain.extend([" ", month]),
                None if word.is_ascii() && (3..=5).contains(&word.len()) && zone.is_none() => {
                    zone = Some(word.into());
                }
                None => return None,
            },
        }
        plain.push(' ');
    }
    plain += rest;
    plain.is_ascii().then_some((plain, half_day, zone))
}

fn month(word: &str) -> Option<&'static str> {
    let fits = |names: &&str| word.len() >= 3 && names.split(' ').any(|n| n.starts_with(word));
    let mut months = MONTHS.into_iter().filter(fits);
    let names = months.next().filter(|_| months.next().is_none())?;
    Some(&names[..3])
}

fn since_midnight(clock: &str, half_day: Option<&str>) -> Option<SignedDuration> {
    if matches!(clock, "24:00" | "24:00:00") && half_day.is_none() {
        return Some(SignedDuration::from_hours(24));
    }
    // `14:5` may be either 14:05 or 14:50.
    if clock.split(':').skip(1).any(|part| part.len() < 2) {
        return None;
    }
    let on_24_hours = || CLOCKS.iter().find_map(|f| Time::strptime(f, clock).ok());
    let time = match half_day {
        None => on_24_hours(),
        Some(half) => (HALF_DAY_CLOCKS.iter())
            .find_map(|format| Time::strptime(format, [clock, half].concat()).ok())
            .or_else(|| on_24_hours().filter(|time| (time.hour() > 11) == (half == "pm"))),
    };
    Some(time?.duration_since(Time::midnight()))
}

/// Reads `+1`, `+01`, `+0100` or `+01:00`.
fn offset_s(text: &str) -> Option<i32> {
    let digits = text[1..].replace(':', "");
    let number = i32::from(digits.parse::<u16>().ok()?);
    let minutes = match digits.len() {
        1 | 2 => 60 * number,
        3 | 4 if number % 100 < 60 => 60 * (number / 100) + number % 100,
        _ => return None,
    };
    Some(minutes * if text.starts_with('-') { -60 } else { 60 })
}

//! The abbreviations of time zones, and when they cannot be taken at their word.

use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

const WESTERN: &str = "WET0WEST,M3.5.0/1,M10.5.0";
const CENTRAL: &str = "CET-1CEST,M3.5.0,M10.5.0/3";
const EASTERN: &str = "EET-2EEST,M3.5.0/3,M10.5.0/4";
const NEW_YORK: &str = "EST5EDT,M3.2.0,M11.1.0";

/// A name, its offset in hours, and the POSIX rule of its region if the clocks change there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Abbreviation(&'static str, i8, Option<&'static str>);

/// Those that mean one offset all over the world. CST, IST and BST do not.
const ALL: [Abbreviation; 19] = [
    Abbreviation("z", 0, None),
    Abbreviation("utc", 0, None),
    Abbreviation("ut", 0, None),
    Abbreviation("gmt", 0, None),
    Abbreviation("wet", 0, Some(WESTERN)),
    Abbreviation("west", 1, Some(WESTERN)),
    Abbreviation("cet", 1, Some(CENTRAL)),
    Abbreviation("cest", 2, Some(CENTRAL)),
    Abbreviation("mez", 1, Some(CENTRAL)),
    Abbreviation("mesz", 2, Some(CENTRAL)),
    Abbreviation("eet", 2, Some(EASTERN)),
    Abbreviation("eest", 3, Some(EASTERN)),
    Abbreviation("jst", 9, None),
    Abbreviation("kst", 9, None),
    Abbreviation("est", -5, Some(NEW_YORK)),
    Abbreviation("edt", -4, Some(NEW_YORK)),
    Abbreviation("mdt", -6, Some("MST7MDT,M3.2.0,M11.1.0")),
    Abbreviation("pdt", -7, Some("PST8PDT,M3.2.0,M11.1.0")),
    Abbreviation("hst", -10, None),
];

impl Abbreviation {
    /// `word` is in lower case.
    pub(super) fn named(word: &str) -> Option<Self> {
        ALL.into_iter().find(|known| known.0 == word)
    }

    pub(super) fn offset_s(self) -> i32 {
        Offset::constant(self.1).seconds()
    }

    /// Whether the clocks that it stands for showed another offset at `time`. People write CET
    /// all the year round, and mean the time on the wall.
    pub(super) fn is_out_of_season(self, time: Timestamp, given: Option<&TimeZone>) -> bool {
        let agrees = |zone: &TimeZone| zone.to_offset(time).seconds() == self.offset_s();
        let uses_it = |zone: &TimeZone| {
            let seasons = [-180, -90, 90].map(|days| SignedDuration::from_hours(24 * days));
            let mut times = seasons.iter().filter_map(|&by| time.checked_add(by).ok());
            times.any(|t| {
                zone.to_offset_info(t)
                    .abbreviation()
                    .eq_ignore_ascii_case(self.0)
            })
        };
        let region = self.2.and_then(|rule| TimeZone::posix(rule).ok());
        !given.is_some_and(agrees)
            && (region.is_some_and(|region| !agrees(&region)) || given.is_some_and(uses_it))
    }
}

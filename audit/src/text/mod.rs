//! Whether two texts are one alert's, and how they differ.

mod diff;

use std::collections::HashSet;
use std::fmt;

use rapidfuzz::distance::levenshtein;
use serde::Serialize;
use unicode_normalization::UnicodeNormalization;

pub(crate) use self::diff::{Change, changes};

/// The share of a text's characters that may differ in the same alert: a word or two in a short
/// one. Like the lengths below, it is a judgement, and was fitted to no real broadcasts.
const MAX_CHANGED: f64 = 0.2;
/// The same for a text that is also cut short, where the rest cannot vouch for it.
const MAX_CHANGED_IF_CUT: f64 = 0.1;
/// The fewest octets that a text must share with another to pass for a part of it: three or four
/// words. Lengths are in octets of UTF-8, since a Chinese character says as much as three letters.
const SHORTEST_PART: usize = 16;
/// The fewest successive octets that count as a quotation: two or three words.
const SHORTEST_QUOTATION: usize = 12;
/// The distances of a text whose letters were replaced by question marks, of one that was only cut
/// short, and of one with words added around it. They rank these among the shares of changes.
const MASKED: f64 = 0.005;
const CUT: f64 = 0.01;
const PADDED: f64 = MAX_CHANGED;
/// The most that other punctuation counts for, however short the text.
const PUNCTUATED: f64 = 0.1;

/// How a cell's text departs from an alert's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Difference {
    /// Its end is missing.
    CutShort,
    /// Some characters are replaced by question marks, or by others here and there.
    Garbled,
    /// It has other words.
    Changed,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::CutShort => "cut short",
            Self::Garbled => "garbled",
            Self::Changed => "changed",
        })
    }
}

/// A text without what makes no difference to its words: white space, letter case, Unicode form,
/// and the accents, quotes and symbols that the GSM 7-bit alphabet cannot hold.
#[derive(Clone, Debug)]
pub(crate) struct Normalised {
    key: String,
    /// With its letters as they were, for comparing with one that lost them.
    letters: String,
}

impl Normalised {
    pub(crate) fn new(text: &str) -> Self {
        let letters: String = match text.is_ascii() {
            true => text.chars().filter(|&c| !is_invisible(c)).collect(),
            false => text.nfkc().filter(|&c| !is_invisible(c)).collect(),
        };
        let mut key = String::with_capacity(letters.len());
        letters.chars().for_each(|c| fold(c, &mut key));
        if key.is_empty() {
            key.clone_from(&letters);
        }
        Self { key, letters }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.key
    }

    pub(crate) fn contains(&self, part: &Self) -> bool {
        self.key.contains(&part.key)
    }

    /// Whether it holds all of `part`, and that is too long to be there by chance.
    pub(crate) fn includes(&self, part: &Self) -> bool {
        part.key.len() >= SHORTEST_PART && self.contains(part)
    }

    /// From 0 for the same words to 0.2; `None` if they are not one alert's texts.
    pub(crate) fn distance(&self, other: &Self) -> Option<f64> {
        if self == other {
            return Some(0.0);
        }
        if self.is_masked(other) || other.is_masked(self) {
            return Some(MASKED);
        }
        let (short, long) = match self.key.len() <= other.key.len() {
            true => (self, other),
            false => (other, self),
        };
        let cut = short.start_of(long).map(|changed| CUT + changed);
        let changed = changed_share(&short.key, &long.key, MAX_CHANGED);
        let padded = 2 * short.key.len() >= long.key.len() && long.includes(short);
        let punctuated = self.signs().next().is_some() && self.signs().eq(other.signs());
        let distances = [
            cut,
            changed,
            padded.then_some(PADDED),
            punctuated.then_some(PUNCTUATED),
        ];
        distances.into_iter().flatten().min_by(f64::total_cmp)
    }

    /// How it departs from `measure`, if it does.
    pub(crate) fn difference(&self, measure: &Self) -> Option<Difference> {
        /// Up to this share of changed characters, the words are taken to be the same ones.
        const MAX_GARBLED: f64 = 0.05;
        let lost = |text: &Self| text.key.matches(is_replacement).count();
        let digits = |text: &Self| text.key.matches(char::is_numeric).collect::<String>();
        let is_slight = || {
            digits(self) == digits(measure)
                && self.key.len().abs_diff(measure.key.len()) < 3
                && changed_share(&self.key, &measure.key, MAX_GARBLED).is_some()
        };
        Some(match () {
            () if self == measure => return None,
            () if self.key.len() < measure.key.len() && measure.key.starts_with(self.stem()) => {
                Difference::CutShort
            }
            () if lost(self) > lost(measure) || is_slight() => Difference::Garbled,
            () => Difference::Changed,
        })
    }

    /// It without the dots, or the half of a character, that a cut leaves.
    fn stem(&self) -> &str {
        self.key.trim_end_matches(|c| c == '.' || is_replacement(c))
    }

    /// The share of its characters that differ from the start of `long`, if it is small.
    fn start_of(&self, long: &Self) -> Option<f64> {
        let stem = Some(self.stem()).filter(|stem| stem.len() >= SHORTEST_PART)?;
        let mut ends = long.key.char_indices().map(|(at, _)| at);
        let end = ends.nth(stem.chars().count())?;
        changed_share(stem, &long.key[..end], MAX_CHANGED_IF_CUT)
    }

    /// Whether it is `whole`, with a question mark in the place of letters beyond ASCII.
    fn is_masked(&self, whole: &Self) -> bool {
        let fits =
            |(own, other): (char, char)| own == other || (is_replacement(own) && !other.is_ascii());
        self.letters.contains(is_replacement)
            && self.letters.chars().zip(whole.letters.chars()).all(fits)
            && self.letters.chars().count() == whole.letters.chars().count()
    }

    /// Its letters and digits alone. A quotation seldom keeps the punctuation.
    pub(crate) fn bare(&self) -> String {
        self.signs().collect()
    }

    fn signs(&self) -> impl Iterator<Item = char> {
        self.key.chars().filter(|c| c.is_alphanumeric())
    }
}

impl PartialEq for Normalised {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

/// The passages of a [bare](Normalised::bare) text, for finding quotations of it.
pub(crate) struct Passages(HashSet<[u8; SHORTEST_QUOTATION]>);

impl Passages {
    pub(crate) fn of(bare: &str) -> Self {
        let passages = bare.as_bytes().windows(SHORTEST_QUOTATION);
        Self(passages.filter_map(|p| p.try_into().ok()).collect())
    }

    /// The share of another bare text that quotes this one.
    pub(crate) fn share_of(&self, bare: &str) -> f64 {
        let (mut quoted, mut end) = (0, 0);
        for (at, passage) in bare.as_bytes().windows(SHORTEST_QUOTATION).enumerate() {
            if self.0.contains(passage) {
                quoted += at + passage.len() - end.max(at);
                end = at + passage.len();
            }
        }
        quoted as f64 / bare.len().max(1) as f64
    }
}

/// The edit distance as a share of the longer text, if it is below `limit`.
fn changed_share(one: &str, other: &str, limit: f64) -> Option<f64> {
    let length = one.chars().count().max(other.chars().count()) as f64;
    let cutoff = levenshtein::Args::default().score_cutoff((limit * length) as usize);
    let edits = levenshtein::distance_with_args(one.chars(), other.chars(), &cutoff)?;
    Some(edits as f64 / length).filter(|&share| share < limit)
}

/// What stands for a character that could not be coded.
fn is_replacement(c: char) -> bool {
    matches!(c, '?' | char::REPLACEMENT_CHARACTER)
}

/// White space, controls, the soft hyphen, and marks of joining, direction and variation.
fn is_invisible(c: char) -> bool {
    c.is_whitespace()
        || c.is_control()
        || matches!(
            c,
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}'
        )
        || matches!(c, '\u{fe00}'..='\u{fe0f}')
}

/// Adds `c` as a sender that has only the 7-bit alphabet would write it, in lower case.
fn fold(c: char, key: &mut String) {
    match c {
        '"' | '\'' | '`' | '«' | '»' | '‹' | '›' | '\u{2018}'..='\u{201f}' => key.push('\''),
        '\u{2010}'..='\u{2015}' | '−' => key.push('-'),
        _ if c.is_ascii() => key.push(c.to_ascii_lowercase()),
        // Combining accents; arrows, signs and emoji.
        '\u{300}'..='\u{36f}' | '\u{2190}'..='\u{2bff}' | '\u{1f000}'..='\u{1faff}' => {}
        '\u{370}'..='\u{3ff}' => {
            let capitals = std::iter::once(c)
                .nfd()
                .take(1)
                .flat_map(char::to_uppercase);
            key.extend(capitals.map(greek));
        }
        // Latin, Cyrillic and punctuation. Other scripts have no usual spelling in Latin letters.
        ..='\u{52f}' | '\u{1e00}'..='\u{218f}' => match deunicode::deunicode_char(c) {
            Some(latin) => key.push_str(&latin.trim().to_ascii_lowercase()),
            None => key.push(c),
        },
        _ => key.extend(c.to_lowercase()),
    }
}

/// The 7-bit alphabet has only the Greek capitals that look like no Latin one (TS 23.038 6.2.1).
fn greek(capital: char) -> char {
    let mut lookalikes = "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ".chars().zip("abezhikmnoptyx".chars());
    let latin = lookalikes.find(|&(greek, _)| greek == capital);
    latin.map_or(capital, |(_, latin)| latin)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "TEST: flood on the Wisła near Łódź – leave “Zone 3” now, and don’t drive.";

    fn compare(sent: &str, measure: &str) -> (bool, Option<Difference>) {
        let (sent, measure) = (Normalised::new(sent), Normalised::new(measure));
        assert_eq!(sent.distance(&measure), measure.distance(&sent));
        (sent.distance(&measure).is_some(), sent.difference(&measure))
    }

    #[test]
    fn form_and_alphabet_are_no_difference() {
        for (sent, measure) in [
            (TEXT.replace(' ', "\r\n\u{a0}").as_str(), TEXT),
            (&TEXT.nfd().collect::<String>(), TEXT),
            (&format!("⚠️ {}", TEXT.to_uppercase()), TEXT),
            (
                "TEST: flood on the Wisla near Lodz - leave \"Zone 3\" now, and don't drive.",
                TEXT,
            ),
            ("ΔOKIMH: MEINETE ΣΠITI", "Δοκιμή: μείνετε σπίτι"),
            ("ＴＥＳＴ ｶﾞｽ", "TEST ガス"),
        ] {
            assert_eq!(compare(sent, measure), (true, None), "{sent}");
        }
    }

    #[test]
    fn real_differences_are_named() {
        let masked = |text: &str| text.replace(|c: char| !c.is_ascii(), "?");
        for (sent, wanted) in [
            ("TEST: flood on the Wisła ne", Difference::CutShort),
            ("TEST: flood on the Wisla near…", Difference::CutShort),
            (&masked(TEXT), Difference::Garbled),
            (&TEXT.replace("flood", "fl@od"), Difference::Garbled),
            (&TEXT.replace('3', "8"), Difference::Changed),
            (&TEXT.replace("don’t ", ""), Difference::Changed),
            (
                &format!("Ministry of the Interior: {TEXT}"),
                Difference::Changed,
            ),
        ] {
            assert_eq!(compare(sent, TEXT), (true, Some(wanted)), "{sent}");
        }
        let russian = "TEST: оставайтесь дома.";
        let garbled = (true, Some(Difference::Garbled));
        assert_eq!(compare(&masked(russian), russian), garbled);
    }

    #[test]
    fn punctuation_does_not_part_even_the_shortest_texts() {
        assert!(compare("TEST", "TEST.").0 && compare("TEST!!!", "(TEST)").0);
        assert!(!compare("...", "!").0);
    }

    #[test]
    fn other_texts_are_other_alerts() {
        for other in ["TEST", "", "TEST: roads near Łódź are icy; don’t drive."] {
            assert!(!compare(other, TEXT).0, "{other}");
        }
        assert!(!compare("TEST 地震です", "TEST 津波です").0);
    }
}

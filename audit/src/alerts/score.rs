//! How well the text of a broadcast fits an official alert.

use std::fmt;
use std::rc::Rc;

use serde::Serialize;

use crate::official::Info;
use crate::text::{Normalised, Passages};

/// The share of a broadcast that must quote an official text for a match to be possible, and for
/// it to be likely.
const POSSIBLY_QUOTED: f64 = 0.5;
const LIKELY_QUOTED: f64 = 0.8;
/// The fewest octets of a headline or a link that identify an alert by themselves.
const SHORTEST_MARK: usize = 10;
/// The distance of a whole quotation. Similar texts are nearer, at up to 0.2, and so is a link.
const QUOTED: f64 = 0.25;
const LINKED: f64 = 0.24;
/// The languages of an alert that are tried in pairs, as one message.
const MAX_PAIRED_LANGUAGES: usize = 4;

/// How sure a match is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Confidence {
    /// The broadcast quotes only some of the official text, or holds the alert's identifier in
    /// words that most cells did not send, or began well before it was issued.
    Possible,
    /// It is nearly the official text, or mostly quotes it, or holds the alert's own identifier
    /// beside a quotation or in the words of most cells. Or the user has paired the two.
    Likely,
    /// It has the very words.
    Exact,
}

impl fmt::Display for Confidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Possible => "possible",
            Self::Likely => "likely",
            Self::Exact => "exact",
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Score {
    /// 0 for the very words.
    pub(super) distance: f64,
    pub(super) confidence: Confidence,
    /// The index of the `info` that fits, and of a second language in the same broadcast.
    pub(super) info: usize,
    pub(super) second_info: Option<usize>,
    /// The official text for cell broadcast, if there is one.
    pub(super) measure: Option<Rc<str>>,
    /// The share of the broadcast that quotes the official prose.
    pub(super) quoted: f64,
    pub(super) has_link: bool,
}

impl Score {
    pub(super) fn new(distance: f64, confidence: Confidence) -> Self {
        Self {
            distance,
            confidence,
            info: 0,
            second_info: None,
            measure: None,
            quoted: 0.0,
            has_link: false,
        }
    }

    pub(super) fn is_verbatim(&self) -> bool {
        self.distance == 0.0
    }

    /// Whether no official text is there to measure the broadcast by.
    pub(super) fn only_quotes(&self) -> bool {
        self.measure.is_none() && !self.is_verbatim()
    }

    pub(super) fn is_by_link_alone(&self) -> bool {
        self.has_link && self.quoted < POSSIBLY_QUOTED
    }
}

/// The text of a broadcast.
pub(super) struct Heard<'a> {
    pub(super) text: &'a Normalised,
    pub(super) bare: String,
    /// The text of each page, if it lacks some.
    pub(super) pieces: Vec<Normalised>,
    pub(super) language: Option<&'a str>,
}

/// All the texts of one official alert, ready to be compared.
pub(super) struct Scorer<'a> {
    infos: &'a [Info],
    texts: Vec<Text>,
    prose: Vec<Prose>,
    link: Option<String>,
}

/// A text for cell broadcast, or those of two languages joined.
struct Text {
    raw: Rc<str>,
    normalised: Normalised,
    info: usize,
    /// With the length of the first text, which a broadcast of both must exceed.
    second_info: Option<(usize, usize)>,
}

/// A language with no text for cell broadcast, which a broadcast may only quote.
struct Prose {
    info: usize,
    /// The bare headline, the description, and both with the instruction.
    parts: [String; 3],
    passages: Passages,
}

impl<'a> Scorer<'a> {
    pub(super) fn new(infos: &'a [Info]) -> Self {
        let bare = |text: &String| Normalised::new(text).bare();
        let text = |raw: &str, info, second_info| Text {
            raw: raw.into(),
            normalised: Normalised::new(raw),
            info,
            second_info,
        };
        let (mut texts, mut prose, mut languages) = (Vec::new(), Vec::new(), Vec::<usize>::new());
        for (at, info) in infos.iter().enumerate() {
            texts.extend(info.cell_broadcast.iter().map(|raw| text(raw, at, None)));
            if info.cell_broadcast.is_empty() {
                let [headline, description] = [&info.headline, &info.description].map(bare);
                let all = [&headline[..], &description, &bare(&info.instruction)].concat();
                prose.push(Prose {
                    info: at,
                    passages: Passages::of(&all),
                    parts: [headline, description, all],
                });
            } else if languages.len() < MAX_PAIRED_LANGUAGES
                && languages
                    .iter()
                    .all(|&k| infos[k].language != info.language)
            {
                languages.push(at);
            }
        }
        for &one in &languages {
            for &other in languages.iter().filter(|&&other| other != one) {
                for (first, second) in
                    (infos[one].cell_broadcast.iter()).zip(&infos[other].cell_broadcast)
                {
                    let second_info = Some((other, bare(first).len()));
                    texts.push(text(&format!("{first}\n{second}"), one, second_info));
                }
            }
        }
        let link = infos
            .iter()
            .find_map(|i| i.cell_broadcast_id.as_ref().map(bare));
        Self {
            infos,
            texts,
            prose,
            link,
        }
    }

    /// That of the nearest text. Among equals, the language of the broadcast wins.
    pub(super) fn score(&self, heard: &Heard<'_>) -> Option<Score> {
        let resembling = self.texts.iter().filter_map(|text| text.score(heard));
        let quoting = (self.prose.iter()).filter_map(|p| p.score(heard, self.link.as_deref()));
        let key = |score: &Score| {
            let is_foreign = !heard
                .language
                .is_some_and(|l| self.infos[score.info].is_in(l));
            (score.distance, is_foreign, -score.quoted)
        };
        (resembling.chain(quoting))
            .reduce(|best, next| if key(&next) < key(&best) { next } else { best })
    }
}

impl Text {
    fn score(&self, heard: &Heard<'_>) -> Option<Score> {
        let (text, official) = (heard.text, &self.normalised);
        let has_pieces = || heard.pieces.iter().all(|piece| official.contains(piece));
        let (distance, confidence) = match self.second_info {
            Some((_, first)) if heard.bare.len() <= first => return None,
            // Any signs may stand between the two languages.
            Some(_) if heard.bare == official.bare() => (0.0, Confidence::Exact),
            _ => match text.distance(official) {
                Some(0.0) => (0.0, Confidence::Exact),
                Some(distance) => (distance, Confidence::Likely),
                None if !heard.pieces.is_empty() && has_pieces() => (QUOTED, Confidence::Likely),
                None if text.includes(official) || official.includes(text) => {
                    (QUOTED, Confidence::Possible)
                }
                None => return None,
            },
        };
        Some(Score {
            info: self.info,
            second_info: self.second_info.map(|(info, _)| info),
            measure: Some(Rc::clone(&self.raw)),
            ..Score::new(distance, confidence)
        })
    }
}

impl Prose {
    fn score(&self, heard: &Heard<'_>, link: Option<&str>) -> Option<Score> {
        let holds = |mark: &str| mark.len() >= SHORTEST_MARK && heard.bare.contains(mark);
        let share = self.passages.share_of(&heard.bare);
        let quoted = match self.parts[..2].iter().any(|part| holds(part)) {
            true => share.max(POSSIBLY_QUOTED),
            false => share,
        };
        let has_link = link.is_some_and(holds);
        let (distance, confidence) = match quoted {
            _ if !heard.bare.is_empty() && self.parts.contains(&heard.bare) => {
                (0.0, Confidence::Exact)
            }
            _ if has_link => (LINKED, Confidence::Likely),
            LIKELY_QUOTED.. => (QUOTED + 1.0 - share, Confidence::Likely),
            POSSIBLY_QUOTED.. => (QUOTED + 1.0 - share, Confidence::Possible),
            _ => return None,
        };
        Some(Score {
            info: self.info,
            quoted,
            has_link,
            ..Score::new(distance, confidence)
        })
    }
}

//! What authorities issued: CAP messages, and the rows of a user's table.

mod area;
mod cap;
mod citation;
mod date;
mod element;
mod json;
mod markup;
mod references;
mod table;
mod xml;
mod zone;

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, mem};

use cbrx_cbs::{MessageId, escape, text_file};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;
use jiff::tz::TimeZone;

pub(crate) use self::area::{Extent, TargetArea};
use self::citation::Reference;
pub(crate) use self::references::{Validity, validities};
use crate::time::Time;

/// The largest file, in octets. A real message with its polygons may have several megabytes.
const LARGEST_FILE: usize = 128 << 20;
/// The most messages and rows, of all files together.
const MOST_ALERTS: usize = 200_000;
/// The most octets of texts and areas that are kept, of all files together.
const MOST_KEPT: usize = 512 << 20;
/// How deep folders, XML elements and JSON values may be nested. CAP itself needs five levels.
const DEEPEST: usize = 32;
/// The most problems that are listed one by one.
const MOST_PROBLEMS: usize = 1000;

/// The alerts that authorities issued, for an audit to compare with what was heard.
///
/// They come from CAP 1.0 to 1.2 as XML or JSON, or from a table; `docs/official.md` has the
/// details. What cannot be read becomes a [`Problem`], and the rest is used. Nothing is fetched,
/// and no signature is checked.
///
/// ```
/// let mut official = cbrx_audit::OfficialAlerts::default();
/// official.add("drills.csv", b"sent;text\n2026-03-03 11:00 +01:00;TEST\nsoon;TEST\n", None);
/// assert_eq!(official.len(), 1);
/// assert_eq!(official.problems()[0].row, Some(3));
/// ```
#[derive(Clone, Debug, Default)]
pub struct OfficialAlerts {
    pub(crate) alerts: Vec<OfficialAlert>,
    problems: Vec<Problem>,
    unlisted_problems: usize,
    /// The place of each CAP message, so that one that comes in several files counts once.
    places: HashMap<(Reference, Time, String), usize>,
    visited: HashSet<PathBuf>,
    kept: usize,
}

/// A file, message or row that could not be used, or not wholly, or whose reading is in doubt.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The file.
    pub file: String,
    /// The row of a table, as a spreadsheet numbers it.
    pub row: Option<usize>,
    /// What is wrong, and how to mend it.
    pub reason: String,
    /// Whether a time zone is all that is lacking.
    pub needs_time_zone: bool,
}

/// One CAP message, or one row of a table.
#[derive(Clone, Debug, Default)]
pub(crate) struct OfficialAlert {
    pub(crate) file: Arc<str>,
    pub(crate) row: Option<usize>,
    pub(crate) identifier: Option<String>,
    pub(crate) sender: Option<String>,
    pub(crate) status: Option<String>,
    pub(crate) msg_type: MsgType,
    pub(crate) sent: Time,
    pub(crate) effective: Option<Time>,
    pub(crate) expires: Option<Time>,
    pub(crate) for_cell_broadcast: bool,
    pub(crate) message_id: Option<MessageId>,
    pub(crate) infos: Vec<Info>,
    pub(crate) area: Arc<TargetArea>,
    references: Vec<Reference>,
}

/// CAP 1.2, 3.2.1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum MsgType {
    #[default]
    Alert,
    Update,
    Cancel,
    Ack,
    Error,
}

/// The texts of an alert in one language.
#[derive(Clone, Debug, Default)]
pub(crate) struct Info {
    pub(crate) language: Option<String>,
    /// The texts that were written for cell broadcast, the long one first.
    pub(crate) cell_broadcast: Vec<String>,
    pub(crate) cell_broadcast_id: Option<String>,
    pub(crate) headline: String,
    pub(crate) description: String,
    pub(crate) instruction: String,
}

/// Why something cannot be read.
#[derive(Debug, PartialEq, Eq)]
enum Unreadable {
    Because(String),
    /// This time names no zone, and none was given.
    NoZone(String),
}

impl<T: Into<String>> From<T> for Unreadable {
    fn from(reason: T) -> Self {
        Self::Because(reason.into())
    }
}

/// Takes what one file holds.
struct Intake<'a> {
    set: &'a mut OfficialAlerts,
    file: Arc<str>,
    zone: Option<&'a TimeZone>,
}

impl OfficialAlerts {
    /// Reads a file, or every file in a folder and its subfolders but the hidden ones.
    ///
    /// `zone` serves for times that name none.
    pub fn read(&mut self, path: &Path, zone: Option<&TimeZone>) {
        self.visit(path, zone, 0);
    }

    /// Reads the `content` of a file, whose `name` serves only to refer to it.
    pub fn add(&mut self, name: &str, content: &[u8], zone: Option<&TimeZone>) {
        let mut intake = self.intake(name, zone);
        if let Err(reason) = intake.read(content) {
            intake.problem(None, reason);
        }
    }

    /// The count of CAP messages and rows.
    pub fn len(&self) -> usize {
        self.alerts.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.alerts.is_empty()
    }

    /// The first 1000 things that could not be used.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// The count of all things that could not be used.
    pub fn problem_count(&self) -> usize {
        self.problems.len() + self.unlisted_problems
    }

    /// The files and folders that were [read](Self::read), in no order.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.visited.iter().map(PathBuf::as_path)
    }

    fn intake<'a>(&'a mut self, name: &str, zone: Option<&'a TimeZone>) -> Intake<'a> {
        let (set, file) = (self, name.into());
        Intake { set, file, zone }
    }

    fn visit(&mut self, path: &Path, zone: Option<&TimeZone>, depth: usize) {
        if let Err(error) = self.try_visit(path, zone, depth) {
            let mut intake = self.intake(&path.to_string_lossy(), zone);
            intake.problem(None, format!("it cannot be read: {error}").into());
        }
    }

    fn try_visit(&mut self, path: &Path, zone: Option<&TimeZone>, depth: usize) -> io::Result<()> {
        // A pipe has no canonical name.
        let canonical = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if !self.visited.insert(canonical) {
            return Ok(());
        }
        let kind = fs::metadata(path)?.file_type();
        if kind.is_dir() && depth < DEEPEST {
            let mut entries = fs::read_dir(path)?.collect::<io::Result<Vec<_>>>()?;
            entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
            entries.sort_by_key(fs::DirEntry::file_name);
            for entry in entries {
                self.visit(&entry.path(), zone, depth + 1);
            }
        } else if kind.is_file() || depth == 0 {
            let (mut content, limit) = (Vec::new(), LARGEST_FILE as u64 + 1);
            File::open(path)?.take(limit).read_to_end(&mut content)?;
            self.add(&path.to_string_lossy(), &content, zone);
        } else {
            return Err(io::Error::other("it is no plain file, or lies too deep"));
        }
        Ok(())
    }
}

impl Intake<'_> {
    fn read(&mut self, content: &[u8]) -> Result<(), Unreadable> {
        if content.len() > LARGEST_FILE {
            return Err(format!("it is over {} MiB; split it", LARGEST_FILE >> 20).into());
        }
        if content.starts_with(b"PK\x03\x04") || content.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(
                "it is a workbook or an archive; save the table as CSV, or unpack it".into(),
            );
        }
        let text = decode(content);
        let start = text.trim_start();
        let after_bracket = start.strip_prefix('[').map(str::trim_start);
        match start.chars().next() {
            None => Err("it is empty".into()),
            Some('<') => xml::read(start, self),
            Some('{') => json::read(start, self),
            // A table's title may begin with a bracket too.
            _ if after_bracket.is_some_and(|rest| rest.starts_with(['{', ']'])) => {
                json::read(start, self)
            }
            _ => table::read(&text, self),
        }
    }

    /// Keeps `alert`. It fails if there is no room for more.
    fn keep(&mut self, mut alert: OfficialAlert) -> Result<(), Unreadable> {
        let set = &mut *self.set;
        alert.file = Arc::clone(&self.file);
        if set.alerts.len() >= MOST_ALERTS || set.kept + alert.size() > MOST_KEPT {
            let mebibytes = MOST_KEPT >> 20;
            return Err(format!(
                "the rest was left out, since official alerts are limited to {MOST_ALERTS} \
                 and to {mebibytes} MiB; give only those of the time in question"
            )
            .into());
        }
        if let Some(name) = alert.name().filter(|_| alert.row.is_none()) {
            match set.places.entry((name, alert.sent, alert.text().into())) {
                Entry::Vacant(place) => _ = place.insert(set.alerts.len()),
                Entry::Occupied(place) => {
                    // MoWaS gives the polygons in its XML, and not in its JSON.
                    let known = &mut set.alerts[*place.get()];
                    if known.area.shapes.is_empty() && !alert.area.shapes.is_empty() {
                        set.kept += alert.size();
                        *known = alert;
                    }
                    return Ok(());
                }
            }
        }
        set.kept += alert.size();
        set.alerts.push(alert);
        Ok(())
    }

    fn problem(&mut self, row: Option<usize>, why: Unreadable) {
        if self.set.problems.len() >= MOST_PROBLEMS {
            self.set.unlisted_problems += 1;
            return;
        }
        self.set.problems.push(Problem {
            file: self.file.to_string(),
            row,
            needs_time_zone: matches!(why, Unreadable::NoZone(_)),
            reason: match why {
                Unreadable::Because(reason) => reason,
                Unreadable::NoZone(time) => format!("the time {time} names no time zone"),
            },
        });
    }
}

impl OfficialAlert {
    fn name(&self) -> Option<Reference> {
        Some(Reference {
            sender: self.sender.clone(),
            identifier: self.identifier.clone()?,
        })
    }

    /// The text that stands for it: one for cell broadcast if it has any.
    pub(crate) fn text(&self) -> &str {
        let infos = || self.infos.iter();
        let broadcast = infos().flat_map(|info| &info.cell_broadcast);
        let others = infos().flat_map(|info| [&info.headline, &info.description]);
        let mut texts = broadcast.chain(others);
        texts.find(|text| !text.is_empty()).map_or("", |text| text)
    }

    /// About how many octets of memory it takes.
    fn size(&self) -> usize {
        let info = |info: &Info| {
            let texts = [&info.headline, &info.description, &info.instruction];
            let texts = texts.into_iter().chain(&info.cell_broadcast);
            mem::size_of::<Info>() + texts.map(String::len).sum::<usize>()
        };
        let reference = |name: &Reference| mem::size_of::<Reference>() + name.identifier.len();
        self.area.size()
            + self.infos.iter().map(info).sum::<usize>()
            + self.references.iter().map(reference).sum::<usize>()
    }
}

impl MsgType {
    const ALL: [Self; 5] = [
        Self::Alert,
        Self::Update,
        Self::Cancel,
        Self::Ack,
        Self::Error,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Alert => "Alert",
            Self::Update => "Update",
            Self::Cancel => "Cancel",
            Self::Ack => "Ack",
            Self::Error => "Error",
        }
    }
}

/// As in `drills.csv, row 3: ...`, safe for a terminal.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", escape::line(&self.file))?;
        if let Some(row) = self.row {
            write!(f, ", row {row}")?;
        }
        write!(f, ": {}", escape::line(&self.reason))
    }
}

/// The start of a value, for a message.
fn quoted(value: &str) -> String {
    const LONGEST: usize = 60;
    let mut start: String = value.chars().take(LONGEST).collect();
    if start.len() < value.len() {
        start.push('…');
    }
    format!("\"{start}\"")
}

/// A file's text. What is not Unicode is in the encoding that its XML declaration names, or else
/// in the code page that its octets suggest.
fn decode(content: &[u8]) -> Cow<'_, str> {
    // A large feed is not copied. UTF-16 of ASCII is valid UTF-8 too, but is full of NULs.
    if let Ok(text) = str::from_utf8(content)
        && !content.contains(&0)
    {
        return text.trim_start_matches('\u{feff}').into();
    }
    if let Ok(text) = text_file::decode(content) {
        return text.into();
    }
    let declared = xml::declared_encoding(content).and_then(Encoding::for_label);
    // The declaration was legible as ASCII and the file is no UTF-8, so it is wrong to name either.
    let declared = declared.filter(|encoding| encoding.output_encoding() != encoding_rs::UTF_8);
    let encoding = declared.unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(content, true);
        detector.guess(None, Utf8Detection::Deny)
    });
    encoding.decode(content).0
}

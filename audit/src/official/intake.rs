//! The set of official alerts, and the way into it.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::tz::TimeZone;

use super::alert::{Info, OfficialAlert, SetAside};
use super::citation::Reference;
use super::problem::{Problem, Unreadable};
use crate::time::Time;

/// Messages and rows, of all files together.
const MAX_ALERTS: usize = 200_000;
/// Octets of texts and areas, of all files together.
const MAX_KEPT: usize = 512 << 20;
/// The problems, and the notes, that are listed one by one.
const MAX_PROBLEMS: usize = 1000;

/// The alerts that authorities issued, for an audit to compare with what was heard.
///
/// They come from CAP, from a national feed or from a table; `docs/official.md` has the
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
    pub(crate) set_aside: Vec<SetAside>,
    problems: Vec<Problem>,
    notes: Vec<Problem>,
    unlisted_problems: usize,
    /// The place of each CAP message, so that one that comes in several files counts once.
    places: HashMap<(Reference, Time, String), usize>,
    pub(super) visited: HashSet<PathBuf>,
    kept: usize,
}

/// Takes what one file holds.
pub(super) struct Intake<'a> {
    set: &'a mut OfficialAlerts,
    pub(super) file: Arc<str>,
    pub(super) zone: Option<&'a TimeZone>,
}

impl OfficialAlerts {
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

    /// The first 1000 remarks on files that were used: a column that was passed over, or an
    /// encoding that was guessed.
    pub fn notes(&self) -> &[Problem] {
        &self.notes
    }

    /// Takes every alert and update that has been read as meant for cell broadcast.
    pub fn assume_cell_broadcast(&mut self) {
        for alert in &mut self.alerts {
            alert.for_cell_broadcast |= alert.is_a_warning() && !alert.text().is_empty();
        }
    }

    /// Pairs an official alert with the broadcast that holds `words`, however unlike their texts are.
    ///
    /// `name` is its identifier, or else its [number](crate::OfficialReport::number). Returns whether
    /// there is such an alert.
    pub fn pair(&mut self, name: &str, words: &str) -> bool {
        let mut all: Vec<_> = self.alerts.iter_mut().collect();
        all.sort_by_key(|alert| alert.sent);
        let named = all
            .iter()
            .position(|a| a.identifier.as_deref() == Some(name));
        let index = named.or_else(|| name.parse::<usize>().ok()?.checked_sub(1));
        let alert = index.and_then(|index| all.get_mut(index));
        alert.map(|a| a.heard_as = Some(words.into())).is_some()
    }
}

impl<'a> Intake<'a> {
    pub(super) fn new(set: &'a mut OfficialAlerts, file: &str, zone: Option<&'a TimeZone>) -> Self {
        let file = file.into();
        Self { set, file, zone }
    }

    /// Keeps `alert`. It fails if there is no room for more.
    pub(super) fn keep(&mut self, mut alert: OfficialAlert) -> Result<(), Unreadable> {
        let set = &mut *self.set;
        alert.file = Arc::clone(&self.file);
        if set.alerts.len() >= MAX_ALERTS || set.kept + alert.size() > MAX_KEPT {
            let mebibytes = MAX_KEPT >> 20;
            return Err(format!(
                "the rest was left out, since official alerts are limited to {MAX_ALERTS} \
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

    /// Tells of something that is not used, and keeps what is `known` of it.
    pub(super) fn refuse(&mut self, row: Option<usize>, why: Unreadable, known: SetAside) {
        let set = &mut *self.set;
        set.kept += known.infos.iter().map(Info::size).sum::<usize>();
        if set.set_aside.len() < MAX_PROBLEMS && set.kept <= MAX_KEPT {
            set.set_aside.push(known);
        } else {
            set.set_aside = vec![SetAside::default()];
        }
        self.problem(row, why);
    }

    pub(super) fn problem(&mut self, row: Option<usize>, why: Unreadable) {
        match self.set.problems.len() < MAX_PROBLEMS {
            true => self.set.problems.push(self.remark(row, why)),
            false => self.set.unlisted_problems += 1,
        }
    }

    pub(super) fn note(&mut self, text: String) {
        if self.set.notes.len() < MAX_PROBLEMS {
            self.set.notes.push(self.remark(None, text.into()));
        }
    }

    fn remark(&self, row: Option<usize>, why: Unreadable) -> Problem {
        Problem {
            file: self.file.to_string(),
            row,
            needs_time_zone: matches!(why, Unreadable::NoZone(_)),
            reason: match why {
                Unreadable::Because(reason) => reason,
                Unreadable::NoZone(time) => format!("the time {time} names no time zone"),
            },
        }
    }
}

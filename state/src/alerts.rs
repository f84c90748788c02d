//! Public warnings, and whether the user has seen them.

use cbrx_cbs::{Alert, Category, MessageId, SerialNumber, Severity, Status};
use cbrx_receiver::event::{EtwsEvent, MessageEvent, Origin};
use jiff::{SignedDuration, Timestamp};

use crate::cells::same_place;
use crate::messages::EntryId;

/// Alerts kept; one more drops the oldest that is acknowledged, or else the least grave.
const MAX_NOTICES: usize = 200;
/// Cells kept for each alert.
const MAX_CELLS: usize = 64;
/// After this silence, the same words under a new serial number are a new warning.
const SAME_WARNING: SignedDuration = SignedDuration::from_mins(10);

/// Stands for a [`Notice`] for as long as it is listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NoticeId(u64);

/// How much attention an alert claims. Any real one claims more than any test.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gravity {
    /// A test or an exercise.
    Test,
    /// A real alert that is neither of the following.
    Other,
    /// What phones call severe.
    Severe,
    /// What phones call extreme, and ETWS.
    Extreme,
}

/// One warning, however many cells and operators carry it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Notice {
    /// Its key.
    pub id: NoticeId,
    /// Its identifier.
    pub message_id: MessageId,
    /// What the identifier means.
    pub name: String,
    /// How much attention it claims.
    pub gravity: Gravity,
    /// `None` while only an ETWS primary notification has come.
    pub entry: Option<EntryId>,
    /// Its words, as they were broadcast.
    pub text: Option<String>,
    /// Their language.
    pub language: Option<String>,
    /// Whether all its pages have come.
    pub complete: bool,
    /// Whether it is new, or updates another.
    pub status: Status,
    /// When it was first heard.
    pub raised: Timestamp,
    /// When it was last heard.
    pub last_heard: Timestamp,
    /// The cells, each with the serial number that it used.
    pub cells: Vec<(Origin, SerialNumber)>,
    /// Whether the user has seen it.
    pub acknowledged: bool,
}

/// Oldest first.
#[derive(Debug, Default)]
pub struct Alerts {
    notices: Vec<Notice>,
    issued: u64,
    /// The gravest alert since the bell last asked.
    unrung: Option<Gravity>,
}

impl Gravity {
    /// One word for a badge.
    pub const fn label(self) -> &'static str {
        match self {
            Self::Test => "TEST",
            Self::Other => "ALERT",
            Self::Severe => "SEVERE",
            Self::Extreme => "EXTREME",
        }
    }

    /// That of an alert's identifier.
    pub fn of(alert: &Alert) -> Self {
        match alert.severity {
            _ if alert.test => Self::Test,
            // 4373 and 4374 have extreme severity, but phones call them severe, and so must we.
            _ if alert.category == Category::Severe => Self::Severe,
            Severity::Extreme => Self::Extreme,
            Severity::Severe => Self::Severe,
            _ => Self::Other,
        }
    }
}

impl Notice {
    fn has_serial(&self, serial: SerialNumber) -> bool {
        self.cells.iter().any(|cell| cell.1 == serial)
    }

    /// Whether a message with its words is this warning, and not a later one. Operators and
    /// areas number one warning differently, but a new number within one scope is a new warning.
    fn is_continued_by(&self, heard: &MessageEvent) -> bool {
        let region =
            |origin: &Origin| (origin.cell_identity()).map(|id| id.scope_area(heard.message.scope));
        let serial = heard.message.serial;
        let ours = || {
            self.cells
                .iter()
                .filter(|cell| region(&cell.0) == region(&heard.origin))
        };
        let recent = heard.origin.time.duration_since(self.last_heard) < SAME_WARNING;
        match ours().next() {
            Some(_) if !ours().any(|cell| cell.1 == serial) => false,
            _ => recent || heard.message.status == Status::Repeat,
        }
    }

    fn hear(&mut self, origin: &Origin, serial: SerialNumber) {
        self.last_heard = origin.time;
        match self
            .cells
            .iter()
            .position(|cell| same_place(&cell.0, origin))
        {
            Some(known) => self.cells[known] = (*origin, serial),
            None if self.cells.len() < MAX_CELLS => self.cells.push((*origin, serial)),
            None => {}
        }
    }
}

impl Alerts {
    /// Oldest first.
    pub fn all(&self) -> &[Notice] {
        &self.notices
    }

    /// How many there have been, dropped ones too.
    pub fn raised(&self) -> u64 {
        self.issued
    }

    /// Those that the user has yet to see.
    pub fn pending(&self) -> impl DoubleEndedIterator<Item = &Notice> {
        self.notices.iter().filter(|notice| !notice.acknowledged)
    }

    /// What the banner shows: the gravest that is not acknowledged, and of those the latest.
    pub fn foremost(&self) -> Option<&Notice> {
        self.pending().max_by_key(|notice| notice.gravity)
    }

    /// Notes that the user has seen one.
    pub fn acknowledge(&mut self, id: NoticeId) {
        let notices = self.notices.iter_mut().filter(|notice| notice.id == id);
        notices.for_each(|notice| notice.acknowledged = true);
    }

    /// Notes that the user has seen them all.
    pub fn acknowledge_all(&mut self) {
        self.notices
            .iter_mut()
            .for_each(|notice| notice.acknowledged = true);
    }

    /// The gravest alert since the last call.
    pub fn take_unrung(&mut self) -> Option<Gravity> {
        self.unrung.take()
    }

    pub(crate) fn message(&mut self, entry: EntryId, heard: &MessageEvent) {
        let message = &heard.message;
        let shown = |alert: &&Alert| alert.category != Category::GeoFencing;
        let Some(alert) = message.alert.as_ref().filter(shown) else {
            return;
        };
        let ours = |notice: &Notice| notice.message_id == message.message_id;
        let same = |notice: &&mut Notice| {
            let words = notice.entry.is_some() && notice.text == message.text;
            let fragment = notice.entry == Some(entry) && notice.complete && !message.complete;
            ours(notice) && (fragment || words && notice.is_continued_by(heard))
        };
        let known = self.notices.iter_mut().filter(same);
        if let Some(notice) = known.max_by_key(|notice| notice.has_serial(message.serial)) {
            return notice.hear(&heard.origin, message.serial);
        }
        // Its words complete what a primary notification or some of its pages began.
        let begun =
            |notice: &Notice| ours(notice) && !notice.complete && notice.has_serial(message.serial);
        let begun = self
            .notices
            .iter()
            .rposition(begun)
            .map(|index| self.notices.remove(index));
        let test = begun
            .as_ref()
            .is_some_and(|n| n.entry.is_none() && n.gravity == Gravity::Test);
        let gravity = if test {
            Gravity::Test
        } else {
            Gravity::of(alert)
        };
        let notice = self.raise(
            message.message_id,
            alert.to_string(),
            gravity,
            &heard.origin,
        );
        notice.entry = Some(entry);
        notice.text.clone_from(&message.text);
        notice.language.clone_from(&message.language);
        (notice.complete, notice.status) = (message.complete, message.status);
        notice.cells = begun.map_or(Vec::new(), |begun| begun.cells);
        notice.hear(&heard.origin, message.serial);
    }

    pub(crate) fn primary(&mut self, etws: &EtwsEvent) {
        let same = |notice: &&mut Notice| {
            let recent = etws.origin.time.duration_since(notice.last_heard) < SAME_WARNING;
            notice.message_id == etws.message_id && notice.has_serial(etws.serial) && recent
        };
        if let Some(notice) = self.notices.iter_mut().rfind(same) {
            return notice.hear(&etws.origin, etws.serial);
        }
        let gravity = if etws.test {
            Gravity::Test
        } else {
            Gravity::Extreme
        };
        let name = format!("ETWS primary notification: {}", etws.warning_type);
        let notice = self.raise(etws.message_id, name, gravity, &etws.origin);
        notice.hear(&etws.origin, etws.serial);
    }

    fn raise(
        &mut self,
        message_id: MessageId,
        name: String,
        gravity: Gravity,
        origin: &Origin,
    ) -> &mut Notice {
        let worth = |notice: &Notice| (!notice.acknowledged).then_some(notice.gravity);
        crate::bounded::make_room(&mut self.notices, MAX_NOTICES, worth);
        self.issued += 1;
        self.unrung = self.unrung.max(Some(gravity));
        let index = self.notices.len();
        self.notices.push(Notice {
            id: NoticeId(self.issued),
            message_id,
            name,
            gravity,
            entry: None,
            text: None,
            language: None,
            complete: false,
            status: Status::New,
            raised: origin.time,
            last_heard: origin.time,
            cells: Vec::new(),
            acknowledged: false,
        });
        &mut self.notices[index]
    }
}

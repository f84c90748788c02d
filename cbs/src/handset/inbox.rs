//! The phone's two memories, and its user's way through them (requirements 18, 22, 27, 28, 52 to
//! 57 and 60).

use super::headers::Header;
use super::{Action, Handset, Reason, Storage};
use crate::Message;

/// Alerts are stored however full the memories are, up to this many.
const MAX_ALERTS: usize = 100;

/// A message in the phone.
#[derive(Debug, Clone, PartialEq)]
pub struct Stored {
    /// The message.
    pub message: Message,
    /// The memory that it is in.
    pub storage: Storage,
    header: Header,
    /// `None` once the user is done with it.
    attention: Option<Attention>,
}

/// The greatest is on the screen; of equals, the first to have come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Attention {
    Prompt,
    Flash,
    Reading,
    Alert,
}

/// What covers the idle display.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Screen<'a> {
    /// Nothing.
    Idle,
    /// "Message received. Show?"
    Prompt(&'a Message),
    /// The text of a message, which the user may store or delete.
    Message(&'a Message),
}

/// A key that the user presses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Key {
    /// The default soft key: shows a message that is offered, and closes one that is shown.
    Ok,
    /// Moves the message on the screen to the permanent memory.
    Store,
    /// Deletes the message on the screen.
    Delete,
    /// Any other key. It changes nothing.
    Other,
}

impl Handset {
    /// The message that wants the user's attention now.
    pub fn screen(&self) -> Screen<'_> {
        match self.on_screen().map(|place| &self.inbox[place]) {
            Some(stored) if stored.attention == Some(Attention::Prompt) => {
                Screen::Prompt(&stored.message)
            }
            Some(stored) => Screen::Message(&stored.message),
            None => Screen::Idle,
        }
    }

    /// Answers the screen. Storing fails with [`Reason::MemoryFull`], and the message stays.
    pub fn press(&mut self, key: Key) -> Result<(), Reason> {
        let Some(place) = self.on_screen() else {
            return Ok(());
        };
        let room = self.room(Storage::Permanent);
        let stored = &mut self.inbox[place];
        match key {
            Key::Ok if stored.attention == Some(Attention::Prompt) => {
                stored.attention = Some(Attention::Reading);
            }
            Key::Ok => stored.attention = None,
            Key::Store if stored.pages_in(Storage::Volatile) > room => {
                return Err(Reason::MemoryFull);
            }
            Key::Store => (stored.storage, stored.attention) = (Storage::Permanent, None),
            Key::Delete => drop(self.inbox.remove(place)),
            Key::Other => {}
        }
        Ok(())
    }

    /// The messages in both memories, grouped by identifier, the oldest of each first.
    pub fn stored(&self) -> Vec<&Stored> {
        self.grouped().map(|place| &self.inbox[place]).collect()
    }

    /// Brings entry `index` of [`stored`](Self::stored) to the screen, to be read, stored or deleted.
    pub fn open(&mut self, index: usize) {
        if let Some(place) = self.grouped().nth(index) {
            let attention = &mut self.inbox[place].attention;
            *attention = (*attention).max(Some(Attention::Reading));
        }
    }

    /// An update takes the place of its volatile forerunner; nothing else is overwritten.
    pub(super) fn store_volatile(
        &mut self,
        message: &Message,
        header: Header,
        action: Action,
    ) -> Result<(), Reason> {
        let needed = message.pages.len();
        let is_forerunner =
            |s: &Stored| s.storage == Storage::Volatile && s.header.is_version_of(header);
        let forerunners = self.inbox.iter().filter(|stored| is_forerunner(stored));
        let freed: usize = forerunners.map(|s| s.pages_in(Storage::Volatile)).sum();
        let available = match self.settings.memory.user_tidies {
            true => self.settings.memory.volatile,
            false => self.room(Storage::Volatile) + freed,
        };
        if needed > available {
            return Err(Reason::MemoryFull);
        }
        self.inbox.retain(|stored| !is_forerunner(stored));
        while self.room(Storage::Volatile) < needed
            && self.delete_oldest(|stored| stored.storage == Storage::Volatile)
        {}
        self.inbox.push(Stored {
            message: message.clone(),
            storage: Storage::Volatile,
            header,
            attention: match action {
                Action::Notified => Some(Attention::Prompt),
                Action::Shown => Some(Attention::Flash),
                _ => None,
            },
        });
        Ok(())
    }

    pub(super) fn store_alert(&mut self, message: &Message, header: Header) {
        let is_alert = |stored: &Stored| stored.message.alert.is_some();
        if self.inbox.iter().filter(|s| is_alert(s)).count() >= MAX_ALERTS {
            self.delete_oldest(is_alert);
        }
        self.inbox.push(Stored {
            message: message.clone(),
            storage: Storage::Permanent,
            header,
            attention: Some(Attention::Alert),
        });
    }

    fn delete_oldest(&mut self, among: impl Fn(&Stored) -> bool) -> bool {
        let oldest = self.inbox.iter().position(among);
        oldest.map(|place| self.inbox.remove(place)).is_some()
    }

    fn room(&self, storage: Storage) -> usize {
        let size = match storage {
            Storage::Volatile => self.settings.memory.volatile,
            Storage::Permanent => self.settings.memory.permanent,
        };
        size.saturating_sub(self.inbox.iter().map(|s| s.pages_in(storage)).sum())
    }

    /// Of alerts, the latest is on top.
    fn on_screen(&self) -> Option<usize> {
        let wanted = self.inbox.iter().filter_map(|s| s.attention).max()?;
        let is_wanted = |stored: &Stored| stored.attention == Some(wanted);
        match wanted {
            Attention::Alert => self.inbox.iter().rposition(is_wanted),
            _ => self.inbox.iter().position(is_wanted),
        }
    }

    fn grouped(&self) -> impl Iterator<Item = usize> + use<> {
        let mut places: Vec<_> = (0..self.inbox.len()).collect();
        places.sort_by_key(|&place| self.inbox[place].message.message_id);
        places.into_iter()
    }
}

impl Stored {
    /// Alerts have room of their own.
    fn pages_in(&self, storage: Storage) -> usize {
        match self.storage == storage && self.message.alert.is_none() {
            true => self.message.pages.len(),
            false => 0,
        }
    }
}

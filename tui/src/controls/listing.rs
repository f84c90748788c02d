//! Which messages are listed, and in what order.

use cbrx_cbs::MessageId;

use cbrx_state::cells::CellId;
use cbrx_state::messages::{Entry, Messages};

const MAX_SEARCH_CHARACTERS: usize = 60;

#[derive(Debug, Default)]
pub(crate) struct Listing {
    pub(crate) grouped: bool,
    pub(crate) identifier: Option<MessageId>,
    pub(crate) cell: Option<CellId>,
    pub(crate) search: String,
}

impl Listing {
    /// Newest first, within each identifier if they are grouped.
    pub(crate) fn entries<'a>(&self, messages: &'a Messages) -> Vec<&'a Entry> {
        let search = self.search.to_lowercase();
        let words: Vec<&str> = search.split_whitespace().collect();
        let mut entries: Vec<&Entry> = (messages.all().iter().rev())
            .filter(|entry| {
                self.identifier
                    .is_none_or(|id| id == entry.message.message_id)
            })
            .filter(|entry| self.cell.is_none_or(|cell| entry.carrier(cell).is_some()))
            .filter(|entry| words.is_empty() || mentions(entry, &words))
            .collect();
        if self.grouped {
            entries.sort_by_key(|entry| entry.message.message_id);
        }
        entries
    }

    pub(crate) fn is_filtered(&self) -> bool {
        self.identifier.is_some() || self.cell.is_some() || !self.search.is_empty()
    }

    pub(super) fn show_all(&mut self) {
        *self = Self {
            grouped: self.grouped,
            ..Self::default()
        };
    }

    pub(super) fn type_in(&mut self, character: char) {
        if self.search.chars().count() < MAX_SEARCH_CHARACTERS {
            self.search.push(character);
        }
    }
}

/// Whether each word is its identifier, or part of its kind, text or payload.
fn mentions(entry: &Entry, words: &[&str]) -> bool {
    let message = &entry.message;
    let payload = entry
        .content
        .as_ref()
        .and_then(|c| c.entity.xml.as_ref().or(c.entity.text.as_ref()));
    let text = payload.or(message.text.as_ref()).map_or("", String::as_str);
    let all = format!("{} {text}", entry.kind()).to_lowercase();
    let found = |word: &&str| word.parse() == Ok(message.message_id.0) || all.contains(word);
    words.iter().all(found)
}

//! What the user has chosen to look at, and the keys that change it.

mod cursor;
mod keys;
mod listing;
pub(crate) mod phone;

use cbrx_cbs::MessageId;
use cbrx_l1::Channel;

pub(crate) use self::cursor::{Cursor, Scroll};
pub(crate) use self::keys::Request;
pub(crate) use self::listing::Listing;
use crate::text::Bidi;
use cbrx_state::State;
use cbrx_state::alerts::{Notice, NoticeId};
use cbrx_state::cells::{Cell, CellId};
use cbrx_state::messages::EntryId;
use cbrx_state::slots::Slots;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum View {
    #[default]
    Channels,
    Messages,
    Alerts,
    Schedule,
    Phone,
    Log,
}

impl View {
    /// In the order of their tabs and number keys.
    pub(crate) const ALL: [(Self, &str); 6] = [
        (Self::Channels, "Channels"),
        (Self::Messages, "Messages"),
        (Self::Alerts, "Alerts"),
        (Self::Schedule, "Schedule"),
        (Self::Phone, "Phone"),
        (Self::Log, "Log"),
    ];
}

/// What takes the keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Focus {
    #[default]
    View,
    /// The selected message fills the view.
    Detail,
    Search,
    Help,
}

#[derive(Debug, Default)]
pub(crate) struct Controls {
    pub(crate) view: View,
    pub(crate) focus: Focus,
    pub(crate) listing: Listing,
    pub(crate) phone: phone::Phone,
    pub(crate) cell: Cursor<CellId>,
    pub(crate) entry: Cursor<EntryId>,
    pub(crate) notice: Cursor<NoticeId>,
    pub(crate) schedule: Cursor<(CellId, Channel)>,
    pub(crate) topic: Cursor<MessageId>,
    /// Of whichever page has the focus.
    pub(crate) scroll: Scroll,
    /// The rows that Page Down moves by.
    pub(crate) page: u16,
    pub(crate) muted: bool,
    pub(crate) bidi: Bidi,
}

/// A CBCH that has a schedule.
pub(crate) struct Scheduled<'a> {
    pub(crate) cell: &'a Cell,
    pub(crate) channel: Channel,
    pub(crate) slots: &'a Slots,
}

impl Scheduled<'_> {
    pub(crate) fn key(&self) -> (CellId, Channel) {
        (self.cell.id, self.channel)
    }
}

impl Controls {
    pub(crate) fn cell_index(&self, state: &State) -> usize {
        self.cell
            .index(state.cells.all().iter().map(|cell| cell.id))
    }

    pub(crate) fn selected_cell<'a>(&self, state: &'a State) -> Option<&'a Cell> {
        state.cells.all().get(self.cell_index(state))
    }
}

/// Newest first.
pub(crate) fn notices(state: &State) -> impl Iterator<Item = &Notice> {
    state.alerts.all().iter().rev()
}

pub(crate) fn schedules(state: &State) -> Vec<Scheduled<'_>> {
    (state.cells.all().iter())
        .flat_map(|cell| {
            [
                (Channel::Basic, &cell.basic),
                (Channel::Extended, &cell.extended),
            ]
            .map(|(channel, slots)| Scheduled {
                cell,
                channel,
                slots,
            })
        })
        .filter(|scheduled| scheduled.slots.period.is_some())
        .collect()
}

//! The handset model, camped on a cell.
//!
//! The phone is made afresh from the cell's messages whenever it is wanted. So a change of cell or
//! of settings shows at once what it would otherwise show only after the next repetition.

use std::collections::BTreeMap;

use cbrx_cbs::handset::{Channel, Handset, Key, Reason, Screen, Settings, Verdict};
use cbrx_cbs::{Alert, Category, MessageId};

use cbrx_state::cells::Cell;
use cbrx_state::messages::{Entry, EntryId, Messages};

/// How many of a cell's latest messages the phone receives, and how many it remembers as read.
const MAX_MESSAGES: usize = 200;

/// What the user has done to the phone.
#[derive(Debug, Default)]
pub(crate) struct Phone {
    pub(crate) settings: Settings,
    opened: Option<EntryId>,
    closed: Vec<EntryId>,
}

/// The phone after it has received a cell's messages.
pub(crate) struct Camped {
    pub(crate) handset: Handset,
    /// By identifier.
    pub(crate) topics: Vec<Topic>,
    on_screen: Option<EntryId>,
}

/// An identifier that the phone lists, the cell's index names, or the cell has sent.
#[derive(Debug)]
pub(crate) struct Topic {
    pub(crate) id: MessageId,
    pub(crate) name: String,
    pub(crate) active: bool,
    /// On its latest message.
    pub(crate) verdict: Option<Verdict>,
    alert: Option<Alert>,
}

impl Topic {
    /// Whether a phone's user cannot switch it off.
    pub(crate) fn is_mandatory(&self) -> bool {
        self.alert.as_ref().is_some_and(|alert| !alert.opt_out)
    }
}

impl Phone {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }

    pub(crate) fn camp(&self, cell: &Cell, messages: &Messages) -> Camped {
        let carried = |entry: &&Entry| !entry.arriving && entry.carrier(cell.id).is_some();
        let mut entries: Vec<&Entry> = messages.all().iter().filter(carried).collect();
        entries.drain(..entries.len().saturating_sub(MAX_MESSAGES));

        let mut handset = Handset::new(self.settings.clone());
        let mut topics = listed(&handset, &entries);
        for message in entries.iter().map(|entry| &entry.message) {
            let verdict = handset.receive_from(message, cell.origin.cell_identity());
            let topic = (topics.entry(message.message_id))
                .or_insert_with(|| unselected(message.message_id, message.title()));
            topic.active = match verdict.reason {
                Some(
                    Reason::NotSelected | Reason::OptedOut | Reason::Test | Reason::SwitchedOff,
                ) => false,
                Some(Reason::Incomplete) => topic.active,
                _ => true,
            };
            (topic.verdict, topic.alert) = (Some(verdict), message.alert.clone());
        }
        let on_screen = self.repeat_presses(&mut handset, &entries);
        Camped {
            handset,
            topics: topics.into_values().collect(),
            on_screen,
        }
    }

    /// The OK key: shows a message that is offered, and closes one that is shown.
    pub(crate) fn press_ok(&mut self, camped: &Camped) {
        match camped.handset.screen() {
            Screen::Prompt(_) => self.opened = camped.on_screen,
            _ => self.closed.extend(camped.on_screen),
        }
        self.closed
            .drain(..self.closed.len().saturating_sub(MAX_MESSAGES));
    }

    /// Switches an identifier the way a phone does: alerts by their kind, 0 to 999 in the menu,
    /// and the rest on the SIM.
    pub(crate) fn switch(&mut self, topic: &Topic) {
        let (settings, on) = (&mut self.settings, !topic.active);
        if topic.is_mandatory() {
            return;
        }
        settings.active |= on;
        let own = settings
            .channels
            .iter_mut()
            .rfind(|channel| channel.id == topic.id);
        match own {
            Some(channel) => channel.active = on,
            None if topic.alert.is_none() && topic.id.is_user_selectable() => {
                let mut channel = Channel::new(topic.id);
                channel.active = on;
                settings.channels.push(channel);
            }
            None => {
                let others = settings.sim.cbmi.iter().filter(|&id| id != topic.id);
                let added = (on && topic.alert.is_none()).then_some(topic.id);
                settings.sim.cbmi = others.chain(added).collect();
            }
        }
        if let Some(alert) = &topic.alert {
            settings.alerts |= on;
            settings
                .opt_out
                .retain(|&category| category != alert.category);
            if alert.test || alert.category == Category::OperatorDefined {
                settings.test_alerts = on;
            } else if !on {
                settings.opt_out.push(alert.category);
            }
        }
    }

    /// Gives the message that is then on the screen.
    fn repeat_presses(&self, handset: &mut Handset, entries: &[&Entry]) -> Option<EntryId> {
        loop {
            let (message, offered) = match handset.screen() {
                Screen::Prompt(message) => (message, true),
                Screen::Message(message) => (message, false),
                Screen::Idle => return None,
            };
            let id = entries
                .iter()
                .find(|entry| entry.message.pages == message.pages)?
                .id;
            let pressed = self.closed.contains(&id) || (offered && self.opened == Some(id));
            if !pressed || handset.press(Key::Ok).is_err() {
                return Some(id);
            }
        }
    }
}

/// The topics of the phone's menu and of the cell's index.
fn listed(handset: &Handset, entries: &[&Entry]) -> BTreeMap<MessageId, Topic> {
    let services = entries.iter().flat_map(|entry| &entry.message.index);
    let mut topics: BTreeMap<_, _> = services
        .map(|service| {
            (
                service.message_id,
                unselected(service.message_id, &service.name),
            )
        })
        .collect();
    for channel in handset.menu().channels {
        let topic = (topics.entry(channel.id))
            .or_insert_with(|| unselected(channel.id, channel.id.allocation()));
        topic.active = channel.active && handset.settings().active;
        if let Some(label) = channel.label {
            topic.name = label;
        }
    }
    topics
}

fn unselected(id: MessageId, name: &str) -> Topic {
    Topic {
        id,
        name: name.to_owned(),
        active: false,
        verdict: None,
        alert: None,
    }
}

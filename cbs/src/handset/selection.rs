//! Which identifiers the phone receives: its menu of channels, and the SIM's lists
//! (requirements 34 to 43, 58 and 61).

use super::settings::check_selectable;
use super::{Channel, Handset, Reason};
use crate::{Alert, Category, Error, Message, MessageId};

/// The phone's list of channels, as its user sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Menu {
    /// Those of the phone and of the SIM, by identifier.
    pub channels: Vec<Channel>,
    /// Whether the SIM activates identifiers above 999, whose numbers are not revealed.
    pub reserved_active: bool,
}

impl Handset {
    /// The list of channels.
    pub fn menu(&self) -> Menu {
        let ids = (0..=999).map(MessageId);
        Menu {
            channels: ids.filter_map(|id| self.channel(id)).collect(),
            reserved_active: !self
                .settings
                .sim
                .cbmi
                .iter()
                .all(|id| id.is_user_selectable()),
        }
    }

    /// Switches cell broadcast on or off. The selection of channels stays as it is.
    pub fn set_active(&mut self, active: bool) {
        self.settings.active = active;
        self.clear_idle_display_if_deselected();
    }

    /// Adds a channel from the keypad or the index, or changes one. Refuses identifiers above 999.
    pub fn set_channel(&mut self, channel: Channel) -> Result<(), Error> {
        let id = check_selectable(channel.id)?;
        self.settings.channels.retain(|known| known.id != id);
        self.settings.channels.push(channel);
        self.clear_idle_display_if_deselected();
        Ok(())
    }

    /// Switches a channel on or off, and adds it if need be. Refuses identifiers above 999.
    pub fn select(&mut self, id: MessageId, active: bool) -> Result<(), Error> {
        let channel = self.channel(id).unwrap_or_else(|| Channel::new(id));
        self.set_channel(Channel { active, ..channel })
    }

    /// Replaces the SIM's lists, as an update over the air does. It takes effect at once.
    pub fn set_sim(&mut self, sim: super::Sim) {
        self.settings.sim = sim;
        self.clear_idle_display_if_deselected();
    }

    /// What EF CBMI now holds: all that the operator put there, and the user's active channels.
    pub fn cbmi(&self) -> Vec<MessageId> {
        let active = self.settings.channels.iter().filter(|c| c.active);
        let mut ids: Vec<_> = (self.settings.sim.cbmi.iter())
            .chain(active.map(|channel| channel.id))
            .collect();
        ids.sort();
        ids.dedup();
        ids
    }

    /// Whether the phone would read a page on `id`, which means `alert` in this country.
    pub fn listens_to(&self, id: MessageId, alert: Option<&Alert>) -> bool {
        self.check_selected(id, alert).is_ok()
            || self.settings.sim.cbmid.contains(id)
            || self.settings.terminal.contains(id)
    }

    /// An identifier that is only on the SIM is an active channel with no label.
    pub(super) fn channel(&self, id: MessageId) -> Option<Channel> {
        let own = self.settings.channels.iter().rfind(|c| c.id == id).cloned();
        own.or_else(|| (self.settings.sim.cbmi.contains(id)).then(|| Channel::new(id)))
    }

    pub(super) fn check_selected(
        &self,
        id: MessageId,
        alert: Option<&Alert>,
    ) -> Result<(), Reason> {
        let selected = self.channel(id).is_some_and(|channel| channel.active);
        match alert {
            Some(alert) if !alert.opt_out => Ok(()),
            _ if !self.settings.active => Err(Reason::SwitchedOff),
            _ if selected => Ok(()),
            Some(alert) => self.check_alert_selected(alert),
            None => Err(Reason::NotSelected),
        }
    }

    fn check_alert_selected(&self, alert: &Alert) -> Result<(), Reason> {
        let for_testers = alert.test || alert.category == Category::OperatorDefined;
        if !self.settings.alerts || self.settings.opt_out.contains(&alert.category) {
            Err(Reason::OptedOut)
        } else if for_testers && !self.settings.test_alerts {
            Err(Reason::Test)
        } else {
            Ok(())
        }
    }

    /// An alert in the country's first language is never filtered (TS 23.041 9.4.1.2.2).
    pub(super) fn check_language(&self, message: &Message) -> Result<(), Reason> {
        let wanted = &self.settings.languages;
        match (&message.language, &message.alert) {
            (_, Some(alert)) if !alert.additional_language => Ok(()),
            (Some(language), _) if !wanted.is_empty() && !wanted.contains(language) => {
                Err(Reason::Language)
            }
            _ => Ok(()),
        }
    }

    /// Requirement 19.
    fn clear_idle_display_if_deselected(&mut self) {
        if (self.idle.as_ref()).is_some_and(|m| self.check_selected(m.message_id, None).is_err()) {
            self.clear_idle_display();
        }
    }
}

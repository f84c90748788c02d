//! What a phone would do with each message, by the Cell Broadcast Forum's *Handset Requirements
//! Specification* (October 2006). "Requirement 19" and "Annex A" refer to that document.
//!
//! ```
//! use cbrx_cbs::Message;
//! use cbrx_cbs::handset::{Action, Handset, Reason, Settings};
//!
//! // "Quay", cell-wide and for immediate display, on identifier 50.
//! let message = Message::from_pdus(&[b"\x00\x10\x00\x32\x01\x11\xd1\x7a\x38\x0f"])?;
//! let mut phone = Handset::new(Settings::default());
//! assert_eq!(phone.receive(&message, None).action, Action::IdleDisplay);
//! assert_eq!(phone.receive(&message, None).reason, Some(Reason::Duplicate));
//! assert_eq!(phone.idle_display().unwrap().text.as_deref(), Some("Quay"));
//! # Ok::<(), cbrx_cbs::Error>(())
//! ```

mod headers;
mod inbox;
mod selection;
mod settings;
mod verdict;

use crate::{CellIdentity, GeographicalScope, GlobalCellId, Message, MessageClass, MessageId};
use headers::{Header, Headers};
pub use inbox::{Key, Screen, Stored};
pub use selection::Menu;
pub use settings::{Channel, Memory, Settings, Sim};
pub use verdict::{Action, Reason, Storage, Tone, Verdict};

/// A phone, as a pure state machine.
///
/// It judges by headers alone, as a phone does, and takes no notice of a message's `status`. It
/// remembers the last 256 headers, and holds 100 alerts besides what fits in its memories.
#[derive(Debug, Clone)]
pub struct Handset {
    settings: Settings,
    cell: Option<CellIdentity>,
    headers: Headers,
    idle: Option<Message>,
    /// The oldest is first.
    inbox: Vec<Stored>,
}

impl Handset {
    /// A phone that has received nothing.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            cell: None,
            headers: Headers::default(),
            idle: None,
            inbox: Vec::new(),
        }
    }

    /// The settings, with the user's changes.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The message on the idle display.
    pub fn idle_display(&self) -> Option<&Message> {
        self.idle.as_ref()
    }

    /// Moves to `cell`. What was valid only in the old one is dropped (requirements 23 and 24).
    pub fn reselect(&mut self, cell: Option<GlobalCellId>) {
        self.reselect_to(cell.map(Into::into));
    }

    /// As [`reselect`](Self::reselect), for a cell of any technology.
    pub fn reselect_to(&mut self, cell: Option<CellIdentity>) {
        if std::mem::replace(&mut self.cell, cell) != cell {
            self.idle = None;
            self.headers.forget_scope(GeographicalScope::is_cell_wide);
        }
    }

    /// Switches off and on. The settings, the permanent memory and the knowledge of old messages
    /// stay; the idle display is filled again from the air (requirements 2, 24 and 55, Annex A).
    pub fn power_cycle(&mut self) {
        self.idle = None;
        self.headers
            .forget_scope(|scope| scope == GeographicalScope::CellImmediate);
        self.inbox
            .retain(|stored| stored.storage == Storage::Permanent);
    }

    /// Receives `message` from `cell`, to which the phone moves first.
    pub fn receive(&mut self, message: &Message, cell: Option<GlobalCellId>) -> Verdict {
        self.receive_from(message, cell.map(Into::into))
    }

    /// As [`receive`](Self::receive), for a cell of any technology.
    pub fn receive_from(&mut self, message: &Message, cell: Option<CellIdentity>) -> Verdict {
        self.reselect_to(cell);
        if !message.complete {
            return Reason::Incomplete.into();
        }
        // The terminal equipment's selection is its own, whatever the phone's (requirement 9).
        let to_terminal = self.settings.terminal.contains(message.message_id);
        match self.accept(message) {
            Ok(verdict) => Verdict {
                to_terminal: verdict.to_terminal || to_terminal,
                ..verdict
            },
            Err(_) if to_terminal => Verdict::new(Action::Terminal, 9),
            Err(reason) => reason.into(),
        }
    }

    fn accept(&mut self, message: &Message) -> Result<Verdict, Reason> {
        if message.message_id == MessageId::GEOFENCING_TRIGGER {
            return Err(Reason::NotText);
        }
        let download = self.settings.sim.cbmid.contains(message.message_id);
        if !download {
            self.check_selected(message.message_id, message.alert.as_ref())?;
            if message.class == Some(MessageClass::TerminalEquipment) {
                return Ok(Verdict::new(Action::Terminal, 25));
            }
            self.check_language(message)?;
        }
        let header = Header::of(message, self.cell);
        self.headers.check_new(header)?;
        let verdict = match download {
            true => Verdict::new(Action::Sim, 7),
            false => self.route(message, header)?,
        };
        self.headers.remember(header);
        Ok(verdict)
    }

    /// Annex A, for a message that is selected and new.
    fn route(&mut self, message: &Message, header: Header) -> Result<Verdict, Reason> {
        if message.class == Some(MessageClass::Sim) {
            return Ok(Verdict {
                storage: Some(Storage::Volatile),
                ..Verdict::new(Action::Sim, 7)
            });
        }
        if message.ports().is_some() {
            return Ok(Verdict::new(Action::Application, 14));
        }
        if message.text.is_none() {
            return Err(Reason::NotText);
        }
        if let Some(alert) = &message.alert {
            self.store_alert(message, header);
            return Ok(Verdict {
                tone: Some(Tone::Emergency),
                storage: Some(Storage::Permanent),
                label: Some(alert.to_string()),
                ..Verdict::new(Action::Shown, if alert.opt_out { 59 } else { 61 })
            });
        }

        let channel = self.channel(message.message_id);
        let (action, requirement) = match message.class {
            _ if message.scope == GeographicalScope::CellImmediate => (Action::IdleDisplay, 19),
            Some(MessageClass::Display) => (Action::Shown, 45),
            _ if channel.as_ref().is_some_and(|c| c.background) => (Action::Background, 18),
            _ => (Action::Notified, 18),
        };
        match action {
            Action::IdleDisplay => self.idle = Some(message.clone()),
            _ => self.store_volatile(message, header, action)?,
        }
        let audible = self.settings.tone && matches!(action, Action::Shown | Action::Notified);
        Ok(Verdict {
            tone: audible.then_some(Tone::Reception),
            storage: Some(Storage::Volatile),
            label: channel
                .and_then(|c| c.label)
                .filter(|label| !label.is_empty()),
            ..Verdict::new(action, requirement)
        })
    }

    /// Its header goes too, so that it comes back when it is next heard.
    fn clear_idle_display(&mut self) {
        if let Some(message) = self.idle.take() {
            self.headers.forget(Header::of(&message, self.cell));
        }
    }
}

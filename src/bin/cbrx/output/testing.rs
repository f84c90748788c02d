//! Outputs and events for the tests of the queues.

use anyhow::Result;
use cbrx::event::{Warning, WarningKind};
use cbrx::{Settings, Timestamp};
use cbrx_receiver::Pasted;
use crossbeam_channel::{Receiver, Sender};

use super::{Event, Output, Update};

/// Takes an update only while the test has room for it.
pub(super) struct Gated(Sender<Update>);

impl Gated {
    pub(super) fn boxed(room: usize) -> (Box<dyn Output>, Receiver<Update>) {
        let (sender, taken) = crossbeam_channel::bounded(room);
        (Box::new(Self(sender)), taken)
    }
}

impl Output for Gated {
    fn name(&self) -> &'static str {
        "the gate"
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        match update.events() {
            [] => Ok(()),
            _ => Ok(self.0.send(update.clone())?),
        }
    }
}

pub(super) fn warning() -> Event {
    Event::Warning(Warning::new(Timestamp::UNIX_EPOCH, WarningKind::Other, ""))
}

/// A monthly test, identifier 4380.
pub(super) fn alert() -> Event {
    let page = [0xC0, 0x00, 0x11, 0x1C, 0x01, 0x11, 0xD4, 0xE2, 0x94, 0x0A];
    let mut events = Vec::new();
    let mut pasted = Pasted::new(Settings::default());
    pasted.pdu(&page, &mut events).unwrap();
    events.remove(0)
}

pub(super) fn routine() -> Event {
    match alert() {
        Event::Message(message) => Event::Repeat(message),
        other => panic!("{other:?}"),
    }
}

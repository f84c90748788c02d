//! The Cell Broadcast Forum's requirements; tests/conformance.md says which test shows which.

mod display;
mod memory;
mod selection;

use cbrx_cbs::handset::{
    Action, Channel, Handset, Key, Reason, Screen, Settings, Storage, Tone, Verdict,
};
use cbrx_cbs::{Message, MessageId};

use crate::build::*;

const NEWS: &str = "[[channel]]\nid = 100\nlabel = 'News'\n";

/// `settings`, and a channel 100.
fn phone(settings: &str) -> Handset {
    Handset::new(Settings::from_toml(&format!("{settings}\n{NEWS}")).unwrap())
}

fn coded(id: u16, serial: u16, dcs: u8, text: &str) -> Message {
    Message::from_pdus(&coded_pages(id, serial, dcs, text)).unwrap()
}

fn on(id: u16) -> Message {
    coded(id, serial(PLMN, 1, 0), 0x01, "TEST")
}

fn news(code: u16, update: u16, text: &str) -> Message {
    coded(100, serial(PLMN, code, update), 0x01, text)
}

fn hear(phone: &mut Handset, message: &Message) -> Verdict {
    phone.receive(message, Some(cell("001-01", 1, 1)))
}

fn stored(phone: &Handset) -> Vec<&str> {
    let all = phone.stored().into_iter();
    all.map(|s| s.message.text.as_deref().unwrap()).collect()
}

//! The TOML files that users write: token tables, alert tables and handsets.
#![no_main]

use cbrx_cbs::content::{TokenTables, wbxml};
use cbrx_cbs::handset::{Handset, Settings};
use cbrx_cbs::{AlertTable, Mcc, Message, MessageId};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut tokens = TokenTables::default();
    if tokens.add(text).is_ok() {
        wbxml::decode(b"\x03\x01\x6a\x00\x85\x05\x85\x01", "a/b", &tokens).unwrap();
    }
    let mut alerts = AlertTable::default();
    if alerts.extend(text).is_ok() {
        alerts.classify(MessageId(4371), Mcc::new(1));
    }
    if let Ok(settings) = Settings::from_toml(text) {
        let message = Message::from_pdus(&[b"\xc0\x00\x00\x32\x01\x11\xd4\xe2\x94\x0a"]).unwrap();
        Handset::new(settings).receive(&message, None);
    }
});

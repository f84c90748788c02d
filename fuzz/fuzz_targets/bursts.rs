//! gr-gsm's burst files, through the decoder to events.
#![no_main]

use std::io::Cursor;

use cbrx_receiver::{Measurements, Monitor, Settings};
use cbrx_sdr::file::{Given, Recording};
use jiff::Timestamp;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recording = Recording::from_reader("-", Cursor::new(data.to_vec()), &Given::default());
    let Ok(Recording::Packets(mut packets)) = recording else {
        return;
    };
    let (mut monitor, mut events) = (Monitor::new(Settings::default()), Vec::new());
    let mut time = Timestamp::UNIX_EPOCH;
    while let Ok(Some(packet)) = packets.read() {
        time = packet.time;
        monitor.gsmtap(time, packet.gsmtap, &mut events);
    }
    monitor.finish(time, Measurements::default(), &mut events);
    for event in events {
        assert!(!event.to_string().contains(char::is_control));
    }
});

//! pcap and pcapng, with their link layers, IP and UDP, down to GSMTAP and the MAC framings.
#![no_main]

use std::io::Cursor;

use cbrx_l2::gsmtap::{Datagram, Packet};
use cbrx_sdr::file::{Given, Recording};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recording = Recording::from_reader("-", Cursor::new(data.to_vec()), &Given::default());
    let Ok(Recording::Packets(mut packets)) = recording else {
        return;
    };
    while let Ok(Some(captured)) = packets.read() {
        std::hint::black_box(Datagram::parse(captured.gsmtap));
        let Ok(packet) = Packet::parse(captured.gsmtap) else {
            continue;
        };
        if let Some(encoded) = packet.encode() {
            assert!(Packet::parse(&encoded) == Ok(packet));
        }
    }
});

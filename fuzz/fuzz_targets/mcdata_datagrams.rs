//! SIP requests and FLUTE packets, in sound UDP, through the whole MCData receiver.
#![no_main]

use cbrx_mcdata::{Kind, Receiver, client::Settings};
use jiff::{SignedDuration, Timestamp};

/// What lies between two datagrams.
const SEPARATOR: &[u8] = b"\xff\xfe\xfd";

fn packet(datagram: &[u8]) -> Vec<u8> {
    let length = (8 + datagram.len() as u16).to_be_bytes();
    let ip = [
        0x45, 0, 0, 0, 0, 0, 0, 0, 64, 17, 0, 0, 192, 0, 2, 1, 233, 252, 0, 7,
    ];
    [
        &ip[..],
        &[0, 1],
        &40085_u16.to_be_bytes(),
        &length,
        &[0, 0],
        datagram,
    ]
    .concat()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (mut receiver, mut events) = (Receiver::new(Settings::default()), Vec::new());
    let (mut time, mut rest) = (Timestamp::constant(1_772_360_100, 0), data);
    while !rest.is_empty() {
        let end = rest.windows(SEPARATOR.len()).position(|w| w == SEPARATOR);
        let (datagram, after) = rest.split_at(end.unwrap_or(rest.len()));
        // An empty datagram is a pause.
        time += SignedDuration::from_secs(if datagram.is_empty() { 1000 } else { 0 });
        events.extend(receiver.push(time, &packet(datagram)).unwrap());
        rest = after.strip_prefix(SEPARATOR).unwrap_or(after);
    }
    events.extend(receiver.finish().unwrap());

    for event in events {
        if let Kind::File(file) = event.kind {
            assert_eq!(file.content.is_some(), file.complete);
            assert!(!file.complete || file.missing.is_empty());
            assert!(file.missing.is_sorted_by(|a, b| a.last < Some(b.first)));
        }
    }
});

//! IP packets through the whole MCData receiver: fragments, TCP streams and timers.
#![no_main]

use cbrx_mcdata::{Receiver, client::Settings};
use jiff::{SignedDuration, Timestamp};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (mut receiver, mut events) = (Receiver::new(Settings::default()), Vec::new());
    let (mut time, mut rest) = (Timestamp::constant(1_772_360_100, 0), data);
    // Each packet follows an octet that moves the clock, either way, and two of length.
    while let Some((&[step, high, low], after)) = rest.split_first_chunk() {
        let length = usize::from(u16::from_be_bytes([high, low])).min(after.len());
        time += SignedDuration::from_millis(i64::from(step.cast_signed()).pow(3) * 10);
        events.extend(receiver.push(time, &after[..length]).unwrap());
        rest = &after[length..];
    }
    events.extend(receiver.finish().unwrap());
    serde_json::to_string(&events).unwrap();
});

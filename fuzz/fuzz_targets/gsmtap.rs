//! Datagrams of GSM, LTE and NR through the whole monitor, to events as text and as JSON.
#![no_main]

use cbrx_receiver::{Event, Measurements, Monitor, Settings};
use jiff::{SignedDuration, Timestamp};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (mut monitor, mut events) = (Monitor::new(Settings::default()), Vec::new());
    let mut time = Timestamp::constant(1_772_360_100, 0);
    // Each datagram follows an octet that moves the clock, either way.
    for (step, datagram) in cbrx_fuzz::sequence::pieces(data).filter_map(<[u8]>::split_first) {
        time += SignedDuration::from_millis(i64::from(step.cast_signed()).pow(3) * 100);
        monitor.gsmtap(time, datagram, &mut events);
    }
    monitor.finish(time, Measurements::default(), &mut events);

    for event in events {
        assert!(!event.to_string().contains(char::is_control));
        if let Event::Message(message) = &event {
            assert!(!message.to_string().contains(char::is_control));
        }
        let json = serde_json::to_string(&event).unwrap();
        serde_json::from_str::<Event>(&json).expect(&json);
    }
});

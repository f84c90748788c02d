//! DCD and Push packets to content, and the addressing in DCD's XML.
#![no_main]

use cbrx_cbs::content::Reassembler;
use cbrx_cbs::{Message, Region};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut reassembler = Reassembler::default();
    for (origin, pdu) in cbrx_fuzz::sequence::timed_pdus(data) {
        let Ok(message) = Message::from_pdus(&[pdu]) else {
            continue;
        };
        let mut push =
            || reassembler.push(&message, Region::Unidentified(origin.cell), origin.time);
        if let Ok(Some(_)) = push() {
            assert_eq!(push(), Ok(None), "a repetition was delivered");
        }
    }
});

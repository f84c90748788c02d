//! Paging blocks to ETWS primary notifications.
#![no_main]

use cbrx_l2::etws::Assembler;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut assembler = Assembler::default();
    for (frame, block) in cbrx_fuzz::sequence::timed_blocks(data) {
        if let Some(notification) = block.and_then(|block| assembler.push(frame, block)) {
            assert!(notification.warning_type < 0x80);
        }
    }
});

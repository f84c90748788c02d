//! The hex that `cbrx decode` reads. The first octet chooses the size of the pieces.
#![no_main]

#[allow(dead_code)]
#[path = "../../src/commands/decode/hex_log/mod.rs"]
mod hex_log;

use hex_log::{Entry, HexLog};

fn entries(text: &[u8], piece: usize) -> Vec<Entry> {
    let (mut log, mut entries) = (HexLog::new(), Vec::new());
    text.chunks(piece)
        .for_each(|bytes| log.push(bytes, &mut entries));
    log.finish(&mut entries);
    entries
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&piece, text)) = data.split_first() else {
        return;
    };
    let whole = entries(text, usize::MAX);
    assert_eq!(entries(text, 1 + usize::from(piece)), whole);
    assert!(whole.is_sorted_by_key(|entry| entry.line));
});

//! Pasted hex and the logs of other programs. The first octet chooses the size of the pieces.
#![no_main]

use cbrx_cbs::hex_log::{Entry, HexLog, PassedOver, Unit};

fn read(text: &[u8], piece: usize) -> (Vec<Entry>, PassedOver) {
    let (mut log, mut entries) = (HexLog::new(), Vec::new());
    text.chunks(piece)
        .for_each(|bytes| log.push(bytes, &mut entries));
    let passed_over = log.finish(&mut entries);
    (entries, passed_over)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&piece, text)) = data.split_first() else {
        return;
    };
    let whole = read(text, usize::MAX);
    assert_eq!(read(text, 1 + usize::from(piece)), whole);
    for entry in whole.0 {
        if let Ok(Unit::Pdu(pdu)) = entry.unit {
            assert!((7..=4096).contains(&pdu.len()));
        }
    }
});

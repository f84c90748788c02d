//! LTE's Paging message to its two warning indications.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // A transport block is padded, which must change nothing.
    if let Ok(indications) = cbrx_rrc::decode_paging(data) {
        let padded = [data, &[0; 8]].concat();
        assert_eq!(cbrx_rrc::decode_paging(&padded).ok(), Some(indications));
    }
});

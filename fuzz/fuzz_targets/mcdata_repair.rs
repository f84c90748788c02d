//! The URLs that repair admits, and the bodies of 206 responses. No request is made.
#![no_main]

use cbrx_mcdata::repair::{Prefix, read_partial_content};

const PREFIX: &str = "https://files.example.org/fd/";
const LENGTH: u64 = 100;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut pieces = data.splitn(2, |&octet| octet == b'\n');
    let line = String::from_utf8_lossy(pieces.next().unwrap_or_default());
    if PREFIX.parse::<Prefix>().unwrap().admits(&line) {
        let path = line.split(['?', '#']).next().unwrap().to_lowercase();
        let path = path.replacen(".org:443", ".org", 1) + "/";
        assert!(path.starts_with(PREFIX) && !path.contains("/../"));
    }

    // The first line is either the Content-Range or the Content-Type.
    let body = pieces.next().unwrap_or_default();
    for range in [None, Some(&*line)] {
        let write = |at, piece: &[u8]| {
            assert!(at + piece.len() as u64 <= LENGTH);
            Ok(())
        };
        let _ = read_partial_content(&line, range, body, LENGTH, write);
    }
});

//! The headers of SDRangel and GNU Radio, PortaPack's text, and names.
#![no_main]

use std::io::Cursor;

use cbrx_fuzz::recording::{file, read_samples};
use cbrx_sdr::file::{Given, Recording, open};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (given, samples) = (Given::default(), Vec::from_iter(0..=255));
    let piped = |name: &str, bytes: &[u8]| {
        read_samples(Recording::from_reader(
            name,
            Cursor::new(bytes.to_vec()),
            &given,
        ));
    };
    piped("a.sdriq", data);
    piped(&String::from_utf8_lossy(data), &samples);
    for (name, metadata) in [("A.C16", "A.TXT"), ("b.dat", "b.dat.hdr")] {
        file(metadata, data);
        open(&file(name, &samples), &given).for_each(read_samples);
    }
});

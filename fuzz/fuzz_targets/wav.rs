//! WAV and RF64 headers, from a file and from a pipe.
#![no_main]

use std::io::Cursor;

use cbrx_fuzz::recording::{file, read_samples};
use cbrx_sdr::file::{Given, Recording, open};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let given = Given::default();
    read_samples(Recording::from_reader(
        "-",
        Cursor::new(data.to_vec()),
        &given,
    ));
    open(&file("recording.wav", data), &given).for_each(read_samples);
});

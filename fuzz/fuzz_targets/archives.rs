//! Zip files and compressed files, with whatever they hold.
#![no_main]

use cbrx_fuzz::recording::{file, read_samples};
use cbrx_sdr::file::{Given, open};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    open(&file("a_1M.cu8.zip", data), &Given::default()).for_each(read_samples);
});

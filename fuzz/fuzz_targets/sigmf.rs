//! SigMF metadata beside a file of samples, and SigMF archives.
#![no_main]

use std::sync::Once;

use cbrx_fuzz::recording::{file, read_samples};
use cbrx_sdr::file::{Given, open};

static SAMPLES: Once = Once::new();

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    SAMPLES.call_once(|| drop(file("recording.sigmf-data", &Vec::from_iter(0..=255))));
    let is_tar = data.get(257..262) == Some(b"ustar");
    let name = if is_tar {
        "archive.sigmf"
    } else {
        "recording.sigmf-meta"
    };
    open(&file(name, data), &Given::default()).for_each(read_samples);
});

//! Reading a fuzzer's bytes as a recording.

use std::path::PathBuf;
use std::{env, fs, process};

use cbrx_sdr::file::{Error, Piece, Recording};

/// Writes a file in this process's own folder.
pub fn file(name: &str, data: &[u8]) -> PathBuf {
    let folder = env::temp_dir().join(format!("cbrx-fuzz-{}", process::id()));
    fs::create_dir_all(&folder).unwrap();
    let path = folder.join(name);
    fs::write(&path, data).unwrap();
    path
}

/// Reads samples to the end or the first error, and checks what is said about them.
pub fn read_samples(recording: Result<Recording, Error>) {
    let Ok(Recording::Samples(mut samples)) = recording else {
        return;
    };
    let rate_hz = samples.description().rate_hz.value;
    assert!(rate_hz.is_finite() && rate_hz > 0.0, "{rate_hz}");
    assert!(samples.centre_hz().is_none_or(f64::is_finite));
    let size = samples.format().sample_size();
    while let Ok(Some(piece)) = samples.read() {
        match piece {
            Piece::Samples(bytes) => assert!(bytes.len().is_multiple_of(size)),
            Piece::Seam(seam) => assert!(seam.centre_hz.is_none_or(f64::is_finite)),
        }
        assert!(samples.progress().is_none_or(|p| (0.0..=1.0).contains(&p)));
    }
}

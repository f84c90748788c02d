//! Other people's software judges our coding, our simulated signal and our pcap files. A round
//! trip through our own encoder would hide a misreading of the standards; these would not.

mod grgsm;
mod osmocom;
mod tshark;

use std::path::{Path, PathBuf};
use std::process::Command;

/// A file that lies beside this one.
fn beside(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/judges")
        .join(name)
}

/// What a command that must succeed prints.
fn output(command: &mut Command) -> String {
    let done = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}; run scripts/test"));
    assert!(
        done.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&done.stderr)
    );
    String::from_utf8(done.stdout).unwrap()
}

fn hex(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect()
}

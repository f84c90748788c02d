//! Names this build, as in `0.2.0+g0716b5e.9f3a61c2`: the version, the commit that was checked
//! out, and a digest of the sources, which tells edited ones apart.
//!
//! It runs again only when a source changes, so that a commit alone rebuilds nothing.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// What a crate is built from.
const SOURCES: [&str; 4] = ["Cargo.toml", "Cargo.lock", "src", "data"];

fn main() {
    let is_member =
        |folder: &PathBuf| folder.join("Cargo.toml").is_file() && !folder.ends_with("fuzz");
    let members = entries(Path::new(".")).into_iter().filter(is_member);
    let mut digest = Digest::default();
    for folder in members.chain([PathBuf::from(".")]) {
        for path in SOURCES.map(|name| folder.join(name)) {
            if path.exists() {
                println!("cargo::rerun-if-changed={}", path.display());
                digest.add(&path);
            }
        }
    }
    let version = env::var("CARGO_PKG_VERSION").expect("Cargo sets it");
    let commit = commit().map_or(String::new(), |commit| format!("g{commit}."));
    println!(
        "cargo::rustc-env=CBRX_VERSION={version}+{commit}{:08x}",
        digest.0
    );
}

/// Only in a checkout of cbrx itself: a packaged crate may lie within another repository.
fn commit() -> Option<String> {
    fs::metadata(".git").ok()?;
    let git = Command::new("git")
        .args(["rev-parse", "--short=7", "HEAD"])
        .output();
    let output = git.ok().filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().into())
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// FNV-1a. It tells builds apart, and proves nothing.
struct Digest(u32);

impl Default for Digest {
    fn default() -> Self {
        Self(0x811c_9dc5)
    }
}

impl Digest {
    /// Adds a file, or all the files below a folder.
    fn add(&mut self, path: &Path) {
        for octet in fs::read(path).unwrap_or_default() {
            self.0 = (self.0 ^ u32::from(octet)).wrapping_mul(0x0100_0193);
        }
        for entry in entries(path) {
            self.add(&entry);
        }
    }
}

//! Reading the text files that users write: configuration and tables.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cbrx_cbs::text_file;

const MOST_BYTES: usize = 1 << 20;

/// The file's text, without a byte order mark. Errors name the file.
pub(crate) fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        bytes.len() <= MOST_BYTES,
        "{}: it is over 1 MiB, so it is no file of settings",
        path.display()
    );
    text_file::decode(&bytes).with_context(|| path.display().to_string())
}

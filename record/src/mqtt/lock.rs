//! Only one process at a time publishes a record under one name.
//!
//! Two would evict each other at the broker, and both send the same rows.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

/// The right to publish. It ends with its process, however that ends.
pub(super) struct PublisherLock {
    path: PathBuf,
    /// `None` where no file can be made or locked, which must not stop a station.
    file: Option<File>,
}

impl PublisherLock {
    /// `None` while another process has it.
    pub(super) fn take(record: &Path, name: &str) -> Option<Self> {
        let mut path = fs::canonicalize(record).unwrap_or_else(|_| record.into());
        path.as_mut_os_string().push(format!("-{name}.lock"));
        let file = File::options().create(true).append(true).open(&path).ok();
        match file.as_ref().map(File::try_lock) {
            Some(Err(TryLockError::WouldBlock)) => None,
            _ => Some(Self { path, file }),
        }
    }
}

impl Drop for PublisherLock {
    fn drop(&mut self) {
        if self.file.is_some() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

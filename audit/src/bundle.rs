//! A folder from which a third party gets the same report.

use std::fmt::Write;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use cbrx_cbs::hex;
use sha2::{Digest, Sha256};

use crate::{Error, Record};

/// A file, as a report names it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HashedFile {
    /// Its path.
    pub name: String,
    /// The SHA-256 of its content, in hexadecimal.
    pub sha256: String,
}

impl HashedFile {
    /// Reads the file.
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut sha = Sha256::new();
        io::copy(&mut File::open(path)?, &mut sha)?;
        Ok(Self {
            name: path.display().to_string(),
            sha256: hex::encode(&sha.finalize()),
        })
    }
}

/// A folder with a copy of a record, the other files of an audit, and the command that audits them.
#[derive(Debug)]
pub struct Bundle {
    folder: PathBuf,
    /// Within the folder.
    files: Vec<String>,
}

impl Bundle {
    /// The name of the record in it.
    pub const RECORD: &str = "record.db";
    /// The name of the report, which the caller writes.
    pub const REPORT: &str = "report.html";

    /// Begins one with a copy of `record`, in a `folder` that is missing or empty.
    pub fn create(folder: &Path, record: &Record) -> Result<Self, Error> {
        fs::create_dir_all(folder)?;
        if fs::read_dir(folder)?.next().is_some() {
            return Err(io::Error::other("the folder is not empty; name a new one").into());
        }
        record.copy_to(&folder.join(Self::RECORD))?;
        Ok(Self {
            folder: folder.into(),
            files: vec![Self::RECORD.into(), Self::REPORT.into()],
        })
    }

    /// Copies a file into a `subfolder`, under a name that sorts after those before it. Returns its
    /// path within the bundle.
    pub fn add(&mut self, subfolder: &str, path: &Path) -> io::Result<String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "-");
        let name = &name[name.len().saturating_sub(100)..];
        let name = format!("{subfolder}/{:06}-{name}", self.files.len() - 1);
        fs::create_dir_all(self.folder.join(subfolder))?;
        fs::copy(path, self.folder.join(&name))?;
        self.files.push(name.clone());
        Ok(name)
    }

    /// Writes `README.txt` and `SHA256SUMS`, once `command` has made the report with this `build`.
    pub fn finish(self, build: &str, command: &str) -> io::Result<()> {
        let readme = format!(
            "A cbrx audit bundle, version 1.\n\n\
             To make its report again, run these in this folder with cbrx {build}.\n\
             The last shows that the report, and every file behind it, is the same.\n\n\
             cbrx verify --no-config --db {}\n{command}\nsha256sum -c SHA256SUMS\n",
            Self::RECORD,
        );
        fs::write(self.folder.join("README.txt"), readme)?;
        let mut sums = String::new();
        for name in &self.files {
            let _ = writeln!(
                sums,
                "{}  {name}",
                HashedFile::of(&self.folder.join(name))?.sha256
            );
        }
        fs::write(self.folder.join("SHA256SUMS"), sums)
    }
}

//! Where a recording and the files beside it are: on disk, or in a zip file.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::stream::Stream;
use super::{Error, name, zip};

pub(super) enum Folder {
    Disk,
    Zip(Arc<zip::Archive>),
}

impl Folder {
    pub(super) fn has(&self, path: &Path) -> bool {
        match self {
            Self::Disk => path.exists(),
            Self::Zip(archive) => archive.member(path).is_some(),
        }
    }

    /// What the user is told that `path` is called.
    pub(super) fn name(&self, path: &Path) -> String {
        match self {
            Self::Disk => path.display().to_string(),
            Self::Zip(archive) => format!("{}/{}", archive.path().display(), path.display()),
        }
    }

    pub(super) fn open(&self, path: &Path) -> Result<Stream, Error> {
        let missing = || io::Error::new(io::ErrorKind::NotFound, "it is not in the zip file");
        match self {
            Self::Disk => Stream::open(path),
            Self::Zip(archive) => Stream::from_zip(archive.member(path).ok_or_else(missing)?),
        }
    }

    /// Opens a file on behalf of the one that the user `named`, and names it if it fails.
    pub(super) fn open_for(&self, named: &Path, path: &Path) -> Result<Stream, Error> {
        match self.open(path) {
            Err(Error::Io(error)) if path != named => Err(Error::Companion {
                path: path.into(),
                error,
            }),
            result => result,
        }
    }

    /// `path`, or its compressed form if only that exists.
    pub(super) fn stored(&self, path: PathBuf) -> PathBuf {
        let forms = std::iter::once("").chain(name::COMPRESSED);
        let mut paths = forms.map(|ending| with_ending(&path, ending));
        paths.find(|path| self.has(path)).unwrap_or(path)
    }

    /// The file of this name beside `path`, compressed or not, if there is one.
    pub(super) fn beside(&self, path: &Path, name: &str) -> Option<PathBuf> {
        Some(self.stored(path.with_file_name(name))).filter(|path| self.has(path))
    }
}

pub(super) fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut path = path.as_os_str().to_owned();
    path.push(ending);
    path.into()
}

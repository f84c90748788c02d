//! SigMF 1.x: pairs of files, archives, and writing.

mod archive;
mod metadata;
mod writer;

use std::io;
use std::path::{Component, Path, PathBuf};

pub(super) use self::archive::{is_archive, members};
pub(super) use self::metadata::Metadata;
pub use self::writer::{Capture, SigmfWriter};
use super::stream::Stream;
use super::{Error, name};

const META: &str = ".sigmf-meta";
const DATA: &str = ".sigmf-data";

pub(super) fn is_data(name: &str) -> bool {
    name::without_ending(name::uncompressed(name), DATA).is_some()
}

/// The two files of a recording.
pub(super) struct Pair {
    pub(super) metadata: Metadata,
    pub(super) data: Stream,
}

impl Pair {
    /// Opens the pair that `path` names, if it names one that has its metadata.
    pub(super) fn find(path: &Path) -> Result<Option<Self>, Error> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = |ending| name::without_ending(name::uncompressed(&name), ending);
        let beside =
            |stem: &str, ending: &str| stored(path.with_file_name([stem, ending].concat()));

        let (stem, meta) = match (stem(META), stem(DATA)) {
            (Some(stem), _) => (stem, path.to_owned()),
            (_, Some(stem)) => (stem, beside(stem, META)),
            _ if !path.exists() => (&*name, beside(&name, META)),
            _ => return Ok(None),
        };
        if meta != path && !meta.exists() {
            return Ok(None);
        }
        let open = |file: PathBuf| match Stream::open(&file) {
            Err(Error::Io(error)) if file != path => Err(Error::Companion { path: file, error }),
            result => result,
        };
        let metadata = Metadata::read(open(meta)?)?;
        let data = match metadata.dataset() {
            _ if is_data(&name) => path.to_owned(),
            Some(dataset) => stored(path.with_file_name(plain_name(dataset)?)),
            None => beside(stem, DATA),
        };
        Ok(Some(Self {
            metadata,
            data: open(data)?,
        }))
    }
}

/// `path`, or its compressed form if only that exists.
fn stored(path: PathBuf) -> PathBuf {
    let forms = std::iter::once("").chain(name::COMPRESSED);
    let mut paths = forms.map(|ending| with_ending(&path, ending));
    paths.find(|path| path.exists()).unwrap_or(path)
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut path = path.as_os_str().to_owned();
    path.push(ending);
    path.into()
}

/// Metadata may point only at a file in its own folder.
fn plain_name(dataset: &str) -> Result<&str, Error> {
    match Path::new(dataset).components().collect::<Vec<_>>()[..] {
        [Component::Normal(_)] => Ok(dataset),
        _ => Err(Error::Malformed(format!(
            "core:dataset must name a file beside the metadata, not {dataset:?}"
        ))),
    }
}

fn too_large(what: &str, limit: u64) -> io::Error {
    io::Error::other(format!(
        "{what} is larger than the limit of {} MiB",
        limit >> 20
    ))
}

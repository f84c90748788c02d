//! SigMF 1.x: pairs of files, archives, and writing.

mod archive;
mod metadata;
mod writer;

use std::io;
use std::path::{Component, Path, PathBuf};

pub(super) use self::archive::{is_archive, members};
pub(super) use self::metadata::Metadata;
pub use self::writer::{Capture, SigmfWriter};
use super::folder::Folder;
use super::{Error, name};

const META: &str = ".sigmf-meta";
const DATA: &str = ".sigmf-data";

pub(super) fn is_data(name: &str) -> bool {
    name::without_ending(name::uncompressed(name), DATA).is_some()
}

pub(super) fn is_metadata(name: &str) -> bool {
    name::without_ending(name::uncompressed(name), META).is_some()
}

/// The two files of a recording.
pub(super) struct Pair {
    pub(super) metadata: Metadata,
    pub(super) data: PathBuf,
}

impl Pair {
    /// The files of the pair that `path` may name, even if its metadata is damaged.
    pub(super) fn paths(folder: &Folder, path: &Path) -> Vec<PathBuf> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = |ending| name::without_ending(name::uncompressed(&name), ending);
        let stem = stem(META)
            .or(stem(DATA))
            .or((!folder.has(path)).then_some(&name));
        let usual = stem.into_iter().flat_map(|stem| {
            [META, DATA].map(|ending| folder.stored(path.with_file_name([stem, ending].concat())))
        });
        let dataset = Self::find(folder, path)
            .ok()
            .flatten()
            .map(|pair| pair.data);
        usual.chain(dataset).collect()
    }

    /// The pair that `path` names, if it names one that has its metadata.
    pub(super) fn find(folder: &Folder, path: &Path) -> Result<Option<Self>, Error> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = |ending| name::without_ending(name::uncompressed(&name), ending);
        let beside = |name: &str| folder.stored(path.with_file_name(name));

        let (stem, meta) = match (stem(META), stem(DATA)) {
            (Some(stem), _) => (stem, path.to_owned()),
            (_, Some(stem)) => (stem, beside(&[stem, META].concat())),
            _ if !folder.has(path) => (&*name, beside(&[&name, META].concat())),
            _ => return Ok(None),
        };
        if meta != path && !folder.has(&meta) {
            return Ok(None);
        }
        let metadata = Metadata::read(folder.open_for(path, &meta)?)?;
        let data = match metadata.dataset() {
            _ if is_data(&name) => path.to_owned(),
            Some(dataset) => beside(plain_name(dataset)?),
            None => beside(&[stem, DATA].concat()),
        };
        Ok(Some(Self { metadata, data }))
    }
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

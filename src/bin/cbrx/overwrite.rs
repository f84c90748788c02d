//! The check that no output replaces an input, another output or a file of another kind, and the
//! way to replace a file without losing it.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::exit;

/// Enough of a file to tell its kind.
const HEAD: u64 = 4096;
/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;
/// The files that SQLite keeps beside a database.
const SQLITE_SIDECARS: [&str; 3] = ["-wal", "-shm", "-journal"];

/// What an output holds. It may replace only its like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Pcap,
    /// Any SQLite database passes here; the record itself refuses one that is not its own.
    Record,
    Html,
    SigmfMeta,
    /// Samples have no mark, so this is whatever is neither text nor of another kind.
    SigmfData,
    /// Text that starts with `head`.
    StartingWith {
        name: &'static str,
        head: &'static str,
    },
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Pcap => "packet capture",
            Self::Record => "cbrx record",
            Self::Html => "HTML page",
            Self::SigmfMeta => "SigMF metadata file",
            Self::SigmfData => "file of samples",
            Self::StartingWith { name, .. } => name,
        }
    }

    fn matches(self, head: &[u8]) -> bool {
        let lossy = String::from_utf8_lossy(head);
        let text = lossy.trim_start_matches('\u{feff}').trim_start();
        match self {
            // In either byte order: microseconds, nanoseconds, and pcapng.
            Self::Pcap => head.first_chunk().is_some_and(|&magic| {
                [u32::from_le_bytes(magic), u32::from_be_bytes(magic)]
                    .iter()
                    .any(|magic| matches!(magic, 0xA1B2_C3D4 | 0xA1B2_3C4D | 0x0A0D_0D0A))
            }),
            Self::Record => head.starts_with(b"SQLite format 3\0"),
            Self::Html => {
                let text = text.to_ascii_lowercase();
                text.starts_with("<!doctype html") || text.starts_with("<html")
            }
            Self::SigmfMeta => text.starts_with('{') && text.contains("\"core:"),
            Self::SigmfData => {
                let is_text = head.contains(&b'\n')
                    && str::from_utf8(head).is_ok_and(|text| !text.contains('\0'));
                !(is_text || Self::Pcap.matches(head) || Self::Record.matches(head))
            }
            Self::StartingWith { head, .. } => text.starts_with(head),
        }
    }
}

/// A file under all its names.
#[derive(Debug, PartialEq, Eq)]
enum Identity {
    #[cfg(unix)]
    Inode { device: u64, inode: u64 },
    /// Of a file that is yet to be made, with every link resolved.
    Path(PathBuf),
}

impl Identity {
    /// `None` for a pipe or a device, which holds nothing that could be lost.
    fn of(path: &Path) -> Option<Self> {
        match fs::metadata(path) {
            Ok(file) if !file.is_file() => None,
            #[cfg(unix)]
            Ok(file) => Some(Self::inode(&file)),
            _ => Some(Self::Path(resolve(path))),
        }
    }

    #[cfg(unix)]
    fn inode(file: &fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self::Inode {
            device: file.dev(),
            inode: file.ino(),
        }
    }
}

/// The absolute path with no link in it, even if the last one leads nowhere yet.
fn resolve(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            break;
        };
        path.pop();
        path.push(target);
    }
    match (path.parent().map(fs::canonicalize), path.file_name()) {
        (Some(Ok(folder)), Some(name)) => folder.join(name),
        _ => path,
    }
}

/// The files that a run uses. Tell it of every input before the first output.
#[derive(Debug, Default)]
pub(crate) struct Guard {
    /// Each with what an error calls it.
    taken: Vec<(Identity, String)>,
}

impl Guard {
    pub(crate) fn reads(&mut self, path: &Path) {
        self.take(path, format!("the input {}", path.display()));
    }

    /// A recording may be several files.
    pub(crate) fn reads_recording(&mut self, path: &Path) {
        for file in cbrx::file::companions(path) {
            self.reads(&file);
        }
    }

    /// The shell may have put a file there.
    pub(crate) fn reads_standard_input(&mut self) {
        #[cfg(unix)]
        if let Ok(file) = crate::stop::Interruptible::stdin().and_then(|input| input.0.metadata())
            && file.is_file()
        {
            let role = "the file on standard input".into();
            self.taken.push((Identity::inode(&file), role));
        }
    }

    /// Fails, with the status of wrong usage, unless `flag` may write a file of `kind` at `path`.
    pub(crate) fn writes(&mut self, flag: &str, path: &Path, kind: Kind) -> Result<()> {
        let refuse = |what: &str| {
            exit::usage(format_args!(
                "{flag} would overwrite {what}; give it another name"
            ))
        };
        let name = path.display();
        let head = head(path).with_context(|| format!("cannot read {name}"))?;
        let is_of_another_kind = !head.is_empty() && !kind.matches(&head);
        let mut paths = vec![path.to_owned()];
        if kind == Kind::Record {
            if is_of_another_kind {
                // As the record says it, with the same status.
                return Err(cbrx::audit::Error::Foreign).context(name.to_string());
            }
            paths.extend(sidecars(path));
        }
        for identity in paths.iter().filter_map(|path| Identity::of(path)) {
            if let Some((_, role)) = self.taken.iter().find(|(other, _)| *other == identity) {
                return Err(refuse(role));
            }
        }
        if is_of_another_kind {
            return Err(refuse(&format!("{name}, which is no {}", kind.name())));
        }
        for path in paths {
            self.take(&path, format!("{}, which {flag} writes", path.display()));
        }
        Ok(())
    }

    fn take(&mut self, path: &Path, role: String) {
        self.taken
            .extend(Identity::of(path).map(|identity| (identity, role)));
    }
}

/// Writes a file beside `path` and then renames it, so that a full disk or a crash leaves the old
/// one whole.
pub(crate) fn replace(path: &Path, content: &[u8]) -> Result<()> {
    let write = || {
        let old = path.metadata().ok();
        // A pipe or a device has no content to lose, and must stay what it is.
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fs::write(path, content);
        }
        // A link stays a link.
        let path = resolve(path);
        let folder = path.parent().unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().make_in(folder, |it| File::create_new(it))?;
        if let Some(old) = old {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file_mut().write_all(content)?;
        draft.as_file().sync_all()?;
        Ok(draft.persist(&path).map(drop)?)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

fn sidecars(database: &Path) -> [PathBuf; 3] {
    SQLITE_SIDECARS.map(|ending| {
        let mut name = resolve(database).into_os_string();
        name.push(ending);
        name.into()
    })
}

/// The start of a regular file; nothing for whatever else is, or is not, at `path`.
fn head(path: &Path) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    if path.is_file() {
        File::open(path)?.take(HEAD).read_to_end(&mut head)?;
    }
    Ok(head)
}

//! Why a recording cannot be read.

use std::io;
use std::path::PathBuf;

/// Why a recording cannot be read. The messages leave the recording's name to the caller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file, or its compression, failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The other file of a SigMF pair failed.
    #[error("cannot read {}: {error}", path.display())]
    Companion {
        /// The other file.
        path: PathBuf,
        /// What went wrong with it.
        error: io::Error,
    },
    /// There is not one sample or packet.
    #[error("the recording is empty")]
    Empty,
    /// Nothing gives the sample rate.
    #[error("neither metadata nor the name gives the sample rate")]
    UnknownRate,
    /// Nothing gives the sample format, and the data does not betray it.
    #[error("the data does not show its sample format")]
    UnknownEncoding,
    /// It is text, such as a log of pages in hex.
    #[error("this is text, not a recording")]
    Text,
    /// A header or metadata breaks its format's rules.
    #[error("{0}")]
    Malformed(String),
    /// It is sound, but of a kind that is not read. The message names the cure.
    #[error("{0}")]
    Unsupported(String),
}

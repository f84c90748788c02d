//! Where `cbrx decode` finds its text.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use cbrx_cbs::hex_log;

use crate::stop::Interruptible;

pub(super) enum Source {
    Stdin,
    File(PathBuf),
    /// Neighbouring arguments, one on each line, since a shell splits unquoted hex at its spaces.
    Arguments {
        first: u64,
        text: String,
    },
}

impl Source {
    /// An argument names a file if there is one, and is hex otherwise.
    pub(super) fn all(arguments: &[OsString]) -> Result<Vec<Self>> {
        if arguments.is_empty() {
            return Ok(vec![Self::Stdin]);
        }
        let mut sources = Vec::new();
        for (first, argument) in (1..).zip(arguments) {
            let path = Path::new(argument);
            let hex = argument
                .to_str()
                .filter(|text| hex_log::is_meant_as_hex(text));
            match (hex.filter(|_| !path.is_file()), sources.last_mut()) {
                (Some(hex), Some(Self::Arguments { text, .. })) => text.extend(["\n", hex]),
                (Some(hex), _) => sources.push(Self::Arguments {
                    first,
                    text: hex.into(),
                }),
                _ if argument == "-" => sources.push(Self::Stdin),
                _ if path.is_dir() => bail!("{} is a folder; name the files in it", path.display()),
                _ if path.try_exists().is_ok_and(|exists| !exists) => {
                    bail!(
                        "{}: there is no such file, and it is not hex",
                        path.display()
                    )
                }
                _ => sources.push(Self::File(path.into())),
            }
        }
        Ok(sources)
    }

    pub(super) fn open(&self) -> io::Result<Box<dyn Read + '_>> {
        Ok(match self {
            Self::Stdin => {
                if io::stdin().is_terminal() {
                    tracing::info!("reading pages in hex; Ctrl-D ends the input");
                }
                Box::new(Interruptible::stdin()?)
            }
            Self::File(path) => Box::new(Interruptible(File::open(path)?)),
            Self::Arguments { text, .. } => Box::new(text.as_bytes()),
        })
    }

    /// What a report calls a line.
    pub(super) fn place(&self, line: u64) -> String {
        match self {
            Self::Arguments { first, .. } => format!("argument {}", first + line - 1),
            _ => format!("{self}, line {line}"),
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stdin => f.write_str("standard input"),
            Self::File(path) => path.display().fmt(f),
            Self::Arguments { .. } => f.write_str("the arguments"),
        }
    }
}

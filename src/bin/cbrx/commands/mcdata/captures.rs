//! The IP packets of several captures, merged by time.
//!
//! The signalling and the bearer are often captured on two interfaces, into two files.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow};
use cbrx_sdr::file::{self, Given, Packets, Recording};
use jiff::Timestamp;

use crate::exit;
use crate::stop::Interruptible;

/// All are open at once, beside the temporary files, and a process may commonly open 1024.
const MAX_CAPTURES: usize = 256;

const NOT_A_CAPTURE: &str = "this is not a packet capture; give a pcap or pcapng file";

#[derive(Default)]
pub(super) struct Captures {
    /// Each capture, with the packet that was last read from it.
    captures: Vec<(Box<Packets>, Vec<u8>)>,
    /// The time of each such packet that has not been given out, with the number of its capture.
    waiting: BinaryHeap<Reverse<(Timestamp, usize)>>,
    /// The captures whose packets have been given out. They are read on only when another packet
    /// is wanted, so that one from a pipe does not wait for the next.
    spent: Vec<usize>,
    failures: Vec<Error>,
}

impl Captures {
    /// One bad file does not cost the others. What was wrong is kept for [`Self::finish`].
    pub(super) fn open(paths: &[PathBuf]) -> Result<Self> {
        check(paths).map_err(exit::usage)?;
        let mut this = Self::default();
        for opened in paths.iter().flat_map(|path| open(path)) {
            match opened {
                Ok(_) if this.captures.len() == MAX_CAPTURES => {
                    return Err(exit::usage(format_args!(
                        "at most {MAX_CAPTURES} captures are read at once; join them with mergecap"
                    )));
                }
                Ok(packets) => this.captures.push((packets, Vec::new())),
                Err(error) => this.failures.push(error),
            }
        }
        if this.captures.is_empty() {
            this.finish()?;
        }
        this.spent.extend(0..this.captures.len());
        Ok(this)
    }

    pub(super) fn next_packet(&mut self) -> Option<(Timestamp, &[u8])> {
        while let Some(number) = self.spent.pop() {
            let (packets, last) = &mut self.captures[number];
            match packets.read_ip() {
                Ok(Some((time, packet))) => {
                    packet.clone_into(last);
                    self.waiting.push(Reverse((time, number)));
                }
                Ok(None) => warn_of_unknown_links(packets),
                Err(error) => {
                    let name = packets.name().to_owned();
                    self.failures.push(anyhow!(error).context(name));
                }
            }
        }
        let Reverse((time, number)) = self.waiting.pop()?;
        self.spent.push(number);
        Some((time, &self.captures[number].1))
    }

    /// Says what was wrong with the files.
    pub(super) fn finish(&mut self) -> Result<()> {
        let last = self.failures.pop();
        for error in self.failures.drain(..) {
            tracing::error!("{error:#}");
        }
        last.map_or(Ok(()), Err)
    }
}

fn check(paths: &[PathBuf]) -> Result<(), String> {
    match paths.iter().filter(|path| is_stdin(path)).count() {
        2.. => Err("standard input can be read only once".into()),
        1 if io::stdin().is_terminal() => {
            Err("- reads standard input, but nothing is piped into it".into())
        }
        _ => Ok(()),
    }
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn name(path: &Path) -> String {
    match is_stdin(path) {
        true => "standard input".into(),
        false => path.display().to_string(),
    }
}

/// The captures in a file, which may be an archive. A pipe is read so that a signal can end the
/// wait for it.
fn open(path: &Path) -> impl Iterator<Item = Result<Box<Packets>>> {
    use file::Error::{Text, UnknownEncoding, UnknownRate};
    let given = Given::default();
    let from_pipe = |pipe: io::Result<Interruptible>| {
        let pipe = pipe.map_err(file::Error::from);
        iter::once(pipe.and_then(|pipe| Recording::from_reader(&name(path), pipe, &given)))
    };
    let recordings: Box<dyn Iterator<Item = _>> = if is_stdin(path) {
        Box::new(from_pipe(Interruptible::stdin()))
    } else if fs::metadata(path).is_ok_and(|kind| !kind.is_file() && !kind.is_dir()) {
        Box::new(from_pipe(File::open(path).map(Interruptible)))
    } else {
        Box::new(file::open(path, &given))
    };
    let capture = |recording| match recording {
        Ok(Recording::Packets(packets)) => Ok(packets),
        Ok(_) | Err(Text | UnknownEncoding | UnknownRate) => Err(anyhow!(NOT_A_CAPTURE)),
        Err(error) => Err(error.into()),
    };
    recordings.map(move |recording| capture(recording).with_context(|| name(path)))
}

fn warn_of_unknown_links(packets: &Packets) {
    let mut passed_over = packets.passed_over();
    if let Some((_, count)) = passed_over.find(|&(kind, _)| kind == "unknown link type") {
        tracing::warn!(
            "{}: {count} packets are of a link type that is not read. Capture on an IP interface",
            packets.name()
        );
    }
}

//! Standard error into the log. Radio drivers and child programs write there unasked, which
//! would deface the screen.

use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Mutex, PoisonError};

use rustix::stdio::dup2_stderr;

use crate::{Feed, Level};

/// A longer line is logged in pieces.
const MAX_LINE_BYTES: u64 = 1024;

static ORIGINAL: Mutex<Option<OwnedFd>> = Mutex::new(None);

/// Leaves standard error alone unless it is a terminal.
pub(crate) fn divert(feed: Feed) -> io::Result<()> {
    if !io::stderr().is_terminal() {
        return Ok(());
    }
    let (reader, writer) = io::pipe()?;
    std::thread::Builder::new()
        .name("stderr".into())
        .spawn(move || {
            let (mut reader, mut line) = (BufReader::new(reader), Vec::new());
            while let Ok(1..) = reader
                .by_ref()
                .take(MAX_LINE_BYTES)
                .read_until(b'\n', &mut line)
            {
                if !line.trim_ascii().is_empty() {
                    feed.log(Level::Note, &String::from_utf8_lossy(line.trim_ascii()));
                }
                line.clear();
            }
        })?;
    let original = io::stderr().as_fd().try_clone_to_owned()?;
    *ORIGINAL.lock().unwrap_or_else(PoisonError::into_inner) = Some(original);
    Ok(dup2_stderr(writer)?)
}

pub(crate) fn restore() -> io::Result<()> {
    let original = ORIGINAL
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .take();
    Ok(original.map_or(Ok(()), dup2_stderr)?)
}

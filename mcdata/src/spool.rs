//! Storage that moves from memory to a temporary file as it grows.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::{fmt, mem};

/// The most that a spool keeps in memory. It is also the size of a write.
const IN_MEMORY: usize = 32 << 10;

/// A sequence of octets. Its file has no name, so nothing is left behind, even after a crash.
#[derive(Default)]
pub(crate) struct Spool {
    file: Option<File>,
    /// How many octets are in the file. Those in `tail` follow them.
    stored: u64,
    tail: Vec<u8>,
}

impl Spool {
    pub(crate) fn len(&self) -> u64 {
        self.stored + self.tail.len() as u64
    }

    /// Writes at any place. A stretch that is passed over reads as zeros, and is a hole on disk.
    pub(crate) fn write_at(&mut self, at: u64, data: &[u8]) -> io::Result<()> {
        if at != self.len() || self.tail.len() + data.len() > IN_MEMORY {
            let tail = mem::take(&mut self.tail);
            self.store(self.stored, &tail)?;
            self.tail = tail;
            self.tail.clear();
        }
        if at != self.len() || data.len() > IN_MEMORY {
            return self.store(at, data);
        }
        self.tail.extend_from_slice(data);
        Ok(())
    }

    fn store(&mut self, at: u64, data: &[u8]) -> io::Result<()> {
        if data.is_empty() {
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile()?),
        };
        file.seek(SeekFrom::Start(at))?;
        file.write_all(data)?;
        self.stored = self.stored.max(at + data.len() as u64);
        Ok(())
    }

    pub(crate) fn read_at(&mut self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        let from_file = self.stored.saturating_sub(at).min(buffer.len() as u64);
        let (front, back) = buffer.split_at_mut(from_file as usize);
        if let Some(file) = self.file.as_mut().filter(|_| !front.is_empty()) {
            file.seek(SeekFrom::Start(at))?;
            file.read_exact(front)?;
        }
        let start = at.saturating_sub(self.stored) as usize;
        self.tail.get(start..).unwrap_or_default().read_exact(back)
    }

    /// Reads from the start.
    pub(crate) fn reader(&mut self) -> impl Read {
        Reader { spool: self, at: 0 }
    }
}

/// Appends.
impl Write for Spool {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.write_at(self.len(), data).map(|()| data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Spool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Spool({} octets)", self.len())
    }
}

struct Reader<'a> {
    spool: &'a mut Spool,
    at: u64,
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.spool.len() - self.at).min(buffer.len() as u64);
        self.spool.read_at(self.at, &mut buffer[..count as usize])?;
        self.at += count;
        Ok(count as usize)
    }
}

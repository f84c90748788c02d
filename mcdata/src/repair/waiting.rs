//! Waits that can be interrupted. The HTTP client's own cannot, so it runs on another thread, which
//! is left to end at the time limit.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::{Failure, Repair};
use crate::content::CHUNK;

const POLL_PERIOD: Duration = Duration::from_millis(50);

impl Repair {
    pub(super) fn wait_for<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Failure> {
        let (sender, result) = mpsc::channel();
        thread::spawn(move || drop(sender.send(work())));
        self.receive(&result).ok_or(Failure::Interrupted)
    }

    /// `None` after an interruption, or once the sender has gone.
    fn receive<T>(&self, channel: &Receiver<T>) -> Option<T> {
        while !self.is_interrupted() {
            match channel.recv_timeout(POLL_PERIOD) {
                Err(RecvTimeoutError::Timeout) => {}
                result => return result.ok(),
            }
        }
        None
    }
}

pub(super) struct Interruptible<'a> {
    repair: &'a Repair,
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
}

impl<'a> Interruptible<'a> {
    pub(super) fn new(repair: &'a Repair, mut body: impl Read + Send + 'static) -> Self {
        let (sender, chunks) = mpsc::sync_channel(1);
        thread::spawn(move || {
            let mut buffer = vec![0; CHUNK];
            let mut read = || body.read(&mut buffer).map(|count| buffer[..count].into());
            while sender.send(read()).is_ok() {}
        });
        Self {
            repair,
            chunks,
            chunk: Cursor::default(),
        }
    }
}

impl Read for Interruptible<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let next = self.repair.receive(&self.chunks);
            self.chunk = Cursor::new(next.ok_or_else(|| io::Error::other(Failure::Interrupted))??);
        }
        self.chunk.read(buffer)
    }
}

//! gr-gsm's burst files, which its Burst File Sink writes and `grgsm_decode -b` reads.
//!
//! Each record is a serialised pair of nothing and a vector of bytes. That vector is a GSMTAP
//! packet: its header, and one byte for each bit of the burst. The Message File Sink writes
//! decoded blocks in the same way.

use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;

use jiff::Timestamp;

use super::pmt::{NULL, PAIR, UNIFORM_VECTOR};

/// The last byte is the type of the vector's elements.
const RECORD_START: [u8; 4] = [PAIR, NULL, UNIFORM_VECTOR, 0];
const GSMTAP_HEADER: usize = 16;
/// A burst of 8-PSK has 444 bits, and nothing of gr-gsm's is longer.
const RECORD_LIMIT: usize = 1024;

/// Frame numbers wrap after a hyperframe, and 13 frames take 60 ms (TS 45.002 4.3).
const HYPERFRAME: u32 = 2_715_648;
const THIRTEEN_FRAMES_US: u64 = 60_000;
/// A frame number over ten minutes ahead is another cell's, or another recording's.
const MAX_FRAMES_AHEAD: u32 = 130_000;
/// Decoded blocks come out of order by up to a multiframe.
const MAX_FRAMES_BEHIND: u32 = 102;

pub(super) fn is_burst_file(head: &[u8]) -> bool {
    let version_and_length = head
        .get(8)
        .and_then(|&padding| head.get(9 + usize::from(padding)..));
    head.starts_with(&RECORD_START) && version_and_length.is_some_and(|h| h.starts_with(&[2, 4]))
}

/// The packets of a burst file. It has no times, so they are counted in frames from a start.
pub(super) struct BurstFile<R> {
    reader: BufReader<R>,
    record: Vec<u8>,
    start: Duration,
    frames: u64,
    latest: Option<u32>,
}

impl<R: Read> BurstFile<R> {
    pub(super) fn new(reader: R, start: Option<Timestamp>) -> Self {
        let start = start.and_then(|start| start.as_duration().try_into().ok());
        Self {
            reader: BufReader::new(reader),
            record: Vec::new(),
            start: start.unwrap_or_default(),
            frames: 0,
            latest: None,
        }
    }

    /// The next packet with its time since 1970, or `None` at the end.
    pub(super) fn read(&mut self) -> io::Result<Option<(Duration, &[u8])>> {
        if self.reader.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut head = [0; 9];
        self.reader.read_exact(&mut head)?;
        let [_, _, _, _, length @ .., padding] = head;
        let (length, padding) = (u32::from_be_bytes(length) as usize, usize::from(padding));
        if !head.starts_with(&RECORD_START) || !(GSMTAP_HEADER..=RECORD_LIMIT).contains(&length) {
            return Err(io::Error::other("this is no record of a burst file"));
        }
        self.record.resize(padding + length, 0);
        self.reader.read_exact(&mut self.record)?;
        let packet = &self.record[padding..];

        let frame = u32::from_be_bytes([packet[8], packet[9], packet[10], packet[11]]) % HYPERFRAME;
        let ahead = (frame + HYPERFRAME - self.latest.unwrap_or(frame)) % HYPERFRAME;
        if ahead <= MAX_FRAMES_AHEAD {
            self.frames += u64::from(ahead);
        }
        if HYPERFRAME - ahead > MAX_FRAMES_BEHIND {
            self.latest = Some(frame);
        }
        let elapsed = Duration::from_micros(self.frames * THIRTEEN_FRAMES_US / 13);
        Ok(Some((self.start + elapsed, packet)))
    }
}

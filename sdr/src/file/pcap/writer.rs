//! Writing packet captures.

use std::io::{self, Write};

use jiff::Timestamp;
use pcap_file::pcap::{PcapWriteError, PcapWriter, RawPcapPacket};

use super::datagram;

/// Writes GSMTAP as pcap, framed as if it had been captured on the loopback interface.
#[derive(Debug)]
pub struct PacketWriter<W: Write>(PcapWriter<W>);

impl<W: Write> PacketWriter<W> {
    /// Writes the file's header.
    pub fn new(writer: W) -> io::Result<Self> {
        PcapWriter::new(writer).map(Self).map_err(io_error)
    }

    /// Writes a packet. Pcap's times run from 1970 to 2106; others are clamped.
    pub fn write(&mut self, time: Timestamp, gsmtap: &[u8]) -> io::Result<()> {
        let frame = datagram::frame(gsmtap).ok_or(io::ErrorKind::InvalidInput)?;
        let packet = RawPcapPacket {
            ts_sec: time.as_second().clamp(0, u32::MAX.into()) as u32,
            ts_frac: time.subsec_microsecond().max(0) as u32,
            incl_len: frame.len() as u32,
            orig_len: frame.len() as u32,
            data: frame.into(),
        };
        self.0.write_raw_packet(&packet).map(drop).map_err(io_error)
    }

    /// Flushes the underlying writer.
    pub fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(io_error)
    }
}

fn io_error(error: PcapWriteError) -> io::Error {
    match error {
        PcapWriteError::Io(error) | PcapWriteError::FieldWriteFailed(_, error) => error,
        error => io::Error::other(error),
    }
}

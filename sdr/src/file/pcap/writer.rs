//! Writing packet captures.

use std::io::{self, Write};

use jiff::Timestamp;
use pcap_file::pcap::{PcapWriteError, PcapWriter, RawPcapPacket};

use super::framing::{IPV4, UDP};
use super::{GSMTAP_PORT, word};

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
        let frame = loopback_frame(gsmtap).ok_or(io::ErrorKind::InvalidInput)?;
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

/// The Ethernet frame in which a capture of the loopback interface would show `gsmtap`.
///
/// Wireshark joins CBCH blocks by their addresses alone, and would splice the pages of different
/// cells. So the source is 127.1.0.0 plus the header's ARFCN field.
pub(super) fn loopback_frame(gsmtap: &[u8]) -> Option<Vec<u8>> {
    let ip_length = u16::try_from(20 + 8 + gsmtap.len()).ok()?;
    let protocol = u16::from_be_bytes([64, UDP]);
    let carrier = word(gsmtap, 4)?;
    let mut ip = [
        0x4500, ip_length, 0, 0, protocol, 0, 0x7f01, carrier, 0x7f00, 1,
    ];
    let sum: u32 = ip.iter().copied().map(u32::from).sum();
    ip[5] = !((sum % 0xffff) as u16);
    // Over IPv4, a UDP checksum of 0 means that there is none.
    let udp = [GSMTAP_PORT, GSMTAP_PORT, ip_length - 20, 0];

    let words = [0; 6].into_iter().chain([IPV4]).chain(ip).chain(udp);
    Some(
        words
            .flat_map(u16::to_be_bytes)
            .chain(gsmtap.iter().copied())
            .collect(),
    )
}

fn io_error(error: PcapWriteError) -> io::Error {
    match error {
        PcapWriteError::Io(error) | PcapWriteError::FieldWriteFailed(_, error) => error,
        error => io::Error::other(error),
    }
}

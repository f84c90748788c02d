//! Packet captures, as pcap and pcapng.

mod framing;
mod qcsuper;
mod reader;
mod writer;

pub(super) use self::reader::is_capture;
pub use self::reader::{Packet, Packets};
pub use self::writer::PacketWriter;

/// The UDP port that IANA lists for GSMTAP, and on which Wireshark decodes it.
const GSMTAP_PORT: u16 = 4729;

/// The big-endian 16 bits at `at`.
fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

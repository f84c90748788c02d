//! GSMTAP in pcap and pcapng files.

mod datagram;
mod reader;
mod writer;

pub(super) use self::reader::is_capture;
pub use self::reader::{Packet, Packets};
pub use self::writer::PacketWriter;

/// The UDP port that IANA lists for GSMTAP, and on which Wireshark decodes it.
const GSMTAP_PORT: u16 = 4729;

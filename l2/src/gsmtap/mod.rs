//! Broadcasts with their place on the air, as Wireshark reads them from UDP.
//!
//! [`Packet`] is GSMTAP version 2 as cbrx writes it. [`Datagram`] reads what other tools write.

mod burst;
mod datagram;
mod fields;
mod header;
mod lte;
mod mac;
mod packet;
mod parse;

pub use self::burst::Burst;
pub use self::datagram::{Bcch, Datagram, GsmBlock, Label, Other};
pub use self::packet::{Error, Packet};

/// The UDP port that is registered for GSMTAP.
pub const PORT: u16 = 4729;

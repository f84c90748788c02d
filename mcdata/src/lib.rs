//! MCData file distribution over MBMS, as a client receives it.
//!
//! A server announces an MBMS user service and offers a file, both in SIP MESSAGE requests. It then
//! broadcasts the file with FLUTE, and each client fetches what it missed over HTTP. Clause numbers
//! without a document are those of 3GPP TS 24.282, with the change request that adds clause X.
//!
//! Start from [`Receiver`], which turns IP packets into [`Event`]s:
//!
//! ```
//! use cbrx_mcdata::{Kind, Receiver, client::Settings};
//!
//! # let packets: [(jiff::Timestamp, &[u8]); 0] = [];
//! let mut receiver = Receiver::new(Settings::default());
//! let mut events = Vec::new();
//! for (time, packet) in packets {
//!     events.extend(receiver.push(time, packet)?);
//! }
//! events.extend(receiver.finish()?);
//! for event in events {
//!     if let Kind::File(file) = event.kind {
//!         println!("{:?} lacks {:?}", file.url, file.missing);
//!     }
//! }
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! [`signalling`] reads and writes the messages, [`client`] is the state machine alone, and
//! [`repair`] says where files may be fetched from. Every text in an event is untrusted.

pub mod client;
mod content;
mod error;
mod event;
mod flute;
mod mime;
mod net;
mod octets;
mod ranges;
mod receiver;
mod recent;
pub mod repair;
pub mod signalling;
mod sip;
mod spool;
mod time;
mod xml;

pub use content::{Content, Fault};
pub use error::Malformed;
pub use event::{Event, File, Kind, Summary};
pub use ranges::ByteRange;
pub use receiver::Receiver;

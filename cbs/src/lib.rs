//! Cell broadcast (3GPP TS 23.041 and TS 23.038) from pages to messages, alerts and what a phone
//! would do with them. It does no I/O, reads no clock and needs no radio.
//!
//! | To | Use |
//! |---|---|
//! | Read one message, as a modem reports it | [`Message::from_pdus`] |
//! | Find pages in pasted hex or in a log | [`hex_log`] |
//! | Follow a stream of pages from one cell or many | [`Assembler`] |
//! | Learn what an identifier means in a country | [`AlertTable`] |
//! | Name a network | [`Plmn::operator`], [`Mcc::country`] |
//! | Receive DCD and Push | [`content`] |
//! | Learn what a phone would do | [`handset`] |
//! | Show a broadcast text safely | [`escape`] |
//!
//! ```
//! use cbrx_cbs::{Assembler, CellKey, GlobalCellId, Origin, Status};
//!
//! let mut assembler = Assembler::<()>::default();
//! let cell = GlobalCellId { plmn: "001-01".parse()?, lac: 1, ci: 1 };
//! assembler.identify(CellKey::default(), cell);
//!
//! // Serial number, identifier 4380, English, page 2 or 1 of 2, and packed septets.
//! let second = b"\x40\x10\x11\x1c\x01\x22\xa0\xb7\x9b\x9d\x07";
//! let first = b"\x40\x10\x11\x1c\x01\x12\xd4\xe2\x94\x0a";
//! assert!(assembler.push(Origin::default(), second)?.is_empty());
//! let message = assembler.push(Origin::default(), first)?.remove(0).message;
//!
//! assert_eq!(message.text.as_deref(), Some("TEST only"));
//! assert_eq!(message.status, Status::New);
//! assert!(message.alert.is_some_and(|alert| alert.test));
//! # Ok::<(), cbrx_cbs::Error>(())
//! ```

#![forbid(unsafe_code)]

mod alert;
mod alphabet;
mod area;
mod assembler;
mod body;
pub mod content;
mod dcs;
mod ems;
mod error;
pub mod escape;
mod geofence;
pub mod handset;
pub mod hex;
pub mod hex_log;
mod identifier;
mod identity;
mod index;
mod links;
mod message;
mod network;
mod operators;
mod page;
mod pdu;
mod serial;
mod settings_file;
mod text;
pub mod text_file;
mod udh;

pub use alert::{
    Alert, AlertSystem, AlertTable, Category, Certainty, Severity, Urgency, WarningType,
};
pub use area::{Point, Shape};
pub use assembler::{Assembler, AssemblerSettings, Delivery, Origin};
pub use dcs::{Alphabet, Dcs, MessageClass};
pub use ems::{Alignment, Colour, FontSize, TextFormat};
pub use error::{Error, Fault};
pub use geofence::AlertReference;
pub use identifier::{IdSet, MessageId};
pub use identity::{CellIdentity, Rat, ScopeArea};
pub use index::IndexEntry;
pub use links::{Link, LinkKind};
pub use message::{Message, Status};
pub use network::{CellKey, GlobalCellId, Mcc, Mnc, Plmn, Region};
pub use page::Page;
pub use serial::{GeographicalScope, SerialNumber};
pub use udh::{Element, Ports};

//! OMA Dynamic Content Delivery and OMA Push over cell broadcast.
//!
//! A [`Reassembler`] turns messages into [`Content`], and a [`Client`] says which applications
//! get it. "DCD/CBS" and "Push/CBS" in citations are the two OMA CBS adaptation specifications.
//!
//! ```
//! use std::time::Duration;
//!
//! use cbrx_cbs::content::Reassembler;
//! use cbrx_cbs::{CellKey, Message, Region};
//!
//! let page = b"\x40\x10\xa0\x01\x95\x11\x06\x05\x04\x1c\x6e\x00\x00\x00\x01<ContentUpdate/>";
//! let message = Message::from_pdus(&[page])?;
//! let region = Region::Unidentified(CellKey(0));
//! let content = Reassembler::default().push(&message, region, Duration::ZERO)?;
//! assert_eq!(content.unwrap().transaction.as_deref(), Some("ContentUpdate"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod charset;
mod client;
mod collection;
mod dcd;
mod delivered;
mod entity;
mod packet;
mod reader;
mod reassembler;
pub mod wbxml;
mod wsp;

pub use client::{Client, Ignored, Refusal, Registration, Terminal};
pub use delivered::{Content, Entity, Flag, Header, Service};
pub use packet::Discard;
pub use reassembler::Reassembler;
pub use wbxml::TokenTables;

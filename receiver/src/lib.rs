//! A cell broadcast receiver for GSM and LTE, from samples or blocks to [`Event`]s.
//!
//! A [`Monitor`] takes the blocks of any number of cells, and tells what they broadcast. A
//! [`Receiver`] feeds it from one stream of samples. [`Pasted`] is for pages that come with no cell
//! and no time. Nothing here does I/O or reads a clock, so the same input always gives the same
//! events.
//!
//! ```
//! use cbrx_receiver::{Event, Pasted, Settings};
//!
//! let page = [0xC0, 0x00, 0x00, 0x32, 0x01, 0x11, 0xD4, 0xE2, 0x94, 0x0A];
//! let mut events = Vec::new();
//! Pasted::new(Settings::default()).pdu(&page, &mut events)?;
//!
//! let Event::Message(heard) = &events[0] else { panic!() };
//! assert_eq!(heard.message.text.as_deref(), Some("TEST"));
//! # Ok::<(), cbrx_cbs::Error>(())
//! ```

pub mod event;
mod monitor;
mod passband;
mod radio;
mod rats;
mod shares;

pub use event::{CellKey, Event};
pub use monitor::{Carrier, Heard, LteCell, Measurements, Monitor, Pasted, Plan, Settings};
pub use passband::{Aperture, Passband};
pub use radio::{Evidence, Options, Receiver, Source, Span};
pub use rats::Rats;
pub use shares::Shares;

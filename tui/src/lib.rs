//! The terminal UI of cbrx: [`Event`](cbrx_receiver::Event)s in, a screen out.
//!
//! A [`Screen`] draws on a thread of its own, and its [`Feed`] takes what the receiver reports.
//!
//! ```
//! use std::io::{IsTerminal, stdout};
//!
//! use cbrx_receiver::{Pasted, Settings};
//! use cbrx_tui::{Host, Options, Screen};
//!
//! struct Program;
//!
//! impl Host for Program {
//!     fn is_stopping(&self) -> bool {
//!         false
//!     }
//!
//!     fn closed(&mut self) {}
//! }
//!
//! let mut events = Vec::new();
//! Pasted::new(Settings::default()).pdu(b"\xc0\x00\x00\x32\x01\x11\xd4\xe2\x94\x0a", &mut events)?;
//! if stdout().is_terminal() {
//!     let screen = Screen::open(Options::default(), |_| Program)?;
//!     screen.feed().events(&events);
//!     screen.wait()?; // until the user presses q
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bell;
mod controls;
mod feed;
mod screen;
#[cfg(unix)]
mod stderr;
mod terminal;
#[cfg(test)]
mod tests;
mod text;
mod theme;
mod ui;
mod view;

pub use cbrx_state::log::Level;
pub use cbrx_state::radios::Gauges;
pub use feed::Feed;
pub use screen::{Host, Screen};
pub use text::wrap;
pub use ui::Options;

//! Simulated LTE cells: the downlink of TS 36.211, 36.212, 36.213 and 36.331, Release 9.
//!
//! It shares no code with the receiver, so that each shows the other's mistakes. A cell at 0 dB
//! gives each port's reference-signal elements the radio's Es/N0.
//!
//! ```
//! use cbrx_sim::lte::{Cell, Content, Fading, Placing, Warning};
//! use cbrx_sim::pages::{self, Scope};
//! use cbrx_sim::{Radio, SampleFormat, Simulator};
//!
//! let alert = pages::text(4380, pages::serial(Scope::Plmn, 1, 0), "TEST: no action is needed.");
//! let cell = Cell::new(6300)
//!     .prb(50)
//!     .fading(Fading::EVA70)
//!     .placing(Placing::EitherEdge)
//!     .at(1.0) // seconds: what follows applies from then on
//!     .warnings([Warning::cmas(&alert)])
//!     .at(9.0)
//!     .warnings([]);
//! assert!(cell.sent(1.0..2.0).any(|sent| sent.content == Content::Sib(12)));
//!
//! // A dongle holds only the middle of the carrier, and only that is synthesised.
//! let radio = Radio::new(SampleFormat::Cu8, 2.4e6, cell.carrier_hz());
//! let samples = Simulator::new(radio, []).with_lte([cell]).record(0.1);
//! assert_eq!(samples.len(), 480_000);
//! ```
//!
//! The channel acts on each resource element alone, so neither a long echo nor Doppler spread
//! leaks between elements. The radio's filter is ideal, and the transmitter has none.

mod band;
mod bits;
mod carrier;
mod cell;
mod coding;
mod control;
mod fading;
mod grant;
mod grid;
mod ofdm;
mod rrc;
mod schedule;
mod signals;
mod station;
#[cfg(test)]
mod tests;
mod transmitter;
mod warning;

pub use carrier::{PhichDuration, PhichResource};
pub use cell::{Cell, Placing, Windows};
pub use fading::{Fading, Profile};
pub use grant::{Format, Gap};
pub use schedule::{Content, Sent};
pub(crate) use station::{Station, power_in_band};
pub use warning::Warning;

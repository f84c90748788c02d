//! Simulated GSM and [LTE](lte) test networks and radio channels, for tests, benchmarks and the demo.
//!
//! A [`Cell`] says what a base station sends, a [`Radio`] says who listens, and a [`Simulator`]
//! streams the samples in constant memory. The same scene gives the same samples, however they
//! are read. Samples go to memory or files alone: nothing here can drive a transmitter.
//!
//! ```
//! use cbrx_sim::pages::{self, Scope};
//! use cbrx_sim::{Carousel, Cell, Fading, Radio, SampleFormat, Simulator};
//!
//! let alert = pages::text(4380, pages::serial(Scope::Plmn, 1, 0), "TEST: no action is needed.");
//! let cell = Cell::new(20)
//!     .fading(Fading::TU50)
//!     .basic(Carousel::pages(alert))
//!     .at(10.0) // seconds: what follows applies from then on
//!     .hopping(1, &[19, 20, 22], 7, 0)
//!     .at(20.0)
//!     .on_air(false);
//! let radio = Radio {
//!     snr_db: 15.0,
//!     ppm: 30.0,
//!     ..Radio::new(SampleFormat::Cu8, 1e6, cell.carrier_hz())
//! };
//!
//! // What a perfect receiver would decode, and what a real one is given.
//! assert!(cell.sent(0.0..0.5).any(|sent| sent.channel.is_cbch()));
//! assert_eq!(Simulator::new(radio, [cell]).record(0.5).len(), 1_000_000);
//! ```
//!
//! Times are seconds from the start of the scene. A scene is written by a programmer, so one that
//! the standards do not allow, such as timeslot 9, panics.

pub mod blocks;
mod burst_log;
mod carousel;
mod cell;
mod fading;
mod gmsk;
pub mod lte;
mod mixer;
mod multiplex;
pub mod pages;
mod paging;
mod pcap;
mod radio;
mod random;
mod simulator;
mod station;
mod system_information;
mod transmitter;

pub use burst_log::{BadLine, BurstLog};
pub use carousel::{Carousel, Planned};
pub use cbrx_dsp::SampleFormat;
pub use cell::{Cell, Idle};
pub use fading::{Fading, Terrain};
pub use multiplex::Sent;
pub use paging::{Etws, Subscriber};
pub use pcap::write_pcap;
pub use radio::{Gap, Impairments, Radio};
pub use random::Random;
pub use simulator::Simulator;

/// The ratio of powers that lie `db` apart.
fn power(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

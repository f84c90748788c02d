//! The GSM downlink physical layer, from samples to 23-octet blocks.
//!
//! A [`Downlink`] finds and follows every cell in a stream of samples, and gives [`Indication`]s.
//! It does not know what blocks mean: a caller that has read a cell's System Information tells it
//! where the CBCH is, in a [`Listening`]. It reads no channel but the BCCH, the CCCH and the CBCH.
//! A [`Phy`] does the same on a stream that it shares with other physical layers.
//!
//! ```
//! use cbrx_dsp::SampleFormat;
//! use cbrx_l1::{Channel, Downlink, IndicationKind, Options, Tuning};
//! use cbrx_sim::{Cell, Radio, Simulator};
//!
//! let (format, rate, centre_hz) = (SampleFormat::Cs8, 1e6, 939e6);
//! let recording = Simulator::new(Radio::new(format, rate, centre_hz), vec![Cell::new(20)]).record(1.0);
//!
//! let mut downlink = Downlink::new(Tuning::new(format, rate, Some(centre_hz))?, Options::default());
//! let (mut bytes, mut indications) = (&recording[..], Vec::new());
//! while downlink.step(&mut bytes, &mut indications).is_some() {}
//!
//! let is_bcch = |news: &IndicationKind| matches!(news, IndicationKind::Block { channel: Channel::Bcch, .. });
//! assert!(indications.iter().any(|indication| is_bcch(&indication.news)));
//! # Ok::<(), cbrx_l1::RateError>(())
//! ```

#[macro_use]
mod number;

mod acquisition;
mod band;
pub mod burst;
mod cells;
mod channel;
mod cochannel;
pub mod coding;
mod ddc;
mod downlink;
mod frame;
mod frontend;
mod hopping;
mod indication;
mod phy;
mod reading;
#[cfg(test)]
mod testing;
mod tracking;
mod tuning;

pub use band::{Arfcn, Band, CHANNEL_SPACING_HZ, UnknownBand};
pub use cbrx_dsp::{RateError, Tuning};
pub use cells::Listening;
pub use channel::{Block, Bsic, Cbch, CbchKind, Channel, Signal, Tsc};
pub use downlink::Downlink;
pub use frame::{FRAME_SECONDS, FRAME_SYMBOLS, FrameNumber, HYPERFRAME, MULTIFRAME, Timeslot};
pub use frontend::{Impairments, Spur};
pub use hopping::Hopping;
/// The released name of [`IndicationKind`].
pub use indication::IndicationKind as News;
pub use indication::{CellId, Indication, IndicationKind};
pub use number::OutOfRange;
pub use phy::{Options, Phy};

//! The GSM downlink physical layer, from samples to 23-octet blocks.

#[macro_use]
mod number;

mod band;
pub mod burst;
mod channel;
pub mod coding;
mod frame;
mod hopping;

pub use band::{Arfcn, Band, CHANNEL_SPACING_HZ, UnknownBand};
pub use channel::{Block, Bsic, Cbch, CbchKind, Channel, Signal, Tsc};
pub use frame::{FRAME_SECONDS, FRAME_SYMBOLS, FrameNumber, HYPERFRAME, MULTIFRAME, Timeslot};
pub use hopping::Hopping;
pub use number::OutOfRange;

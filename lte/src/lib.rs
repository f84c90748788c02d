//! The LTE downlink's broadcast channels, from samples to System Information.

#![forbid(unsafe_code)]

mod band;
mod downlink;
mod indication;

pub use band::{Band, Earfcn, RASTER_HZ, UnknownBand, UnknownEarfcn};
pub use downlink::{Downlink, LOWEST_RATE, Options};
pub use indication::{CellId, CellInfo, CellStatus, Duplex, Indication, IndicationKind, Signal};

//! Signal processing for GMSK bursts: channel filters, estimation and equalisation.

mod format;

pub use format::{SampleFormat, UnknownFormat};

/// GSM's symbols per second (TS 45.004 2.1).
pub const SYMBOL_RATE: f64 = 1_625_000.0 / 6.0;

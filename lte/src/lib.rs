//! The LTE downlink's broadcast channels, from samples to System Information.
//!
//! A [`Downlink`] finds every carrier in a radio's band, and follows each of its cells. It gives the
//! transport blocks of System Information, and of paging only the two warning indications. It can
//! construct no RNTI but those two, so no dedicated channel can be decoded.
//!
//! The radio may be narrower than the carrier. What lies outside its band counts as erased, and
//! [`Downlink::cells`] says where it should be tuned.
//!
//! Clauses are those of Release 15 of TS 36.101, 36.211, 36.212, 36.213, 36.304, 36.321 and 36.331.
//!
//! # One subframe's way
//!
//! | Module | Step |
//! |---|---|
//! | `discovery`, `sync` | Find a PSS anywhere in the band, then the cell behind it, then its neighbours. |
//! | `carrier`, `cell` | Decide which subframes are worth reading: usually one in eighty. |
//! | `ofdm` | Demodulate a subframe straight from the samples, at whatever rate they come. |
//! | `crs`, `channel` | Track the cell, estimate its channel and noise, and make LLRs. |
//! | `pbch`, `pcfich`, `pdcch`, `dci` | Find the MIB and the grants by their likelihood. |
//! | `pdsch`, `fec`, `combining` | Decode the block, alone or with its repeats. |
//! | `cancellation` | Subtract what was decoded, for the weaker sectors of the same site. |
//!
//! ```
//! use cbrx_dsp::{Ring, SampleFormat};
//! use cbrx_lte::{Downlink, Options};
//!
//! let mut ring = Ring::new(SampleFormat::Cu8, 600_000);
//! let mut downlink = Downlink::new(2.4e6, Some(806e6), Options::default());
//! let mut indications = Vec::new();
//! for _ in 0..4 {
//!     ring.write(&[128; 240_000]);
//!     downlink.advance(&ring, false, &mut indications);
//! }
//! assert!(indications.is_empty() && downlink.cells().is_empty());
//! ```

#![forbid(unsafe_code)]

#[macro_use]
mod simd;

mod allocation;
mod backoff;
mod band;
mod cancellation;
mod carrier;
mod cell;
mod channel;
mod combining;
mod control;
mod crs;
mod dci;
mod discovery;
mod downlink;
mod fec;
mod frame;
mod indication;
mod ofdm;
mod pbch;
mod pcfich;
mod pdcch;
mod pdsch;
mod rnti;
mod samples;
mod scrambling;
mod stats;
mod sync;
#[cfg(test)]
mod testing;

pub use band::{Band, Earfcn, RASTER_HZ, UnknownBand, UnknownEarfcn};
pub use downlink::{Downlink, LOWEST_RATE, Options};
pub use indication::{CellId, CellInfo, CellStatus, Duplex, Indication, IndicationKind, Signal};

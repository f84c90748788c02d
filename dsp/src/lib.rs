//! Signal processing for GMSK bursts: channel filters, estimation and equalisation.
//!
//! Raw samples wait in a [`Ring`]. A [`Periodogram`] looks for tones in them, and a
//! [`ChannelFilter`] cuts one burst out of them, given its time and frequency. A [`Sounding`] of a
//! known burst teaches a [`DelayProfile`], with which a [`Demodulator`] turns other bursts into
//! soft bits. A [`FrontEnd`] finds the radio's spurs and I/Q imbalance, so that they can be taken
//! out on the way. Nothing here knows of frames. A [`Canceller`] subtracts overlapping bursts from
//! each other, each as a [`Replica`].
//!
//! A *soft bit* is the natural logarithm of the odds that the bit is 0.
//!
//! ```
//! use cbrx_dsp::{ChannelFilter, Planar, Ring, SYMBOL_RATE, SampleFormat, Scratch, Spot};
//! use num_complex::Complex32;
//!
//! // A run of zeros is a tone a quarter of the symbol rate above its carrier.
//! let (rate, carrier_hz) = (1e6, 200e3);
//! let turn = std::f64::consts::TAU * (carrier_hz + SYMBOL_RATE / 4.0) / rate;
//! let tone: Vec<_> = (0..2000).map(|n| Complex32::cis((turn * f64::from(n)) as f32)).collect();
//! let mut bytes = Vec::new();
//! SampleFormat::Cs16.encode(&tone, &mut bytes);
//!
//! let mut ring = Ring::new(SampleFormat::Cs16, 4096);
//! ring.write(&bytes);
//! let spot = Spot { sample: 500.0, carrier_hz, swapped: false };
//! let symbols: Planar<16> = ChannelFilter::new(rate).extract(&ring, spot, &mut Scratch::default());
//! assert!((symbols.get(0) - symbols.get(15)).norm() < 0.02);
//! ```

#[macro_use]
mod simd;

mod burst;
mod cancellation;
mod channel_filter;
mod cholesky;
mod convert;
mod demodulator;
mod equaliser;
mod estimate;
mod format;
mod frontend;
mod gmsk;
mod imbalance;
mod midamble;
mod periodogram;
mod planar;
mod profile;
mod replica;
mod ring;
mod sounding;
mod spur;
#[cfg(test)]
mod testing;
mod trellis;
mod viterbi;
mod whitening;

pub use burst::{BURST_SYMBOLS, KNOWN, LEAD, Samples, Soft, expected_symbol};
pub use cancellation::{Canceller, Pattern};
pub use channel_filter::{ChannelFilter, Scratch, Spot};
pub use demodulator::Demodulator;
pub use format::{SampleFormat, UnknownFormat};
pub use frontend::FrontEnd;
pub use midamble::Midamble;
pub use periodogram::{Periodogram, Tone};
pub use planar::Planar;
pub use profile::DelayProfile;
pub use replica::Replica;
pub use ring::{Health, Ring};
pub use simd::{dot, instruction_set};
pub use sounding::{Sounding, locate};
pub use spur::{Spur, SpurModel};
pub use viterbi::{Margins, Viterbi};

/// GSM's symbols per second (TS 45.004 2.1).
pub const SYMBOL_RATE: f64 = 1_625_000.0 / 6.0;

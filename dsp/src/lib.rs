//! Signal processing: a stream of samples, and the filters and equalisers for GMSK bursts in it.
//!
//! A [`Stream`] is what every physical layer reads. Its raw samples wait in a [`Ring`], and its
//! [`FrontEnd`] finds the radio's spurs and I/Q imbalance, so that they can be taken out on the way.
//!
//! For GSM, a [`Periodogram`] looks for tones, and a [`ChannelFilter`] cuts out one burst, given its
//! time and frequency. A [`Sounding`] of a known burst teaches a [`DelayProfile`], with which a
//! [`Demodulator`] turns other bursts into soft bits. A [`Canceller`] subtracts overlapping bursts
//! from each other, each as a [`Replica`]. Nothing here knows of frames.
//!
//! A *soft bit* is a log-likelihood ratio (LLR): the natural logarithm of the odds that the bit is 0.
//!
//! ```
//! use cbrx_dsp::{ChannelFilter, Planar, Ring, SYMBOL_RATE, SampleFormat, Scratch, BurstPosition};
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
//! let position = BurstPosition { sample: 500.0, carrier_hz, swapped: false };
//! let symbols: Planar<16> = ChannelFilter::new(rate).extract(&ring, position, &mut Scratch::default());
//! assert!((symbols.get(0) - symbols.get(15)).norm() < 0.02);
//! ```

#[macro_use]
mod simd;

mod cholesky;
mod convert;
mod format;
mod frontend;
mod gmsk;
mod periodogram;
mod planar;
mod ring;
mod spectrum;
mod spur;
mod stream;
#[cfg(test)]
mod testing;
mod tuning;

pub use format::{SampleFormat, UnknownFormat};
pub use frontend::FrontEnd;
/// The released name of [`BurstPosition`].
pub use gmsk::BurstPosition as Spot;
pub use gmsk::{
    BURST_SYMBOLS, BurstPosition, Canceller, ChannelFilter, DelayProfile, Demodulator, KNOWN, LEAD,
    Margins, Midamble, Pattern, Replica, Samples, Scratch, Soft, Sounding, SpurModel, Viterbi,
    expected_symbol, locate,
};
pub use periodogram::{Periodogram, Tone};
pub use planar::Planar;
pub use ring::{Health, Ring};
pub use simd::{dot, fft as forward_fft, instruction_set, level as simd_level};
pub use spur::Spur;
pub use stream::Stream;
pub use tuning::{RateError, Tuning};

/// GSM's symbols per second (TS 45.004 2.1).
pub const SYMBOL_RATE: f64 = 1_625_000.0 / 6.0;

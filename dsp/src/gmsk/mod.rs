//! GSM's bursts: cutting one out of the ring, estimating its channel, and equalising it.

mod burst;
mod cancellation;
mod channel_filter;
mod demodulator;
mod equaliser;
mod estimate;
mod midamble;
mod profile;
mod pulse;
mod replica;
mod sounding;
mod spur;
mod trellis;
mod viterbi;
mod whitening;

pub use burst::{BURST_SYMBOLS, KNOWN, LEAD, Samples, Soft, expected_symbol};
pub use cancellation::{Canceller, Pattern};
pub use channel_filter::{BurstPosition, ChannelFilter, Scratch};
pub use demodulator::Demodulator;
pub use midamble::Midamble;
pub use profile::DelayProfile;
pub use replica::Replica;
pub use sounding::{Sounding, locate};
pub use spur::SpurModel;
pub use viterbi::{Margins, Viterbi};

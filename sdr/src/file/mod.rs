//! Recordings: IQ files, packet captures and gr-gsm's burst files.
//!
//! [`open`] finds out what a file is and what it says of itself. Everything is streamed in
//! constant memory. Damage that reading can go on after is logged as a warning.
//!
//! ```
//! use cbrx_sdr::file::{Given, Piece, Recording};
//!
//! let bytes = std::io::Cursor::new(vec![128; 2000]);
//! let recording = Recording::from_reader("g001_937.6M_1000k.cu8", bytes, &Given::default())?;
//! let Recording::Samples(mut samples) = recording else { unreachable!() };
//! assert_eq!(samples.description().rate_hz.value, 1e6);
//! while let Some(Piece::Samples(bytes)) = samples.read()? {
//!     assert_eq!(bytes.len() % samples.format().sample_size(), 0);
//! }
//! # Ok::<(), cbrx_sdr::file::Error>(())
//! ```

mod bursts;
mod description;
mod encoding;
mod error;
mod folder;
mod foreign;
mod gnuradio;
mod guess;
mod name;
mod open;
mod pcap;
mod pmt;
mod portapack;
mod samples;
mod sdrangel;
mod sigmf;
mod stream;
#[cfg(test)]
mod tests;
mod units;
mod unpack;
mod wav;
mod zip;

pub use description::{Description, Given, Origin, Setting};
pub use encoding::{Encoding, UnknownEncoding};
pub use error::Error;
pub use open::{Recording, companions, open};
pub use pcap::{Packet, PacketWriter, Packets};
pub use samples::{Discontinuity, Piece, Samples, Seam};
pub use sigmf::{Capture, SigmfWriter};
pub use units::parse_si;
pub use unpack::{decompress, unpack};

//! Radios and IQ recordings as streams of samples.
//!
//! [`mod@file`] reads and writes recordings, and [`radio`] reads live radios.
//!
//! ```
//! use cbrx_sdr::file::{Given, Recording};
//!
//! let bytes = std::io::Cursor::new(vec![128; 2000]);
//! let recording = Recording::from_reader("937.6M_1000k.cu8", bytes, &Given::default())?;
//! let Recording::Samples(samples) = recording else { unreachable!() };
//! assert_eq!(samples.centre_hz(), Some(937.6e6));
//! # Ok::<(), cbrx_sdr::file::Error>(())
//! ```

pub mod file;
pub mod radio;

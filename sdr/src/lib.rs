//! Radios and IQ recordings as streams of samples.

pub mod file;
pub mod radio;

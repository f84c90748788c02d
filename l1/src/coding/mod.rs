//! Channel coding (TS 45.003), a file for each stage, with an encoder beside each decoder.
//!
//! A soft bit is the natural logarithm of the odds that the bit is 0.

mod convolutional;
mod cyclic;
mod list;
pub mod sch;
pub mod xcch;

pub(crate) use list::ListDecoder;

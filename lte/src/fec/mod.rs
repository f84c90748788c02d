//! Channel coding (TS 36.212 5.1).
//!
//! An LLR is the natural logarithm of the odds that a bit is 0. What lies outside the sampled band
//! has an LLR of 0.

pub(crate) mod convolutional;
mod crc;
mod interleaver;
pub(crate) mod likelihood;
pub(crate) mod osd;
pub(crate) mod rate_matching;
pub(crate) mod turbo;

pub(crate) use interleaver::convolutional_order;

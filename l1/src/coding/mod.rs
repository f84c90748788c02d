//! Channel coding (TS 45.003), a file for each stage, with an encoder beside each decoder.

mod convolutional;
mod cyclic;
pub mod sch;
pub mod xcch;

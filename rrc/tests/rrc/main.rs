//! The crate's tests, in one program.

mod assembly;
mod decoding;
mod support;
mod tshark;

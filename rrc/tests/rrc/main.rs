//! The crate's tests, in one program.

mod assembly;
mod decoding;
mod schedule;
mod support;
mod tshark;

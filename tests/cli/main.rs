//! The built program, driven as its users drive it.

#[allow(dead_code)]
mod common;
mod decode;
mod manual;
mod outputs;
mod tui;

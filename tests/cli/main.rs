//! The built program, driven as its users drive it.

#[allow(dead_code)]
mod common;
mod manual;
mod outputs;

//! The built program, driven as its users drive it.

#[allow(dead_code)]
mod common;
mod conformance;
mod decode;
mod live;
mod manual;
mod meanings;
mod outputs;
mod record;
mod replay;
#[cfg(unix)]
mod sites;
mod schema;
mod tui;

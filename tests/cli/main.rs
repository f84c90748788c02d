//! The built program, driven as its users drive it.

mod captures;
#[allow(dead_code)]
mod common;
mod conformance;
mod decode;
mod demo;
mod live;
mod manual;
mod meanings;
mod outputs;
mod record;
mod replay;
mod schema;
#[cfg(unix)]
mod sites;
mod tui;

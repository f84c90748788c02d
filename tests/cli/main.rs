//! The built program, driven as its users drive it.

mod captures;
mod common;
mod conformance;
mod decode;
mod demo;
mod docs;
mod live;
mod manual;
mod meanings;
mod outputs;
mod privacy;
mod record;
mod replay;
mod schema;
#[cfg(unix)]
mod sites;
mod tui;

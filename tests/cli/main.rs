//! The built program, driven as its users drive it.

mod basestation;
mod captures;
mod common;
mod conformance;
mod decode;
mod demo;
mod docs;
mod gsmtap;
mod inputs;
mod library;
mod live;
mod lte;
mod lte_air;
mod manual;
mod mcdata;
mod meanings;
mod official;
mod outputs;
#[cfg(unix)]
mod overwrite;
mod privacy;
mod record;
mod replay;
mod schema;
#[cfg(unix)]
mod sites;
#[cfg(unix)]
mod station;
mod tools;
mod tui;

//! The whole UI without a terminal: simulated cells through a `Monitor`, keys in, text out.
//!
//! To accept changed snapshots, run the tests with `INSTA_UPDATE=always` and read the diff.

mod alerts;
mod lte;
mod messages;
mod phone;
mod rig;
mod robustness;
mod scenes;
#[cfg(unix)]
mod terminal;
mod views;

//! Tests through the crate's public interface.

mod bounds;
mod client;
mod delivery;
mod files;
mod messages;
mod nginx;
mod repair;
mod reports;
mod run;
mod sender;
mod servers;
mod signalling;
mod transport;
mod tshark;
mod wire;

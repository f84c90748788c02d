//! A station over HTTP: a [`Server`] for its page, `/health` and `/metrics`, and [`notify`] for
//! what it posts.
//!
//! ```
//! use cbrx_web::{Feed, Options, Server};
//!
//! let feed = Feed::new("roof".parse()?);
//! let server = Server::spawn(&"127.0.0.1:0".parse()?, feed.clone(), Options::default())?;
//! println!("the page is at {}", server.url());
//!
//! // Give `feed.events` all of a receiver's events, from any thread.
//! assert!(!feed.health().healthy);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address;
mod feed;
mod metrics;
pub mod notify;
mod page;
mod past;
mod routes;
mod server;

pub use address::Address;
pub use feed::Feed;
pub use routes::Options;
pub use server::Server;

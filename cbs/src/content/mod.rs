//! OMA Dynamic Content Delivery and OMA Push over cell broadcast.

mod delivered;

pub use delivered::{Content, Entity, Flag, Header, Service};

//! From IP packets to UDP datagrams and to the SIP messages in TCP streams.

mod fragments;
mod ip;
mod tcp;

pub(crate) use self::fragments::Fragments;
pub(crate) use self::ip::{Packet, Transport, Unread};
pub(crate) use self::tcp::Streams;

//! Tells the framings apart.

use super::{
    datagram::{Datagram, Other},
    header, mac,
};

impl<'a> Datagram<'a> {
    /// Reads the payload of a UDP datagram.
    pub fn parse(octets: &'a [u8]) -> Self {
        let parsed = match octets {
            [2, ..] => header::version_2(octets),
            [3, ..] => header::version_3(octets),
            _ => mac::parse(octets),
        };
        parsed.unwrap_or(Self::Other(Other::Malformed))
    }
}

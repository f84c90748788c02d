//! The headers of IPv4, IPv6, UDP and TCP.
//!
//! Checksums are not checked: in a capture made on the sender, the network card has yet to fill
//! them in.

use std::net::{IpAddr, SocketAddr};

use crate::octets::Octets;

const HOP_BY_HOP: u8 = 0;
const TCP: u8 = 6;
const UDP: u8 = 17;
const ROUTING: u8 = 43;
const FRAGMENT: u8 = 44;
const DESTINATION_OPTIONS: u8 = 60;

/// Why a packet gives nothing.
pub(crate) enum Unread {
    /// The capture holds only its start.
    Truncated,
    /// It is not IP.
    Other,
}

#[derive(Clone, Copy)]
pub(crate) struct Packet<'a> {
    pub(super) source: IpAddr,
    pub(super) destination: IpAddr,
    pub(super) protocol: u8,
    pub(crate) fragment: Option<Fragment>,
    pub(crate) payload: &'a [u8],
}

#[derive(Clone, Copy)]
pub(crate) struct Fragment {
    pub(super) id: u32,
    pub(super) offset: usize,
    pub(super) is_last: bool,
}

pub(crate) enum Transport<'a> {
    Udp(Flow, &'a [u8]),
    Tcp(Flow, Segment<'a>),
}

/// The source and the destination.
pub(crate) type Flow = (SocketAddr, SocketAddr);

pub(crate) struct Segment<'a> {
    pub(super) sequence: u32,
    pub(super) acknowledged: Option<u32>,
    pub(super) is_syn: bool,
    pub(super) data: &'a [u8],
}

impl<'a> Packet<'a> {
    pub(crate) fn parse(packet: &'a [u8]) -> Result<Self, Unread> {
        match packet.first().map(|first| first >> 4) {
            Some(4) => Self::v4(packet).ok_or(Unread::Truncated),
            Some(6) => Self::v6(packet).ok_or(Unread::Truncated),
            _ => Err(Unread::Other),
        }
    }

    fn v4(packet: &'a [u8]) -> Option<Self> {
        let mut header = Octets(packet);
        let [first, _] = header.array()?;
        let length = match header.u16()? {
            // Segmentation offload leaves the length to the network card.
            0 => packet.len(),
            length => length.into(),
        };
        let (id, place) = (header.u16()?, header.u16()?);
        let [_, protocol, _, _] = header.array()?;
        Some(Self {
            source: header.array::<4>()?.into(),
            destination: header.array::<4>()?.into(),
            protocol,
            fragment: (place & 0x3fff != 0).then_some(Fragment {
                id: id.into(),
                offset: 8 * usize::from(place & 0x1fff),
                is_last: place & 0x2000 == 0,
            }),
            payload: packet.get(4 * usize::from(first & 15)..length)?,
        })
    }

    fn v6(packet: &'a [u8]) -> Option<Self> {
        let mut rest = Octets(packet.get(4..)?);
        let (length, [protocol, _]) = (rest.u16()?, rest.array()?);
        let packet = Self {
            source: rest.array::<16>()?.into(),
            destination: rest.array::<16>()?.into(),
            protocol,
            fragment: None,
            payload: rest.take(length.into())?,
        };
        packet.past_extensions()
    }

    /// Passes over IPv6's extension headers, up to and including that of a fragment.
    fn past_extensions(mut self) -> Option<Self> {
        while self.source.is_ipv6() && self.fragment.is_none() {
            let mut rest = Octets(self.payload);
            match self.protocol {
                HOP_BY_HOP | ROUTING | DESTINATION_OPTIONS => {
                    let [next, length] = rest.array()?;
                    rest.take(6 + 8 * usize::from(length))?;
                    self.protocol = next;
                }
                FRAGMENT => {
                    let ([next, _], place) = (rest.array()?, rest.u16()?);
                    self.protocol = next;
                    self.fragment = Some(Fragment {
                        id: rest.u32()?,
                        offset: (place & !7).into(),
                        is_last: place & 1 == 0,
                    });
                }
                _ => break,
            }
            self.payload = rest.0;
        }
        Some(self)
    }

    /// The UDP or TCP in `payload`, which is this packet's own or that of its joined fragments.
    pub(crate) fn transport<'b>(&self, payload: &'b [u8]) -> Option<Transport<'b>> {
        let whole = Packet {
            fragment: None,
            payload,
            ..*self
        };
        let packet = whole.past_extensions().filter(|p| p.fragment.is_none())?;
        let mut header = Octets(packet.payload);
        let flow = (
            SocketAddr::new(self.source, header.u16()?),
            SocketAddr::new(self.destination, header.u16()?),
        );
        match packet.protocol {
            UDP => {
                let data = packet.payload.get(8..header.u16()?.into())?;
                Some(Transport::Udp(flow, data))
            }
            TCP => {
                let (sequence, acknowledged) = (header.u32()?, header.u32()?);
                let [offset, flags] = header.array()?;
                let segment = Segment {
                    sequence,
                    acknowledged: (flags & 0x10 != 0).then_some(acknowledged),
                    is_syn: flags & 0x02 != 0,
                    data: packet.payload.get(4 * usize::from(offset >> 4).max(5)..)?,
                };
                Some(Transport::Tcp(flow, segment))
            }
            _ => None,
        }
    }
}
